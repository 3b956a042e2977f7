//! Brings the catalogue up to date with shelves whose process died. Also rebuilds a lost catalogue.

use super::database::FILE_NAME;
use super::seal::{Examined, Seal};
use super::{Archive, ArchiveError, Outcome, Result, disk, shelf};
use std::fs;
use std::path::{Path, PathBuf};

const DAMAGED: &str = "damaged";

impl Archive {
    pub(super) fn recover(&self) -> Result<()> {
        let version = sqlx::query_scalar("PRAGMA user_version");
        let knows_the_shelves: bool = self.database.run(async |db| version.fetch_one(db).await)?;
        if !knows_the_shelves {
            // Caches go by the numbers that the last catalogue gave its series.
            fs::remove_dir_all(self.folder.join("cache")).ok();
            self.reopen_every_shelf()?;
            self.database.run(async |db| sqlx::query("PRAGMA user_version = 1").execute(db).await)?;
        }
        self.recover_open_shelves()?;
        if !knows_the_shelves {
            // Nothing tells any more which of our documents were sent, so all count as unsent.
            let query = sqlx::query(
                "INSERT OR IGNORE INTO own_documents SELECT instances.uid FROM series JOIN instances ON series = series.id
                 WHERE series.number BETWEEN 9000 AND 9009 AND description LIKE 'Virtual endoscopy%'",
            );
            self.database.run(async |db| query.execute(db).await)?;
        }
        Ok(())
    }

    pub(super) fn reopen_every_shelf(&self) -> Result<()> {
        let folders = walkdir::WalkDir::new(self.objects_folder()).min_depth(2).max_depth(2);
        let folders = folders.into_iter().flatten().filter(|entry| entry.file_type().is_dir());
        let names: Vec<String> = folders.map(|entry| self.name_of(entry.path())).collect();
        let query = sqlx::query("INSERT OR IGNORE INTO open_shelves SELECT value FROM json_each(?)");
        self.database.run(async |db| query.bind(serde_json::json!(names).to_string()).execute(db).await.map(drop))
    }

    pub(super) fn recover_open_shelves(&self) -> Result<()> {
        let query = sqlx::query_scalar("SELECT name FROM open_shelves ORDER BY name");
        let names: Vec<String> = self.database.run(async |db| query.fetch_all(db).await)?;
        for name in names {
            match self.recover_shelf(&name) {
                // What is catalogued can still be read; the shelf stays open for the next try.
                Err(error @ (ArchiveError::Full | ArchiveError::Io(_))) => {
                    tracing::warn!("cannot recover shelf {name} yet: {error}");
                }
                outcome => outcome?,
            }
        }
        Ok(())
    }

    fn recover_shelf(&self, name: &str) -> Result<()> {
        let folder = self.objects_folder().join(name);
        if !folder.is_dir() {
            return shelf::forget(&self.database, name);
        }
        let Some(_lock) = disk::try_lock_file(&folder.join(shelf::LOCK))? else {
            return Ok(());
        };
        for path in shelf::files(&folder)? {
            match path.extension().and_then(|extension| extension.to_str()) {
                Some(shelf::FINISHED) => self.recover_file(&path, true)?,
                Some(shelf::UNFINISHED) => self.recover_file(&path, false)?,
                _ => {}
            }
        }
        shelf::close(&self.database, name, &folder)
    }

    /// A power cut can undo a rename, so an unfinished name does not prove an unfinished file.
    fn recover_file(&self, path: &Path, is_finished: bool) -> Result<()> {
        let finished = path.with_extension(shelf::FINISHED);
        let name = self.name_of(&finished);
        if !is_finished && finished.exists() {
            return Ok(());
        }
        if self.is_catalogued(&name)? {
            return if is_finished { Ok(()) } else { Ok(fs::rename(path, finished)?) };
        }
        let file = match Examined::open(path) {
            Ok(file) if file.seal == Seal::Intact || (is_finished && file.seal == Seal::None) => file,
            // An unfinished one is removed with the shelf's others; `verify` reports a finished one.
            Ok(_) | Err(ArchiveError::Object(_)) => return Ok(()),
            Err(error) => return Err(error),
        };
        fs::rename(path, &finished)?;
        if self.catalogue(&name, &file)?.outcome == Outcome::AlreadyStored && !self.is_catalogued(&name)? {
            fs::remove_file(finished)?;
        }
        Ok(())
    }

    pub(super) fn is_catalogued(&self, name: &str) -> Result<bool> {
        let query = sqlx::query_scalar("SELECT EXISTS (SELECT 1 FROM instances WHERE path = ?)").bind(name);
        self.database.run(async |db| query.fetch_one(db).await)
    }

    pub(super) fn name_of(&self, path: &Path) -> String {
        let relative = path.strip_prefix(self.objects_folder()).unwrap_or(path);
        relative.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
    }

    /// Moves a damaged file out of the archive. A repair deletes nothing.
    pub(super) fn set_aside(&self, name: &str) -> Result<()> {
        let path = self.objects_folder().join(name);
        if path.exists() {
            fs::rename(path, damaged_folder(&self.folder)?.join(name.replace('/', "-")))?;
        }
        Ok(())
    }
}

pub fn damaged_folder(data_folder: &Path) -> Result<PathBuf> {
    let folder = data_folder.join(DAMAGED);
    disk::create_private_folder(&folder)?;
    Ok(folder)
}

/// Returns the catalogue's new path. Its journal gets the same prefix, because SQLite pairs them by name.
pub fn set_catalogue_aside(data_folder: &Path) -> Result<PathBuf> {
    let now = super::now_ms();
    let renamed = |name: &str| format!("{now}-{name}");
    for name in ["-wal", "-shm", ""].map(|suffix| format!("{FILE_NAME}{suffix}")) {
        if data_folder.join(&name).exists() {
            fs::rename(data_folder.join(&name), damaged_folder(data_folder)?.join(renamed(&name)))?;
        }
    }
    Ok(data_folder.join(DAMAGED).join(renamed(FILE_NAME)))
}
