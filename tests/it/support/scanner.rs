//! A sender on a bare socket, which can behave as badly as real ones do.

use super::pdu::{self, COMMAND, P_DATA};
use super::{EXPLICIT, Object, tags, uids};
use std::io::{self, Write};
use std::net::TcpStream;
use std::time::Duration;

pub struct Request<'a> {
    pub called: [u8; 16],
    pub calling: [u8; 16],
    /// Classes and their transfer syntaxes; the contexts are numbered 1, 3, 5 and so on.
    pub contexts: Vec<(&'a str, Vec<&'a str>)>,
    pub longest_pdu: u32,
    /// Items that follow the contexts.
    pub extras: Vec<u8>,
}

impl Default for Request<'_> {
    fn default() -> Self {
        let contexts = vec![(uids::CT_IMAGE_STORAGE, vec![EXPLICIT])];
        Self {
            called: *b"OSTIUM          ",
            calling: *b"SCANNER         ",
            contexts,
            longest_pdu: 16384,
            extras: Vec::new(),
        }
    }
}

pub struct Scanner {
    pub stream: TcpStream,
    /// The transfer syntax of each context, if it was accepted.
    pub accepted: Vec<Option<String>>,
    /// The context that objects are sent in.
    pub context: u8,
    longest_pdu: u32,
}

impl Scanner {
    /// The error for a rejection holds its result, source and reason.
    pub fn associate(port: u16, request: &Request<'_>) -> io::Result<Self> {
        let context = |(index, (class, syntaxes)): (usize, &(&str, Vec<&str>))| {
            let syntaxes = syntaxes.iter().flat_map(|syntax| pdu::item(0x40, syntax)).collect();
            pdu::item(0x20, [vec![2 * index as u8 + 1, 0, 0, 0], pdu::item(0x30, class), syntaxes].concat())
        };
        let contexts: Vec<u8> =
            request.contexts.iter().enumerate().flat_map(context).chain(request.extras.clone()).collect();
        let titles = [request.called, request.calling].concat();
        let mut stream = TcpStream::connect(("127.0.0.1", port))?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(Duration::from_secs(90)))?;
        stream.write_all(&pdu::association(pdu::ASSOCIATE_RQ, &titles, &contexts, request.longest_pdu))?;
        let (kind, body) = pdu::read(&mut stream)?;
        if kind != pdu::ASSOCIATE_AC {
            return Err(io::Error::other(format!("rejected: {:?}", &body[1..])));
        }
        let syntax = |result: &[u8]| String::from_utf8_lossy(&result[8..]).trim_end_matches('\0').to_owned();
        let results = pdu::items(&body[pdu::FIXED_BYTES..], 0x21);
        let accepted = results.iter().map(|result| (result[2] == 0).then(|| syntax(result))).collect();
        Ok(Self { stream, accepted, context: 1, longest_pdu: request.longest_pdu })
    }

    pub fn store_command(object: &Object) -> Vec<u8> {
        let fields = Object::default()
            .with(tags::AFFECTED_SOP_CLASS_UID, object.bytes(tags::SOP_CLASS_UID))
            .with(tags::AFFECTED_SOP_INSTANCE_UID, object.bytes(tags::SOP_INSTANCE_UID));
        let shorts = [(tags::COMMAND_FIELD, 1), (tags::MESSAGE_ID, 7), (tags::COMMAND_DATA_SET_TYPE, 0)];
        pdu::command(shorts.into_iter().fold(fields, |fields, (tag, value)| fields.short(tag, value)))
    }

    /// One fragment in a PDU of its own.
    pub fn send(&mut self, flags: u8, bytes: &[u8]) -> io::Result<()> {
        self.stream.write_all(&pdu::pdu(P_DATA, &pdu::fragment(self.context, flags, bytes)))
    }

    pub fn begin(&mut self, object: &Object) -> io::Result<()> {
        self.send(COMMAND | pdu::LAST, &Self::store_command(object))
    }

    pub fn store(&mut self, object: &Object) -> io::Result<(u16, String)> {
        self.store_as(object, &object.data_set())
    }

    /// Announces `object`, and sends `data_set`.
    pub fn store_as(&mut self, object: &Object, data_set: &[u8]) -> io::Result<(u16, String)> {
        self.begin(object)?;
        self.send(pdu::LAST, data_set)?;
        self.answer()
    }

    /// The status and the error comment.
    pub fn answer(&mut self) -> io::Result<(u16, String)> {
        let (context, response) = pdu::read_value(&mut self.stream, self.longest_pdu)?;
        assert_eq!((context, pdu::field(&response, 0x0120)), (self.context, &[7, 0][..]), "it answers another request");
        let status = u16::from_le_bytes(pdu::field(&response, 0x0900).try_into().unwrap());
        Ok((status, String::from_utf8_lossy(pdu::field(&response, 0x0902)).trim_end().into()))
    }

    pub fn release(mut self) {
        self.stream.write_all(&pdu::pdu(pdu::RELEASE_RQ, &[0; 4])).unwrap();
        assert_eq!(pdu::read(&mut self.stream).unwrap().0, pdu::RELEASE_RP);
    }
}
