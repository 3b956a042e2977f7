//! Black-box tests: each runs the `ostium` binary on a data folder of its own.
//!
//! They need the programs that `scripts/setup test` installs and a graphics adapter, and fail without.
#![cfg(target_os = "linux")]
#![expect(clippy::unwrap_used, reason = "a helper that fails should fail its test")]

mod audit;
mod backup;
mod cache;
mod captures;
mod command_line;
mod commitment;
mod deformation;
mod durability;
mod feeding;
mod frames;
mod geometry;
mod identity;
mod limits;
mod media;
mod outbox;
mod package;
mod pixels;
mod pulling;
mod record;
mod repair;
mod retention;
mod samples;
mod service;
mod settings;
mod stacks;
mod support;
mod tls;
mod web;
mod wire;
