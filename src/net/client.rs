//! C-ECHO and C-STORE in the user's role, one request to an association.

use super::command::{self, Answer, Command};
use super::wire::{Event, Wire, our_user_variables};
use super::{AeTitle, NetError, Peer, negotiation};
use crate::dicom::{Builder, syntax};
use dicom_dictionary_std::{tags, uids};
use dicom_ul::pdu::*;
use std::io;
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

const TIME_TO_CONNECT: Duration = Duration::from_secs(5);
const TIME_TO_ANSWER: Duration = Duration::from_secs(30);
/// Context IDs and their syntaxes, best first. Implicit VR is the one that every archive must take.
const OFFERS: [(u8, &str); 2] = [(1, syntax::EXPLICIT_LITTLE), (3, syntax::IMPLICIT_LITTLE)];

pub fn echo(ours: &AeTitle, peer: &Peer) -> Result<Answer, NetError> {
    let command = Command { field: command::C_ECHO, class_uid: uids::VERIFICATION.into(), ..Command::default() };
    request(ours, peer, command, None)
}

pub fn store(ours: &AeTitle, peer: &Peer, object: &Builder) -> Result<Answer, NetError> {
    let command = Command {
        field: command::C_STORE,
        class_uid: object.uid(tags::SOP_CLASS_UID),
        instance_uid: object.uid(tags::SOP_INSTANCE_UID),
        has_data_set: true,
        ..Command::default()
    };
    request(ours, peer, command, Some(object))
}

fn request(ours: &AeTitle, peer: &Peer, command: Command, object: Option<&Builder>) -> Result<Answer, NetError> {
    let mut wire = Wire::new(connect(peer).map_err(NetError::Unreachable)?, TIME_TO_ANSWER)?;
    let (context, syntax_uid) = associate(&mut wire, ours, peer, &command.class_uid)?;
    Command { message_id: 1, ..command }.send(&mut wire, context)?;
    if let Some(object) = object {
        wire.send_value(context, false, &object.encode(syntax_uid)?)?;
    }
    let answer = read_answer(&mut wire)?;
    // The answer stands even if the peer fumbles the release.
    wire.send(&Pdu::ReleaseRQ).and_then(|()| wire.next()).ok();
    Ok(answer)
}

fn connect(peer: &Peer) -> io::Result<TcpStream> {
    let mut last_error = io::Error::other("the host name has no address");
    for address in (peer.host.as_str(), peer.port).to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, TIME_TO_CONNECT) {
            Ok(stream) => return Ok(stream),
            Err(error) => last_error = error,
        }
    }
    Err(last_error)
}

fn associate(wire: &mut Wire, ours: &AeTitle, peer: &Peer, class_uid: &str) -> Result<(u8, &'static str), NetError> {
    let propose = |(id, syntax_uid): (u8, &str)| PresentationContextProposed {
        id,
        abstract_syntax: class_uid.into(),
        transfer_syntaxes: vec![syntax_uid.into()],
    };
    wire.send(&Pdu::AssociationRQ(AssociationRQ {
        protocol_version: 1,
        calling_ae_title: ours.as_str().into(),
        called_ae_title: peer.ae_title.as_str().into(),
        application_context_name: negotiation::APPLICATION_CONTEXT.into(),
        presentation_contexts: OFFERS.map(propose).into(),
        user_variables: our_user_variables(),
    }))?;
    let accepted = match wire.next()? {
        Event::Control(Pdu::AssociationAC(accepted)) => accepted,
        Event::Control(Pdu::AssociationRJ(rejected)) => return Err(NetError::Rejected(rejected.source.to_string())),
        Event::Control(Pdu::AbortRQ { .. }) => return Err(NetError::Aborted),
        _ => return Err(NetError::protocol("it did not answer the association request")),
    };
    wire.respect(&accepted.user_variables);
    let is_accepted = |offer: &(u8, &str)| {
        let mut results = accepted.presentation_contexts.iter();
        results.any(|result| result.id == offer.0 && result.reason == PresentationContextResultReason::Acceptance)
    };
    OFFERS.into_iter().find(is_accepted).ok_or_else(|| {
        wire.send(&Pdu::AbortRQ { source: AbortRQSource::ServiceUser }).ok();
        NetError::ClassNotAccepted
    })
}

fn read_answer(wire: &mut Wire) -> Result<Answer, NetError> {
    let mut bytes = Vec::new();
    loop {
        match wire.next()? {
            Event::Fragment(fragment) => {
                if let Some(response) = Command::gather(wire, &fragment, &mut bytes)? {
                    return response.answer.ok_or_else(|| NetError::protocol("its response has no status"));
                }
            }
            Event::Control(Pdu::AbortRQ { .. }) => return Err(NetError::Aborted),
            Event::Control(_) => return Err(NetError::protocol("it ended the association without answering")),
        }
    }
}
