//! Ostium, a DICOM-networked virtual endoscopy workstation.
//!
//! Its interface is the command line and the settings file, so the library offers one function.
//! `docs/architecture.md` explains the modules.

mod archive;
mod capture;
mod case;
mod cli;
mod demo;
mod dicom;
mod language;
mod lettering;
mod net;
mod plan;
mod render;
mod service;
mod settings;
mod shape;
mod stored;
mod tetra;
mod ui;
mod volume;

/// Does what the process's arguments ask for.
pub fn run() -> std::process::ExitCode {
    cli::run()
}
