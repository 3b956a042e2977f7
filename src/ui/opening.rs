//! Gets a series ready for the viewer off the window's thread, and shows how far that is.

use super::task::{Link, Task};
use super::viewer::Opened;
use super::widgets::{IconButton, dialog, patient_line, progress_bar};
use super::{Session, Start};
use crate::archive::Archive;
use crate::case::{self, Case, Found};
use crate::demo;
use crate::dicom::printable;
use crate::language::tr;
use crate::render::Gpu;
use crate::settings::LiveSettings;
use crate::volume::Progress;
use anyhow::Context;
use eframe::egui;
use lucide_icons::Icon;
use std::sync::Arc;

pub struct Opening {
    start: Start,
    progress: Arc<Progress>,
    task: Option<Task<Opened>>,
}

fn open(
    archive: &Archive,
    settings: &LiveSettings,
    start: Start,
    (link, progress): (&Link, &Progress),
) -> anyhow::Result<(Case, bool)> {
    let arriving = |share: f32| {
        link.report(0.8 * share);
        link.goes_on()
    };
    let (found, stack) = match start {
        Start::Series(series, stack) => {
            (Found::Scan(archive.series(series.id)?.context("the series is no longer in the archive")?.into()), stack)
        }
        Start::Document(document) => (Found::Document(document), None),
        Start::Wish(wish) => (wish.fulfil(archive, settings, &|counts| arriving(counts.share_done()))?, None),
        Start::Demo | Start::Browser => (
            Found::Scan(demo::send(archive, settings, &|sent| arriving(sent as f32 / demo::SLICES as f32))?.into()),
            None,
        ),
    };
    match found {
        Found::Scan(series) => Case::open(archive, *series, case::Opening { stack, ..Default::default() }, progress)
            .map(|case| (case, false)),
        Found::Document(document) => Case::reopen(archive, &document, progress),
    }
}

impl Opening {
    pub fn begin(context: &egui::Context, session: &Session, gpu: &Gpu, start: Start) -> Option<Self> {
        (!matches!(start, Start::Browser)).then_some(())?;
        let progress = Arc::<Progress>::default();
        let (archive, settings, gpu, theirs) =
            (session.archive.clone(), session.settings.clone(), gpu.clone(), (start.clone(), progress.clone()));
        let task = Task::spawn(context, move |link| {
            let opened = open(&archive, &settings, theirs.0, (link, &theirs.1));
            opened.and_then(|(case, has_displaced)| Opened::new(case, &gpu, has_displaced)).context("cannot open it")
        });
        Some(Self { start, progress, task: Some(task) })
    }

    /// `Some(Ok(None))` means that the user cancelled.
    pub fn show(&mut self, context: &egui::Context) -> Option<Result<Option<Opened>, String>> {
        if let Some(outcome) = Task::finish(&mut self.task) {
            return Some(outcome.map(Some));
        }
        let (sent, mut is_cancelled) = (self.task.as_ref().map_or(0.0, Task::fraction), false);
        let is_closed = dialog(context, "Opening the study", 720.0, |ui| {
            ui.horizontal(|ui| match &self.start {
                Start::Series(series, _) => patient_line(ui, &series.study, 260.0),
                Start::Document(_) => drop(ui.label(tr("Reopening the document's view and plan."))),
                Start::Wish(wish) if wish.sources.is_empty() => drop(ui.label(tr("One moment…"))),
                Start::Wish(wish) => {
                    drop(ui.label(tr(printable(&format!("Looking for {}, here and on the PACS.", wish.key)))))
                }
                _ => {
                    drop(ui.label(tr("Generating a sinus phantom, and sending it to the receiver as a scanner would.")))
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
