//! Opens associations, and uses them for C-ECHO and C-STORE.

use super::association::{Association, Context};
use super::command::{self, Answer, Command};
use super::negotiation::{self, Offer};
use super::wire::{Event, Wire, our_user_variables};
use super::{NetError, Outgoing, Peer, Station, tls};
use crate::dicom::Builder;
use dicom_dictionary_std::{tags, uids};
use dicom_ul::pdu::*;
use std::io;
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

pub(super) const TIME_TO_CONNECT: Duration = Duration::from_secs(5);

pub fn echo(station: &Station, peer: &Peer) -> Result<Answer, NetError> {
    let command = Command { field: command::C_ECHO, class_uid: uids::VERIFICATION.into(), ..Command::default() };
    exchange(station, peer, command, None)
}

pub fn store(station: &Station, peer: &Peer, object: &Builder) -> Result<Answer, NetError> {
    let (class_uid, instance_uid) = (object.uid(tags::SOP_CLASS_UID), object.uid(tags::SOP_INSTANCE_UID));
    exchange(
        station,
        peer,
        Command { field: command::C_STORE, class_uid, instance_uid, ..Command::default() },
        Some(object),
    )
}

pub fn store_file(station: &Station, peer: &Peer, object: &Outgoing) -> Result<Answer, NetError> {
    let mut association = open(station, peer, &negotiation::offers_to_send(std::slice::from_ref(object)))?;
    let answer = association.send_object(object, None);
    association.close(answer)
}

fn exchange(station: &Station, peer: &Peer, command: Command, data: Option<&Builder>) -> Result<Answer, NetError> {
    let mut association = open(station, peer, &Offer::plain(&command.class_uid))?;
    let context_id = association.context_for(&command.class_uid, |_| true).ok_or(NetError::ClassNotAccepted);
    let answer = context_id.and_then(|id| association.request(id, command, data)).and_then(|_| association.answer());
    association.close(answer)
}

fn connect(station: &Station, peer: &Peer) -> Result<Wire, NetError> {
    let secure = || {
        let name = peer.host.clone().try_into().map_err(tls::failed)?;
        rustls::ClientConnection::new(station.tls.as_client()?, name)
            .map(rustls::Connection::Client)
            .map_err(tls::failed)
    };
    let (tls, mut last_error) =
        (peer.uses_tls.then(secure).transpose()?, io::Error::other("the host name has no address"));
    for address in (peer.host.as_str(), peer.port).to_socket_addrs().map_err(NetError::Unreachable)? {
        match TcpStream::connect_timeout(&address, TIME_TO_CONNECT) {
            Ok(stream) => return Wire::new(stream, tls, station.patience),
            Err(error) => last_error = error,
        }
    }
    Err(NetError::Unreachable(last_error))
}

/// The peer may have accepted none of the offers.
pub(super) fn open(station: &Station, peer: &Peer, offers: &[Offer]) -> Result<Association, NetError> {
    let (mut wire, numbered) = (connect(station, peer)?, (1..=u8::MAX).step_by(2).zip(offers));
    let propose = |(id, offer): (u8, &Offer)| PresentationContextProposed {
        id,
        abstract_syntax: offer.class_uid.clone(),
        transfer_syntaxes: offer.syntax_uids.clone(),
    };
    let provided: std::collections::BTreeSet<_> =
        offers.iter().filter(|offer| offer.is_provided_by_us).map(|offer| offer.class_uid.clone()).collect();
    let role =
        |class_uid| UserVariableItem::ScuScpRoleSelectionSubItem(class_uid, RequestorRoles { scu: false, scp: true });
    wire.send(&Pdu::AssociationRQ(AssociationRQ {
        protocol_version: 1,
        calling_ae_title: station.ae_title.as_str().into(),
        called_ae_title: peer.ae_title.as_str().into(),
        application_context_name: negotiation::APPLICATION_CONTEXT.into(),
        presentation_contexts: numbered.clone().map(propose).collect(),
        user_variables: our_user_variables(provided.into_iter().map(role)),
    }))?;
    let accepted = match wire.next()? {
        Event::Control(Pdu::AssociationAC(accepted)) => accepted,
        Event::Control(Pdu::AssociationRJ(rejected)) => return Err(NetError::Rejected(rejected.source.to_string())),
        Event::Control(Pdu::AbortRQ { .. }) => return Err(NetError::Aborted),
        _ => return Err(NetError::protocol("it did not answer the association request")),
    };
    wire.respect(&accepted.user_variables);
    let agreed = |(id, offer): (u8, &Offer)| {
        let result = accepted.presentation_contexts.iter().find(|result| result.id == id)?;
        let chosen = result.transfer_syntax.trim_matches([' ', '\0']);
        let syntax_uid = offer.syntax_uids.iter().find(|&offered| offered == chosen)?.clone();
        (result.reason == PresentationContextResultReason::Acceptance)
            .then(|| (id, Context { class_uid: offer.class_uid.clone(), syntax_uid }))
    };
    Ok(Association::new(wire, numbered.filter_map(agreed).collect()))
}
