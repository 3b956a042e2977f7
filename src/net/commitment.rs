//! Storage commitment in both roles (PS3.4 annex J).

use super::association::{Association, Message};
use super::command::{self, Command};
use super::negotiation::Offer;
use super::{Answer, Caller, Library, NetError, Peer, Station, Status, client};
use crate::dicom::{Builder, DataSet};
use dicom_dictionary_std::{tags, uids};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// A report that takes longer has to come on an association of its own.
const TIME_TO_REPORT: Duration = Duration::from_secs(1);
const CLASS: &str = uids::STORAGE_COMMITMENT_PUSH_MODEL;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub class_uid: String,
    pub instance_uid: String,
    /// In a report, why the object is not committed.
    pub failure: Option<u16>,
}

/// A request, or the report that answers it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Commitment {
    pub transaction_uid: String,
    pub entries: Vec<Entry>,
}

impl Commitment {
    fn read(set: &DataSet) -> Result<Self, Answer> {
        let entry = |item: &DataSet, failure| Entry {
            class_uid: item.code(tags::REFERENCED_SOP_CLASS_UID),
            instance_uid: item.code(tags::REFERENCED_SOP_INSTANCE_UID),
            failure,
        };
        let reason =
            |item: &DataSet| item.number(tags::FAILURE_REASON).map_or(Status::PROCESSING_FAILURE.0, |code| code as u16);
        let sound = set.items(tags::REFERENCED_SOP_SEQUENCE).iter().map(|item| entry(item, None));
        let failed = set.items(tags::FAILED_SOP_SEQUENCE).iter().map(|item| entry(item, Some(reason(item))));
        let read = Self { transaction_uid: set.code(tags::TRANSACTION_UID), entries: sound.chain(failed).collect() };
        match read.transaction_uid.is_empty() || read.entries.is_empty() {
            true => Err(Answer::new(Status::INVALID_ARGUMENT, "it names no transaction or no object")),
            false => Ok(read),
        }
    }

    fn send(&self, association: &mut Association, field: u16) -> Result<(), NetError> {
        let item = |entry: &Entry| {
            let mut item = Builder::reference(&entry.class_uid, &entry.instance_uid);
            entry.failure.into_iter().fold(&mut item, |item, reason| item.short(tags::FAILURE_REASON, reason));
            item
        };
        let (failed, sound): (Vec<&Entry>, Vec<&Entry>) =
            self.entries.iter().partition(|entry| entry.failure.is_some());
        let (type_id, mut set) = (1 + u16::from(!failed.is_empty()), Builder::default());
        set.text(tags::TRANSACTION_UID, &self.transaction_uid);
        for (tag, entries) in [(tags::REFERENCED_SOP_SEQUENCE, sound), (tags::FAILED_SOP_SEQUENCE, failed)] {
            if !entries.is_empty() {
                set.items(tag, entries.into_iter().map(item));
            }
        }
        let context_id =
            association.context_for(CLASS, |_| true).ok_or(NetError::NoSuchService("storage commitment"))?;
        let instance_uid = uids::STORAGE_COMMITMENT_PUSH_MODEL_INSTANCE.into();
        let command = Command { field, class_uid: CLASS.into(), instance_uid, type_id, ..Command::default() };
        association.request(context_id, command, Some(&set)).map(drop)
    }

    fn exchange(&self, association: &mut Association, field: u16) -> Result<(), NetError> {
        self.send(association, field)?;
        match association.answer()? {
            answer if answer.status.is_stored() => Ok(()),
            answer => Err(NetError::Failed(answer.to_string())),
        }
    }
}

/// `hear` gets the report if that comes at once.
pub fn request_commitment(
    station: &Station,
    peer: &Peer,
    request: &Commitment,
    hear: impl FnOnce(&Commitment) -> Result<(), Answer>,
) -> Result<(), NetError> {
    let mut association = client::open(station, peer, &Offer::plain(CLASS))?;
    let outcome = request.exchange(&mut association, command::N_ACTION);
    if outcome.is_ok()
        && association.wire.has_input(TIME_TO_REPORT).unwrap_or(false)
        && let Ok(Some(message)) = association.next()
        && message.command.field == command::N_EVENT_REPORT
    {
        association.hear_commitment(&message, hear).ok();
    }
    association.close(outcome)
}

pub fn report_commitment(station: &Station, peer: &Peer, report: &Commitment) -> Result<(), NetError> {
    let mut association = client::open(station, peer, &Offer::plain(CLASS).map(Offer::provided))?;
    let outcome = report.exchange(&mut association, command::N_EVENT_REPORT);
    association.close(outcome)
}

impl Association {
    pub fn answer_commitment(
        &mut self,
        message: &Message,
        caller: &Caller,
        library: &dyn Library,
    ) -> Result<(), NetError> {
        match Commitment::read(&self.data_set(message)?).and_then(|request| library.commit(caller, request)) {
            Err(answer) => self.respond(message, answer),
            Ok(report) => {
                self.respond(message, Answer::default())?;
                report.map_or(Ok(()), |report| report.send(self, command::N_EVENT_REPORT))
            }
        }
    }

    pub fn hear_commitment(
        &mut self,
        message: &Message,
        hear: impl FnOnce(&Commitment) -> Result<(), Answer>,
    ) -> Result<(), NetError> {
        let heard = Commitment::read(&self.data_set(message)?).and_then(|report| hear(&report));
        self.respond(message, heard.err().unwrap_or_default())
    }
}
