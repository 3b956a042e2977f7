//! The background work: receive, prepare, send, pull and tidy. It needs neither a window nor a GPU.

mod commitment;
mod library;
mod listening;
mod outgoing;
mod preparer;
mod pull;
mod receiver;
mod retention;
mod scan;
mod sender;
mod status;
mod summary;
mod thumbnail;

pub use listening::Listening;
pub use pull::{Filter, Pulled, pull, search};
pub use retention::{Unsent, tidy};
pub use scan::Scan;
pub use sender::{deliver, deliver_due, file_document, queue, test_connection};
pub use status::Status;
pub use summary::{SeriesState, Summary};

use crate::archive::{self, Archive};
use crate::net::NetError;
use crate::settings::LiveSettings;
use listening::Door;
use std::fs::File;
use std::io;
use std::net::SocketAddr;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(250);
/// For an object that is arriving and a document that is leaving. Cutting either off loses nothing.
const TIME_TO_FINISH: Duration = Duration::from_secs(5);

#[derive(Debug, thiserror::Error)]
pub enum ServiceError {
    #[error("a service is already running on this data folder")]
    AlreadyRunning,
    #[error("cannot listen on {0}: {1}")]
    Listen(SocketAddr, io::Error),
    #[error(transparent)]
    Tls(#[from] NetError),
    #[error("cannot start the service: {0}")]
    Io(#[from] io::Error),
}

/// It ends when its sender is dropped.
type Worker = (mpsc::Sender<()>, JoinHandle<()>);

/// Runs until it is dropped.
pub struct Service {
    door: Arc<Mutex<Door>>,
    sender: Option<Worker>,
    workers: Vec<Worker>,
    _lock: File,
}

fn locked(door: &Mutex<Door>) -> MutexGuard<'_, Door> {
    door.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Service {
    /// Unless it `must_listen`, it prepares and sends even if the port is taken, and keeps trying for the port.
    pub fn start(archive: &Archive, settings: &LiveSettings, must_listen: bool) -> Result<Self, ServiceError> {
        // Someone asking for the status holds the lock for an instant.
        let attempt = |number: u64| {
            std::thread::sleep(Duration::from_millis(number * 10));
            archive::try_lock_file(&archive.folder().join(status::LOCK)).transpose()
        };
        let _lock = (0..4).find_map(attempt).ok_or(ServiceError::AlreadyRunning)??;
        Status::withdraw(archive);
        let door = Arc::new(Mutex::new(Door::new(archive, settings)));
        let mut service = Self { door: door.clone(), sender: None, workers: Vec::new(), _lock };
        locked(&door).follow_settings().or_else(|error| if must_listen { Err(error) } else { Ok(()) })?;

        let mut preparer = preparer::Preparer::new(archive.clone(), settings.clone())?;
        let mut sender = sender::Sender::new(archive.clone(), settings.clone());
        let mut keeper = retention::Keeper::new(archive.clone(), settings.clone());
        let [(reported, reporting), (archive, settings)] = [(); 2].map(|()| (archive.clone(), settings.clone()));
        service.sender = Some(repeat("send", move || sender.send_due())?);
        service.workers = vec![
            repeat("prepare", move || preparer.prepare_next())?,
            repeat("report", move || commitment::send_owed_reports(&reported, &reporting.now()).map(|()| false))?,
            repeat("delete", move || keeper.tidy_if_due().map(|()| false))?,
            repeat("tidy", move || {
                settings.refresh();
                locked(&door).follow_settings().ok();
                archive.close_shelf_after(Duration::from_secs(2));
                archive.catch_up().map(|()| false)
            })?,
        ];
        Ok(service)
    }

    pub fn status(&self) -> Status {
        locked(&self.door).status.clone()
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let (began, sender) = (Instant::now(), self.sender.take().map(|(_, thread)| thread));
        self.workers.clear();
        let arriving = locked(&self.door).close();
        let is_busy = || arriving.strong_count() > 0 || sender.as_ref().is_some_and(|thread| !thread.is_finished());
        while is_busy() && began.elapsed() < TIME_TO_FINISH {
            std::thread::sleep(Duration::from_millis(5));
        }
        locked(&self.door).leave();
    }
}

/// Calls `work` on a thread of its own: again at once if it returns true, else after a pause.
fn repeat(
    name: &'static str,
    mut work: impl FnMut() -> Result<bool, archive::ArchiveError> + Send + 'static,
) -> io::Result<Worker> {
    let (running, stopped) = mpsc::channel();
    let thread = std::thread::Builder::new().name(name.into()).spawn(move || {
        loop {
            let pause = match work() {
                Ok(true) => Duration::ZERO,
                Ok(false) => TICK,
                Err(error) => {
                    tracing::warn!("cannot {name} for now: {error}");
                    20 * TICK
                }
            };
            if stopped.recv_timeout(pause) == Err(RecvTimeoutError::Disconnected) {
                return;
            }
        }
    })?;
    Ok((running, thread))
}
