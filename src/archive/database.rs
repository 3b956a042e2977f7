//! The connections to the catalogue, behind blocking calls.

use super::{Result, disk};
use pollster::block_on;
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{ConnectOptions, Connection, Executor, SqliteConnection};
use std::fs::File;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

pub const FILE_NAME: &str = "catalogue.sqlite";
/// Shared by everyone who has the catalogue open, so that a repair cannot replace it under them.
pub const USERS_LOCK: &str = "catalogue.lock";

pub struct Database {
    general: Mutex<Option<SqliteConnection>>,
    intake: Mutex<Option<SqliteConnection>>,
    _user: File,
}

impl Database {
    pub fn open(path: &Path) -> Result<Self> {
        let user = disk::share_lock_file(&path.with_file_name(USERS_LOCK))?;
        // SQLite would close a new file to the group, and gives its logs the mode of this one.
        if !path.exists() {
            disk::open_lock(path)?;
        }
        let general = connect(path, async |db| {
            db.execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL").await?;
            Ok(sqlx::migrate!().run(db).await?)
        })?;
        let intake = connect(path, async |db| Ok(db.execute("PRAGMA synchronous = NORMAL").await.map(drop)?))?;
        Ok(Self { general: Mutex::new(Some(general)), intake: Mutex::new(Some(intake)), _user: user })
    }

    /// For reading, and for writes that must survive a power cut.
    pub fn run<T>(&self, work: impl AsyncFnOnce(&mut SqliteConnection) -> sqlx::Result<T>) -> Result<T> {
        run_on(&self.general, work)
    }

    /// For writes that recovery can repeat from the files. They survive a kill, and cost no sync.
    pub fn run_unsynced<T>(&self, work: impl AsyncFnOnce(&mut SqliteConnection) -> sqlx::Result<T>) -> Result<T> {
        run_on(&self.intake, work)
    }
}

/// Whatever reads the file belongs in `set_up`. After a failure of its own sqlx closes in the
/// background, and would then delete the log under a repair.
fn connect(path: &Path, set_up: impl AsyncFnOnce(&mut SqliteConnection) -> Result<()>) -> Result<SqliteConnection> {
    let options = SqliteConnectOptions::new()
        .filename(path)
        .create_if_missing(true)
        .busy_timeout(Duration::from_secs(30))
        // Statements hold patient data.
        .disable_statement_logging();
    let mut connection = block_on(options.connect())?;
    if let Err(error) = block_on(set_up(&mut connection)) {
        block_on(connection.close()).ok();
        return Err(error);
    }
    Ok(connection)
}

fn run_on<T>(
    connection: &Mutex<Option<SqliteConnection>>,
    work: impl AsyncFnOnce(&mut SqliteConnection) -> sqlx::Result<T>,
) -> Result<T> {
    let mut connection = connection.lock().unwrap_or_else(PoisonError::into_inner);
    Ok(block_on(work(connection.as_mut().ok_or(sqlx::Error::PoolClosed)?))?)
}

impl Drop for Database {
    /// Closing folds the log into the catalogue, so that a stopped archive is one file to back up.
    fn drop(&mut self) {
        for connection in [&mut self.intake, &mut self.general] {
            if let Some(connection) = connection.get_mut().ok().and_then(Option::take) {
                block_on(connection.close()).ok();
            }
        }
    }
}
