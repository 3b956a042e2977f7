//! Runs the provider on any bytes, for the property tests and the fuzzer.

use super::wire::{Event, Wire, our_user_variables};
use super::*;
use crate::dicom::{Builder, syntax};
use dicom_dictionary_std::{tags, uids};
use dicom_ul::pdu::*;
use std::io::{self, Cursor, Read, Write};
use std::net::Ipv4Addr;
use std::sync::Mutex;

/// Takes what a sender would send, from its association request on. Returns the data sets stored.
pub fn association(bytes: &[u8]) -> Vec<Vec<u8>> {
    let (mut wire, store) = (Wire::over(Recording(Cursor::new(bytes.to_vec()))), Store::default());
    if let Ok(Event::Control(Pdu::AssociationRQ(request))) = wire.next() {
        provider::serve(wire, request, (Ipv4Addr::LOCALHOST.into(), false), true, &store).ok();
    }
    store.0.into_inner().unwrap_or_default()
}

/// A sound association that stores `data_sets`, cut into fragments and packed into PDUs as asked.
pub fn specimen(data_sets: &[Vec<u8>], fragment_bytes: usize, fragments_per_pdu: usize) -> Result<Vec<u8>, NetError> {
    requests((uids::CT_IMAGE_STORAGE, command::C_STORE), data_sets, fragment_bytes, fragments_per_pdu)
}

/// Sound associations that search, retrieve and ask for commitment.
pub fn other_specimens() -> Result<Vec<Vec<u8>>, NetError> {
    let mut set = Builder::default();
    set.text(tags::QUERY_RETRIEVE_LEVEL, "STUDY").text(tags::PATIENT_NAME, "D?e*").text(tags::STUDY_TIME, "10-1130");
    set.text(tags::STUDY_INSTANCE_UID, "2.25.1").text(tags::TRANSACTION_UID, "2.25.2");
    let set = [set
        .items(tags::REFERENCED_SOP_SEQUENCE, [Builder::reference("1.2", "2.25.3")])
        .encode(syntax::IMPLICIT_LITTLE)?];
    let kinds = [
        (uids::STUDY_ROOT_QUERY_RETRIEVE_INFORMATION_MODEL_FIND, command::C_FIND),
        (uids::STUDY_ROOT_QUERY_RETRIEVE_INFORMATION_MODEL_GET, command::C_GET),
        (uids::STORAGE_COMMITMENT_PUSH_MODEL, command::N_ACTION),
    ];
    kinds.into_iter().map(|kind| requests(kind, &set, 400, 2)).collect()
}

fn requests(
    (class_uid, field): (&str, u16),
    data_sets: &[Vec<u8>],
    fragment_bytes: usize,
    fragments_per_pdu: usize,
) -> Result<Vec<u8>, NetError> {
    let syntax_uid = syntax::IMPLICIT_LITTLE;
    let context = PresentationContextProposed {
        id: 1,
        abstract_syntax: class_uid.into(),
        transfer_syntaxes: vec![syntax_uid.into()],
    };
    let request = Pdu::AssociationRQ(AssociationRQ {
        protocol_version: 1,
        calling_ae_title: "SCANNER".into(),
        called_ae_title: "OSTIUM".into(),
        application_context_name: negotiation::APPLICATION_CONTEXT.into(),
        presentation_contexts: vec![context],
        user_variables: our_user_variables([]),
    });
    let mut command = Builder::default();
    command.text(tags::AFFECTED_SOP_CLASS_UID, class_uid).text(tags::AFFECTED_SOP_INSTANCE_UID, "2.25.1");
    let command = command.short(tags::COMMAND_FIELD, field).short(tags::COMMAND_DATA_SET_TYPE, 0).encode(syntax_uid)?;
    let mut fragments = Vec::new();
    for data_set in data_sets {
        for (value_type, bytes) in [(PDataValueType::Command, &command), (PDataValueType::Data, data_set)] {
            fragments.extend(bytes.chunks(fragment_bytes).enumerate().map(|(index, data)| PDataValue {
                presentation_context_id: 1,
                value_type: value_type.clone(),
                is_last: (index + 1) * fragment_bytes >= bytes.len(),
                data: data.into(),
            }));
        }
    }
    let (data, mut bytes) =
        (fragments.chunks(fragments_per_pdu).map(|some| Pdu::PData { data: some.into() }), Vec::new());
    for pdu in std::iter::once(request).chain(data).chain([Pdu::ReleaseRQ]) {
        write_pdu(&mut bytes, &pdu).map_err(NetError::protocol)?;
    }
    Ok(bytes)
}

struct Recording(Cursor<Vec<u8>>);

impl Read for Recording {
    /// A little at a time, so that headers and values straddle reads.
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(61).read(bytes)
    }
}

impl Write for Recording {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Default)]
struct Store(Mutex<Vec<Vec<u8>>>);

impl Provider for Store {
    fn admit(&self, _: &Caller) -> Result<(), Refusal> {
        Ok(())
    }

    fn library(&self) -> &dyn Library {
        self
    }
}

/// Every query finds its own keys, and every object is committed.
impl Library for Store {
    fn admit_to_query(&self, _: &Caller) -> Result<(), Refusal> {
        Ok(())
    }

    fn find(&self, _: &Caller, query: &Query) -> Result<Vec<Record>, Answer> {
        Ok(Vec::from_iter(query.admits(&query.keys).then(|| query.keys.clone())))
    }

    fn gather(&self, _: &Caller, _: &Query, _: Option<&Peer>) -> Result<Shipment, Answer> {
        Ok(Shipment::default())
    }

    fn route_to(&self, _: &str) -> Option<(Station, Peer)> {
        None
    }

    fn commit(&self, _: &Caller, request: Commitment) -> Result<Option<Commitment>, Answer> {
        Ok(Some(request))
    }

    fn hear_commitment(&self, _: &Commitment) -> Result<(), Answer> {
        Ok(())
    }
}

impl Intake for Store {
    type Object = Vec<u8>;

    fn refused(&self, _: &Caller, _: &str) {}

    fn begin(&self, request: &StoreRequest<'_>) -> Result<Vec<u8>, Answer> {
        let header = crate::dicom::file_header(request.class_uid, request.instance_uid, request.syntax_uid);
        assert!(header.is_ok(), "a command's UIDs cost an object");
        Ok(Vec::new())
    }

    fn append(&self, object: &mut Vec<u8>, bytes: &[u8]) -> Result<(), Answer> {
        object.extend(bytes);
        Ok(())
    }

    fn finish(&self, _: &Caller, object: Vec<u8>, _: impl FnOnce()) -> Result<(), Answer> {
        self.0.lock().iter_mut().for_each(|stored| stored.push(object.clone()));
        Ok(())
    }
}
