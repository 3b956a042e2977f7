//! The command line. `docs/command-line.md` describes every command.

mod archive;
mod args;
mod deformation;
mod demo;
mod doctor;
mod keeping;
mod manual;
mod network;
mod output;
mod pictures;
mod record;
mod series;
mod service;
mod structures;
mod technique;
mod view;

use crate::archive::Archive;
use crate::settings::{LiveSettings, Overrides, Places, Settings};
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
    if let Some(Command::Manual { out }) = &cli.command {
        return manual::write(out);
    }
    let places = Places::find(cli.data_dir);
    let settings = Settings::load(cli.config.as_ref().unwrap_or(&places.settings_file), cli.config.is_some())?;
    let folder = places.data_folder.context("there is no home folder; give --data-dir")?;
    let reserve = settings.storage.reserve_bytes();
    let open =
        || Archive::open(&folder, reserve).inspect(|archive| archive.set_operator(&settings.workstation.operator));
    let live = |overrides| LiveSettings::new(settings.clone(), overrides);
    match cli.command {
        None | Some(Command::Manual { .. }) => {
            demo::window(&open()?, live(Overrides::default()), crate::ui::Start::Browser)
        }
        Some(Command::Open(wanted)) => demo::open(&open()?, live(Overrides::default()), &wanted),
        Some(Command::Demo { out }) => demo::demo(&open()?, live(Overrides::default()), &out),
        Some(Command::Serve(overrides)) => service::serve(&open()?, &live(overrides)),
        Some(Command::Status { check }) => service::status(&open()?, &settings, check),
        Some(Command::Query(query)) => network::query(&settings, query),
        Some(Command::Retrieve(retrieve)) => network::retrieve(&open()?, &live(Overrides::default()), &retrieve),
        Some(Command::SendPlan(plan)) => record::send_plan(&open()?, &settings, &plan),
        Some(Command::Report(report)) => record::report(&open()?, &settings, report),
        Some(Command::Audit(audit)) => keeping::audit(&open()?, &audit),
        Some(Command::Protect { study, off }) => keeping::protect(&open()?, &study, !off),
        Some(Command::Delete(delete)) => keeping::delete(&open()?, &delete),
        Some(Command::Tidy { dry_run }) => keeping::tidy(&open()?, &settings, dry_run),
        Some(Command::Backup { to }) => keeping::back_up(&open()?, &settings, &to),
        Some(Command::Restore { from }) => keeping::restore(&from, &folder),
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
        Some(Command::Push(push)) => deformation::push(&open()?, &push),
        Some(Command::Doctor) => doctor::doctor(),
        Some(Command::Render(render)) => pictures::render(&open()?, &render),
        Some(Command::Capture(capture)) => pictures::capture(&open()?, &settings, &capture),
    }
}
