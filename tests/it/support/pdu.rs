//! The bytes of the upper layer protocol (PS3.8 9.3) and of commands.

use super::{IMPLICIT, Object, tags};
use std::io::{self, Read};

pub const ASSOCIATE_RQ: u8 = 1;
pub const ASSOCIATE_AC: u8 = 2;
pub const P_DATA: u8 = 4;
pub const RELEASE_RQ: u8 = 5;
pub const RELEASE_RP: u8 = 6;
pub const ABORT: u8 = 7;
/// The fields of a request or an acceptance that come before its items.
pub const FIXED_BYTES: usize = 68;

pub const COMMAND: u8 = 1;
pub const LAST: u8 = 2;

pub fn pdu(kind: u8, body: &[u8]) -> Vec<u8> {
    [&[kind, 0][..], &(body.len() as u32).to_be_bytes(), body].concat()
}

pub fn read(stream: &mut impl Read) -> io::Result<(u8, Vec<u8>)> {
    let mut header = [0; 6];
    stream.read_exact(&mut header)?;
    let [kind, _, length @ ..] = header;
    let mut body = vec![0; u32::from_be_bytes(length) as usize];
    stream.read_exact(&mut body).map(|()| (kind, body))
}

pub fn item(kind: u8, body: impl AsRef<[u8]>) -> Vec<u8> {
    [&[kind, 0][..], &(body.as_ref().len() as u16).to_be_bytes(), body.as_ref()].concat()
}

pub fn items(mut bytes: &[u8], wanted: u8) -> Vec<&[u8]> {
    let mut found = Vec::new();
    while let [kind, _, high, low, rest @ ..] = bytes {
        let body;
        (body, bytes) = rest.split_at(u16::from_be_bytes([*high, *low]).into());
        found.extend((*kind == wanted).then_some(body));
    }
    found
}

/// A request or an acceptance around its presentation contexts.
pub fn association(kind: u8, titles: &[u8], contexts: &[u8], longest_pdu: u32) -> Vec<u8> {
    let user = item(0x50, [item(0x51, longest_pdu.to_be_bytes()), item(0x52, "2.25.1")].concat());
    pdu(kind, &[&[0, 1, 0, 0], titles, &[0; 32], &item(0x10, "1.2.840.10008.3.1.1.1"), contexts, &user].concat())
}

pub fn fragment(context: u8, flags: u8, bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32 + 2).to_be_bytes()[..], &[context, flags], bytes].concat()
}

/// A whole command or data set, cut up.
pub fn fragments(context: u8, flags: u8, bytes: &[u8], size: usize) -> Vec<Vec<u8>> {
    let last = (bytes.len() - 1) / size;
    let flags = |index| if index == last { flags | LAST } else { flags };
    bytes.chunks(size).enumerate().map(|(index, chunk)| fragment(context, flags(index), chunk)).collect()
}

pub fn command(fields: Object) -> Vec<u8> {
    let fields = fields.in_syntax(IMPLICIT);
    let length = fields.data_set().len() as u32;
    fields.with(tags::COMMAND_GROUP_LENGTH, length.to_le_bytes()).data_set()
}

/// The value of element (0000,`wanted`).
pub fn field(mut command: &[u8], wanted: u16) -> &[u8] {
    while let Some((&[_, _, low, high, a, b, c, d], rest)) = command.split_first_chunk() {
        let value;
        (value, command) = rest.split_at(u32::from_le_bytes([a, b, c, d]) as usize);
        if u16::from_le_bytes([low, high]) == wanted {
            return value;
        }
    }
    &[]
}

/// A command or data set that comes one fragment to a PDU, and its context.
pub fn read_value(stream: &mut impl Read, longest_pdu: u32) -> io::Result<(u8, Vec<u8>)> {
    let mut value = Vec::new();
    loop {
        let (kind, body) = read(stream)?;
        if kind != P_DATA {
            return Err(io::Error::other(format!("a PDU of type {kind}")));
        }
        assert!(longest_pdu == 0 || body.len() <= longest_pdu as usize, "a PDU of {} bytes", body.len());
        value.extend(&body[6..]);
        if body[5] & LAST != 0 {
            return Ok((body[4], value));
        }
    }
}
