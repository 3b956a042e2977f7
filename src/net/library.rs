//! C-FIND, C-GET and C-MOVE in the provider's role (PS3.4 annex C).

use super::association::{Association, Message};
use super::command::{self, Command, Counts};
use super::{
    Answer, Caller, Commitment, NetError, Outgoing, Peer, Query, Record, Refusal, Station, Status, client, negotiation,
};
use crate::dicom::Builder;
use dicom_dictionary_std::tags;

/// Their list must fit a 16-bit length.
const MOST_FAILURES_NAMED: usize = 900;

#[derive(Default)]
pub struct Shipment {
    pub objects: Vec<Outgoing>,
    /// The UIDs of those whose files are damaged.
    pub unsound: Vec<String>,
    /// They keep the files from being deleted meanwhile.
    pub locks: Vec<std::fs::File>,
}

/// What we hold, as peers may ask about it.
pub trait Library {
    fn admit_to_query(&self, caller: &Caller) -> Result<(), Refusal>;
    fn find(&self, caller: &Caller, query: &Query) -> Result<Vec<Record>, Answer>;
    /// `to` is the destination of a C-MOVE.
    fn gather(&self, caller: &Caller, query: &Query, to: Option<&Peer>) -> Result<Shipment, Answer>;
    /// Ourselves and the listed peer with this title.
    fn route_to(&self, ae_title: &str) -> Option<(Station, Peer)>;
    /// Returns the report if it has to go back on the caller's own association.
    fn commit(&self, caller: &Caller, request: Commitment) -> Result<Option<Commitment>, Answer>;
    fn hear_commitment(&self, report: &Commitment) -> Result<(), Answer>;
}

impl Association {
    pub fn answer_find(&mut self, message: &Message, caller: &Caller, library: &dyn Library) -> Result<(), NetError> {
        let read = Query::read(&self.data_set(message)?);
        let (query, is_all_known, records) =
            match read.and_then(|(query, known)| Ok((library.find(caller, &query)?, query, known))) {
                Ok((records, query, is_all_known)) => (query, is_all_known, records),
                Err(answer) => return self.respond(message, answer),
            };
        let pending = Answer::new(if is_all_known { Status::PENDING } else { Status::PENDING_WITHOUT_SOME_KEYS }, "");
        for record in &records {
            if self.check_called_off()? {
                return self.respond(message, Answer::new(Status::CANCELLED, ""));
            }
            let identifier = query.answered(record).identifier();
            self.send(message.context_id, message.command.response(pending.clone()), Some(&identifier))?;
        }
        self.respond(message, Answer::default())
    }

    pub fn answer_retrieval(
        &mut self,
        message: &Message,
        caller: &Caller,
        library: &dyn Library,
    ) -> Result<(), NetError> {
        let (request, identifier) = (&message.command, self.data_set(message)?);
        let gather = || {
            let unknown = || Answer::new(Status::UNKNOWN_DESTINATION, "it is not listed as a peer with a port");
            let route = (request.field == command::C_MOVE)
                .then(|| library.route_to(&request.move_destination).ok_or_else(unknown));
            let (route, (mut query, _)) = (route.transpose()?, Query::read(&identifier)?);
            // An empty key would match the whole archive.
            if query.keys.get(&query.level.unique_key()).is_none_or(|key| key.is_empty() || key.contains(['*', '?'])) {
                return Err(Answer::new(Status::BAD_IDENTIFIER, "the level's unique key is missing"));
            }
            query.keys.retain(|_, key| !key.is_empty());
            Ok((library.gather(caller, &query, route.as_ref().map(|route| &route.1))?, route))
        };
        let (shipment, route) = match gather() {
            Ok(gathered) => gathered,
            Err(answer) => return self.respond(message, answer),
        };
        let offers = negotiation::offers_to_send(&shipment.objects);
        let route = route.filter(|_| !offers.is_empty());
        let outlet = route.map(|(station, peer)| client::open(&station, &peer, &offers));
        self.ship(message, caller, shipment, outlet)
    }

    /// Without an outlet, the objects go back on this association.
    fn ship(
        &mut self,
        message: &Message,
        caller: &Caller,
        Shipment { objects, unsound: mut failed, locks: _locks }: Shipment,
        mut outlet: Option<Result<Association, NetError>>,
    ) -> Result<(), NetError> {
        let mut counts = Counts { remaining: objects.len(), failed: failed.len(), ..Counts::default() };
        let mut comment = if failed.is_empty() { "" } else { "a stored file is damaged" }.to_owned();
        let response = |answer, counts| Command { counts: Some(counts), ..message.command.response(answer) };
        for object in &objects {
            if self.check_called_off()? {
                break;
            }
            let sent = match &mut outlet {
                Some(Ok(outlet)) => {
                    outlet.send_object(object, Some((caller.ae_title.clone(), message.command.message_id)))
                }
                Some(Err(error)) => Ok(Answer::new(Status::PROCESSING_FAILURE, error)),
                None => self.send_object(object, None),
            };
            let answer = match sent {
                Ok(answer) => answer,
                Err(error @ (NetError::ClassNotAccepted | NetError::Dicom(_))) => {
                    Answer::new(Status::PROCESSING_FAILURE, error)
                }
                Err(error) if outlet.is_none() => return Err(error),
                Err(error) => {
                    let answer = Answer::new(Status::PROCESSING_FAILURE, &error);
                    outlet = Some(Err(error));
                    answer
                }
            };
            counts.remaining -= 1;
            match answer.status {
                Status::SUCCESS => counts.completed += 1,
                status if status.is_stored() => counts.warned += 1,
                _ => {
                    (counts.failed, comment) = (counts.failed + 1, answer.comment);
                    failed.push(object.instance_uid.clone());
                }
            }
            if counts.remaining > 0 {
                self.send(message.context_id, response(Answer::new(Status::PENDING, ""), counts), None)?;
            }
        }
        if let Some(Ok(outlet)) = outlet {
            outlet.close(Ok(()))?;
        }
        let status = match counts {
            Counts { remaining: 1.., .. } => Status::CANCELLED,
            Counts { failed: 0, warned: 0, .. } => Status::SUCCESS,
            Counts { completed: 0, warned: 0, .. } => Status::NONE_RETRIEVED,
            _ => Status::SOME_NOT_RETRIEVED,
        };
        let mut list = Builder::default();
        list.text(tags::FAILED_SOP_INSTANCE_UID_LIST, failed[..failed.len().min(MOST_FAILURES_NAMED)].join("\\"));
        self.send(
            message.context_id,
            response(Answer::new(status, comment), counts),
            (!failed.is_empty()).then_some(&list),
        )
    }
}
