//! The settings file. `config/ostium.toml` documents every key.

mod reading;

use crate::net::{AeTitle, Peer};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};
use std::num::NonZeroU16;
use std::path::PathBuf;
use toml::Spanned;
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub receiver: Receiver,
    pub storage: Storage,
    pub captures: Captures,
    pub peers: BTreeMap<String, ListedPeer>,
    /// Where these settings are, or would be, read from.
    #[serde(skip)]
    pub file: PathBuf,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Receiver {
    pub ae_title: AeTitle,
    pub bind: IpAddr,
    pub port: u16,
    pub accept_unlisted: bool,
    pub max_associations: NonZeroU16,
    pub idle_seconds: NonZeroU16,
    pub quiet_seconds: u16,
}

impl Default for Receiver {
    fn default() -> Self {
        Self {
            ae_title: AeTitle::default(),
            bind: Ipv4Addr::LOCALHOST.into(),
            port: 11112,
            accept_unlisted: false,
            max_associations: NonZeroU16::MIN.saturating_add(127),
            idle_seconds: NonZeroU16::MIN.saturating_add(299),
            quiet_seconds: 3,
        }
    }
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Storage {
    reserve_mb: Option<u32>,
}

impl Storage {
    pub fn reserve_bytes(&self) -> Option<u64> {
        self.reserve_mb.map(|megabytes| u64::from(megabytes) << 20)
    }
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Captures {
    send_to: Option<Spanned<String>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ListedPeer {
    pub ae_title: AeTitle,
    pub host: Host,
    /// A scanner that only sends to us needs none.
    pub port: Option<NonZeroU16>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Host(pub String);

impl TryFrom<String> for Host {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let host = text.trim();
        let is_name = !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        match is_name || host.parse::<IpAddr>().is_ok() {
            true => Ok(Self(host.into())),
            false => Err(format!("{text:?} is no host name or IP address")),
        }
    }
}

/// Where a document goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Destination {
    /// Empty for a peer given by its address.
    pub name: String,
    pub peer: Peer,
}

impl std::fmt::Display for Destination {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.name.as_str() {
            "" => write!(f, "{}", self.peer),
            name => write!(f, "{} ({})", crate::dicom::printable(name), self.peer),
        }
    }
}

impl Settings {
    /// Takes a name from the settings, or `AET@host:port`.
    pub fn destination(&self, text: &str) -> Result<Destination, String> {
        let text: &str = &text.trim().nfc().collect::<String>();
        let listed = self.peers.get_key_value(text);
        match listed.or_else(|| self.peers.iter().find(|(name, _)| name.eq_ignore_ascii_case(text))) {
            Some((name, ListedPeer { ae_title, host, port })) => {
                let port = port.ok_or_else(|| format!("the peer {name:?} has no port to send to"))?.get();
                Ok(Destination {
                    name: name.clone(),
                    peer: Peer { ae_title: ae_title.clone(), host: host.0.clone(), port },
                })
            }
            None if text.contains('@') => Ok(Destination { name: String::new(), peer: text.parse()? }),
            None => Err(format!("{text:?} is neither a name under [peers] in the settings nor AET@host:port")),
        }
    }

    pub fn default_destination(&self) -> Option<Destination> {
        self.destination(self.captures.send_to.as_ref()?.get_ref()).ok()
    }

    /// The default first.
    pub fn destinations(&self) -> Vec<Destination> {
        let default = self.default_destination();
        let listed = self.peers.keys().filter_map(|name| self.destination(name).ok());
        default.clone().into_iter().chain(listed.filter(|listed| Some(listed) != default.as_ref())).collect()
    }
}

fn platform_folders() -> Option<directories::ProjectDirs> {
    directories::ProjectDirs::from("", "", "ostium")
}

pub fn default_data_folder() -> Option<PathBuf> {
    platform_folders().map(|folders| folders.data_local_dir().to_owned())
}
