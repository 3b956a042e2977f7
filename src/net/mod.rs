//! Speaks the DICOM network protocol (PS3.7 and PS3.8) and DICOMweb (PS3.18), and hands objects to its caller.
//!
//! `dicom-ul` encodes the association PDUs. Negotiation and DIMSE are ours, and so is reading
//! P-DATA, which is streamed so that no PDU is ever held whole.

mod association;
mod client;
mod command;
mod commitment;
mod control;
mod error;
#[cfg(any(test, fuzzing))]
pub mod exercise;
mod library;
mod listener;
mod negotiation;
mod peer;
mod provider;
mod query;
mod retrieval;
mod storage;
mod tls;
pub mod web;
mod wire;

pub use client::{echo, store, store_file};
pub use command::{Answer, Counts, Status};
pub use commitment::{Commitment, Entry, report_commitment, request_commitment};
pub use error::NetError;
pub use library::{Library, Shipment};
pub use listener::{Limits, listen};
pub use peer::{AeTitle, Peer, Station};
pub use provider::{Caller, Provider, Refusal};
pub use query::{Level, Query, Record};
pub use retrieval::{Watch, find_studies, get_study, move_study};
pub use storage::{Intake, Outgoing, StoreRequest};
pub use tls::Tls;

#[cfg(test)]
mod conformance;
#[cfg(test)]
mod tests;
