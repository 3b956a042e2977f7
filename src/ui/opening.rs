//! Gets a series ready for the viewer off the window's thread, and shows how far that is.

use super::task::Task;
use super::viewer::Opened;
use super::widgets::{IconButton, dialog, patient_line, progress_bar};
use super::{Session, Start};
use crate::archive::Series;
use crate::case::{self, Case};
use crate::demo;
use crate::render::Gpu;
use crate::volume::Progress;
use anyhow::Context;
use eframe::egui;
use lucide_icons::Icon;
use std::sync::Arc;

pub struct Opening {
    /// `None` for the demo.
    series: Option<Series>,
    progress: Arc<Progress>,
    task: Option<Task<Opened>>,
}

impl Opening {
    pub fn begin(context: &egui::Context, session: &Session, gpu: &Gpu, start: Start) -> Option<Self> {
        let (series, stack) = match start {
            Start::Browser => return None,
            Start::Demo => (None, None),
            Start::Series(series, stack) => (Some(*series), stack),
        };
        let (progress, id) = (Arc::<Progress>::default(), series.as_ref().map(|series| series.id));
        let (archive, settings, gpu, their_progress) =
            (session.archive.clone(), session.settings.clone(), gpu.clone(), progress.clone());
        let task = Task::spawn(context, move |link| {
            let series = match id {
                Some(id) => archive.series(id)?.context("the series is no longer in the archive")?,
                None => demo::send(&archive, &settings, &|sent| {
                    link.report(0.8 * sent as f32 / demo::SLICES as f32);
                    link.goes_on()
                })?,
            };
            let case = Case::open(&archive, series, case::Opening { stack, ..Default::default() }, &their_progress);
            case.and_then(|case| Opened::new(case, &gpu)).context("cannot open the series")
        });
        Some(Self { series, progress, task: Some(task) })
    }

    /// `Some(Ok(None))` means that the user cancelled.
    pub fn show(&mut self, context: &egui::Context) -> Option<Result<Option<Opened>, String>> {
        if let Some(outcome) = Task::finish(&mut self.task) {
            return Some(outcome.map(Some));
        }
        let (sent, mut is_cancelled) = (self.task.as_ref().map_or(0.0, Task::fraction), false);
        let is_closed = dialog(context, "Opening", 720.0, |ui| {
            ui.horizontal(|ui| match &self.series {
                Some(series) => patient_line(ui, &series.study, 260.0),
                None => {
                    drop(ui.label("Generating a sinus phantom, and sending it to the receiver as a scanner would."))
                }
            });
            progress_bar(ui, sent + (0.95 - sent) * self.progress.fraction());
            is_cancelled = ui.add(IconButton::named(Icon::X, "Cancel")).clicked();
        });
        (is_closed || is_cancelled).then_some(Ok(None))
    }
}

impl Drop for Opening {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}
