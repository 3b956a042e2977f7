//! Joins the network to the archive, and decides who gets in.

use crate::archive::{Archive, ArchiveError, Incoming, Outcome};
use crate::dicom::printable;
use crate::net::{Answer, Caller, Peer, Provider, Refusal, Status, StoreRequest};
use crate::settings::Settings;

pub struct Receiver {
    pub archive: Archive,
    pub settings: Settings,
}

impl Provider for Receiver {
    type Object = Incoming;

    /// The called title is not checked: a scanner that has our address and port means us.
    fn admit(&self, caller: &Caller) -> Result<(), Refusal> {
        let receiver = &self.settings.receiver;
        if caller.address.is_loopback() || caller.address == receiver.bind || receiver.accept_unlisted {
            return Ok(());
        }
        let mut namesakes = self.settings.peers.values().filter(|peer| peer.ae_title.matches(&caller.ae_title)).peekable();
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

    fn finish(&self, object: Incoming) -> Result<(), Answer> {
        let stored = object.commit().map_err(answer)?;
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
