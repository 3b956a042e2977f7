//! Names the patient and the destination before the plan is sent.

use super::targets::Targets;
use super::{Surround, Viewer};
use crate::language::tr;
use crate::service;
use crate::ui::task::Task;
use crate::ui::widgets::{busy, dialog, patient_line};
use eframe::egui;

#[derive(Default)]
pub struct PlanDialog {
    targets: Targets,
    filing: Option<Task<Option<i64>>>,
}

impl Viewer {
    pub(super) fn plan_dialog(&mut self, context: &egui::Context, surround: &mut Surround<'_>) {
        let Some(mut sending) = self.sending_plan.take() else { return };
        match Task::finish(&mut sending.filing) {
            Some(Ok(delivery)) => return surround.toasts.filed(Vec::from_iter(delivery)),
            Some(Err(failure)) => return surround.toasts.failure(failure),
            None => {}
        }
        let is_closed = dialog(context, "Send the plan", 680.0, |ui| {
            ui.horizontal(|ui| patient_line(ui, &self.series().study, 240.0));
            ui.label(tr("The view, drawings, flight, measurements and structures join the study. Any Ostium that pulls it reopens them."));
            ui.add_space(6.0);
            if sending.filing.is_some() {
                return busy(ui, "One moment…");
            }
            sending.targets.show(ui, surround.settings, &[]);
            ui.add_space(6.0);
            if ui.add(sending.targets.button().key("Enter")).clicked()
                || ui.input(|input| input.key_pressed(egui::Key::Enter))
            {
                let (case, to) =
                    (self.case.clone(), sending.targets.target.as_ref().and_then(|target| target.peer()).cloned());
                let file = move |_: &_| Ok(service::file_document(&case.archive, &case.plan_document()?, to.as_ref())?);
                sending.filing = Some(Task::spawn(context, file));
            }
        });
        self.sending_plan = (!is_closed || sending.filing.is_some()).then_some(sending);
    }
}
