//! Black-box tests: each runs the `ostium` binary on a data folder of its own.
//!
//! They need DCMTK, dicom3tools, strace and a graphics adapter (Mesa's lavapipe will do), and fail without.
#![cfg(target_os = "linux")]
#![expect(clippy::unwrap_used, reason = "a helper that fails should fail its test")]

mod cache;
mod captures;
mod command_line;
mod durability;
mod geometry;
mod identity;
mod limits;
mod media;
mod outbox;
mod pixels;
mod repair;
mod samples;
mod settings;
mod stacks;
mod support;
mod wire;
