//! Names and addresses of application entities.

use super::Tls;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::net::{IpAddr, ToSocketAddrs};
use std::str::FromStr;
use std::time::Duration;

const TLS_MARK: &str = "tls://";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct AeTitle(String);

impl AeTitle {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Scanners pad titles with spaces or NULs, and are set up in either case.
    pub fn matches(&self, other: &str) -> bool {
        self.0.eq_ignore_ascii_case(other.trim_matches([' ', '\0']))
    }
}

impl Default for AeTitle {
    fn default() -> Self {
        Self("OSTIUM".into())
    }
}

impl FromStr for AeTitle {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let title = text.trim();
        let is_plain = title.bytes().all(|byte| (b' '..=b'~').contains(&byte) && byte != b'\\');
        match is_plain && (1..=16).contains(&title.len()) {
            true => Ok(Self(title.into())),
            false => Err(format!("{text:?} is no AE title: use 1 to 16 ASCII characters and no backslash")),
        }
    }
}

impl TryFrom<String> for AeTitle {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for AeTitle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Ourselves, when we call a peer.
#[derive(Clone, Debug)]
pub struct Station {
    pub ae_title: AeTitle,
    pub tls: Tls,
    /// How long a peer may stay silent.
    pub patience: Duration,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Peer {
    pub ae_title: AeTitle,
    pub host: String,
    pub port: u16,
    pub uses_tls: bool,
}

impl Peer {
    /// Whether `host`, a name or an address, stands for `address`.
    pub fn host_is(host: &str, address: IpAddr) -> bool {
        let mut addresses = (host, 0).to_socket_addrs().into_iter().flatten();
        addresses.any(|found| found.ip().to_canonical() == address.to_canonical())
    }
}

impl FromStr for Peer {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let shape = || format!("{text:?} is not of the form AET@host:port");
        let (title, address) = text.rsplit_once('@').ok_or_else(shape)?;
        let uses_tls = address.starts_with(TLS_MARK);
        let (host, port) = address.trim_start_matches(TLS_MARK).rsplit_once(':').ok_or_else(shape)?;
        let host = host.trim().trim_matches(['[', ']']);
        match port.trim().parse() {
            Ok(port @ 1..) if !host.is_empty() => {
                Ok(Self { ae_title: title.parse()?, host: host.into(), port, uses_tls })
            }
            _ => Err(shape()),
        }
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{}", self.ae_title, if self.uses_tls { TLS_MARK } else { "" })?;
        match self.host.contains(':') {
            true => write!(f, "[{}]:{}", self.host, self.port),
            false => write!(f, "{}:{}", self.host, self.port),
        }
    }
}
