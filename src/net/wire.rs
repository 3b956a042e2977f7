//! PDUs on a TCP connection (PS3.8 9.3), for both ends of an association.

use super::{NetError, control};
use dicom_ul::pdu::{Pdu, UserVariableItem, write_pdu};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

/// What we ask peers to keep to, and DCMTK's own maximum. Longer PDUs are read all the same.
pub const PREFERRED_PDU: u32 = 128 << 10;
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
    /// What lies under the stream, with how long a read may wait.
    socket: Option<(TcpStream, Duration)>,
    left_in_pdu: u32,
    longest_fragment: usize,
}

/// In the order of their item types, which some peers insist on.
pub fn our_user_variables(roles: impl IntoIterator<Item = UserVariableItem>) -> Vec<UserVariableItem> {
    let first = [
        UserVariableItem::MaxLength(PREFERRED_PDU),
        UserVariableItem::ImplementationClassUID(crate::dicom::IMPLEMENTATION_UID.into()),
    ];
    let last = UserVariableItem::ImplementationVersionName(crate::dicom::IMPLEMENTATION_VERSION.into());
    first.into_iter().chain(roles).chain([last]).collect()
}

impl Wire {
    pub fn new(stream: TcpStream, tls: Option<rustls::Connection>, patience: Duration) -> Result<Self, NetError> {
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(patience))?;
        stream.set_write_timeout(Some(patience))?;
        let socket = Some((stream.try_clone()?, patience));
        let wire = match tls {
            None => Self::over(Prompt(stream)),
            Some(rustls::Connection::Client(tls)) => Self::over(rustls::StreamOwned::new(tls, Prompt(stream))),
            Some(rustls::Connection::Server(tls)) => Self::over(rustls::StreamOwned::new(tls, Prompt(stream))),
        };
        Ok(Self { socket, ..wire })
    }

    pub fn peer_address(&self) -> Option<std::net::IpAddr> {
        Some(self.socket.as_ref()?.0.peer_addr().ok()?.ip().to_canonical())
    }

    /// Whether something arrives within `wait`, which may be zero.
    pub fn has_input(&mut self, wait: Duration) -> Result<bool, NetError> {
        let Some((socket, patience)) = self.socket.as_ref().filter(|_| self.reader.buffer().is_empty()) else {
            return Ok(true);
        };
        if wait.is_zero() { socket.set_nonblocking(true) } else { socket.set_read_timeout(Some(wait)) }?;
        let filled = self.reader.fill_buf().map(drop);
        socket.set_nonblocking(false).and(socket.set_read_timeout(Some(*patience)))?;
        match filled.map_err(NetError::from) {
            Err(NetError::TimedOut) => Ok(false),
            Err(NetError::Io(error)) if error.kind() == io::ErrorKind::Interrupted => Ok(false),
            other => other.map(|()| true),
        }
    }

    pub fn over(stream: impl Read + Write + Send + 'static) -> Self {
        Self {
            reader: BufReader::with_capacity(2 * PREFERRED_PDU as usize, Box::new(stream)),
            socket: None,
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
        self.write(&bytes)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), NetError> {
        let stream = self.reader.get_mut();
        Ok(stream.write_all(bytes).and_then(|()| stream.flush())?)
    }

    pub fn send_value(&mut self, context: u8, is_command: bool, value: &[u8]) -> Result<(), NetError> {
        self.stream_value(context, is_command, value, value.len() as u64)
    }

    /// Sends a whole command or data set, one fragment to a PDU.
    pub fn stream_value(
        &mut self,
        context: u8,
        is_command: bool,
        mut value: impl Read,
        mut left: u64,
    ) -> Result<(), NetError> {
        loop {
            let length = left.min(self.longest_fragment as u64) as u32;
            left -= u64::from(length);
            let flags = u8::from(is_command) | u8::from(left == 0) << 1;
            let (outer, inner) = ((length + FRAGMENT_HEADER_BYTES).to_be_bytes(), (length + 2).to_be_bytes());
            let mut pdu = [&[P_DATA, 0], &outer[..], &inner[..], &[context, flags]].concat();
            let start = pdu.len();
            pdu.resize(start + length as usize, 0);
            value.read_exact(&mut pdu[start..]).map_err(NetError::Io)?;
            self.write(&pdu)?;
            if left == 0 {
                return Ok(());
            }
        }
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
