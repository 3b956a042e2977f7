//! Joins the network to the archive, and decides who gets in.

use crate::archive::{Action, Archive, ArchiveError, Incoming, Outcome};
use crate::dicom::printable;
use crate::net::{Answer, Caller, Intake, Library, Provider, Refusal, Status, StoreRequest};
use crate::settings::LiveSettings;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

/// A sender's objects for one series make one entry in the audit trail, unless it pauses for this long.
const ONE_TRANSFER: Duration = Duration::from_secs(60);

/// Each object on its way in holds a ticket, so that a stopping service can wait for it.
pub struct Admission(Mutex<Option<Arc<()>>>);

impl Admission {
    pub fn open() -> Self {
        Self(Mutex::new(Some(Arc::new(()))))
    }

    fn ticket(&self) -> Option<Arc<()>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn close(&self) -> Weak<()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take().as_ref().map_or(Weak::new(), Arc::downgrade)
    }
}

pub struct Receiver {
    pub archive: Archive,
    pub settings: LiveSettings,
    pub admission: Admission,
    transfers: Mutex<HashMap<(String, i64), Instant>>,
}

impl Receiver {
    pub fn new(archive: &Archive, settings: &LiveSettings) -> Self {
        Self {
            archive: archive.clone(),
            settings: settings.clone(),
            admission: Admission::open(),
            transfers: Mutex::default(),
        }
    }

    pub fn audit_arrival(&self, sender: String, series: i64) {
        let mut transfers = self.transfers.lock().unwrap_or_else(PoisonError::into_inner);
        transfers.retain(|_, last| last.elapsed() < ONE_TRANSFER);
        let is_new = transfers.insert((sender.clone(), series), Instant::now()).is_none();
        drop(transfers);
        if let Some(series) = is_new.then(|| self.archive.series(series).ok()?).flatten() {
            self.archive.audit_use(self.archive.deed(Action::Received, "").by(sender), &series);
        }
    }
}

impl Provider for Receiver {
    /// The called title is not checked: a scanner that has our address and port means us.
    fn admit(&self, caller: &Caller) -> Result<(), Refusal> {
        let settings = self.settings.now();
        let receiver = &settings.receiver;
        match caller.address.is_loopback() || caller.address == receiver.bind || receiver.accept_unlisted {
            true => Ok(()),
            false => settings.entry_of(caller).map(drop),
        }
    }

    fn library(&self) -> &dyn Library {
        self
    }
}

impl Intake for Receiver {
    type Object = (Incoming, Arc<()>);

    fn refused(&self, caller: &Caller, reason: &str) {
        let (title, address) = (printable(&caller.ae_title), caller.address.to_string());
        tracing::warn!("refused {title:?} at {address}: {reason}");
        if let Err(error) = self.archive.record_refusal(&title, &address, reason) {
            tracing::warn!("cannot record the refusal: {error}");
        }
    }

    fn begin(&self, request: &StoreRequest<'_>) -> Result<Self::Object, Answer> {
        let ticket =
            self.admission.ticket().ok_or_else(|| Answer::new(Status::OUT_OF_RESOURCES, "the service is stopping"))?;
        let incoming = self.archive.begin_data_set(request.class_uid, request.instance_uid, request.syntax_uid);
        Ok((incoming.map_err(answer)?, ticket))
    }

    fn append(&self, object: &mut Self::Object, bytes: &[u8]) -> Result<(), Answer> {
        object.0.append(bytes).map_err(answer)
    }

    fn finish(
        &self,
        caller: &Caller,
        (object, _ticket): Self::Object,
        acknowledge: impl FnOnce(),
    ) -> Result<(), Answer> {
        let stored = object.commit_acknowledging(acknowledge).map_err(answer)?;
        if stored.outcome == Outcome::Conflicting {
            tracing::warn!("entry {} received a different object under a known UID; both are kept", stored.series);
        }
        self.audit_arrival(caller.to_string(), stored.series);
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
    use crate::net;
    use crate::settings::Settings;

    fn receiver(folder: &tempfile::TempDir, settings: &str) -> Receiver {
        let settings = LiveSettings::new(Settings::parse(settings).unwrap(), Default::default());
        Receiver::new(&Archive::open(folder.path(), None).unwrap(), &settings)
    }

    fn caller(ae_title: &str, address: &str) -> Caller {
        Caller { ae_title: ae_title.into(), address: address.parse().unwrap(), uses_tls: false }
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

    #[test]
    fn a_peer_listed_with_tls_gets_in_only_with_it() {
        let folder = tempfile::tempdir().unwrap();
        let receiver = receiver(&folder, "peers.ct = { ae_title = 'CT1', host = '192.0.2.20', tls = true }");
        assert!(matches!(receiver.admit(&caller("CT1", "192.0.2.20")), Err(Refusal::NeedsTls)));
        assert!(receiver.admit(&Caller { uses_tls: true, ..caller("CT1", "192.0.2.20") }).is_ok());
    }

    /// Makes every caller seem to come from another computer.
    struct Distant(Receiver);

    impl Provider for Distant {
        fn admit(&self, near: &Caller) -> Result<(), Refusal> {
            self.0.admit(&caller(&near.ae_title, "192.0.2.21"))
        }

        fn library(&self) -> &dyn Library {
            &self.0
        }
    }

    impl Intake for Distant {
        type Object = <Receiver as Intake>::Object;

        fn refused(&self, caller: &Caller, reason: &str) {
            self.0.refused(caller, reason);
        }

        fn begin(&self, request: &StoreRequest<'_>) -> Result<Self::Object, Answer> {
            self.0.begin(request)
        }

        fn append(&self, object: &mut Self::Object, bytes: &[u8]) -> Result<(), Answer> {
            self.0.append(object, bytes)
        }

        fn finish(&self, caller: &Caller, object: Self::Object, acknowledge: impl FnOnce()) -> Result<(), Answer> {
            self.0.finish(caller, object, acknowledge)
        }
    }

    #[test]
    fn a_refused_caller_is_rejected_and_kept_for_the_window_with_the_reason() {
        let (folder, runtime) = (tempfile::tempdir().unwrap(), tokio::runtime::Runtime::new().unwrap());
        let distant = Arc::new(Distant(receiver(&folder, "")));
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let us = format!("OSTIUM@{}", listener.local_addr().unwrap()).parse().unwrap();
        runtime.spawn(net::listen(listener, None, net::Limits::new(4, Duration::from_secs(90)), distant.clone()));
        for _ in 0..2 {
            let error = net::echo(&Settings::parse("receiver.ae_title = 'STRANGER'").unwrap().station(), &us)
                .unwrap_err()
                .to_string();
            assert!(error.contains("calling AE title not recognized"), "{error}");
        }
        let [refusal] = &distant.0.archive.refusals().unwrap()[..] else { panic!("one caller makes one entry") };
        assert_eq!((refusal.ae_title.as_str(), refusal.count), ("STRANGER", 2));
        assert!(refusal.reason.contains("not listed under [peers]"));

        (0..80).for_each(|number| distant.refused(&caller(&number.to_string(), "192.0.2.21"), "no"));
        assert_eq!(distant.0.archive.refusals().unwrap().len(), 50);
    }
}
