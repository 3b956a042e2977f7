//! The scanners and archives that the settings list, and how each is reached.

use super::Settings;
use crate::net::web::{Secret, Site, Url};
use crate::net::{AeTitle, Caller, Peer, Refusal};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::net::IpAddr;
use std::num::NonZeroU16;
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    Get,
    Move,
    Web,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ListedPeer {
    ae_title: Option<AeTitle>,
    host: Option<Host>,
    /// A scanner that only sends to us needs none.
    port: Option<NonZeroU16>,
    tls: bool,
    commitment: bool,
    may_query: Option<bool>,
    method: Option<Method>,
    url: Option<Url>,
    user: Option<String>,
    password: Option<Secret>,
    token: Option<Secret>,
}

impl ListedPeer {
    pub(super) fn check(&self) -> Result<(), &'static str> {
        match (&self.ae_title, &self.host, &self.url) {
            (None, Some(_), _) | (None, None, None) => Err("missing field `ae_title`"),
            (Some(_), None, _) => Err("missing field `host`"),
            (_, _, None) if self.method == Some(Method::Web) => Err("missing field `url`"),
            _ if self.commitment && self.port.is_none() => Err("commitment needs an AE title, a host and a port"),
            _ => Ok(()),
        }
    }

    pub fn peer(&self) -> Option<Peer> {
        let (ae_title, host) = (self.ae_title.clone()?, self.host.clone()?.0);
        Some(Peer { ae_title, host, port: self.port?.get(), uses_tls: self.tls })
    }

    pub fn may_query(&self) -> bool {
        self.may_query.unwrap_or(true)
    }

    fn has_title(&self, title: &str) -> bool {
        self.ae_title.as_ref().is_some_and(|own| own.matches(title))
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct Host(String);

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

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Route {
    Dicom(Peer),
    Web(Site),
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Dicom(peer) => peer.fmt(f),
            Self::Web(site) => site.url.fmt(f),
        }
    }
}

/// A peer that we can call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Destination {
    /// Empty for a peer given by its address.
    pub name: String,
    pub route: Route,
    /// Without one, a pull takes C-GET, or C-MOVE from a peer that lacks it.
    pub method: Option<Method>,
    /// Who is asked to commit what has been sent.
    pub committer: Option<Peer>,
}

impl fmt::Display for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name.as_str() {
            "" => write!(f, "{}", self.route),
            name => write!(f, "{} ({})", crate::dicom::printable(name), self.route),
        }
    }
}

impl Settings {
    /// Takes a name from the settings, `AET@host:port` or a DICOMweb URL.
    pub fn destination(&self, text: &str) -> Result<Destination, String> {
        self.destination_by(text, None)
    }

    /// With a method that goes before the peer's own.
    pub fn destination_by(&self, text: &str, method: Option<Method>) -> Result<Destination, String> {
        let text: &str = &text.trim().nfc().collect::<String>();
        let listed = self.peers.get_key_value(text);
        let listed = listed.or_else(|| self.peers.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)));
        let (name, peer, site) = match listed {
            Some((name, entry)) => {
                let login = (entry.user.as_deref(), entry.password.as_ref());
                (name.clone(), entry.peer(), entry.url.clone().map(|url| Site::new(url, login, entry.token.as_ref())))
            }
            None if text.starts_with("http://") || text.starts_with("https://") => {
                (String::new(), None, Some(Site::new(text.to_owned().try_into()?, (None, None), None)))
            }
            None if text.contains('@') => (String::new(), Some(text.parse()?), None),
            None => return Err(format!("{text:?} is neither a name under [peers] in the settings nor AET@host:port")),
        };
        let method = method.or(listed.and_then(|listed| listed.1.method));
        let committer = peer.clone().filter(|_| listed.is_some_and(|listed| listed.1.commitment));
        let route = match (method, peer, site) {
            (Some(Method::Web), _, Some(site)) | (None, None, Some(site)) => Route::Web(site),
            (Some(Method::Web), _, None) => return Err(format!("the peer {text:?} has no DICOMweb URL")),
            (_, Some(peer), _) => Route::Dicom(peer),
            (_, None, _) => return Err(format!("the peer {text:?} has no port to send to")),
        };
        Ok(Destination { name, route, method, committer })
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

    /// The entry that matches both the caller's title and its address.
    pub fn entry_of(&self, caller: &Caller) -> Result<(&str, &ListedPeer), Refusal> {
        let mut namesakes = self.peers.iter().filter(|(_, entry)| entry.has_title(&caller.ae_title)).peekable();
        namesakes.peek().ok_or(Refusal::NotListed)?;
        let is_there =
            |entry: &ListedPeer| entry.host.as_ref().is_some_and(|host| Peer::host_is(&host.0, caller.address));
        match namesakes.find(|(_, entry)| is_there(entry)) {
            None => Err(Refusal::WrongHost),
            Some((_, entry)) if entry.tls && !caller.uses_tls => Err(Refusal::NeedsTls),
            Some((name, entry)) => Ok((name, entry)),
        }
    }

    pub fn peer_titled(&self, title: &str) -> Option<Peer> {
        self.peers.values().filter(|entry| entry.has_title(title)).find_map(ListedPeer::peer)
    }
}
