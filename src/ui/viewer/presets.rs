//! The built-in presets and the user's own.

use crate::archive::{Archive, ArchiveError};
use crate::case::Case;
use crate::dicom::printable;
use crate::language::tr;
use crate::plan::Preset;
use crate::ui::watcher::Watcher;
use crate::ui::widgets::{IconButton, is_entered, name_field, segmented};
use eframe::egui::{self, Ui};
use lucide_icons::Icon;

/// One that cannot be read stays in the archive untouched.
pub fn load(archive: &Archive) -> Result<Vec<(String, Preset)>, ArchiveError> {
    Ok(archive
        .presets()?
        .into_iter()
        .filter_map(|(name, json)| Some((name, serde_json::from_str(&json).ok()?)))
        .collect())
}

pub struct Presets {
    own: Vec<(String, Preset)>,
    new_name: String,
}

impl Presets {
    pub fn new(own: Vec<(String, Preset)>) -> Self {
        Self { own, new_name: String::new() }
    }

    pub fn built_in(ui: &mut Ui, case: &mut Case) {
        let options = Preset::built_in(&case.volume.description).map(|(name, preset)| (preset, name));
        let mut chosen = Preset::of(&case.plan);
        if segmented(ui, &mut chosen, &options) {
            chosen.apply(&mut case.plan);
        }
    }

    pub fn own(&mut self, ui: &mut Ui, case: &mut Case, watcher: &Watcher) {
        self.own.retain(|(name, preset)| {
            let row = |ui: &mut Ui| {
                let button = egui::Button::new(name).selected(*preset == Preset::of(&case.plan)).truncate();
                if ui.add_sized([ui.available_width() - 30.0, 22.0], button).clicked() {
                    preset.apply(&mut case.plan);
                }
                ui.add(IconButton::new(Icon::Trash, &format!("Delete the preset {name}")).small()).clicked()
            };
            let (is_deleted, name) = (ui.horizontal(row).inner, name.clone());
            if is_deleted {
                watcher.change(move |archive| archive.delete_preset(&name));
            }
            !is_deleted
        });
        ui.horizontal(|ui| {
            let field =
                egui::TextEdit::singleline(&mut self.new_name).hint_text(tr("Save these settings as…")).char_limit(40);
            let field = ui.add_sized([ui.available_width() - 30.0, 22.0], field);
            name_field(ui, &field, "Preset name");
            let name = printable(&self.new_name).trim().to_owned();
            if (ui.add_enabled(!name.is_empty(), IconButton::new(Icon::Save, "Save preset").small()).clicked()
                || is_entered(&field))
                && !name.is_empty()
            {
                let preset = Preset::of(&case.plan);
                self.own.retain(|own| own.0 != name);
                self.own.push((name.clone(), preset));
                self.new_name.clear();
                watcher.change(move |archive| archive.save_preset(&name, &serde_json::json!(preset).to_string()));
            }
        });
    }
}
