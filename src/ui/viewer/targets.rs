//! Where a document goes: a PACS, the local archive alone, or a file.

use crate::language::tr;
use crate::settings::{Destination, Settings};
use crate::ui::task::Task;
use crate::ui::widgets::{IconButton, muted, name_field};
use eframe::egui::{self, Ui};
use lucide_icons::Icon;
use std::path::PathBuf;

#[derive(Clone, PartialEq)]
pub enum Target {
    /// The local archive, and from there a PACS if there is one.
    Record(Option<Destination>),
    File(PathBuf),
}

impl Target {
    pub fn peer(&self) -> Option<&Destination> {
        if let Self::Record(peer) = self { peer.as_ref() } else { None }
    }
}

#[derive(Default)]
pub struct Targets {
    /// `None` until the settings have been looked at.
    pub target: Option<Target>,
    choosing: Option<Task<Option<PathBuf>>>,
}

impl Targets {
    /// The button that does what is chosen.
    pub fn button(&self) -> IconButton<'static> {
        match &self.target {
            Some(Target::Record(Some(_))) => IconButton::primary(Icon::Send, "Send"),
            Some(Target::File(path)) if path.exists() => IconButton::primary(Icon::Save, "Replace the file"),
            Some(Target::File(_)) => IconButton::primary(Icon::Save, "Save"),
            _ => IconButton::primary(Icon::Archive, "File it"),
        }
    }

    /// `endings` are those of the files that it could be instead.
    pub fn show(&mut self, ui: &mut Ui, settings: &Settings, endings: &[&str]) {
        let target = self.target.get_or_insert_with(|| Target::Record(settings.default_destination()));
        if let Some(Ok(Some(path))) = Task::finish(&mut self.choosing) {
            *target = Target::File(path);
        }
        ui.label(muted(tr("Destination")));
        for destination in settings.destinations() {
            ui.radio_value(target, Target::Record(Some(destination.clone())), destination.to_string());
        }
        ui.radio_value(target, Target::Record(None), tr("The local archive only"));
        for &ending in endings {
            let is_chosen = matches!(target, Target::File(path) if path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending)));
            if ui.radio(is_chosen, tr(format!("A file ({})", ending.to_uppercase()))).clicked() {
                *target = Target::File(
                    if let Target::File(path) = target { path.clone() } else { suggested_path() }
                        .with_extension(ending),
                );
            }
        }
        let Target::File(path) = target else {
            if settings.destinations().is_empty() {
                ui.label(muted(tr("No PACS is set up. Add one in the settings.")).small());
            }
            return;
        };
        ui.horizontal(|ui| {
            let mut typed = path.to_string_lossy().into_owned();
            let field = ui.add_sized([ui.available_width() - 30.0, 22.0], egui::TextEdit::singleline(&mut typed));
            name_field(ui, &field, "File name");
            if field.changed() {
                *path = typed.into();
            }
            if ui.add(IconButton::new(Icon::FolderOpen, "Choose a place").small()).clicked() {
                let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
                self.choosing =
                    Some(Task::spawn(ui.ctx(), move |_| Ok(rfd::FileDialog::new().set_file_name(name).save_file())));
            }
        });
        ui.label(muted(tr("The file names the patient.")).small());
    }
}

/// The name tells nothing of the patient.
fn suggested_path() -> PathBuf {
    let folders = directories::UserDirs::new();
    let folder = folders
        .as_ref()
        .map(|folders| folders.picture_dir().filter(|folder| folder.is_dir()).unwrap_or(folders.home_dir()).to_owned());
    folder.unwrap_or_default().join(chrono::Local::now().format("ostium-%Y%m%d-%H%M%S").to_string())
}
