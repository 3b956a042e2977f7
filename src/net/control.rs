//! Reads the PDUs that open and close an association (PS3.8 9.3.2 to 9.3.8).
//!
//! `dicom-ul` fails on items that the standard says to ignore, and on a refused context that names
//! no transfer syntax. So it is handed only the items that we use.

use super::NetError;
use dicom_ul::pdu::{Pdu, read_pdu};

pub const HEADER_BYTES: usize = 6;
/// 128 contexts with every transfer syntax come to about 200 KiB.
const LONGEST: usize = 1 << 20;
/// What a request or an acceptance holds before its items.
const FIXED_BYTES: usize = 68;

const REQUEST: u8 = 1;
const ACCEPTANCE: u8 = 2;
const APPLICATION_CONTEXT: u8 = 0x10;
const PROPOSED_CONTEXT: u8 = 0x20;
const CONTEXT_RESULT: u8 = 0x21;
const USER_INFORMATION: u8 = 0x50;
const MAXIMUM_LENGTH: u8 = 0x51;
const ROLE_SELECTION: u8 = 0x54;

/// The length that follows the header.
pub fn length([kind, _, length @ ..]: [u8; HEADER_BYTES]) -> Result<usize, NetError> {
    match u32::from_be_bytes(length) as usize {
        length @ ..=LONGEST if (1..=7).contains(&kind) => Ok(length),
        _ => Err(NetError::protocol("it sent something that is not DICOM")),
    }
}

pub fn parse([kind, ..]: [u8; HEADER_BYTES], body: &[u8]) -> Result<Pdu, NetError> {
    let body = match (kind, body.split_at_checked(FIXED_BYTES)) {
        (REQUEST | ACCEPTANCE, Some((fixed, rest))) => [fixed, &used_items(rest)].concat(),
        _ => body.to_vec(),
    };
    let bytes = [&[kind, 0][..], &(body.len() as u32).to_be_bytes(), &body].concat();
    let pdu = read_pdu(&bytes[..], LONGEST as u32, true).map_err(NetError::protocol)?;
    pdu.ok_or_else(|| NetError::protocol("a PDU is cut short"))
}

fn used_items(bytes: &[u8]) -> Vec<u8> {
    let used = |item: &[u8]| match item {
        [APPLICATION_CONTEXT | PROPOSED_CONTEXT, ..] | [CONTEXT_RESULT, _, _, _, _, _, 0, ..] => Some(item.to_vec()),
        [USER_INFORMATION, _, _, _, inner @ ..] => {
            let is_used = |item: &&[u8]| match **item {
                [MAXIMUM_LENGTH, _, _, _, _, _, _, _] => true,
                [ROLE_SELECTION, _, _, _, 0, length, ref uid @ .., _, _] => {
                    uid.len() == usize::from(length) && uid.is_ascii()
                }
                _ => false,
            };
            let used: Vec<u8> = items(inner).filter(is_used).flatten().copied().collect();
            (!used.is_empty()).then(|| [&[USER_INFORMATION, 0], &(used.len() as u16).to_be_bytes()[..], &used].concat())
        }
        _ => None,
    };
    items(bytes).filter_map(used).flatten().collect()
}

/// Each with its four bytes of header.
fn items(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let &[_, _, high, low] = bytes.first_chunk()?;
        bytes.split_off(..4 + usize::from(u16::from_be_bytes([high, low])))
    })
}
