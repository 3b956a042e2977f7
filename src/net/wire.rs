//! PDUs on a TCP connection (PS3.8 9.3), for both ends of an association.

use super::NetError;
use dicom_ul::pdu::{Pdu, UserVariableItem, read_pdu, write_pdu};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

pub const HEADER_BYTES: usize = 6;
/// 128 contexts with every transfer syntax come to about 200 KiB.
pub const LONGEST_CONTROL_PDU: usize = 1 << 20;
/// What we ask peers to keep to, and DCMTK's own maximum. Longer PDUs are read all the same.
const PREFERRED_PDU: u32 = 128 << 10;
const P_DATA: u8 = 4;
const FRAGMENT_HEADER_BYTES: u32 = 6;

/// The start of a presentation data value, whose bytes [`Wire::pour`] then delivers.
pub struct Fragment {
    pub context: u8,
    pub is_command: bool,
    pub is_last: bool,
    pub length: usize,
}

pub enum Event {
    Fragment(Fragment),
    Control(Pdu),
}

pub struct Wire {
    reader: BufReader<TcpStream>,
    left_in_pdu: u32,
    longest_fragment: usize,
}

pub fn our_user_variables() -> Vec<UserVariableItem> {
    vec![
        UserVariableItem::MaxLength(PREFERRED_PDU),
        UserVariableItem::ImplementationClassUID(crate::dicom::IMPLEMENTATION_UID.into()),
        UserVariableItem::ImplementationVersionName(crate::dicom::IMPLEMENTATION_VERSION.into()),
    ]
}

/// The length that follows the header of a PDU other than P-DATA.
pub fn control_length([kind, _, length @ ..]: [u8; HEADER_BYTES]) -> Result<usize, NetError> {
    match u32::from_be_bytes(length) as usize {
        length @ ..=LONGEST_CONTROL_PDU if (1..=7).contains(&kind) => Ok(length),
        _ => Err(NetError::protocol("it sent something that is not DICOM")),
    }
}

pub fn parse_control(bytes: &[u8]) -> Result<Pdu, NetError> {
    // The library trusts some inner lengths.
    match std::panic::catch_unwind(|| read_pdu(bytes, LONGEST_CONTROL_PDU as u32, true)) {
        Ok(Ok(Some(pdu))) => Ok(pdu),
        Ok(Err(error)) => Err(NetError::protocol(error)),
        _ => Err(NetError::protocol("a PDU is cut short")),
    }
}

impl Wire {
    pub fn new(stream: TcpStream, patience: Duration) -> Result<Self, NetError> {
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(patience))?;
        stream.set_write_timeout(Some(patience))?;
        let reader = BufReader::with_capacity(2 * PREFERRED_PDU as usize, stream);
        Ok(Self { reader, left_in_pdu: 0, longest_fragment: (PREFERRED_PDU - FRAGMENT_HEADER_BYTES) as usize })
    }

    /// Keeps what we send within the peer's Maximum Length; zero means that it has none.
    pub fn respect(&mut self, user_variables: &[UserVariableItem]) {
        for variable in user_variables {
            if let UserVariableItem::MaxLength(length @ 1..) = *variable {
                let room = length.saturating_sub(FRAGMENT_HEADER_BYTES) as usize & !1;
                self.longest_fragment = room.clamp(2, self.longest_fragment);
            }
        }
    }

    pub fn next(&mut self) -> Result<Event, NetError> {
        while self.left_in_pdu == 0 {
            let header: [u8; HEADER_BYTES] = self.take()?;
            if let [P_DATA, _, length @ ..] = header {
                self.left_in_pdu = u32::from_be_bytes(length);
                continue;
            }
            let mut bytes = header.to_vec();
            bytes.resize(HEADER_BYTES + control_length(header)?, 0);
            self.reader.read_exact(&mut bytes[HEADER_BYTES..])?;
            return parse_control(&bytes).map(Event::Control);
        }
        let [length @ .., context, flags]: [u8; FRAGMENT_HEADER_BYTES as usize] = self.take()?;
        let sizes = u32::from_be_bytes(length).checked_sub(2).and_then(|length| {
            Some((length, self.left_in_pdu.checked_sub(FRAGMENT_HEADER_BYTES)?.checked_sub(length)?))
        });
        let (length, left) = sizes.ok_or_else(|| NetError::protocol("a fragment overruns its PDU"))?;
        self.left_in_pdu = left;
        let (is_command, is_last) = (flags & 1 != 0, flags & 2 != 0);
        Ok(Event::Fragment(Fragment { context, is_command, is_last, length: length as usize }))
    }

    pub fn pour(&mut self, fragment: &Fragment, mut into: impl FnMut(&[u8])) -> Result<(), NetError> {
        let mut left = fragment.length;
        while left > 0 {
            self.acknowledge_promptly();
            let buffered = match self.reader.fill_buf() {
                Ok([]) => return Err(NetError::Closed),
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => continue,
                other => other?,
            };
            let count = buffered.len().min(left);
            into(&buffered[..count]);
            self.reader.consume(count);
            left -= count;
        }
        Ok(())
    }

    fn take<const N: usize>(&mut self) -> Result<[u8; N], NetError> {
        let mut bytes = [0; N];
        self.acknowledge_promptly();
        self.reader.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// A sender using Nagle's algorithm holds its next write until we acknowledge the last, which
    /// Linux delays by 40 ms. The option does not stick, so it is set before each wait.
    fn acknowledge_promptly(&self) {
        #[cfg(target_os = "linux")]
        if self.reader.buffer().is_empty() {
            socket2::SockRef::from(self.reader.get_ref()).set_tcp_quickack(true).ok();
        }
    }

    pub fn send(&mut self, pdu: &Pdu) -> Result<(), NetError> {
        let mut bytes = Vec::new();
        write_pdu(&mut bytes, pdu).map_err(NetError::protocol)?;
        Ok(self.reader.get_mut().write_all(&bytes)?)
    }

    /// Sends a whole command or data set, one fragment to a PDU.
    pub fn send_value(&mut self, context: u8, is_command: bool, value: &[u8]) -> Result<(), NetError> {
        let count = value.len().div_ceil(self.longest_fragment);
        for (index, fragment) in value.chunks(self.longest_fragment).enumerate() {
            let length = fragment.len() as u32;
            let flags = u8::from(is_command) | u8::from(index + 1 == count) << 1;
            let (outer, inner) = ((length + FRAGMENT_HEADER_BYTES).to_be_bytes(), (length + 2).to_be_bytes());
            let pdu = [&[P_DATA, 0], &outer[..], &inner[..], &[context, flags], fragment].concat();
            self.reader.get_mut().write_all(&pdu)?;
        }
        Ok(())
    }
}
