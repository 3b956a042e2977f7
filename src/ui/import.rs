//! The import dialog: choosing what to import, its progress, and the report of what was skipped.

use super::task::{Task, sentence};
use super::theme;
use super::widgets::{IconButton, dialog, is_entered, list_area, muted, progress_bar};
use crate::archive::{Archive, ImportProgress, ImportReport};
use crate::dicom::printable;
use crate::language::tr;
use eframe::egui::{self, RichText, Ui};
use lucide_icons::Icon;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

#[derive(Default)]
pub struct Import {
    pub is_open: bool,
    typed_path: String,
    choosing: Option<Task<Vec<PathBuf>>>,
    /// What was dropped while an import ran.
    waiting: Vec<PathBuf>,
    running: Option<Task<(ImportReport, Option<i64>)>>,
    progress: Arc<ImportProgress>,
    reports: Vec<Result<ImportReport, String>>,
}

impl Import {
    /// Returns the study that has just been imported into.
    pub fn show(&mut self, context: &egui::Context, archive: &Archive) -> Option<i64> {
        self.waiting.extend(
            context
                .input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect::<Vec<_>>()),
        );
        self.waiting.extend(Task::finish(&mut self.choosing).into_iter().flatten().flatten());
        let finished = Task::finish(&mut self.running);
        let study = finished.as_ref().and_then(|outcome| outcome.as_ref().ok()?.1);
        self.reports.extend(finished.map(|outcome| outcome.map(|outcome| outcome.0)));
        if self.running.is_none() && !self.waiting.is_empty() {
            self.start(context, archive.clone());
        }
        if self.is_open && dialog(context, "Import", 620.0, |ui| self.body(ui)) {
            // An import goes on out of sight, and its report reopens the dialog.
            (self.is_open, self.reports) = (false, Vec::new());
        }
        self.is_open |= !self.reports.is_empty();
        if context.input(|input| !input.raw.hovered_files.is_empty()) {
            let (painter, rect) = (
                context.layer_painter(egui::LayerId::new(egui::Order::Tooltip, egui::Id::unique("drop"))),
                context.content_rect(),
            );
            painter.rect_filled(rect, 0, theme::CHOSEN.gamma_multiply(0.8));
            painter.text(
                rect.center(),
                egui::Align2::CENTER_CENTER,
                tr("Drop to import"),
                egui::FontId::proportional(28.0),
                theme::BRIGHT,
            );
        }
        study
    }

    fn start(&mut self, context: &egui::Context, archive: Archive) {
        (self.is_open, self.progress) = (true, Arc::default());
        let (paths, progress) = (std::mem::take(&mut self.waiting), self.progress.clone());
        self.running = Some(Task::spawn(context, move |_| {
            let report = archive.import(&paths, &progress);
            let series = report.series.last().and_then(|&id| archive.series(id).ok()?);
            Ok((report, series.map(|series| series.study.id)))
        }));
    }

    fn body(&mut self, ui: &mut Ui) {
        if self.running.is_some() {
            let (done, total) = (self.progress.done.load(Relaxed), self.progress.total.load(Relaxed));
            ui.label(tr(format!("Importing: {done} of {total} files")));
            progress_bar(ui, done as f32 / total.max(1) as f32);
            if ui.add(IconButton::named(Icon::X, "Cancel")).clicked() {
                self.waiting.clear();
                self.progress.cancelled.store(true, Relaxed);
            }
        } else if self.reports.is_empty() {
            self.choice(ui);
        } else {
            for (index, outcome) in self.reports.iter().enumerate() {
                ui.push_id(index, |ui| match outcome {
                    Ok(report) => show_report(ui, report),
                    Err(message) => drop(ui.colored_label(theme::BAD, message)),
                });
            }
        }
    }

    fn choice(&mut self, ui: &mut Ui) {
        ui.label(tr("DICOM files, folders, DICOMDIRs and ZIPs. You can also drop them on the window."));
        ui.horizontal(|ui| {
            if ui.add(IconButton::primary(Icon::FolderOpen, "Choose folders…")).clicked() {
                self.choosing =
                    Some(Task::spawn(ui.ctx(), |_| Ok(rfd::FileDialog::new().pick_folders().unwrap_or_default())));
            }
            if ui.add(IconButton::named(Icon::Files, "Choose files…")).clicked() {
                self.choosing =
                    Some(Task::spawn(ui.ctx(), |_| Ok(rfd::FileDialog::new().pick_files().unwrap_or_default())));
            }
        });
        ui.add_space(6.0);
        ui.horizontal(|ui| {
            let label = ui.label(muted(tr("Or type a path")));
            let field =
                egui::TextEdit::singleline(&mut self.typed_path).desired_width(ui.available_width() - 110.0).margin(6);
            let is_entered = is_entered(&ui.add(field).labelled_by(label.id));
            let path = self.typed_path.trim().trim_matches('"');
            if (ui.add_enabled(!path.is_empty(), IconButton::named(Icon::Import, "Import it")).clicked() || is_entered)
                && !path.is_empty()
            {
                self.waiting.push(path.into());
                ui.ctx().request_repaint();
            }
        });
    }
}

fn show_report(ui: &mut Ui, report: &ImportReport) {
    ui.label(RichText::new(tr(report.to_string())).color(theme::BRIGHT));
    if let Some(reason) = &report.stopped {
        ui.colored_label(theme::WARNING, sentence(&format!("the import stopped: {reason}")));
    }
    ui.spacing_mut().item_spacing.y = 0.0;
    list_area().show_rows(ui, 42.0, report.skipped.len(), |ui, rows| {
        for file in &report.skipped[rows] {
            ui.add_space(8.0);
            ui.add(egui::Label::new(muted(printable(&file.path))).truncate());
            ui.add(egui::Label::new(RichText::new(sentence(&file.reason)).color(theme::WARNING)).truncate());
        }
    });
}
