//! Tells other processes on the same data folder that a service runs, and where it listens.

use crate::archive::{self, Archive};
use crate::net::{AeTitle, Peer};
use serde::{Deserialize, Serialize};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

pub const LOCK: &str = "service.lock";
const FILE: &str = "service.json";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub ae_title: AeTitle,
    pub address: SocketAddr,
    /// Why it is not listening.
    pub problem: Option<String>,
}

impl Status {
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
        Peer { ae_title: self.ae_title.clone(), host: host.to_string(), port: self.address.port() }
    }

    /// A full disk must not keep the service from starting.
    pub(super) fn publish(&self, archive: &Archive) {
        if let Err(error) = std::fs::write(archive.folder().join(FILE), serde_json::json!(self).to_string()) {
            tracing::warn!("cannot write {FILE}: {error}");
        }
    }

    pub(super) fn withdraw(archive: &Archive) {
        std::fs::remove_file(archive.folder().join(FILE)).ok();
    }
}
