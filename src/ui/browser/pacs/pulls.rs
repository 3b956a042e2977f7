//! The chosen study of a PACS, and the pulls under way. They go on while the viewer is open.

use super::Pacs;
use crate::archive::{Study, now_ms};
use crate::case::Wish;
use crate::dicom::{display_date, display_name};
use crate::language::tr;
use crate::net::Counts;
use crate::service::{self, Pulled};
use crate::settings::Destination;
use crate::ui::browser::{Request, cards};
use crate::ui::task::{Task, sentence};
use crate::ui::toasts::Toasts;
use crate::ui::widgets::{IconButton, badge, counted, muted, progress_bar};
use crate::ui::{Session, Start, theme};
use eframe::egui::{self, Ui};
use lucide_icons::Icon;
use std::sync::{Arc, Mutex};

pub struct Pull {
    study: Study,
    opens: bool,
    counts: Arc<Mutex<Counts>>,
    task: Option<Task<Pulled>>,
}

/// With the ID, so that no other patient's study of that UID opens.
fn opening(study: &Study) -> Start {
    Start::Wish(Wish { key: study.uid.clone(), patient_id: Some(study.patient.id.clone()), sources: Vec::new() })
}

impl Pull {
    fn begin(context: &egui::Context, session: &Session, (from, study): (Destination, Study), opens: bool) -> Self {
        let (archive, settings, uid) = (session.archive.clone(), session.settings.clone(), study.uid.clone());
        let counts = Arc::<Mutex<Counts>>::default();
        let shared = counts.clone();
        let task = Task::spawn(context, move |link| {
            service::pull(&archive, &settings, &from, &uid, &|now| {
                shared.lock().iter_mut().for_each(|counts| **counts = now);
                link.goes_on()
            })
        });
        Self { study, opens, counts, task: Some(task) }
    }

    /// True if it is cancelled.
    fn show(&self, ui: &mut Ui) -> bool {
        let counts = self.counts.lock().map(|counts| *counts).unwrap_or_default();
        let card = |ui: &mut Ui| {
            ui.label(format!("{}  ·  {}", display_name(&self.study.patient.name), display_date(&self.study.date)));
            progress_bar(ui, counts.share_done());
            let text = match counts.total() {
                0 => "Waiting for the PACS…".into(),
                total => format!("{} of {total}", total - counts.remaining),
            };
            let cancel = |ui: &mut Ui| ui.add(IconButton::named(Icon::X, "Cancel").small()).clicked();
            egui::Sides::new().show(ui, |ui| ui.label(muted(tr(text))), cancel).1
        };
        theme::bar(10, 8).fill(theme::GROUND).corner_radius(6).stroke((1.0, theme::LINE)).show(ui, card).inner
    }
}

impl Pacs {
    pub(super) fn side(&mut self, ui: &mut Ui, session: &Session) -> Option<Request> {
        let (mut request, is_opening) = (None, std::mem::take(&mut self.table.is_opening));
        if let Some(Ok((from, studies))) = &self.results
            && let Some(study) = studies.iter().find(|study| Some(study.id) == self.table.selected)
        {
            cards::heading(ui, study);
            let (is_here, is_coming) =
                (study.arrived_at > 0, self.pulls.iter().any(|pull| pull.study.uid == study.uid));
            ui.horizontal(|ui| {
                (study.instances > 0).then(|| ui.label(muted(counted(study.instances as usize, "object"))));
                is_here.then(|| badge(ui, "In the archive", theme::GOOD));
            });
            let buttons = |ui: &mut Ui| {
                let opens =
                    ui.add(IconButton::primary(Icon::Play, if is_here { "Open" } else { "Pull and open" })).clicked();
                (
                    opens || is_opening,
                    ui.add(IconButton::named(Icon::Download, if is_here { "Pull again" } else { "Pull" })).clicked(),
                )
            };
            match ui.add_enabled_ui(!is_coming, |ui| ui.horizontal(buttons).inner).inner {
                _ if is_coming => {}
                (true, _) if is_here => request = Some(Request::Go(opening(study))),
                (false, false) => {}
                (opens, _) => self.pulls.push(Pull::begin(ui.ctx(), session, (from.clone(), study.clone()), opens)),
            }
            ui.add_space(10.0);
        }
        egui::ScrollArea::vertical()
            .show(ui, |ui| self.pulls.retain(|pull| !ui.push_id(&pull.study.uid, |ui| pull.show(ui)).inner));
        request
    }

    /// Returns a study that has come, and was to be opened.
    pub fn finish_pulls(&mut self, toasts: &mut Toasts) -> Option<Start> {
        let mut start = None;
        for Pull { study, opens, task, .. } in &mut self.pulls {
            match Task::finish(task) {
                None => {}
                Some(Err(failure)) => toasts.failure(failure),
                Some(Ok(Pulled { problem: Some(problem), .. })) => toasts.failure(sentence(&problem)),
                Some(Ok(_)) => {
                    toasts.success(format!("The study of {} is here.", display_name(&study.patient.name)));
                    let listed = self.results.iter_mut().flatten().flat_map(|results| &mut results.1);
                    listed.filter(|listed| listed.uid == study.uid).for_each(|listed| listed.arrived_at = now_ms());
                    start = opens.then(|| opening(study)).or(start);
                }
            }
        }
        self.pulls.retain(|pull| pull.task.is_some());
        start
    }
}
