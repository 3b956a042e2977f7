//! Asks a PACS to commit our documents, and answers a scanner that asks us.

use super::outgoing::due_after;
use crate::archive::{Archive, ArchiveError, Delivery};
use crate::dicom::new_uid;
use crate::net::{self, Answer, Commitment, Entry, Status};
use crate::settings::Settings;

const WAITS_MS: std::ops::RangeInclusive<i64> = 10_000..=3_600_000;
/// About a day of tries. A scanner that has heard nothing keeps its images, and asks again.
const MOST_REPORT_ATTEMPTS: i64 = 32;
const NO_SUCH_OBJECT: u16 = 0x0112;
const CLASS_CONFLICT: u16 = 0x0119;

/// It is asked again and again, ever more rarely, until a report comes.
pub fn ask(archive: &Archive, settings: &Settings, delivery: &Delivery) -> Result<(), ArchiveError> {
    let Some(peer) = settings.destination(&delivery.peer_name).ok().and_then(|to| to.committer) else {
        return archive.await_commitment(delivery.id, "", None);
    };
    let document = archive.document(delivery)?;
    let entry = Entry { class_uid: document.class_uid, instance_uid: document.uid, failure: None };
    let request = Commitment { transaction_uid: new_uid(), entries: vec![entry] };
    let count = archive.note_commitment_request(delivery.id, &request.transaction_uid)?;
    let problem = match net::request_commitment(&settings.station(), &peer, &request, |report| hear(archive, report)) {
        Err(error) => error.to_string(),
        Ok(()) if count > 2 => "no report has come; the PACS has to know this station's AE title, host and port".into(),
        Ok(()) => String::new(),
    };
    archive.await_commitment(delivery.id, &problem, Some(due_after(count - 1, WAITS_MS)))
}

/// A report for a transaction that is settled or unknown changes nothing.
pub fn hear(archive: &Archive, report: &Commitment) -> Result<(), Answer> {
    let settle = || {
        let Some(delivery) = archive.delivery_in_transaction(&report.transaction_uid)? else { return Ok(()) };
        let named = report.entries.iter().filter(|entry| entry.instance_uid == delivery.instance_uid);
        let Some(failure) = named.map(|entry| entry.failure).max() else { return Ok(()) };
        let reason = failure
            .map(|code| format!("it stored the document, but did not commit it: {}", Answer::new(Status(code), "")));
        archive.settle_commitment(delivery.id, reason.as_deref())
    };
    settle().map_err(|error| Answer::new(Status::PROCESSING_FAILURE, error))
}

/// Only a file that is read back whole is committed.
pub fn examine(archive: &Archive, mut request: Commitment) -> Result<Commitment, ArchiveError> {
    archive.wait_for_other_backlogs();
    for entry in &mut request.entries {
        let stored = archive.instances_with_uid(&entry.instance_uid)?;
        entry.failure = match &stored[..] {
            [] => Some(NO_SUCH_OBJECT),
            _ if stored.iter().all(|file| file.class_uid != entry.class_uid) => Some(CLASS_CONFLICT),
            _ => stored.iter().any(|file| file.check().is_err()).then_some(Status::PROCESSING_FAILURE.0),
        };
    }
    Ok(request)
}

pub fn send_owed_reports(archive: &Archive, settings: &Settings) -> Result<(), ArchiveError> {
    for owed in archive.due_reports()? {
        let peer = settings.peers.get(&owed.peer_name).and_then(|entry| entry.peer());
        let mut is_failing = false;
        if let (Some(peer), Ok(request)) = (peer, serde_json::from_str(&owed.request)) {
            let sent = net::report_commitment(&settings.station(), &peer, &examine(archive, request)?);
            is_failing =
                sent.inspect_err(|error| tracing::warn!("cannot report a commitment to {peer}: {error}")).is_err();
        }
        archive.postpone_report(
            owed.id,
            (is_failing && owed.attempts < MOST_REPORT_ATTEMPTS).then(|| due_after(owed.attempts, WAITS_MS)),
        )?;
    }
    Ok(())
}
