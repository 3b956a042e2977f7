//! A shelf is a folder of objects that one process is filling.
//!
//! Its files are created empty in batches, and the folder is synced once for each batch. Storing an
//! object then costs one sync of its own bytes, not three (file, folder, catalogue). Until the shelf
//! is closed it is listed in `open_shelves`, which tells `recovery` where to look after a crash.

use super::{Archive, Database, Result, disk};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

pub const UNFINISHED: &str = "part";
pub const FINISHED: &str = "dcm";
pub const LOCK: &str = "lock";
const OBJECTS_PER_SHELF: usize = 1024;
const LARGEST_BATCH: usize = 64;

pub struct Shelf {
    name: String,
    folder: PathBuf,
    database: Arc<Database>,
    _lock: File,
}

pub struct OpenShelf {
    shelf: Arc<Shelf>,
    used: usize,
    created: usize,
    last_used: Instant,
}

/// An empty file whose name is already durable.
#[derive(Clone)]
pub struct Slot {
    pub path: PathBuf,
    /// The path that it will have in the catalogue.
    pub name: String,
    _shelf: Arc<Shelf>,
}

impl Slot {
    pub fn finished_path(&self) -> PathBuf {
        self.path.with_extension(FINISHED)
    }
}

impl Archive {
    pub(super) fn take_slot(&self) -> Result<Slot> {
        let mut current = self.shelf.lock().unwrap_or_else(PoisonError::into_inner);
        let open = match current.take().filter(|open| open.used < OBJECTS_PER_SHELF) {
            Some(open) => current.insert(open),
            None => current.insert(self.open_shelf()?),
        };
        let path = |number: usize| open.shelf.folder.join(format!("{number:04}.{UNFINISHED}"));
        if open.used == open.created {
            let batch = open.created..OBJECTS_PER_SHELF.min(open.created + open.created.clamp(4, LARGEST_BATCH));
            batch.clone().try_for_each(|number| File::create(path(number)).map(drop))?;
            disk::sync_folder(&open.shelf.folder)?;
            open.created = batch.end;
        }
        let name = format!("{}/{:04}.{FINISHED}", open.shelf.name, open.used);
        let slot = Slot { path: path(open.used), name, _shelf: open.shelf.clone() };
        (open.used, open.last_used) = (open.used + 1, Instant::now());
        Ok(slot)
    }

    fn open_shelf(&self) -> Result<OpenShelf> {
        // Names sort by time, so that a rebuilt catalogue keeps the order of arrival.
        let name = format!("{}-{:08x}", chrono::Utc::now().format("%Y-%m/%d-%H%M%S%3f"), fastrand::u32(..));
        let folder = self.objects_folder().join(&name);
        disk::create_private_folder(&folder)?;
        let lock = disk::lock_file(&folder.join(LOCK))?;
        let shelf = Arc::new(Shelf { name, folder, database: self.database.clone(), _lock: lock });
        let query = sqlx::query("INSERT OR IGNORE INTO open_shelves VALUES (?)").bind(&shelf.name);
        self.database.run(async |db| query.execute(db).await)?;
        Ok(OpenShelf { shelf, used: 0, created: 0, last_used: Instant::now() })
    }

    /// Lets go of the current shelf if nothing has been stored for `idle`.
    pub fn close_shelf_after(&self, idle: Duration) {
        let mut current = self.shelf.lock().unwrap_or_else(PoisonError::into_inner);
        let closed = current.take_if(|open| open.last_used.elapsed() >= idle);
        drop(current);
        drop(closed);
    }
}

impl Drop for Shelf {
    fn drop(&mut self) {
        if let Err(error) = close(&self.database, &self.name, &self.folder) {
            tracing::warn!("shelf {} stays open until the next start: {error}", self.name);
        }
    }
}

/// Removes unfinished files, and makes the names of the finished ones durable.
pub fn close(database: &Database, name: &str, folder: &Path) -> Result<()> {
    for path in files(folder)? {
        if path.extension().is_some_and(|extension| extension == UNFINISHED) {
            fs::remove_file(path)?;
        }
    }
    disk::sync_folder(folder)?;
    forget(database, name)?;
    fs::remove_file(folder.join(LOCK)).ok();
    // Succeeds only if the shelf stayed empty.
    fs::remove_dir(folder).ok();
    Ok(())
}

/// Needs no sync: the log keeps its order, so if this survives, so do the shelf's instances.
pub fn forget(database: &Database, name: &str) -> Result<()> {
    let query = sqlx::query("DELETE FROM open_shelves WHERE name = ?").bind(name);
    database.run_unsynced(async |db| query.execute(db).await.map(drop))
}

pub fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}
