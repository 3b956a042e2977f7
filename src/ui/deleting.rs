//! Asks before a study is deleted, and says what would be lost.

use super::task::Task;
use super::theme;
use super::toasts::Toasts;
use super::widgets::{IconButton, busy, counted, dialog, muted, patient_line};
use crate::archive::{Action, Archive, ArchiveError, Study};
use crate::dicom::printable;
use crate::language::tr;
use crate::service::Unsent;
use anyhow::{Context, ensure};
use eframe::egui::{self, Ui};
use lucide_icons::Icon;

pub struct Deleting {
    study: Study,
    looking: Option<Task<Unsent>>,
    unsent: Option<Unsent>,
    discards_unsent: bool,
    work: Option<Task<()>>,
}

impl Deleting {
    pub fn begin(context: &egui::Context, archive: Archive, study: Study) -> Self {
        let theirs = study.clone();
        let looking = Some(Task::spawn(context, move |_| Ok(Unsent::of(&archive, &theirs)?)));
        Self { study, looking, unsent: None, discards_unsent: false, work: None }
    }

    /// True once it is closed.
    pub fn show(&mut self, context: &egui::Context, archive: &Archive, toasts: &mut Toasts) -> bool {
        match (Task::finish(&mut self.looking), Task::finish(&mut self.work)) {
            (Some(Ok(unsent)), _) => self.unsent = Some(unsent),
            (Some(Err(failure)), _) | (_, Some(Err(failure))) => {
                toasts.failure(failure);
                return true;
            }
            (_, Some(Ok(()))) => {
                toasts.success("The study is deleted.");
                return true;
            }
            (None, None) => {}
        }
        let mut is_declined = false;
        let is_closed = dialog(context, "Delete this study?", 680.0, |ui| is_declined = self.body(ui, archive));
        (is_closed || is_declined) && self.work.is_none()
    }

    fn body(&mut self, ui: &mut Ui, archive: &Archive) -> bool {
        ui.horizontal(|ui| patient_line(ui, &self.study, 240.0));
        ui.label(muted(format!(
            "{}  ·  {}",
            printable(&self.study.description),
            counted(self.study.instances as usize, "object")
        )));
        ui.add_space(6.0);
        ui.label(tr("Its scans, plans and documents leave this workstation for good. Copies on a PACS stay."));
        let Some(unsent) = self.unsent.clone().filter(|_| self.work.is_none()) else {
            busy(ui, "One moment…");
            return false;
        };
        if !unsent.is_empty() {
            ui.colored_label(theme::WARNING, tr("It holds a plan or documents that no PACS has."));
            ui.checkbox(&mut self.discards_unsent, tr("Delete those too"));
        }
        ui.add_space(6.0);
        let buttons = |ui: &mut Ui| {
            let is_declined = ui.add(IconButton::primary(Icon::X, "Keep it")).clicked();
            if ui
                .add_enabled(unsent.is_empty() || self.discards_unsent, IconButton::named(Icon::Trash, "Delete it"))
                .clicked()
            {
                let (archive, study) = (archive.clone(), self.study.clone());
                let delete = move || {
                    let claim = archive.claim(&study)?;
                    ensure!(Unsent::of(&archive, &study)? == unsent, ArchiveError::StudyChanged);
                    Ok(archive.delete(claim, archive.deed(Action::Deleted, ""))?)
                };
                self.work = Some(Task::spawn(ui.ctx(), move |_| delete().context("nothing was deleted")));
            }
            is_declined
        };
        ui.horizontal(buttons).inner
    }
}
