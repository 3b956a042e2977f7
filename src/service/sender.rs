//! Files documents and works the outbox off.

use super::commitment;
use super::outgoing::{due_after, open_checked};
use crate::archive::{self, Action, Archive, ArchiveError, Delivery, DeliveryState, Instance, now_ms};
use crate::dicom::Builder;
use crate::net::{self, Answer, NetError, Status, web};
use crate::settings::{Destination, LiveSettings, Route, Settings};
use dicom_dictionary_std::tags;
use std::collections::HashSet;
use std::time::Duration;

const WAITS_MS: std::ops::RangeInclusive<i64> = 2_000..=300_000;

/// A C-ECHO, or over DICOMweb a search that finds nothing.
pub fn test_connection(settings: &Settings, to: &Destination) -> Result<Answer, NetError> {
    match &to.route {
        Route::Dicom(peer) => net::echo(&settings.station(), peer),
        Route::Web(site) => {
            let keys = [(tags::STUDY_INSTANCE_UID, crate::dicom::new_uid())].into();
            web::find_studies(&settings.station(), site, &keys, 1, &|_| true).map(|_| Answer::new(Status::SUCCESS, ""))
        }
    }
}

/// Stores a document, and queues it if it has somewhere to go. Returns its place in the outbox.
pub fn file_document(
    archive: &Archive,
    document: &Builder,
    destination: Option<&Destination>,
) -> Result<Option<i64>, ArchiveError> {
    archive.note_own_document(&document.uid(tags::SOP_INSTANCE_UID))?;
    let stored = archive.store(document)?;
    archive.close_shelf_after(Duration::ZERO);
    if let Some(series) = archive.series(stored.series)? {
        archive.audit(archive.deed(Action::Filed, &series.description).about_series(&series));
    }
    destination.map(|to| enqueue(archive, (stored.instance, stored.series), to)).transpose()
}

/// Queues stored documents, and returns their places in the outbox.
pub fn queue(archive: &Archive, documents: &[Instance], to: &Destination) -> Result<Vec<i64>, ArchiveError> {
    documents.iter().map(|document| enqueue(archive, (document.id, document.series), to)).collect()
}

/// The trail names who ordered it; the service only carries it out.
fn enqueue(archive: &Archive, (instance, series): (i64, i64), to: &Destination) -> Result<i64, ArchiveError> {
    let id = archive.enqueue(instance, &to.name, &to.route.to_string())?;
    if let Some(series) = archive.series(series)? {
        archive.audit(archive.deed(Action::Exported, format!("outbox for {to}")).about_series(&series));
    }
    Ok(id)
}

/// Tries once to send a queued document and have it committed, unless someone else just has. Returns how it stands.
pub fn deliver(archive: &Archive, settings: &Settings, id: i64) -> Result<Delivery, ArchiveError> {
    let lock_path = archive.folder().join(format!("sending-{}.lock", id % 8));
    let _lock = archive::lock_file(&lock_path)?;
    let mut delivery = archive.delivery(id)?;
    if delivery.attempts > 0 && delivery.due_at > now_ms() {
        return Ok(delivery);
    }
    if delivery.state == DeliveryState::Queued {
        // A peer's address may have been corrected in the settings since.
        let to = settings.destination(&delivery.peer_name).or_else(|_| settings.destination(&delivery.peer));
        (delivery.state, delivery.answer) = match &to {
            Ok(to) => send(settings, to, &archive.document(&delivery)?),
            Err(reason) => (DeliveryState::Refused, reason.clone()),
        };
        delivery.awaits_commitment = delivery.is_delivered() && to.as_ref().is_ok_and(|to| to.committer.is_some());
        delivery.peer = to.map_or(delivery.peer, |to| to.route.to_string());
        delivery.due_at = due_after(delivery.attempts, WAITS_MS);
        archive.record_attempt(&delivery)?;
    }
    if delivery.awaits_commitment {
        commitment::ask(archive, settings, &delivery)?;
    }
    archive.delivery(id)
}

/// Every try sends the same object under the same UID, so a PACS that stored it without saying so keeps one.
fn send(settings: &Settings, to: &Destination, document: &Instance) -> (DeliveryState, String) {
    let sent = match (open_checked(document), &to.route) {
        (Err(error), _) => return (DeliveryState::Refused, format!("the stored document cannot be read: {error}")),
        (Ok(object), Route::Dicom(peer)) => net::store_file(&settings.station(), peer, &object),
        (Ok(object), Route::Web(site)) => web::store_file(&settings.station(), site, &object),
    };
    match sent {
        Ok(answer) if answer.status.is_stored() => (DeliveryState::Sent, answer.to_string()),
        Ok(answer) if answer.status.is_temporary() => (DeliveryState::Queued, answer.to_string()),
        Ok(answer) => (DeliveryState::Refused, answer.to_string()),
        Err(error @ (NetError::ClassNotAccepted | NetError::Dicom(_))) => (DeliveryState::Refused, error.to_string()),
        Err(error) => (DeliveryState::Queued, error.to_string()),
    }
}

pub struct Sender {
    archive: Archive,
    settings: LiveSettings,
    has_started: bool,
}

impl Sender {
    pub fn new(archive: Archive, settings: LiveSettings) -> Self {
        Self { archive, settings, has_started: false }
    }

    pub fn send_due(&mut self) -> Result<bool, ArchiveError> {
        if !self.has_started {
            // A restart often follows a repair, so nothing waits out its back-off.
            self.archive.retry_now(false)?;
            self.has_started = true;
        }
        deliver_due(&self.archive, &self.settings.now()).map(|()| false)
    }
}

pub fn deliver_due(archive: &Archive, settings: &Settings) -> Result<(), ArchiveError> {
    // One silent PACS costs a round one time-out, however much is queued for it.
    let (mut failing, mut due) = (HashSet::new(), archive.due_deliveries()?);
    due.sort_by_key(|delivery| (delivery.awaits_commitment, delivery.attempts));
    for delivery in due {
        if !failing.contains(&delivery.peer) {
            let after = deliver(archive, settings, delivery.id)?;
            tracing::info!("document {} to {}: {}", after.id, after.peer, after.answer);
            let is_failing = after.state == DeliveryState::Queued || !after.commitment_problem.is_empty();
            failing.extend(is_failing.then_some(delivery.peer));
        }
    }
    Ok(())
}
