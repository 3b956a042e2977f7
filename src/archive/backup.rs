//! Copies the archive as it stands at one instant, and brings such a copy back.

use super::database::{FILE_NAME, USERS_LOCK};
use super::recovery::set_catalogue_aside;
use super::seal::Examined;
use super::{Action, Archive, ArchiveError, Result, deletion, disk};
use pollster::block_on;
use serde::Serialize;
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{ConnectOptions, Connection};
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::Path;

/// The catalogue gets its name last, so an interrupted copy is never taken for a whole one.
const UNFINISHED: &str = "catalogue.unfinished";

#[derive(Default, Serialize)]
pub struct Copied {
    pub files: usize,
    pub bytes: u64,
    /// Missing from the source, or unlike their checksums.
    pub unsound: Vec<String>,
}

fn copy_file(from: &Path, to: &Path) -> std::io::Result<u64> {
    let mut source = File::open(from)?;
    to.parent().map(disk::create_private_folder).transpose()?;
    let mut copy = File::create(to)?;
    let bytes = std::io::copy(&mut source, &mut copy)?;
    copy.sync_all().map(|()| bytes)
}

/// Copies the files that the unfinished catalogue in `to` lists, and then finishes it.
fn copy_listed(from: &Path, to: &Path, progress: &dyn Fn(usize, usize)) -> Result<Copied> {
    let mut db =
        block_on(SqliteConnectOptions::new().filename(to.join(UNFINISHED)).disable_statement_logging().connect())?;
    let listed = block_on(
        sqlx::query_as::<_, (String, Vec<u8>, Vec<u8>)>(
            "SELECT path, checksum, header_checksum FROM instances ORDER BY path",
        )
        .fetch_all(&mut db),
    );
    block_on(db.close())?;
    let (listed, mut copied) = (listed?, Copied::default());
    let mut shelves = std::collections::BTreeSet::new();
    for (index, (name, checksum, header_checksum)) in listed.iter().enumerate() {
        // A backup comes from outside, and must not name a file elsewhere.
        let is_plain = Path::new(name).components().all(|part| matches!(part, std::path::Component::Normal(_)));
        is_plain.then_some(()).ok_or(ArchiveError::CatalogueDamaged)?;
        let [source, target] = [from, to].map(|folder| folder.join("objects").join(name));
        match copy_file(&source, &target) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            bytes => {
                (copied.files, copied.bytes) = (copied.files + 1, copied.bytes + bytes?);
                shelves.extend(target.parent().map(Path::to_owned));
            }
        }
        if !Examined::open(&target).is_ok_and(|file| file.matches(checksum, header_checksum)) {
            copied.unsound.push(name.clone());
        }
        progress(index + 1, listed.len());
    }
    shelves.iter().try_for_each(|shelf| disk::sync_folder(shelf))?;
    File::open(to.join(UNFINISHED))?.sync_all()?;
    fs::rename(to.join(UNFINISHED), to.join(FILE_NAME))?;
    disk::sync_folder(to)?;
    Ok(copied)
}

impl Archive {
    /// Into a new or empty folder, which is then a data folder without caches. Scans may arrive meanwhile.
    pub fn back_up(&self, to: &Path, progress: &dyn Fn(usize, usize)) -> Result<Copied> {
        if to
            .read_dir()
            .is_ok_and(|mut entries| entries.any(|entry| entry.is_ok_and(|it| it.file_name() != "lost+found")))
        {
            return Err(ArchiveError::NotEmpty(to.into()));
        }
        disk::create_private_folder(to).map_err(|error| ArchiveError::Folder(to.into(), error))?;
        let to = &to.canonicalize()?;
        if to.starts_with(self.folder.canonicalize()?) {
            fs::remove_dir(to).ok();
            return Err(ArchiveError::Inside(to.into()));
        }
        let _no_deletion = disk::share_lock_file(&self.folder.join(deletion::LOCK))?;
        self.audit(self.deed(Action::Exported, format!("backup to {}", to.display())));
        disk::temporary_file(to)?.persist(to.join(UNFINISHED)).map_err(|failure| failure.error)?;
        let snapshot = sqlx::query("VACUUM INTO ?").bind(to.join(UNFINISHED).to_string_lossy().into_owned());
        self.database.run(async |db| snapshot.execute(db).await)?;
        disk::create_private_folder(&to.join("objects"))?;
        copy_listed(&self.folder, to, progress)
    }

    /// Only into a data folder that holds no scans. The backup is left as it is.
    pub fn restore(from: &Path, folder: &Path, progress: &dyn Fn(usize, usize)) -> Result<Copied> {
        from.join(FILE_NAME).is_file().then_some(()).ok_or_else(|| ArchiveError::NoBackup(from.into()))?;
        disk::adopt_sharing(folder);
        disk::create_private_folder(folder).map_err(|error| ArchiveError::Folder(folder.into(), error))?;
        let is_resumed = folder.join(UNFINISHED).exists() && !folder.join(FILE_NAME).exists();
        let mut files = walkdir::WalkDir::new(folder.join("objects")).into_iter().flatten();
        if !is_resumed && files.any(|entry| entry.file_type().is_file()) {
            return Err(ArchiveError::NotEmpty(folder.into()));
        }
        let alone = disk::try_lock_file(&folder.join(USERS_LOCK))?.ok_or(ArchiveError::InUse)?;
        // A service that has just been installed has made an empty one.
        set_catalogue_aside(folder)?;
        fs::remove_dir_all(folder.join("cache")).ok();
        copy_file(&from.join(FILE_NAME), &folder.join(UNFINISHED))?;
        let copied = copy_listed(from, folder, progress)?;
        drop(alone);
        let archive = Self::open(folder, None)?;
        // Or retention would delete at once what was restored to be looked at.
        archive.all_studies()?.iter().try_for_each(|study| archive.mark_used(study))?;
        archive.audit(archive.deed(Action::Restored, from.display()));
        Ok(copied)
    }
}
