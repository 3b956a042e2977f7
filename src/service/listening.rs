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
    archive: Archive,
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
        Self::open(Arc::new(Receiver::new(archive, settings)), address, tls)
    }

    fn open(receiver: Arc<Receiver>, address: SocketAddr, tls: &Tls) -> Result<Self, ServiceError> {
        let settings = receiver.settings.now();
        let associations = settings.receiver.max_associations.get().into();
        let limits = net::Limits::new(associations, Duration::from_secs(settings.receiver.idle_seconds.get().into()));
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .max_blocking_threads(associations + 16)
            .enable_all()
            .build()?;
        let bind = |address| {
            let bound = runtime.block_on(tokio::net::TcpListener::bind(address));
            bound.map_err(|error| ServiceError::Listen(address, error))
        };
        let plain = bind(address)?;
        let secure = tls.port.map(|port| Ok::<_, ServiceError>((tls.as_server()?, bind((address.ip(), port).into())?)));
        let secure = secure.transpose()?;
        let (address, tls_address) =
            (plain.local_addr()?, secure.as_ref().map(|secure| secure.1.local_addr()).transpose()?);
        let ports = std::iter::once((None, plain)).chain(secure.map(|(tls, port)| (Some(tls), port)));
        let listeners =
            ports.map(|(tls, port)| runtime.spawn(net::listen(port, tls, limits.clone(), receiver.clone()))).collect();
        Ok(Self { address, tls_address, archive: receiver.archive.clone(), listeners, runtime: Some(runtime) })
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            for listener in self.listeners.drain(..) {
                // Only then is the port free.
                listener.abort();
                runtime.block_on(listener).ok();
            }
            runtime.shutdown_background();
        }
        self.archive.close_shelf_after(Duration::ZERO);
    }
}

/// Whatever makes the ports be opened anew when it changes.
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
        let (mut status, open) =
            (Status::wanted(&settings), |address, tls| Listening::open(self.receiver.clone(), address, tls));
        (self.tried, self.listening) = (Some((setup, Instant::now())), None);
        let no_tls = Tls::default();
        let outcome = open(status.address, &settings.tls).map(|listening| self.listening = Some(listening));
        if outcome.is_err() && settings.tls.port.is_some() {
            // A faulty certificate must not cost the scans that come without TLS.
            self.listening = open(status.address, &no_tls).ok();
        }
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
