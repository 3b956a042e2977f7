//! Messages on an open association (PS3.7 section 8), whichever end opened it.

use super::NetError;
use super::command::{self, Answer, Command};
use super::wire::{Event, Wire};
use crate::dicom::{Builder, DataSet};
use dicom_ul::pdu::{AbortRQSource, Pdu};
use std::collections::BTreeMap;
use std::time::Duration;

/// Of a query or a commitment: room for 100,000 references.
const LONGEST_MESSAGE: usize = 16 << 20;

#[derive(Clone)]
pub struct Context {
    pub class_uid: String,
    pub syntax_uid: String,
}

pub struct Message {
    pub command: Command,
    pub context_id: u8,
    pub context: Context,
}

pub struct Association {
    pub wire: Wire,
    /// The accepted ones.
    pub contexts: BTreeMap<u8, Context>,
    /// The peer has called off the request that we are answering.
    pub is_called_off: bool,
    last_message_id: u16,
}

impl Association {
    pub fn new(wire: Wire, contexts: BTreeMap<u8, Context>) -> Self {
        Self { wire, contexts, is_called_off: false, last_message_id: 0 }
    }

    /// `None` once the peer has released the association. A data set is still to be read.
    pub fn next(&mut self) -> Result<Option<Message>, NetError> {
        let mut bytes = Vec::new();
        loop {
            match self.wire.next()? {
                Event::Fragment(fragment) => {
                    if let Some(command) = Command::gather(&mut self.wire, &fragment, &mut bytes)? {
                        let context = self.contexts.get(&fragment.context).cloned();
                        let context =
                            context.ok_or_else(|| NetError::protocol("it used a context that was not accepted"))?;
                        return Ok(Some(Message { command, context_id: fragment.context, context }));
                    }
                }
                Event::Control(Pdu::ReleaseRQ) => return self.wire.send(&Pdu::ReleaseRP).map(|()| None),
                Event::Control(Pdu::AbortRQ { .. }) => return Err(NetError::Aborted),
                Event::Control(_) => return Err(NetError::protocol("a PDU came out of turn")),
            }
        }
    }

    pub fn expect(&mut self) -> Result<Message, NetError> {
        self.next()?.ok_or_else(|| NetError::protocol("it ended the association without answering"))
    }

    /// The answer to our last request.
    pub fn answer(&mut self) -> Result<Answer, NetError> {
        loop {
            let message = self.expect()?;
            self.pour_data_set(&message, |_| ())?;
            match message.command {
                Command { field: command::C_CANCEL, .. } => self.is_called_off = true,
                Command { answer: Some(answer), .. } => return Ok(answer),
                _ => return Err(NetError::protocol("its response has no status")),
            }
        }
    }

    /// Looks for a C-CANCEL without waiting.
    pub fn check_called_off(&mut self) -> Result<bool, NetError> {
        if !self.is_called_off && self.wire.has_input(Duration::ZERO)? {
            self.is_called_off = self.expect()?.command.field == command::C_CANCEL;
            self.is_called_off.then_some(()).ok_or_else(|| NetError::protocol("it did not wait for the answer"))?;
        }
        Ok(self.is_called_off)
    }

    pub fn pour_data_set(&mut self, message: &Message, mut into: impl FnMut(&[u8])) -> Result<(), NetError> {
        let mut is_through = !message.command.has_data_set;
        while !is_through {
            match self.wire.next()? {
                Event::Fragment(fragment) if !fragment.is_command && fragment.context == message.context_id => {
                    self.wire.pour(&fragment, &mut into)?;
                    is_through = fragment.is_last;
                }
                Event::Control(Pdu::AbortRQ { .. }) => return Err(NetError::Aborted),
                _ => return Err(NetError::protocol("it broke off in the middle of an object")),
            }
        }
        Ok(())
    }

    /// Empty if the message has none.
    pub fn data_set(&mut self, message: &Message) -> Result<DataSet, NetError> {
        let mut bytes = Vec::new();
        self.pour_data_set(message, |chunk| bytes.extend(chunk.iter().take(LONGEST_MESSAGE + 1 - bytes.len())))?;
        if bytes.len() > LONGEST_MESSAGE {
            return Err(NetError::protocol("a message is longer than 16 MiB"));
        }
        DataSet::decode(&bytes, &message.context.syntax_uid).map_err(NetError::protocol)
    }

    /// The first context for this class whose transfer syntax suits.
    pub fn context_for(&self, class_uid: &str, suits: impl Fn(&str) -> bool) -> Option<u8> {
        let is_wanted = |context: &Context| context.class_uid == class_uid && suits(&context.syntax_uid);
        self.contexts.iter().find(|(_, context)| is_wanted(context)).map(|(&id, _)| id)
    }

    pub fn next_message_id(&mut self) -> u16 {
        self.last_message_id = self.last_message_id.wrapping_add(1);
        self.last_message_id
    }

    /// Returns the command as it went out.
    pub fn request(&mut self, context_id: u8, command: Command, data: Option<&Builder>) -> Result<Command, NetError> {
        let command = Command { message_id: self.next_message_id(), ..command };
        self.send(context_id, command.clone(), data).map(|()| command)
    }

    pub fn send(&mut self, context_id: u8, command: Command, data: Option<&Builder>) -> Result<(), NetError> {
        let syntax_uid = self.contexts.get(&context_id).map_or("", |context| &context.syntax_uid);
        let bytes = data.map(|data| data.encode(syntax_uid)).transpose()?;
        Command { has_data_set: bytes.is_some(), ..command }.send(&mut self.wire, context_id)?;
        bytes.map_or(Ok(()), |bytes| self.wire.send_value(context_id, false, &bytes))
    }

    pub fn respond(&mut self, request: &Message, answer: Answer) -> Result<(), NetError> {
        self.send(request.context_id, request.command.response(answer), None)
    }

    /// Releases the association after success, and aborts it otherwise. The outcome stands even if that fails.
    pub fn close<T>(mut self, outcome: Result<T, NetError>) -> Result<T, NetError> {
        match outcome {
            Ok(_) => self
                .wire
                .send(&Pdu::ReleaseRQ)
                .and_then(|()| self.wire.has_input(Duration::from_secs(5)))
                .and_then(|has_input| if has_input { self.wire.next().map(drop) } else { Ok(()) }),
            Err(NetError::TimedOut) => Ok(()),
            Err(_) => self.wire.send(&Pdu::AbortRQ { source: AbortRQSource::ServiceUser }),
        }
        .ok();
        outcome
    }
}
