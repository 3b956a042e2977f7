//! Speaks the DICOM network protocol (PS3.7 and PS3.8) and hands objects to its caller.
//!
//! `dicom-ul` encodes the association PDUs. Negotiation and DIMSE are ours, and so is reading
//! P-DATA, which is streamed so that no PDU is ever held whole.

mod client;
mod command;
mod control;
mod error;
#[cfg(any(test, fuzzing))]
pub mod exercise;
mod listener;
mod negotiation;
mod peer;
mod provider;
mod wire;

pub use client::{echo, store};
pub use command::{Answer, Status};
pub use error::NetError;
pub use listener::{Limits, listen};
pub use peer::{AeTitle, Peer};
pub use provider::{Caller, Provider, Refusal, StoreRequest};

#[cfg(test)]
mod tests;
