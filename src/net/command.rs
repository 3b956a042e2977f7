//! DIMSE commands and statuses (PS3.7 section 9.3 and annex C).

use super::NetError;
use super::wire::{Fragment, Wire};
use crate::dicom::{Builder, DataSet, printable, syntax};
use dicom_core::{Tag, VR};
use dicom_dictionary_std::tags;

pub const C_STORE: u16 = 0x0001;
pub const C_GET: u16 = 0x0010;
pub const C_FIND: u16 = 0x0020;
pub const C_MOVE: u16 = 0x0021;
pub const C_ECHO: u16 = 0x0030;
pub const N_EVENT_REPORT: u16 = 0x0100;
pub const N_ACTION: u16 = 0x0130;
pub const C_CANCEL: u16 = 0x0FFF;
pub const RESPONSE: u16 = 0x8000;
const NO_DATA_SET: u16 = 0x0101;
const LONGEST_COMMAND: usize = 1 << 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status(pub u16);

impl Status {
    pub const SUCCESS: Self = Self(0);
    pub const OUT_OF_RESOURCES: Self = Self(0xA700);
    pub const CANNOT_UNDERSTAND: Self = Self(0xC000);
    pub const UNRECOGNISED_OPERATION: Self = Self(0x0211);
    pub const PROCESSING_FAILURE: Self = Self(0x0110);
    pub const INVALID_ARGUMENT: Self = Self(0x0115);
    pub const NONE_RETRIEVED: Self = Self(0xA702);
    pub const UNKNOWN_DESTINATION: Self = Self(0xA801);
    pub const BAD_IDENTIFIER: Self = Self(0xA900);
    pub const SOME_NOT_RETRIEVED: Self = Self(0xB000);
    pub const CANCELLED: Self = Self(0xFE00);
    pub const PENDING: Self = Self(0xFF00);
    pub const PENDING_WITHOUT_SOME_KEYS: Self = Self(0xFF01);

    pub fn is_pending(self) -> bool {
        matches!(self, Self::PENDING | Self::PENDING_WITHOUT_SOME_KEYS)
    }

    /// Success, or a warning, which also means that the object is stored.
    pub fn is_stored(self) -> bool {
        matches!(self.0, 0 | 0x0001 | 0x0107 | 0x0116 | 0xB000..=0xBFFF)
    }

    /// The same object may well succeed later.
    pub fn is_temporary(self) -> bool {
        matches!(self.0, 0xA700..=0xA7FF | 0x0110 | 0x0213)
    }

    fn meaning(self) -> &'static str {
        match self.0 {
            0 => "Success",
            0xB000 => "Warning: stored with changed attributes",
            0xB006 => "Warning: stored without some attributes",
            _ if self.is_stored() => "Warning",
            0xA702 => "Nothing could be transferred",
            0xA801 => "Move destination unknown",
            0xA700..=0xA7FF | 0x0213 => "Out of resources",
            0xA900..=0xA9FF => "Data set does not match SOP class",
            0xC000..=0xCFFF => "Cannot understand",
            0x0110 => "Processing failure",
            0x0112 => "No such object",
            0x0119 => "The object has another SOP class",
            0x0122 => "SOP class not supported",
            0x0124 => "Not authorised",
            _ => "Failure",
        }
    }
}

/// A status with the comment that came with it.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub status: Status,
    pub comment: String,
}

impl Answer {
    pub fn new(status: Status, comment: impl ToString) -> Self {
        Self { status, comment: comment.to_string() }
    }
}

impl std::fmt::Display for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} (0x{:04X})", self.status.meaning(), self.status.0)?;
        match self.comment.is_empty() {
            true => Ok(()),
            false => write!(f, ": {}", printable(&self.comment)),
        }
    }
}

/// The objects of a retrieval.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    pub remaining: usize,
    pub completed: usize,
    pub warned: usize,
    pub failed: usize,
}

impl Counts {
    pub fn total(&self) -> usize {
        self.remaining + self.completed + self.warned + self.failed
    }

    pub fn share_done(&self) -> f32 {
        (self.total() - self.remaining) as f32 / self.total().max(1) as f32
    }
}

#[derive(Clone, Debug, Default)]
pub struct Command {
    pub field: u16,
    /// In a response, the ID of the request.
    pub message_id: u16,
    pub class_uid: String,
    pub instance_uid: String,
    pub has_data_set: bool,
    pub answer: Option<Answer>,
    /// Of an action or an event.
    pub type_id: u16,
    pub move_destination: String,
    /// The title and message ID of the C-MOVE that a C-STORE serves.
    pub move_originator: Option<(String, u16)>,
    pub counts: Option<Counts>,
}

impl Command {
    /// Adds a fragment to `bytes`, and returns the command if that was its last.
    pub fn gather(wire: &mut Wire, fragment: &Fragment, bytes: &mut Vec<u8>) -> Result<Option<Self>, NetError> {
        if !fragment.is_command {
            return Err(NetError::protocol("a data set came without a command"));
        }
        if bytes.len().saturating_add(fragment.length) > LONGEST_COMMAND {
            return Err(NetError::protocol("a command is too long"));
        }
        wire.pour(fragment, |chunk| bytes.extend(chunk))?;
        fragment.is_last.then(|| Self::parse(&std::mem::take(bytes))).transpose()
    }

    fn parse(bytes: &[u8]) -> Result<Self, NetError> {
        let set = DataSet::decode(bytes, syntax::IMPLICIT_LITTLE).map_err(NetError::protocol)?;
        let short = |tag| set.number(tag).map(|number| number as u16);
        let uid = |tags: [Tag; 2]| set.code(tags[usize::from(!set.contains(tags[0]))]).chars().take(128).collect();
        let count = |tag| short(tag).map_or(0, usize::from);
        let counts = set.contains(tags::NUMBER_OF_COMPLETED_SUBOPERATIONS).then(|| Counts {
            remaining: count(tags::NUMBER_OF_REMAINING_SUBOPERATIONS),
            completed: count(tags::NUMBER_OF_COMPLETED_SUBOPERATIONS),
            warned: count(tags::NUMBER_OF_WARNING_SUBOPERATIONS),
            failed: count(tags::NUMBER_OF_FAILED_SUBOPERATIONS),
        });
        Ok(Self {
            field: short(tags::COMMAND_FIELD).ok_or_else(|| NetError::protocol("a command names no operation"))?,
            message_id: short(tags::MESSAGE_ID_BEING_RESPONDED_TO).or(short(tags::MESSAGE_ID)).unwrap_or(0),
            class_uid: uid([tags::AFFECTED_SOP_CLASS_UID, tags::REQUESTED_SOP_CLASS_UID]),
            instance_uid: uid([tags::AFFECTED_SOP_INSTANCE_UID, tags::REQUESTED_SOP_INSTANCE_UID]),
            has_data_set: short(tags::COMMAND_DATA_SET_TYPE).is_some_and(|kind| kind != NO_DATA_SET),
            answer: short(tags::STATUS).map(|status| Answer::new(Status(status), set.text(tags::ERROR_COMMENT))),
            type_id: short(tags::ACTION_TYPE_ID).or(short(tags::EVENT_TYPE_ID)).unwrap_or(0),
            move_destination: set.code(tags::MOVE_DESTINATION),
            move_originator: None,
            counts,
        })
    }

    pub fn response(&self, answer: Answer) -> Self {
        Self { field: self.field | RESPONSE, has_data_set: false, answer: Some(answer), ..self.clone() }
    }

    pub fn send(&self, wire: &mut Wire, context: u8) -> Result<(), NetError> {
        let mut set = Builder::default();
        set.short(tags::COMMAND_FIELD, self.field)
            .short(tags::COMMAND_DATA_SET_TYPE, if self.has_data_set { 1 } else { NO_DATA_SET });
        let [class, instance] = match self.field {
            N_ACTION => [tags::REQUESTED_SOP_CLASS_UID, tags::REQUESTED_SOP_INSTANCE_UID],
            _ => [tags::AFFECTED_SOP_CLASS_UID, tags::AFFECTED_SOP_INSTANCE_UID],
        };
        let destination = if self.field == C_MOVE { &self.move_destination[..] } else { "" };
        for (tag, text) in
            [(class, &self.class_uid[..]), (instance, &self.instance_uid), (tags::MOVE_DESTINATION, destination)]
        {
            if !text.is_empty() {
                set.text(tag, text);
            }
        }
        match (self.field, self.field & !RESPONSE) {
            (C_STORE | C_FIND | C_GET | C_MOVE, _) => _ = set.short(tags::PRIORITY, 0),
            (_, N_ACTION) => _ = set.short(tags::ACTION_TYPE_ID, self.type_id),
            (_, N_EVENT_REPORT) => _ = set.short(tags::EVENT_TYPE_ID, self.type_id),
            _ => {}
        }
        if let Some((title, message_id)) = &self.move_originator {
            set.text(tags::MOVE_ORIGINATOR_APPLICATION_ENTITY_TITLE, title);
            set.short(tags::MOVE_ORIGINATOR_MESSAGE_ID, *message_id);
        }
        if let Some(counts) = self.counts {
            let short = |count: usize| count.try_into().unwrap_or(u16::MAX);
            set.short(tags::NUMBER_OF_COMPLETED_SUBOPERATIONS, short(counts.completed))
                .short(tags::NUMBER_OF_WARNING_SUBOPERATIONS, short(counts.warned))
                .short(tags::NUMBER_OF_FAILED_SUBOPERATIONS, short(counts.failed));
            if counts.remaining > 0 || self.answer.as_ref().is_some_and(|answer| answer.status.is_pending()) {
                set.short(tags::NUMBER_OF_REMAINING_SUBOPERATIONS, short(counts.remaining));
            }
        }
        if let Some(Answer { status, comment }) = &self.answer {
            set.short(tags::MESSAGE_ID_BEING_RESPONDED_TO, self.message_id).short(tags::STATUS, status.0);
            let plain = comment.chars().filter(|c| (' '..='~').contains(c) && *c != '\\');
            if !comment.is_empty() {
                set.text(tags::ERROR_COMMENT, plain.take(64).collect::<String>());
            }
        } else {
            let tag = if self.field == C_CANCEL { tags::MESSAGE_ID_BEING_RESPONDED_TO } else { tags::MESSAGE_ID };
            set.short(tag, self.message_id);
        }
        let length = set.encode(syntax::IMPLICIT_LITTLE)?.len() as u32;
        set.bytes(tags::COMMAND_GROUP_LENGTH, VR::UL, length.to_le_bytes().into());
        wire.send_value(context, true, &set.encode(syntax::IMPLICIT_LITTLE)?)
    }
}
