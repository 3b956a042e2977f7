//! Opens the ports, and moves them when the settings change.

use super::receiver::Receiver;
use super::{ServiceError, Status};
use crate::archive::Archive;
use crate::net::{self, Tls};
use crate::settings::{self, LiveSettings};
use std::net::SocketAddr;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

/// A port may become free, and a certificate may be renewed in its place.
const RETRY: Duration = Duration::from_secs(2);

/// Receives until it is dropped. Associations that are open then go on.
pub struct Listening {
    pub address: SocketAddr,
    pub tls_address: Option<SocketAddr>,
    receiver: Arc<Receiver>,
    limits: net::Limits,
    /// The plain port's first.
    listeners: Vec<tokio::task::JoinHandle<()>>,
    runtime: Option<tokio::runtime::Runtime>,
}

impl Listening {
    /// For a while, and without a service.
    pub fn start(
        archive: &Archive,
        settings: &LiveSettings,
        address: SocketAddr,
        tls: &Tls,
    ) -> Result<Self, ServiceError> {
        let mut listening = Self::plain(Arc::new(Receiver::new(archive, settings)), address)?;
        listening.secure(tls).map(|()| listening)
    }

    fn plain(receiver: Arc<Receiver>, address: SocketAddr) -> Result<Self, ServiceError> {
        let settings = receiver.settings.now();
        let associations = settings.receiver.max_associations.get().into();
        let limits = net::Limits::new(associations, Duration::from_secs(settings.receiver.idle_seconds.get().into()));
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .max_blocking_threads(associations + 16)
            .enable_all()
            .build()?;
        let port = bind(&runtime, address)?;
        let address = port.local_addr()?;
        let listeners = vec![runtime.spawn(net::listen(port, None, limits.clone(), receiver.clone()))];
        Ok(Self { address, tls_address: None, receiver, limits, listeners, runtime: Some(runtime) })
    }

    /// Opens the TLS port anew. The plain one stays open, whatever is wrong with a certificate.
    fn secure(&mut self, tls: &Tls) -> Result<(), ServiceError> {
        self.close_from(1);
        self.tls_address = None;
        let Some((runtime, number)) = self.runtime.as_ref().zip(tls.port) else { return Ok(()) };
        let (tls, port) = (tls.as_server()?, bind(runtime, (self.address.ip(), number).into())?);
        self.tls_address = Some(port.local_addr()?);
        self.listeners.push(runtime.spawn(net::listen(port, Some(tls), self.limits.clone(), self.receiver.clone())));
        Ok(())
    }

    fn close_from(&mut self, first: usize) {
        for listener in self.listeners.drain(first..) {
            // Only then is the port free.
            listener.abort();
            self.runtime.as_ref().map(|runtime| runtime.block_on(listener));
        }
    }
}

fn bind(runtime: &tokio::runtime::Runtime, address: SocketAddr) -> Result<tokio::net::TcpListener, ServiceError> {
    runtime.block_on(tokio::net::TcpListener::bind(address)).map_err(|error| ServiceError::Listen(address, error))
}

impl Drop for Listening {
    fn drop(&mut self) {
        self.close_from(0);
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
        self.receiver.archive.close_shelf_after(Duration::ZERO);
    }
}

/// The ports follow these. The times are those of the certificates' files.
type Setup = (settings::Receiver, Tls, Vec<Option<std::time::SystemTime>>);

/// The service's ports.
pub struct Door {
    pub status: Status,
    receiver: Arc<Receiver>,
    listening: Option<Listening>,
    tried: Option<(Setup, Instant)>,
    is_closed: bool,
}

impl Door {
    pub fn new(archive: &Archive, settings: &LiveSettings) -> Self {
        let receiver = Arc::new(Receiver::new(archive, settings));
        Self { status: Status::wanted(&settings.now()), receiver, listening: None, tried: None, is_closed: false }
    }

    pub fn follow_settings(&mut self) -> Result<(), ServiceError> {
        let settings = self.receiver.settings.now();
        let files = [&settings.tls.certificate, &settings.tls.key, &settings.tls.trust].into_iter().flatten();
        let changed_at = files.map(|file| file.metadata().and_then(|about| about.modified()).ok()).collect();
        let setup = (settings.receiver.clone(), settings.tls.clone(), changed_at);
        let is_settled =
            |(tried, at): &(Setup, Instant)| *tried == setup && (self.status.problem.is_none() || at.elapsed() < RETRY);
        if self.is_closed || self.tried.as_ref().is_some_and(is_settled) {
            return Ok(());
        }
        if self.tried.replace((setup, Instant::now())).is_some_and(|(tried, _)| tried.0 != settings.receiver) {
            self.listening = None;
        }
        let mut status = Status::wanted(&settings);
        let plain = self.listening.take().map_or_else(|| Listening::plain(self.receiver.clone(), status.address), Ok);
        let outcome = plain.and_then(|listening| self.listening.insert(listening).secure(&settings.tls));
        if let Some(listening) = &self.listening {
            (status.address, status.tls_address) = (listening.address, listening.tls_address);
        }
        status.problem = outcome.as_ref().err().map(ToString::to_string);
        status.publish(&self.receiver.archive);
        self.status = status;
        outcome
    }

    /// Takes no more objects. The result is alive while some are still arriving.
    pub fn close(&mut self) -> Weak<()> {
        (self.listening, self.is_closed) = (None, true);
        self.receiver.admission.close()
    }

    pub fn leave(&self) {
        self.receiver.archive.close_shelf_after(Duration::ZERO);
        Status::withdraw(&self.receiver.archive);
    }
}
