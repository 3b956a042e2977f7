//! Joins the network to the archive, and decides who gets in.

use super::ServiceError;
use crate::archive::{Archive, ArchiveError, Incoming, Outcome};
use crate::dicom::printable;
use crate::net::{self, Answer, Caller, Peer, Provider, Refusal, Status, StoreRequest};
use crate::settings::Settings;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

/// Receives until it is dropped.
pub struct Listening {
    pub address: SocketAddr,
    archive: Archive,
    runtime: Option<tokio::runtime::Runtime>,
}

impl Listening {
    pub fn start(archive: &Archive, settings: &Settings, address: SocketAddr) -> Result<Self, ServiceError> {
        let limits = net::Limits {
            associations: settings.receiver.max_associations.get().into(),
            idle: Duration::from_secs(settings.receiver.idle_seconds.get().into()),
        };
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .max_blocking_threads(limits.associations + 16)
            .enable_all()
            .build()?;
        let bound = runtime.block_on(tokio::net::TcpListener::bind(address));
        let listener = bound.map_err(|error| ServiceError::Listen(address, error))?;
        let address = listener.local_addr()?;
        let receiver = Receiver { archive: archive.clone(), settings: settings.clone() };
        runtime.spawn(net::listen(listener, limits, Arc::new(receiver)));
        Ok(Self { address, archive: archive.clone(), runtime: Some(runtime) })
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
        self.archive.close_shelf_after(Duration::ZERO);
    }
}

struct Receiver {
    archive: Archive,
    settings: Settings,
}

impl Provider for Receiver {
    type Object = Incoming;

    /// The called title is not checked: a scanner that has our address and port means us.
    fn admit(&self, caller: &Caller) -> Result<(), Refusal> {
        let receiver = &self.settings.receiver;
        if caller.address.is_loopback() || caller.address == receiver.bind || receiver.accept_unlisted {
            return Ok(());
        }
        let mut namesakes =
            self.settings.peers.values().filter(|peer| peer.ae_title.matches(&caller.ae_title)).peekable();
        namesakes.peek().ok_or(Refusal::NotListed)?;
        namesakes.any(|peer| Peer::host_is(&peer.host.0, caller.address)).then_some(()).ok_or(Refusal::WrongHost)
    }

    fn refused(&self, caller: &Caller, reason: &str) {
        let (title, address) = (printable(&caller.ae_title), caller.address.to_string());
        tracing::warn!("refused {title:?} at {address}: {reason}");
        if let Err(error) = self.archive.record_refusal(&title, &address, reason) {
            tracing::warn!("cannot record the refusal: {error}");
        }
    }

    fn begin(&self, request: &StoreRequest<'_>) -> Result<Incoming, Answer> {
        self.archive.begin_data_set(request.class_uid, request.instance_uid, request.syntax_uid).map_err(answer)
    }

    fn append(&self, object: &mut Incoming, bytes: &[u8]) -> Result<(), Answer> {
        object.append(bytes).map_err(answer)
    }

    fn finish(&self, object: Incoming, acknowledge: impl FnOnce()) -> Result<(), Answer> {
        let stored = object.commit_acknowledging(acknowledge).map_err(answer)?;
        if stored.outcome == Outcome::Conflicting {
            tracing::warn!("entry {} received a different object under a known UID; both are kept", stored.series);
        }
        Ok(())
    }
}

/// "Out of resources" makes a scanner keep the object and try again, which suits any fault of ours.
fn answer(error: ArchiveError) -> Answer {
    match error {
        ArchiveError::Object(error) => Answer::new(Status::CANNOT_UNDERSTAND, error),
        error => Answer::new(Status::OUT_OF_RESOURCES, error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn receiver(folder: &tempfile::TempDir, settings: &str) -> Receiver {
        Receiver { archive: Archive::open(folder.path(), None).unwrap(), settings: Settings::parse(settings).unwrap() }
    }

    fn caller(ae_title: &str, address: &str) -> Caller {
        Caller { ae_title: ae_title.into(), address: address.parse().unwrap() }
    }

    #[test]
    fn off_loopback_only_listed_peers_get_in() {
        let folder = tempfile::tempdir().unwrap();
        let closed =
            receiver(&folder, "receiver.bind = '0.0.0.0'\npeers.ct = { ae_title = 'CT1', host = '192.0.2.20' }");
        for (title, address) in
            [("CT1", "192.0.2.20"), ("ct1\0\0", "::ffff:192.0.2.20"), ("", "127.0.0.1"), ("X", "::1")]
        {
            assert!(closed.admit(&caller(title, address)).is_ok(), "{title} at {address}");
        }
        assert!(matches!(closed.admit(&caller("CT1", "192.0.2.21")), Err(Refusal::WrongHost)));
        for title in ["CT2", "CT", ""] {
            assert!(matches!(closed.admit(&caller(title, "192.0.2.20")), Err(Refusal::NotListed)), "{title}");
        }
        assert!(receiver(&folder, "receiver.accept_unlisted = true").admit(&caller("CT2", "192.0.2.21")).is_ok());
    }

    /// Makes every caller seem to come from another computer.
    struct Distant(Receiver);

    impl Provider for Distant {
        type Object = Incoming;

        fn admit(&self, near: &Caller) -> Result<(), Refusal> {
            self.0.admit(&caller(&near.ae_title, "192.0.2.21"))
        }

        fn refused(&self, caller: &Caller, reason: &str) {
            self.0.refused(caller, reason);
        }

        fn begin(&self, request: &StoreRequest<'_>) -> Result<Incoming, Answer> {
            self.0.begin(request)
        }

        fn append(&self, object: &mut Incoming, bytes: &[u8]) -> Result<(), Answer> {
            self.0.append(object, bytes)
        }

        fn finish(&self, object: Incoming, acknowledge: impl FnOnce()) -> Result<(), Answer> {
            self.0.finish(object, acknowledge)
        }
    }

    #[test]
    fn a_refused_caller_is_rejected_and_kept_for_the_window_with_the_reason() {
        let (folder, runtime) = (tempfile::tempdir().unwrap(), tokio::runtime::Runtime::new().unwrap());
        let distant = Arc::new(Distant(receiver(&folder, "")));
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let us = format!("OSTIUM@{}", listener.local_addr().unwrap()).parse().unwrap();
        runtime.spawn(net::listen(
            listener,
            net::Limits { associations: 4, idle: Duration::from_secs(90) },
            distant.clone(),
        ));
        for _ in 0..2 {
            let error = net::echo(&"STRANGER".parse().unwrap(), &us).unwrap_err().to_string();
            assert!(error.contains("calling AE title not recognized"), "{error}");
        }
        let [refusal] = &distant.0.archive.refusals().unwrap()[..] else { panic!("one caller makes one entry") };
        assert_eq!((refusal.ae_title.as_str(), refusal.count), ("STRANGER", 2));
        assert!(refusal.reason.contains("not listed under [peers]"));

        (0..80).for_each(|number| distant.refused(&caller(&number.to_string(), "192.0.2.21"), "no"));
        assert_eq!(distant.0.archive.refusals().unwrap().len(), 50);
    }
}
