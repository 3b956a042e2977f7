//! Commands that open the window, and the demo's way without one.

use super::args::Wanted;
use super::output::{Report, has_display, progress_bar};
use super::pictures;
use crate::archive::{Archive, Series};
use crate::case::{Case, Found, Opening, Order, Wish, write_png};
use crate::demo;
use crate::render::{Content, Quality};
use crate::settings::LiveSettings;
use crate::ui::{self, Start};
use crate::volume::Progress;
use anyhow::Context;
use serde_json::json;
use std::path::Path;

pub fn window(archive: &Archive, settings: LiveSettings, start: Start) -> anyhow::Result<Report> {
    anyhow::ensure!(
        has_display(),
        "there is no display to open a window on; `ostium --help` lists the commands that need none"
    );
    ui::run(archive, settings, start)?;
    Ok(Report::new(json!({}), []))
}

/// A hospital system starts this and shows no terminal, so what takes a PACS happens in the window.
pub fn open(
    archive: &Archive,
    settings: LiveSettings,
    Wanted { choice, patient_id, from }: &Wanted,
) -> anyhow::Result<Report> {
    let checked = |series: Series| {
        let is_theirs = patient_id.as_ref().is_none_or(|id| id.trim() == series.study.patient.id);
        is_theirs.then_some(series).context("it belongs to another patient ID")
    };
    let found = match &archive.instances_with_uid(&choice.series)?[..] {
        _ if !archive.series_with_uid(&choice.series)?.is_empty() => {
            Some(Found::in_series(archive, checked(choice.series(archive)?)?)?)
        }
        [document] => Some(checked(Case::carried_by(archive, document)?.0).map(|_| Found::Document(document.clone()))?),
        _ => None,
    };
    let start = match found {
        Some(Found::Scan(series)) => Start::Series(series, choice.stack_index()),
        Some(Found::Document(document)) => Start::Document(document),
        None => {
            let named =
                from.as_deref().map(|peer| settings.now().destination(peer)).transpose().map_err(anyhow::Error::msg)?;
            let sources = named.map_or_else(|| settings.now().destinations(), |peer| vec![peer]);
            let wish = Wish { key: choice.series.clone(), patient_id: patient_id.clone(), sources };
            if wish.sources.is_empty() && wish.in_archive(archive)?.is_none() {
                return Err(wish.unknown());
            }
            Start::Wish(wish)
        }
    };
    window(archive, settings, start)
}

pub fn demo(archive: &Archive, settings: LiveSettings, out: &Path) -> anyhow::Result<Report> {
    if has_display() {
        return window(archive, settings, Start::Demo);
    }
    let bar = progress_bar("Sending the phantom");
    bar.set_length(demo::SLICES as u64);
    let series = demo::send(archive, &settings, &|sent| {
        bar.set_position(sent as u64);
        true
    })?;
    drop(bar);
    let mut case =
        Case::open(archive, series, Opening { ignores_saved_plan: true, ..Opening::default() }, &Progress::default())?;
    case.plan.scope = case.plan.scope.with_optic(Some(0));
    let (order, note) = (
        Order { content: Content::Layout, size: glam::uvec2(1280, 800), quality: Quality::STILL },
        "Generated phantom",
    );
    let picture = pictures::captioned_picture(&case, &order, note)?;
    // A made-up patient has no business in the hospital's PACS.
    pictures::file(&case, &settings.now(), (&picture, note), None)?;
    write_png(&picture, out)?;
    let value = json!({ "series_uid": case.scan.series.uid, "study_uid": case.scan.series.study.uid, "png": out.to_string_lossy() });
    Ok(Report::new(
        value,
        [format!("There is no display, so a capture of the phantom was filed and written to {}.", out.display())],
    ))
}
