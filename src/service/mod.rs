//! The background work: receive, prepare and send. It needs neither a window nor a GPU.

mod preparer;
mod receiver;
mod scan;
mod sender;
mod status;
mod summary;
mod thumbnail;

pub use receiver::Listening;
pub use scan::Scan;
pub use sender::{deliver, deliver_due, file_document};
pub use status::Status;
pub use summary::{SeriesState, Summary};

use crate::archive::{self, Archive};
use crate::settings::Settings;
use std::fs::File;
use std::io;
use std::net::SocketAddr;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

const TICK: Duration = Duration::from_millis(250);

#[derive(Debug, thiserror::Error)]
pub enum ServiceError {
    #[error("a service is already running on this data folder")]
    AlreadyRunning,
    #[error("cannot listen on {0}: {1}")]
    Listen(SocketAddr, io::Error),
    #[error("cannot start the service: {0}")]
    Io(#[from] io::Error),
}

/// Runs until it is dropped.
pub struct Service {
    pub status: Status,
    archive: Archive,
    listening: Option<Listening>,
    /// Each worker ends when its sender is dropped.
    _workers: Vec<mpsc::Sender<()>>,
    _lock: File,
}

impl Service {
    /// Fails if it cannot listen.
    pub fn start(archive: &Archive, settings: &Settings) -> Result<Self, ServiceError> {
        let mut service = Self::claim(archive, settings)?;
        service.listen(settings)?;
        service.work(settings)?;
        Ok(service)
    }

    /// Prepares and sends even if the port is taken; the status then says so.
    pub fn start_even_if_deaf(archive: &Archive, settings: &Settings) -> Result<Self, ServiceError> {
        let mut service = Self::claim(archive, settings)?;
        service.status.problem = service.listen(settings).err().map(|error| error.to_string());
        service.work(settings)?;
        Ok(service)
    }

    fn claim(archive: &Archive, settings: &Settings) -> Result<Self, ServiceError> {
        // Someone asking for the status holds the lock for an instant.
        let attempt = |number: u64| {
            std::thread::sleep(Duration::from_millis(number * 10));
            archive::try_lock_file(&archive.folder().join(status::LOCK)).transpose()
        };
        let lock = (0..4).find_map(attempt).ok_or(ServiceError::AlreadyRunning)??;
        Status::withdraw(archive);
        let receiver = &settings.receiver;
        let status = Status {
            ae_title: receiver.ae_title.clone(),
            address: (receiver.bind, receiver.port).into(),
            problem: None,
        };
        Ok(Self { status, archive: archive.clone(), listening: None, _workers: Vec::new(), _lock: lock })
    }

    fn listen(&mut self, settings: &Settings) -> Result<(), ServiceError> {
        let listening = Listening::start(&self.archive, settings, self.status.address)?;
        self.status.address = listening.address;
        self.listening = Some(listening);
        Ok(())
    }

    fn work(&mut self, settings: &Settings) -> Result<(), ServiceError> {
        self.status.publish(&self.archive);
        let mut preparer = preparer::Preparer::new(self.archive.clone(), settings)?;
        let mut sender = sender::Sender::new(self.archive.clone(), settings.clone());
        let archive = self.archive.clone();
        self._workers = vec![
            repeat("prepare", move || preparer.prepare_next())?,
            repeat("send", move || sender.send_due())?,
            repeat("tidy", move || {
                archive.close_shelf_after(Duration::from_secs(2));
                archive.catch_up().map(|()| false)
            })?,
        ];
        Ok(())
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        self.listening = None;
        Status::withdraw(&self.archive);
    }
}

/// Calls `work` on a thread of its own: again at once if it returns true, else after a pause.
fn repeat(
    name: &'static str,
    mut work: impl FnMut() -> Result<bool, archive::ArchiveError> + Send + 'static,
) -> io::Result<mpsc::Sender<()>> {
    let (running, stopped) = mpsc::channel();
    std::thread::Builder::new().name(name.into()).spawn(move || {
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
    Ok(running)
}
