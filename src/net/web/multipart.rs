//! Streams the parts of a `multipart/related` body (RFC 2046 5.1), none of which is ever held whole.

use crate::net::NetError;
use memchr::memmem;
use std::io::{self, Read};

const READ_BYTES: u64 = 128 << 10;
const LONGEST_HEADERS: usize = 64 << 10;

pub struct Parts<R> {
    body: R,
    delimiter: Vec<u8>,
    unread: Vec<u8>,
}

impl<R: Read> Parts<R> {
    pub fn new(content_type: &str, body: R) -> Result<Self, NetError> {
        let mut parameters = content_type.split(';').filter_map(|parameter| parameter.split_once('='));
        let boundary = parameters.find(|(name, _)| name.trim().eq_ignore_ascii_case("boundary"));
        let boundary = boundary.ok_or_else(|| NetError::protocol("its answer is not multipart"))?.1;
        let delimiter = format!("\r\n--{}", boundary.trim().trim_matches('"')).into();
        // The first delimiter may stand at the very start.
        let mut parts = Self { body, delimiter, unread: b"\r\n".into() };
        parts.pour(|_| Ok::<(), NetError>(())).map(|()| parts)
    }

    fn read_more(&mut self) -> Result<(), NetError> {
        let unwrapped = |error: io::Error| NetError::from(ureq::Error::from(error));
        match (&mut self.body).take(READ_BYTES).read_to_end(&mut self.unread).map_err(unwrapped)? {
            0 => Err(NetError::Closed),
            _ => Ok(()),
        }
    }

    /// Moves past the next part's headers. False after the last part.
    pub fn advance(&mut self) -> Result<bool, NetError> {
        loop {
            match memmem::find(&self.unread, b"\r\n\r\n") {
                _ if self.unread.starts_with(b"--") => return Ok(false),
                Some(end) => {
                    self.unread.drain(..end + 4);
                    return Ok(true);
                }
                None if self.unread.len() > LONGEST_HEADERS => {
                    return Err(NetError::protocol("a part's headers are too long"));
                }
                None => self.read_more()?,
            }
        }
    }

    /// Succeeds only if the part was whole.
    pub fn pour<E: From<NetError>>(&mut self, mut into: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        loop {
            let end = memmem::find(&self.unread, &self.delimiter);
            let certain = end.unwrap_or(self.unread.len().saturating_sub(self.delimiter.len()));
            into(&self.unread[..certain])?;
            self.unread.drain(..certain + end.map_or(0, |_| self.delimiter.len()));
            match end {
                Some(_) => return Ok(()),
                None => self.read_more()?,
            }
        }
    }
}
