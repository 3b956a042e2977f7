//! C-STORE on an open association, in both directions (PS3.4 annex B).

use super::association::{Association, Message};
use super::command::{self, Answer, Command, Status};
use super::{Caller, NetError, negotiation};
use crate::dicom::{self, DicomError, Keep, Object};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

pub struct StoreRequest<'a> {
    pub class_uid: &'a str,
    pub instance_uid: &'a str,
    pub syntax_uid: &'a str,
}

/// Takes the objects that arrive.
pub trait Intake {
    /// An object on its way in; dropping it abandons the object.
    type Object;

    /// Hears of each association and each object that was turned away.
    fn refused(&self, caller: &Caller, reason: &str);
    fn begin(&self, request: &StoreRequest<'_>) -> Result<Self::Object, Answer>;
    fn append(&self, object: &mut Self::Object, bytes: &[u8]) -> Result<(), Answer>;
    /// Success goes to the sender when `acknowledge` is called, or else when this returns `Ok`.
    fn finish(&self, caller: &Caller, object: Self::Object, acknowledge: impl FnOnce()) -> Result<(), Answer>;
}

/// A stored file that is to be sent.
#[derive(Clone, Debug)]
pub struct Outgoing {
    pub class_uid: String,
    pub instance_uid: String,
    pub(super) syntax_uid: String,
    pub(super) path: PathBuf,
    data_offset: u64,
}

impl Outgoing {
    pub fn open(path: &Path, class_uid: &str, instance_uid: &str) -> Result<Self, DicomError> {
        let Object { syntax, data_offset, .. } = Object::open(path, Keep::TopLevel)?;
        let (class_uid, instance_uid) = (class_uid.into(), instance_uid.into());
        Ok(Self { class_uid, instance_uid, syntax_uid: syntax.uid, path: path.into(), data_offset })
    }
}

impl Association {
    /// After a failure the rest of the object is still read, so that the sender hears the reason.
    pub fn receive_object(&mut self, message: &Message, caller: &Caller, intake: &impl Intake) -> Result<(), NetError> {
        let Command { class_uid, instance_uid, has_data_set, .. } = &message.command;
        if !has_data_set {
            return self.respond(message, Answer::new(Status::CANNOT_UNDERSTAND, "the request has no data set"));
        }
        let mut object =
            intake.begin(&StoreRequest { class_uid, instance_uid, syntax_uid: &message.context.syntax_uid });
        self.pour_data_set(message, |bytes| {
            if let Some(Err(answer)) = object.as_mut().ok().map(|object| intake.append(object, bytes)) {
                object = Err(answer);
            }
        })?;
        let (mut respond, mut sent) = (|answer| self.respond(message, answer), None);
        let outcome =
            object.and_then(|object| intake.finish(caller, object, || sent = Some(respond(Answer::default()))));
        sent.unwrap_or_else(|| {
            respond(outcome.inspect_err(|answer| intake.refused(caller, &answer.comment)).err().unwrap_or_default())
        })
    }

    /// Byte for byte if the peer takes its transfer syntax, and otherwise uncompressed.
    /// The association is still usable after `ClassNotAccepted` and `Dicom`.
    pub fn send_object(
        &mut self,
        object: &Outgoing,
        move_originator: Option<(String, u16)>,
    ) -> Result<Answer, NetError> {
        let (class_uid, instance_uid) = (object.class_uid.clone(), object.instance_uid.clone());
        let command =
            Command { field: command::C_STORE, class_uid, instance_uid, move_originator, ..Command::default() };
        if let Some(id) = self.context_for(&object.class_uid, |syntax_uid| syntax_uid == object.syntax_uid) {
            let mut file = File::open(&object.path).map_err(DicomError::Io)?;
            let end = file.seek(SeekFrom::End(0)).map_err(DicomError::Io)?;
            let start = file.seek(SeekFrom::Start(object.data_offset)).map_err(DicomError::Io)?;
            Command { message_id: self.next_message_id(), has_data_set: true, ..command }.send(&mut self.wire, id)?;
            // A deflated data set may have an odd length, which no fragment may.
            self.wire.stream_value(id, false, file.chain(&[0][..]), end.saturating_sub(start).next_multiple_of(2))?;
        } else {
            let id =
                negotiation::PLAIN.iter().find_map(|&plain| self.context_for(&object.class_uid, |uid| uid == plain));
            self.request(id.ok_or(NetError::ClassNotAccepted)?, command, Some(&dicom::uncompressed(&object.path)?))?;
        }
        self.answer()
    }
}
