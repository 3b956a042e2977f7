//! Labelled controls, each bound to a key of the settings file.

use crate::language::tr;
use crate::settings::Draft;
use crate::ui::widgets::{muted, segmented};
use eframe::egui::{self, Ui};

const LABEL_WIDTH: f32 = 170.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    Number,
    Secret,
}

/// The keys of one table.
pub struct Fields<'a> {
    pub draft: &'a mut Draft,
    pub table: &'a [&'a str],
}

pub fn row(ui: &mut Ui, label: &str, body: impl FnOnce(&mut Ui, egui::Id)) {
    ui.horizontal(|ui| {
        ui.set_min_height(24.0);
        let label = ui.label(muted(tr(label)));
        ui.add_space((LABEL_WIDTH - label.rect.width() - ui.spacing().item_spacing.x).max(0.0));
        body(ui, label.id);
    });
}

/// Under the control before it.
pub fn remark(ui: &mut Ui, text: &str) {
    row(ui, "", |ui, _| drop(ui.add(egui::Label::new(muted(tr(text)).small()).wrap())));
}

impl<'a> Fields<'a> {
    fn path(&self, key: &'a str) -> Vec<&'a str> {
        [self.table, &[key]].concat()
    }

    /// The hint says what an empty field means.
    pub fn text(&mut self, ui: &mut Ui, label: &str, (key, kind): (&'a str, Kind), hint: &str) {
        let path = self.path(key);
        row(ui, label, |ui, label| {
            let mut text = self.draft.text(&path);
            let field =
                egui::TextEdit::singleline(&mut text).id_salt(&path).hint_text(tr(hint)).password(kind == Kind::Secret);
            let width = if kind == Kind::Number { 130.0 } else { ui.available_width().min(380.0) - 12.0 };
            match ui.add(field.char_limit(8000).margin(4).desired_width(width)).labelled_by(label).changed() {
                true if kind == Kind::Number => self.draft.set_number(&path, &text),
                true => self.draft.set_text(&path, &text),
                false => {}
            }
        });
    }

    pub fn flag(&mut self, ui: &mut Ui, label: &str, key: &'a str, default: bool) {
        let path = self.path(key);
        let mut is_set = self.draft.flag(&path).unwrap_or(default);
        row(ui, "", |ui, _| {
            if ui.checkbox(&mut is_set, tr(label)).changed() {
                self.draft.set(&path, Some(is_set.into()));
            }
        });
    }

    /// An empty value leaves the key out.
    pub fn choice(&mut self, ui: &mut Ui, label: &str, key: &'a str, options: &[(&str, &str)]) {
        let path = self.path(key);
        let now = self.draft.text(&path);
        let mut chosen = &now[..];
        row(ui, label, |ui, _| {
            let size = egui::vec2(ui.available_width().min(380.0) - 4.0, 24.0);
            if ui.allocate_ui(size, |ui| segmented(ui, &mut chosen, options)).inner {
                self.draft.set_text(&path, chosen);
            }
        });
    }
}
