//! Files documents and works the outbox off.

use crate::archive::{self, Archive, ArchiveError, Delivery, DeliveryState, now_ms};
use crate::dicom::Builder;
use crate::net::{self, NetError, Peer};
use crate::settings::{Destination, Settings};
use std::collections::HashSet;
use std::time::Duration;

const FIRST_WAIT_MS: i64 = 2_000;
const LONGEST_WAIT_MS: i64 = 300_000;

/// Stores a document, and queues it if it has somewhere to go. Returns its place in the outbox.
pub fn file_document(
    archive: &Archive,
    document: &Builder,
    destination: Option<&Destination>,
) -> Result<Option<i64>, ArchiveError> {
    let stored = archive.store(document)?;
    archive.close_shelf_after(Duration::ZERO);
    let enqueue = |to: &Destination| archive.enqueue(stored.instance, &to.name, &to.peer.to_string());
    destination.map(enqueue).transpose()
}

/// Tries once to send a queued document, unless someone else just has, and returns how it stands.
pub fn deliver(archive: &Archive, settings: &Settings, id: i64) -> Result<Delivery, ArchiveError> {
    let lock_path = archive.folder().join(format!("sending-{}.lock", id % 8));
    let _lock = archive::lock_file(&lock_path)?;
    let delivery = archive.delivery(id)?;
    if delivery.state != DeliveryState::Queued || (delivery.attempts > 0 && delivery.due_at > now_ms()) {
        return Ok(delivery);
    }
    // A peer's address may have been corrected in the settings since.
    let peer = settings.destination(&delivery.peer_name).map(|to| to.peer).or_else(|_| delivery.peer.parse::<Peer>());
    let (state, answer) = match (&peer, Builder::from_file(&archive.document_path(&delivery))) {
        (Err(reason), _) => (DeliveryState::Refused, reason.clone()),
        (_, Err(error)) => (DeliveryState::Refused, format!("the stored document cannot be read: {error}")),
        (Ok(peer), Ok(document)) => match net::store(&settings.receiver.ae_title, peer, &document) {
            Ok(answer) if answer.status.is_stored() => (DeliveryState::Sent, answer.to_string()),
            Ok(answer) if answer.status.is_temporary() => (DeliveryState::Queued, answer.to_string()),
            Ok(answer) => (DeliveryState::Refused, answer.to_string()),
            Err(error @ NetError::ClassNotAccepted) => (DeliveryState::Refused, error.to_string()),
            Err(error) => (DeliveryState::Queued, error.to_string()),
        },
    };
    let wait_ms = (FIRST_WAIT_MS << delivery.attempts.clamp(0, 16)).min(LONGEST_WAIT_MS);
    let address = peer.map_or(delivery.peer, |peer| peer.to_string());
    archive.record_attempt(id, &address, state, &answer, now_ms() + wait_ms)?;
    archive.delivery(id)
}

pub struct Sender {
    archive: Archive,
    settings: Settings,
    has_started: bool,
}

impl Sender {
    pub fn new(archive: Archive, settings: Settings) -> Self {
        Self { archive, settings, has_started: false }
    }

    pub fn send_due(&mut self) -> Result<bool, ArchiveError> {
        if !self.has_started {
            // A restart often follows a repair, so nothing waits out its back-off.
            self.archive.retry_now(false)?;
            self.has_started = true;
        }
        deliver_due(&self.archive, &self.settings).map(|()| false)
    }
}

pub fn deliver_due(archive: &Archive, settings: &Settings) -> Result<(), ArchiveError> {
    // One silent PACS costs a round one time-out, however much is queued for it.
    let (mut failing, mut due) = (HashSet::new(), archive.due_deliveries()?);
    due.sort_by_key(|delivery| delivery.attempts);
    for delivery in due {
        if !failing.contains(&delivery.peer) {
            let after = deliver(archive, settings, delivery.id)?;
            tracing::info!("document {} to {}: {}", after.id, after.peer, after.answer);
            failing.extend((after.state == DeliveryState::Queued).then_some(delivery.peer));
        }
    }
    Ok(())
}
