//! PDUs on a TCP connection (PS3.8 9.3), for both ends of an association.

use super::{NetError, control};
use dicom_ul::pdu::{Pdu, UserVariableItem, write_pdu};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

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

trait Stream: Read + Write + Send {}

impl<S: Read + Write + Send> Stream for S {}

pub struct Wire {
    reader: BufReader<Box<dyn Stream>>,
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

impl Wire {
    pub fn new(stream: TcpStream, patience: Duration) -> Result<Self, NetError> {
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(patience))?;
        stream.set_write_timeout(Some(patience))?;
        Ok(Self::over(Prompt(stream)))
    }

    pub fn over(stream: impl Read + Write + Send + 'static) -> Self {
        Self {
            reader: BufReader::with_capacity(2 * PREFERRED_PDU as usize, Box::new(stream)),
            left_in_pdu: 0,
            longest_fragment: (PREFERRED_PDU - FRAGMENT_HEADER_BYTES) as usize,
        }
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
            let header: [u8; control::HEADER_BYTES] = self.take()?;
            if let [P_DATA, _, length @ ..] = header {
                self.left_in_pdu = u32::from_be_bytes(length);
                continue;
            }
            let mut body = vec![0; control::length(header)?];
            self.reader.read_exact(&mut body)?;
            return control::parse(header, &body).map(Event::Control);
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
            let buffered = match self.reader.fill_buf() {
                Ok([]) => return Err(NetError::Closed),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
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
        self.reader.read_exact(&mut bytes)?;
        Ok(bytes)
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

/// A sender using Nagle's algorithm holds its next write until we acknowledge the last, which
/// Linux delays by 40 ms. The option against that does not stick, so it is set before each read.
struct Prompt(TcpStream);

impl Read for Prompt {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        #[cfg(target_os = "linux")]
        socket2::SockRef::from(&self.0).set_tcp_quickack(true).ok();
        self.0.read(bytes)
    }
}

impl Write for Prompt {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
