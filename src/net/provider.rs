//! One association in the provider's role: C-ECHO and C-STORE (PS3.4 annexes A and B).

use super::command::{self, Answer, Command, Status};
use super::wire::{Event, Wire, our_user_variables};
use super::{NetError, negotiation};
use dicom_ul::pdu::*;
use std::collections::HashMap;
use std::net::IpAddr;

#[derive(Clone, Debug)]
pub struct Caller {
    pub ae_title: String,
    pub address: IpAddr,
}

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("it is not listed under [peers] in the settings")]
    NotListed,
    #[error("its AE title is listed under [peers] with another host")]
    WrongHost,
    #[error("too many associations are open")]
    Busy,
    #[error("it offered nothing that Ostium stores")]
    NothingInCommon,
}

pub struct StoreRequest<'a> {
    pub class_uid: &'a str,
    pub instance_uid: &'a str,
    pub syntax_uid: &'a str,
}

/// What the protocol leaves to its user. Called from one thread for each association.
pub trait Provider: Send + Sync + 'static {
    /// An object on its way in; dropping it abandons the object.
    type Object;

    fn admit(&self, caller: &Caller) -> Result<(), Refusal>;
    /// Hears of each association and each object that was turned away.
    fn refused(&self, caller: &Caller, reason: &str);
    fn begin(&self, request: &StoreRequest<'_>) -> Result<Self::Object, Answer>;
    fn append(&self, object: &mut Self::Object, bytes: &[u8]) -> Result<(), Answer>;
    /// Success goes to the sender when `acknowledge` is called, or else when this returns `Ok`.
    fn finish(&self, object: Self::Object, acknowledge: impl FnOnce()) -> Result<(), Answer>;
}

pub fn serve(
    mut wire: Wire,
    request: AssociationRQ,
    address: IpAddr,
    has_room: bool,
    provider: &impl Provider,
) -> Result<(), NetError> {
    let caller = Caller { ae_title: request.calling_ae_title.trim_matches([' ', '\0']).to_owned(), address };
    if let Err(refusal) = provider.admit(&caller).and(has_room.then_some(()).ok_or(Refusal::Busy)) {
        provider.refused(&caller, &refusal.to_string());
        return wire.send(&rejection(&refusal));
    }
    let results: Vec<_> = request.presentation_contexts.iter().map(negotiation::judge).collect();
    let accepted = results.iter().filter(|result| result.reason == PresentationContextResultReason::Acceptance);
    let syntaxes: HashMap<u8, String> = accepted.map(|result| (result.id, result.transfer_syntax.clone())).collect();
    if syntaxes.is_empty() {
        provider.refused(&caller, &Refusal::NothingInCommon.to_string());
    }
    wire.respect(&request.user_variables);
    let echoed = |title: &str| title.chars().map(|c| if c.is_ascii_graphic() { c } else { ' ' }).collect();
    wire.send(&Pdu::AssociationAC(AssociationAC {
        protocol_version: 1,
        calling_ae_title: echoed(&request.calling_ae_title),
        called_ae_title: echoed(&request.called_ae_title),
        application_context_name: negotiation::APPLICATION_CONTEXT.into(),
        presentation_contexts: results,
        user_variables: our_user_variables(),
    }))?;

    let mut association = Association { wire, caller, syntaxes, provider };
    let outcome = association.answer_until_release();
    if matches!(outcome, Err(NetError::Protocol(_) | NetError::TimedOut)) {
        let source = AbortRQSource::ServiceProvider(AbortRQServiceProviderReason::ReasonNotSpecified);
        association.wire.send(&Pdu::AbortRQ { source }).ok();
    }
    outcome
}

fn rejection(refusal: &Refusal) -> Pdu {
    Pdu::AssociationRJ(match refusal {
        Refusal::Busy => AssociationRJ {
            result: AssociationRJResult::Transient,
            source: AssociationRJSource::ServiceProviderPresentation(
                AssociationRJServiceProviderPresentationReason::LocalLimitExceeded,
            ),
        },
        _ => AssociationRJ {
            result: AssociationRJResult::Permanent,
            source: AssociationRJSource::ServiceUser(AssociationRJServiceUserReason::CallingAETitleNotRecognized),
        },
    })
}

struct Association<'a, P> {
    wire: Wire,
    caller: Caller,
    /// The transfer syntax of each accepted context.
    syntaxes: HashMap<u8, String>,
    provider: &'a P,
}

impl<P: Provider> Association<'_, P> {
    fn answer_until_release(&mut self) -> Result<(), NetError> {
        let mut command_bytes = Vec::new();
        loop {
            match self.wire.next()? {
                Event::Fragment(fragment) => {
                    if let Some(command) = Command::gather(&mut self.wire, &fragment, &mut command_bytes)? {
                        self.answer(&command, fragment.context)?;
                    }
                }
                Event::Control(Pdu::ReleaseRQ) => return self.wire.send(&Pdu::ReleaseRP),
                Event::Control(Pdu::AbortRQ { .. }) => return Err(NetError::Aborted),
                Event::Control(_) => return Err(NetError::protocol("a PDU came out of turn")),
            }
        }
    }

    fn answer(&mut self, command: &Command, context: u8) -> Result<(), NetError> {
        let syntax_uid = self.syntaxes.get(&context).cloned();
        let syntax_uid = syntax_uid.ok_or_else(|| NetError::protocol("it used a context that was not accepted"))?;
        let answer = match command.field {
            command::C_STORE if command.has_data_set => return self.store(command, context, &syntax_uid),
            command::C_CANCEL => return Ok(()),
            field => {
                if command.has_data_set {
                    self.pour_data_set(context, |_| ())?;
                }
                match field {
                    command::C_ECHO => Answer::default(),
                    command::C_STORE => Answer::new(Status::CANNOT_UNDERSTAND, "the request has no data set"),
                    _ => Answer::new(Status::UNRECOGNISED_OPERATION, ""),
                }
            }
        };
        command.response(answer).send(&mut self.wire, context)
    }

    /// After a failure the rest of the object is still read, so that the sender hears the reason.
    fn store(&mut self, command: &Command, context: u8, syntax_uid: &str) -> Result<(), NetError> {
        let provider = self.provider;
        let request = StoreRequest { class_uid: &command.class_uid, instance_uid: &command.instance_uid, syntax_uid };
        let mut object = provider.begin(&request);
        self.pour_data_set(context, |bytes| {
            if let Some(Err(answer)) = object.as_mut().ok().map(|object| provider.append(object, bytes)) {
                object = Err(answer);
            }
        })?;
        let (mut respond, mut sent) = (|answer| command.response(answer).send(&mut self.wire, context), None);
        let outcome = object.and_then(|object| provider.finish(object, || sent = Some(respond(Answer::default()))));
        sent.unwrap_or_else(|| {
            respond(
                outcome.inspect_err(|answer| provider.refused(&self.caller, &answer.comment)).err().unwrap_or_default(),
            )
        })
    }

    fn pour_data_set(&mut self, context: u8, mut into: impl FnMut(&[u8])) -> Result<(), NetError> {
        loop {
            match self.wire.next()? {
                Event::Fragment(fragment) if !fragment.is_command && fragment.context == context => {
                    self.wire.pour(&fragment, &mut into)?;
                    if fragment.is_last {
                        return Ok(());
                    }
                }
                Event::Control(Pdu::AbortRQ { .. }) => return Err(NetError::Aborted),
                _ => return Err(NetError::protocol("it broke off in the middle of an object")),
            }
        }
    }
}
