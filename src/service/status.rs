//! Tells other processes on the same data folder that a service runs, and where it listens.

use crate::archive::{self, Archive};
use crate::net::{AeTitle, Peer};
use crate::settings::Settings;
use serde::{Deserialize, Serialize};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

pub const LOCK: &str = "service.lock";
const FILE: &str = "service.json";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub ae_title: AeTitle,
    pub address: SocketAddr,
    #[serde(default)]
    pub tls_address: Option<SocketAddr>,
    /// Why it is not listening.
    pub problem: Option<String>,
}

impl Status {
    pub fn wanted(settings: &Settings) -> Self {
        let (ae_title, address) =
            (settings.receiver.ae_title.clone(), (settings.receiver.bind, settings.receiver.port).into());
        Self { ae_title, address, tls_address: None, problem: None }
    }

    pub fn of_running_service(archive: &Archive) -> Option<Self> {
        let is_running = archive::try_lock_file(&archive.folder().join(LOCK)).ok()?.is_none();
        let json = std::fs::read(archive.folder().join(FILE)).ok().filter(|_| is_running)?;
        serde_json::from_slice(&json).ok()
    }

    /// The receiver, as this computer reaches it.
    pub fn as_peer(&self) -> Peer {
        let host: IpAddr = match self.address.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => Ipv4Addr::LOCALHOST.into(),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => Ipv6Addr::LOCALHOST.into(),
            address => address,
        };
        Peer { ae_title: self.ae_title.clone(), host: host.to_string(), port: self.address.port(), uses_tls: false }
    }

    /// A full disk must not keep the service from starting.
    pub(super) fn publish(&self, archive: &Archive) {
        let (new, json) = (archive.folder().join("service.new"), serde_json::json!(self).to_string());
        if let Err(error) = std::fs::write(&new, json).and_then(|()| std::fs::rename(&new, archive.folder().join(FILE)))
        {
            tracing::warn!("cannot write {FILE}: {error}");
        }
    }

    pub(super) fn withdraw(archive: &Archive) {
        std::fs::remove_file(archive.folder().join(FILE)).ok();
    }
}
