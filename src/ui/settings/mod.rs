//! The settings page. It edits the settings file, which the service follows.

mod form;
mod peers;
mod tabs;

use super::task::Task;
use super::toasts::Toasts;
use super::watcher::Watcher;
use super::widgets::{IconButton, busy, dialog, muted, segmented, verdict};
use super::{Session, theme};
use crate::archive::{Action, RefusedCaller};
use crate::language::tr;
use crate::service;
use crate::settings::{Draft, Settings};
use eframe::egui::{self, Ui};
use lucide_icons::Icon;

#[derive(Clone, Copy, PartialEq)]
pub enum Tab {
    Station,
    Peers,
    Refused,
    Storage,
    Tls,
}

enum Saving {
    Done,
    /// The new limits would delete this many studies.
    NeedsConsent(usize),
}

pub struct SettingsPage {
    draft: Draft,
    tab: Tab,
    peers: peers::Peers,
    saving: Option<Task<Saving>>,
    /// How many studies the draft would delete, while the user is asked.
    doomed: Option<usize>,
    failure: Option<Result<String, String>>,
}

impl SettingsPage {
    pub fn open(settings: &Settings, tab: Tab) -> Result<Self, String> {
        let draft = Draft::open(&settings.file)?;
        Ok(Self { draft, tab, peers: Default::default(), saving: None, doomed: None, failure: None })
    }

    /// True once it is closed.
    pub(super) fn show(
        &mut self,
        context: &egui::Context,
        session: &Session,
        watcher: &Watcher,
        toasts: &mut Toasts,
    ) -> bool {
        match Task::finish(&mut self.saving) {
            Some(Ok(Saving::Done)) => {
                toasts.success("The settings are saved and in force.");
                return true;
            }
            Some(Ok(Saving::NeedsConsent(count))) => self.doomed = Some(count),
            Some(Err(failure)) => self.failure = Some(Err(failure)),
            None => {}
        }
        let height = (context.content_rect().height() - 230.0).min(430.0);
        dialog(context, "Settings", 820.0, |ui| {
            let tabs = [
                (Tab::Station, "This station"),
                (Tab::Peers, "Peers"),
                (Tab::Refused, "Refused callers"),
                (Tab::Storage, "Storage"),
                (Tab::Tls, "TLS"),
            ];
            segmented(ui, &mut self.tab, &tabs);
            ui.add_space(8.0);
            let area = egui::ScrollArea::vertical().id_salt(self.tab as u8).auto_shrink(false);
            let is_editable = self.saving.is_none() && self.doomed.is_none();
            let allowed = area
                .max_height(height)
                .min_scrolled_height(height)
                .show(ui, |ui| ui.add_enabled_ui(is_editable, |ui| self.tab(ui, session, watcher)).inner);
            if let Some(caller) = allowed.inner {
                self.peers.allow(&mut self.draft, &caller);
                self.save(context, session, Some(caller));
            }
            ui.separator();
            ui.horizontal(|ui| self.footer(ui, session));
        })
    }

    /// Returns a refused caller that is to be allowed.
    fn tab(&mut self, ui: &mut Ui, session: &Session, watcher: &Watcher) -> Option<RefusedCaller> {
        match self.tab {
            Tab::Station => tabs::station(ui, &mut self.draft, &session.settings.now()),
            Tab::Peers => self.peers.show(ui, &mut self.draft),
            Tab::Refused => return tabs::refused(ui, watcher),
            Tab::Storage => tabs::storage(ui, &mut self.draft, session.archive.folder()),
            Tab::Tls => tabs::tls(ui, &mut self.draft),
        }
        None
    }

    fn footer(&mut self, ui: &mut Ui, session: &Session) {
        ui.set_min_height(30.0);
        if self.saving.is_some() {
            busy(ui, "Saving…");
        } else if let Some(count) = self.doomed {
            if ui.add(IconButton::primary(Icon::ArrowLeft, "Back")).clicked() {
                self.doomed = None;
            } else if ui.add(IconButton::named(Icon::Trash, "Save and delete")).clicked() {
                self.save(ui.ctx(), session, None);
            }
            ui.colored_label(theme::WARNING, tr(format!("Studies that these limits delete at once: {count}")));
        } else {
            if ui.add_enabled(self.draft.is_changed(), IconButton::primary(Icon::Save, "Save")).clicked() {
                self.save(ui.ctx(), session, None);
            }
            match self.failure {
                None => drop(ui.label(muted(session.settings.now().file.display().to_string()).small())),
                _ => verdict(ui, &self.failure),
            }
        }
    }

    fn save(&mut self, context: &egui::Context, session: &Session, allowed: Option<RefusedCaller>) {
        let (draft, archive, live) = (self.draft.clone(), session.archive.clone(), session.settings.clone());
        let has_consent = self.doomed.take().is_some();
        self.failure = None;
        self.saving = Some(Task::spawn(context, move |_| {
            let doomed = service::tidy(&archive, &draft.settings().map_err(anyhow::Error::msg)?, true)?.studies.len();
            if doomed > 0 && !has_consent {
                return Ok(Saving::NeedsConsent(doomed));
            }
            draft.save().map_err(anyhow::Error::msg)?;
            live.refresh();
            let detail = allowed.as_ref().map(|caller| format!("allowed {}@{}", caller.ae_title, caller.address));
            archive.audit(archive.deed(Action::Configured, detail.unwrap_or_default()));
            allowed.iter().try_for_each(|caller| archive.forget_refusal(caller))?;
            Ok(Saving::Done)
        }));
    }
}
