//! The command line. `docs/command-line.md` describes every command.

mod archive;
mod args;
mod demo;
mod doctor;
mod network;
mod output;
mod pictures;
mod series;
mod structures;
mod technique;
mod view;

use crate::archive::Archive;
use crate::settings::{self, Settings};
use anyhow::Context;
use args::{Cli, Command};
use clap::Parser;
use output::Report;
use std::process::ExitCode;

pub fn run() -> ExitCode {
    let cli = Cli::parse();
    output::start_logging();
    let as_json = cli.json;
    execute(cli).unwrap_or_else(Report::failed).print(as_json)
}

fn execute(cli: Cli) -> anyhow::Result<Report> {
    let settings = Settings::load(cli.config.as_deref())?;
    let folder =
        cli.data_dir.or_else(settings::default_data_folder).context("there is no home folder; give --data-dir")?;
    let reserve = settings.storage.reserve_bytes();
    let open = || Archive::open(&folder, reserve);
    match cli.command {
        None => demo::window(&open()?, settings, crate::ui::Start::Browser),
        Some(Command::Open(choice)) => {
            let archive = open()?;
            demo::window(
                &archive,
                settings,
                crate::ui::Start::Series(Box::new(choice.series(&archive)?), choice.stack_index()),
            )
        }
        Some(Command::Demo { out }) => demo::demo(&open()?, settings, &out),
        Some(Command::Serve(listening)) => network::serve(&open()?, settings, listening),
        Some(Command::Echo { peer }) => network::echo(&settings, &peer),
        Some(Command::Outbox { retry }) => network::outbox(&open()?, &settings, retry),
        Some(Command::Import { paths }) => archive::import(&open()?, &paths),
        Some(Command::List) => archive::list(&open()?, &settings),
        Some(Command::Search(search)) => archive::search(&open()?, search),
        Some(Command::Export { series, out }) => archive::export(&open()?, &series, &out),
        Some(Command::Verify { repair: false }) => archive::verify(&open()?),
        Some(Command::Verify { repair: true }) => archive::repair(Archive::open_for_repair(&folder, reserve)?),
        Some(Command::Info(choice)) => series::info(&open()?, &choice),
        Some(Command::Prepare(choice)) => series::prepare(&open()?, &choice),
        Some(Command::Probe { choice, at }) => series::probe(&open()?, &choice, &at),
        Some(Command::Path(wayfinding)) => series::path(&open()?, &wayfinding),
        Some(Command::Doctor) => doctor::doctor(),
        Some(Command::Render(render)) => pictures::render(&open()?, &render),
        Some(Command::Capture(capture)) => pictures::capture(&open()?, &settings, &capture),
    }
}
