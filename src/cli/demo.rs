//! Commands that open the window, and the demo's way without one.

use super::output::{Report, has_display, progress_bar};
use super::pictures;
use crate::archive::Archive;
use crate::case::{Case, Opening, Order, write_png};
use crate::demo;
use crate::render::{Content, Quality};
use crate::settings::Settings;
use crate::ui::{self, Start};
use crate::volume::Progress;
use serde_json::json;
use std::path::Path;

pub fn window(archive: &Archive, settings: Settings, start: Start) -> anyhow::Result<Report> {
    anyhow::ensure!(
        has_display(),
        "there is no display to open a window on; `ostium --help` lists the commands that need none"
    );
    ui::run(archive, settings, start)?;
    Ok(Report::new(json!({}), []))
}

pub fn demo(archive: &Archive, settings: Settings, out: &Path) -> anyhow::Result<Report> {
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
    pictures::file(&case, &settings, (&picture, note), None)?;
    write_png(&picture, out)?;
    let value = json!({ "series_uid": case.scan.series.uid, "study_uid": case.scan.series.study.uid, "png": out.to_string_lossy() });
    Ok(Report::new(
        value,
        [format!("There is no display, so a capture of the phantom was filed and written to {}.", out.display())],
    ))
}
