//! One association in the provider's role: who gets in, and who answers each request.

use super::association::{Association, Context, Message};
use super::command::{self, Answer, Status};
use super::negotiation::{self, Service};
use super::wire::{Wire, our_user_variables};
use super::{Intake, Library, NetError};
use dicom_ul::pdu::*;
use std::collections::BTreeMap;
use std::net::IpAddr;

#[derive(Clone, Debug)]
pub struct Caller {
    pub ae_title: String,
    pub address: IpAddr,
    pub uses_tls: bool,
}

impl std::fmt::Display for Caller {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}@{}", crate::dicom::printable(&self.ae_title), self.address)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("it is not listed under [peers] in the settings")]
    NotListed,
    #[error("its AE title is listed under [peers] with another host")]
    WrongHost,
    #[error("it is listed with TLS, and called without")]
    NeedsTls,
    #[error("its entry in the settings does not let it search or retrieve")]
    MayNotQuery,
    #[error("too many associations are open")]
    Busy,
    #[error("it offered nothing that Ostium stores")]
    NothingInCommon,
}

/// What the protocol leaves to its user. Called from one thread for each association.
pub trait Provider: Intake + Send + Sync + 'static {
    fn admit(&self, caller: &Caller) -> Result<(), Refusal>;
    fn library(&self) -> &dyn Library;
}

fn bare(text: &str) -> &str {
    text.trim_matches([' ', '\0'])
}

pub fn serve(
    mut wire: Wire,
    request: AssociationRQ,
    (address, uses_tls): (IpAddr, bool),
    has_room: bool,
    provider: &impl Provider,
) -> Result<(), NetError> {
    let caller = Caller { ae_title: bare(&request.calling_ae_title).to_owned(), address, uses_tls };
    if let Err(refusal) = provider.admit(&caller).and(has_room.then_some(()).ok_or(Refusal::Busy)) {
        provider.refused(&caller, &refusal.to_string());
        return wire.send(&rejection(&refusal));
    }
    let proposed = &request.presentation_contexts;
    let mut services = proposed.iter().filter_map(|context| Service::of(bare(&context.abstract_syntax)));
    let barred = services
        .any(Service::hands_out_patient_data)
        .then(|| provider.library().admit_to_query(&caller).err())
        .flatten();
    let roles = request.user_variables.iter().filter_map(|variable| match variable {
        UserVariableItem::ScuScpRoleSelectionSubItem(class_uid, roles) => Some((bare(class_uid), *roles)),
        _ => None,
    });
    let mut roles: BTreeMap<&str, RequestorRoles> = roles.collect();
    let (mut results, mut contexts) = (Vec::new(), BTreeMap::new());
    for context in proposed {
        let class_uid = bare(&context.abstract_syntax);
        let is_sent_by_us = roles.get(class_uid).is_some_and(|roles| roles.scp && !roles.scu);
        let result = negotiation::judge(context, barred.is_none(), is_sent_by_us);
        if result.reason == PresentationContextResultReason::Acceptance {
            contexts
                .insert(result.id, Context { class_uid: class_uid.into(), syntax_uid: result.transfer_syntax.clone() });
        }
        results.push(result);
    }
    // Some scanners propose every service that they know, and only mean to store.
    let means_to_store = contexts.values().any(|context| {
        Service::of(&context.class_uid) == Some(Service::Storage) && !roles.contains_key(&context.class_uid[..])
    });
    if let Some(refusal) =
        barred.filter(|_| !means_to_store).or(contexts.is_empty().then_some(Refusal::NothingInCommon))
    {
        provider.refused(&caller, &refusal.to_string());
    }
    roles.retain(|class_uid, _| contexts.values().any(|context| context.class_uid == *class_uid));
    let role = |(class_uid, roles): (&str, _)| UserVariableItem::ScuScpRoleSelectionSubItem(class_uid.into(), roles);
    wire.respect(&request.user_variables);
    let echoed = |title: &str| title.chars().map(|c| if c.is_ascii_graphic() { c } else { ' ' }).collect();
    wire.send(&Pdu::AssociationAC(AssociationAC {
        protocol_version: 1,
        calling_ae_title: echoed(&request.calling_ae_title),
        called_ae_title: echoed(&request.called_ae_title),
        application_context_name: negotiation::APPLICATION_CONTEXT.into(),
        presentation_contexts: results,
        user_variables: our_user_variables(roles.into_iter().map(role)),
    }))?;

    let mut association = Association::new(wire, contexts);
    let outcome = answer_until_release(&mut association, &caller, provider);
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

fn answer_until_release(
    association: &mut Association,
    caller: &Caller,
    provider: &impl Provider,
) -> Result<(), NetError> {
    while let Some(message) = association.next()? {
        association.is_called_off = false;
        answer(association, &message, caller, provider)?;
    }
    Ok(())
}

/// A query counts only in a context for queries, which a caller gets only if it may ask.
fn answer(
    association: &mut Association,
    message: &Message,
    caller: &Caller,
    provider: &impl Provider,
) -> Result<(), NetError> {
    let library = provider.library();
    match (message.command.field, Service::of(&message.context.class_uid)) {
        (command::C_STORE, _) => association.receive_object(message, caller, provider),
        (command::C_FIND, Some(Service::Find)) => association.answer_find(message, caller, library),
        (command::C_GET, Some(Service::Get)) | (command::C_MOVE, Some(Service::Move)) => {
            association.answer_retrieval(message, caller, library)
        }
        (command::N_ACTION, Some(Service::Commitment)) => association.answer_commitment(message, caller, library),
        (command::N_EVENT_REPORT, Some(Service::Commitment)) => {
            association.hear_commitment(message, |report| library.hear_commitment(report))
        }
        (field, _) => {
            association.pour_data_set(message, |_| ())?;
            match field {
                command::C_ECHO => association.respond(message, Answer::default()),
                _ if field == command::C_CANCEL || field & command::RESPONSE != 0 => Ok(()),
                _ => association.respond(message, Answer::new(Status::UNRECOGNISED_OPERATION, "")),
            }
        }
    }
}
