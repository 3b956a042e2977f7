//! C-FIND, C-GET and C-MOVE in the user's role, for whole studies (PS3.4 annex C).

use super::association::{Association, Message};
use super::command::{self, Command, Counts};
use super::negotiation::{self, Offer};
use super::{AeTitle, Answer, Caller, Intake, Level, NetError, Peer, Query, Record, Station, Status, client};
use dicom_dictionary_std::{tags, uids};
use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

const GLANCE: Duration = Duration::from_millis(100);
/// A peer that has not heeded a C-CANCEL by then is cut off.
const TIME_TO_CANCEL: Duration = Duration::from_secs(2);
/// A PACS may have to fetch an old study from slow storage, and says nothing meanwhile.
pub(super) const RETRIEVAL_PATIENCE: u32 = 10;

/// Hears how far the work is, several times a second. False cancels it.
pub type Watch<'a> = &'a dyn Fn(Counts) -> bool;

/// A request that has many responses.
struct Operation<'a> {
    association: Association,
    context_id: u8,
    request: Command,
    patience: Duration,
    counts: Counts,
    watch: Watch<'a>,
    cancelled_at: Option<Instant>,
}

impl<'a> Operation<'a> {
    fn begin(
        (station, peer): (&Station, &Peer),
        (name, offers): (&'static str, &[Offer]),
        (command, keys): (Command, Record),
        watch: Watch<'a>,
    ) -> Result<Self, NetError> {
        let (mut association, class_uid) = (client::open(station, peer, offers)?, offers[0].class_uid.clone());
        let Some(context_id) = association.context_for(&class_uid, |_| true) else {
            return association.close(Err(NetError::NoSuchService(name)));
        };
        let identifier = Query { level: Level::Study, keys }.identifier();
        let request = association.request(context_id, Command { class_uid, ..command }, Some(&identifier))?;
        let patience = station.patience * if request.field == command::C_FIND { 1 } else { RETRIEVAL_PATIENCE };
        Ok(Self { association, context_id, request, patience, counts: Counts::default(), watch, cancelled_at: None })
    }

    fn next(&mut self) -> Result<Message, NetError> {
        let began = Instant::now();
        loop {
            if !(self.watch)(self.counts) && self.cancelled_at.is_none() {
                let cancel =
                    Command { field: command::C_CANCEL, message_id: self.request.message_id, ..Command::default() };
                self.association.send(self.context_id, cancel, None)?;
                self.cancelled_at = Some(Instant::now());
            }
            if self.cancelled_at.is_some_and(|at| at.elapsed() > TIME_TO_CANCEL) {
                return Err(NetError::Cancelled);
            } else if self.association.wire.has_input(GLANCE)? {
                return self.association.expect();
            } else if began.elapsed() > self.patience {
                return Err(NetError::TimedOut);
            }
        }
    }

    /// Hands every message but the last to `take`, which reads its data set.
    fn run(
        mut self,
        mut take: impl FnMut(&mut Association, &Message) -> Result<(), NetError>,
    ) -> Result<(Counts, Answer), NetError> {
        let mut run = || loop {
            let message = self.next()?;
            self.counts = message.command.counts.unwrap_or(self.counts);
            let Some(answer) = message.command.answer.clone().filter(|answer| !answer.status.is_pending()) else {
                take(&mut self.association, &message)?;
                continue;
            };
            self.association.pour_data_set(&message, |_| ())?;
            if answer.status == Status::SUCCESS {
                self.counts.remaining = 0;
            }
            return if answer.status == Status::CANCELLED {
                Err(NetError::Cancelled)
            } else {
                Ok((self.counts, answer))
            };
        };
        let outcome = run();
        self.association.close(outcome)
    }
}

/// Stops after `limit` studies.
pub fn find_studies(
    station: &Station,
    peer: &Peer,
    keys: &Record,
    limit: usize,
    watch: Watch<'_>,
) -> Result<Vec<Record>, NetError> {
    let offers = Offer::plain(uids::STUDY_ROOT_QUERY_RETRIEVE_INFORMATION_MODEL_FIND);
    let (command, found) =
        (Command { field: command::C_FIND, ..Command::default() }, std::cell::RefCell::new(Vec::new()));
    let watch = |counts| found.borrow().len() < limit && watch(counts);
    let outcome = Operation::begin((station, peer), ("C-FIND", &offers), (command, keys.clone()), &watch)?.run(
        |association, message| {
            let (study, mut found) = (association.data_set(message)?, found.borrow_mut());
            if message.command.has_data_set && found.len() < limit {
                found.push(keys.keys().map(|&tag| (tag, study.text(tag))).collect());
            }
            Ok(())
        },
    );
    match outcome {
        _ if found.borrow().len() >= limit => Ok(found.take()),
        Ok((_, answer)) if answer.status == Status::SUCCESS => Ok(found.take()),
        Ok((_, answer)) => Err(NetError::Failed(answer.to_string())),
        Err(error) => Err(error),
    }
}

fn study_key(study_uid: &str) -> Record {
    [(tags::STUDY_INSTANCE_UID, study_uid.to_owned())].into()
}

pub fn get_study(
    station: &Station,
    peer: &Peer,
    study_uid: &str,
    intake: &impl Intake,
    watch: Watch<'_>,
) -> Result<(Counts, Answer), NetError> {
    let command = Command { field: command::C_GET, ..Command::default() };
    let operation = Operation::begin(
        (station, peer),
        ("C-GET", &negotiation::offers_to_get()),
        (command, study_key(study_uid)),
        watch,
    )?;
    let address = operation.association.wire.peer_address().unwrap_or(Ipv4Addr::UNSPECIFIED.into());
    let sender = Caller { ae_title: peer.ae_title.to_string(), address, uses_tls: peer.uses_tls };
    operation.run(|association, message| match message.command.field {
        command::C_STORE => association.receive_object(message, &sender, intake),
        _ => association.pour_data_set(message, |_| ()),
    })
}

/// The objects arrive at the receiver that the peer knows as `to`.
pub fn move_study(
    station: &Station,
    peer: &Peer,
    study_uid: &str,
    to: &AeTitle,
    watch: Watch<'_>,
) -> Result<(Counts, Answer), NetError> {
    let offers = Offer::plain(uids::STUDY_ROOT_QUERY_RETRIEVE_INFORMATION_MODEL_MOVE);
    let command = Command { field: command::C_MOVE, move_destination: to.to_string(), ..Command::default() };
    Operation::begin((station, peer), ("C-MOVE", &offers), (command, study_key(study_uid)), watch)?
        .run(|association, message| association.pour_data_set(message, |_| ()))
}
