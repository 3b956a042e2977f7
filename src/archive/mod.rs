//! Keeps things: the received files, their SQLite catalogue, the outbox and the audit trail. All SQL is here.
//!
//! Every call blocks. Several processes may use one data folder at the same time.

mod audit;
mod backlog;
mod backup;
mod catalogue;
mod commitment;
mod database;
mod deletion;
mod disk;
mod error;
mod import;
mod intake;
mod marks;
mod outbox;
mod plans;
mod preparation;
mod queries;
mod rebuild;
mod recovery;
mod refusals;
mod seal;
mod shelf;
mod spool;
mod verify;

pub use audit::{Action, AuditEntry};
pub use backup::Copied;
pub use catalogue::{Outcome, Stored};
pub use deletion::Claim;
pub use disk::{create_private_folder, lock_file, temporary_file, try_lock_file};
pub use error::ArchiveError;
pub use import::{ImportProgress, ImportReport};
pub use intake::Incoming;
pub use outbox::{Delivery, DeliveryState};
pub use queries::{Instance, Series, Study, StudyOrder, StudyQuery};
pub use rebuild::Rebuilt;
pub use refusals::RefusedCaller;
pub use verify::Findings;

use database::Database;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

type Result<T> = std::result::Result<T, ArchiveError>;

#[derive(Clone)]
pub struct Archive {
    folder: Arc<Path>,
    database: Arc<Database>,
    /// Where this process puts new objects.
    shelf: Arc<Mutex<Option<shelf::OpenShelf>>>,
    backlog: Arc<backlog::Backlog>,
    reserve_bytes: Option<u64>,
    /// Whom the audit trail names beside the account.
    operator: Arc<Mutex<String>>,
}

impl Archive {
    /// Creates the folder if need be, and completes whatever a killed process left unfinished.
    pub fn open(folder: &Path, reserve_bytes: Option<u64>) -> Result<Self> {
        let unusable = |error| ArchiveError::Folder(folder.into(), error);
        disk::adopt_sharing(folder);
        disk::create_private_folder(&folder.join("objects")).map_err(unusable)?;
        let opening = lock_file(&folder.join("open.lock")).map_err(unusable)?;
        let archive = Self {
            folder: folder.into(),
            database: Arc::new(Database::open(&folder.join(database::FILE_NAME))?),
            shelf: Arc::default(),
            backlog: Arc::default(),
            reserve_bytes,
            operator: Arc::default(),
        };
        archive.recover()?;
        archive.finish_deleting()?;
        drop(opening);
        archive.wait_for_other_backlogs();
        Ok(archive)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    fn objects_folder(&self) -> PathBuf {
        self.folder.join("objects")
    }

    /// What may still be written: the disk's free space less a reserve, which keeps the catalogue working.
    pub fn room_bytes(&self) -> Result<u64> {
        let disk = fs4::statvfs(&*self.folder)?;
        let reserve = self.reserve_bytes.unwrap_or((disk.total_space() / 50).min(200 << 20));
        Ok(disk.available_space().saturating_sub(reserve))
    }
}

pub fn now_ms() -> i64 {
    chrono::Utc::now().timestamp_millis()
}
