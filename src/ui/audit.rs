//! The audit trail, to search and to export.

use super::task::Task;
use super::theme;
use super::widgets::{IconButton, clock, dialog, muted, name_field};
use crate::archive::{Action, Archive, AuditEntry};
use crate::dicom::printable;
use crate::language::tr;
use anyhow::Context;
use eframe::egui::{self, RichText, Ui};
use lucide_icons::Icon;

const MOST_SHOWN: i64 = 2000;
const ROW_HEIGHT: f32 = 22.0;
/// Each with its share of the width.
const COLUMNS: [(&str, f32); 5] =
    [("Time", 0.125), ("Who", 0.21), ("Action", 0.12), ("Patient", 0.245), ("Detail", 0.3)];

#[derive(Default)]
pub struct AuditPage {
    text: String,
    /// What `entries` answer, or are about to.
    asked: Option<String>,
    reading: Option<Task<Vec<AuditEntry>>>,
    entries: Vec<AuditEntry>,
    exporting: Option<Task<Option<String>>>,
    news: Option<Result<String, String>>,
}

fn row(ui: &mut Ui, cells: [RichText; 5]) {
    let (width, left) = (ui.available_width(), egui::Layout::left_to_right(egui::Align::Center));
    ui.horizontal(|ui| {
        for (cell, (_, share)) in cells.into_iter().zip(COLUMNS) {
            let size = egui::vec2(share * width - 8.0, ROW_HEIGHT);
            ui.allocate_ui_with_layout(size, left, |ui| {
                (ui.set_min_size(size), ui.add(egui::Label::new(cell.size(13.0)).truncate()))
            });
        }
    });
}

impl AuditPage {
    /// True once it is closed.
    pub fn show(&mut self, context: &egui::Context, archive: &Archive) -> bool {
        match Task::finish(&mut self.reading) {
            Some(Ok(entries)) => self.entries = entries,
            Some(Err(failure)) => self.news = Some(Err(failure)),
            None => {}
        }
        if let Some(outcome) = Task::finish(&mut self.exporting) {
            (self.news, self.asked) = (outcome.transpose(), None);
        }
        if self.reading.is_none() && self.asked.as_ref() != Some(&self.text) {
            let (archive, text) = (archive.clone(), self.asked.insert(self.text.clone()).clone());
            self.reading = Some(Task::spawn(context, move |_| Ok(archive.audit_trail(&text, MOST_SHOWN)?)));
        }
        let height = context.content_rect().height() - 240.0;
        dialog(context, "Audit trail", 1120.0, |ui| {
            ui.horizontal(|ui| self.controls(ui, archive));
            ui.spacing_mut().item_spacing.y = 0.0;
            row(ui, COLUMNS.map(|column| muted(tr(column.0))));
            let area = egui::ScrollArea::vertical().auto_shrink(false).max_height(height).min_scrolled_height(height);
            area.show_rows(ui, ROW_HEIGHT, self.entries.len(), |ui, rows| {
                for entry in &self.entries[rows] {
                    let colour = if entry.action == Action::Deleted { theme::WARNING } else { theme::BRIGHT };
                    let action = RichText::new(tr(entry.action.name())).color(colour);
                    row(
                        ui,
                        [
                            muted(clock(entry.at)),
                            printable(&entry.actor).into(),
                            action,
                            entry.patient().into(),
                            muted(printable(&entry.detail)),
                        ],
                    );
                }
            });
            if self.entries.len() as i64 == MOST_SHOWN {
                ui.label(muted(tr("There are more; search to find them.")));
            }
        })
    }

    fn controls(&mut self, ui: &mut Ui, archive: &Archive) {
        let field =
            egui::TextEdit::singleline(&mut self.text).hint_text(tr("Name, patient ID or user")).char_limit(200);
        let field = ui.add(field.margin(6).desired_width(300.0));
        name_field(ui, &field, "Search the trail");
        if ui.add(IconButton::named(Icon::Download, "Export as CSV…")).clicked() {
            let (archive, text) = (archive.clone(), self.text.clone());
            self.exporting = Some(Task::spawn(ui.ctx(), move |_| {
                let Some(path) = rfd::FileDialog::new().set_file_name("audit.csv").save_file() else { return Ok(None) };
                archive
                    .export_audit_trail(&text, -1, &path)
                    .with_context(|| format!("cannot write {}", path.display()))?;
                Ok(Some(format!("Saved as {}", path.display())))
            }));
        }
        super::widgets::verdict(ui, &self.news);
    }
}
