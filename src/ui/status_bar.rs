//! The receiver, the disk and the outbox at a glance, with the outbox behind them.

use super::settings::Tab;
use super::task::sentence;
use super::theme;
use super::toasts::delivery_colour;
use super::watcher::{Snapshot, Watcher};
use super::widgets::{IconButton, badge, clock, counted, dialog, icon, list, muted};
use crate::archive::DeliveryState;
use crate::dicom::{display_name, printable};
use crate::language::tr;
use crate::service::Status;
use eframe::egui::{self, Color32, RichText, Ui};
use lucide_icons::Icon;

/// In tenths of a gigabyte: room for a few more scans.
const LOW_ROOM: u64 = 20;

#[derive(Default)]
pub struct StatusBar {
    shows_outbox: bool,
}

fn item(ui: &mut Ui, symbol: Icon, text: String, colour: Color32) -> egui::Response {
    ui.label(icon(symbol, 13.0, colour));
    let colour = if colour == theme::GOOD { theme::MUTED } else { colour };
    let response = ui.add(egui::Button::new(RichText::new(tr(text)).size(12.5).color(colour)).frame(false).truncate());
    ui.add_space(14.0);
    response
}

impl StatusBar {
    /// Returns the tab of the settings that the user asks for.
    pub fn show(&mut self, ui: &mut Ui, watcher: &Watcher) -> Option<Tab> {
        let shown = egui::Panel::bottom("status").frame(theme::bar(12, 2)).resizable(false).show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = 5.0;
                self.items(ui, &watcher.snapshot)
            })
        });
        self.shows_outbox = self.shows_outbox && !dialog(ui.ctx(), "Outbox", 760.0, |ui| outbox(ui, watcher));
        shown.inner.inner
    }

    fn items(&mut self, ui: &mut Ui, snapshot: &Snapshot) -> Option<Tab> {
        let (text, colour) = match &snapshot.status {
            None => ("Starting the receiver…".into(), theme::MUTED),
            Some(Status { problem: Some(problem), .. }) => (format!("Not receiving: {problem}"), theme::BAD),
            Some(status) => (format!("Receiving as {} on {}", status.ae_title, status.address), theme::GOOD),
        };
        let mut tab =
            item(ui, Icon::RadioTower, text, colour).on_hover_text(tr("Settings")).clicked().then_some(Tab::Station);
        match snapshot.room {
            None => {}
            Some(0) => drop(item(ui, Icon::HardDrive, "The disk is full: scans are refused".into(), theme::BAD)),
            Some(room) => {
                let colour = if room < LOW_ROOM { theme::WARNING } else { theme::MUTED };
                item(ui, Icon::HardDrive, format!("{:.1} GB free", room as f64 / 10.0), colour);
            }
        }
        let count = |state| snapshot.outbox.iter().filter(|delivery| delivery.state == state).count();
        let uncommitted = snapshot.outbox.iter().filter(|delivery| delivery.awaits_commitment).count();
        let (text, colour) = match (count(DeliveryState::Queued), count(DeliveryState::Refused)) {
            (0, 0) if uncommitted > 0 => (format!("Outbox: {uncommitted} not yet committed"), theme::ACCENT),
            (0, 0) => ("Outbox: nothing waiting".into(), theme::MUTED),
            (queued, 0) => (format!("Outbox: {queued} waiting"), theme::WARNING),
            (queued, refused) => (format!("Outbox: {queued} waiting, {refused} refused"), theme::BAD),
        };
        self.shows_outbox |= item(ui, Icon::Send, text, colour).on_hover_text(tr("Show the outbox")).clicked();
        if let Some(last) = snapshot.refusals.first() {
            let text = format!("Refused {} at {}: {}", last.ae_title, last.address, last.reason);
            let shown =
                item(ui, Icon::ShieldAlert, printable(&text), theme::WARNING).on_hover_text(tr("Show refused callers"));
            tab = tab.or(shown.clicked().then_some(Tab::Refused));
        }
        if let Some(problem) = &snapshot.problem {
            item(ui, Icon::TriangleAlert, sentence(problem), theme::BAD);
        }
        tab
    }
}

fn outbox(ui: &mut Ui, watcher: &Watcher) {
    let outbox = &watcher.snapshot.outbox;
    list(ui, outbox, "Nothing has been sent yet.", |ui, delivery| {
        ui.horizontal_wrapped(|ui| {
            badge(ui, &delivery.state.to_string(), delivery_colour(delivery));
            ui.label(RichText::new(display_name(&delivery.patient_name)).color(theme::BRIGHT));
            ui.label(printable(&delivery.patient_id));
            ui.label(muted(format!(
                "{} · {} · {}",
                printable(&delivery.description),
                clock(delivery.queued_at),
                counted(delivery.attempts as usize, "attempt")
            )));
        });
        ui.label(tr(delivery.outcome()));
    });
    let has_unsent = outbox.iter().any(|delivery| !delivery.is_delivered() || delivery.awaits_commitment);
    if has_unsent && ui.add(IconButton::primary(Icon::RefreshCw, "Try again now")).clicked() {
        watcher.change(|archive| archive.retry_now(true));
    }
}
