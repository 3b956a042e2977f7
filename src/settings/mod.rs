//! The settings file. `config/ostium.toml` documents every key.

mod draft;
mod live;
mod peers;
mod places;
mod reading;

pub use draft::Draft;
pub use live::{LiveSettings, Overrides};
pub use peers::{Destination, ListedPeer, Method, Route};
pub use places::Places;

use crate::language::Language;
use crate::net::{AeTitle, Station, Tls};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};
use std::num::{NonZeroU16, NonZeroU32};
use std::path::PathBuf;
use std::time::Duration;
use toml::Spanned;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub receiver: Receiver,
    pub storage: Storage,
    pub captures: Captures,
    pub network: Network,
    pub tls: Tls,
    pub workstation: Workstation,
    pub peers: BTreeMap<String, ListedPeer>,
    /// Where these settings are, or would be, read from.
    #[serde(skip)]
    pub file: PathBuf,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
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
    quota_mb: Option<NonZeroU32>,
    pub keep_days: Option<NonZeroU16>,
}

impl Storage {
    pub fn quota_bytes(&self) -> Option<u64> {
        self.quota_mb.map(|megabytes| u64::from(megabytes.get()) << 20)
    }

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
#[serde(default, deny_unknown_fields)]
pub struct Network {
    answer_seconds: NonZeroU16,
}

impl Default for Network {
    fn default() -> Self {
        Self { answer_seconds: NonZeroU16::MIN.saturating_add(29) }
    }
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Workstation {
    pub operator: String,
    /// Without it, the system's.
    pub language: Option<Language>,
}

impl Settings {
    pub fn station(&self) -> Station {
        let patience = Duration::from_secs(self.network.answer_seconds.get().into());
        Station { ae_title: self.receiver.ae_title.clone(), tls: self.tls.clone(), patience }
    }

    pub fn language(&self) -> Language {
        self.workstation.language.unwrap_or_else(Language::of_the_system)
    }
}
