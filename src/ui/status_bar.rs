//! The receiver, the disk and the outbox at a glance, with the lists behind them.

use super::task::sentence;
use super::theme;
use super::toasts::delivery_colour;
use super::watcher::{Snapshot, Watcher};
use super::widgets::{IconButton, badge, counted, dialog, icon, list_area, muted};
use crate::archive::DeliveryState;
use crate::dicom::{display_name, printable};
use eframe::egui::{self, Color32, RichText, Ui};
use lucide_icons::Icon;

/// In tenths of a gigabyte: room for a few more scans.
const LOW_ROOM: u64 = 20;

#[derive(Default)]
pub struct StatusBar {
    shows_outbox: bool,
    shows_refusals: bool,
}

fn item(ui: &mut Ui, symbol: Icon, text: String, colour: Color32) -> egui::Response {
    ui.label(icon(symbol, 13.0, colour));
    let colour = if colour == theme::GOOD { theme::MUTED } else { colour };
    let response = ui.add(egui::Button::new(RichText::new(text).size(12.5).color(colour)).frame(false).truncate());
    ui.add_space(14.0);
    response
}

fn clock(at_ms: i64) -> String {
    let at = chrono::DateTime::from_timestamp_millis(at_ms).unwrap_or_default();
    at.with_timezone(&chrono::Local).format("%Y-%m-%d %H:%M").to_string()
}

impl StatusBar {
    pub fn show(&mut self, ui: &mut Ui, watcher: &Watcher) {
        egui::Panel::bottom("status").frame(theme::bar(12, 2)).resizable(false).show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = 5.0;
                self.items(ui, &watcher.snapshot);
            });
        });
        self.shows_outbox = self.shows_outbox && !dialog(ui.ctx(), "Outbox", 760.0, |ui| outbox(ui, watcher));
        self.shows_refusals =
            self.shows_refusals && !dialog(ui.ctx(), "Refused callers", 760.0, |ui| refusals(ui, watcher));
    }

    fn items(&mut self, ui: &mut Ui, snapshot: &Snapshot) {
        match &snapshot.status {
            None => item(ui, Icon::RadioTower, "Starting the receiver…".into(), theme::MUTED),
            Some(status) => match &status.problem {
                Some(problem) => item(ui, Icon::RadioTower, format!("Not receiving: {problem}"), theme::BAD)
                    .on_hover_text(
                        "Free the port, or set another under [receiver] in the settings file, and restart Ostium.",
                    ),
                None => item(
                    ui,
                    Icon::RadioTower,
                    format!("Receiving as {} on {}", status.ae_title, status.address),
                    theme::GOOD,
                ),
            },
        };
        match snapshot.room {
            None => {}
            Some(0) => drop(item(ui, Icon::HardDrive, "The disk is full: scans are refused".into(), theme::BAD)),
            Some(room) => {
                let colour = if room < LOW_ROOM { theme::WARNING } else { theme::MUTED };
                item(ui, Icon::HardDrive, format!("{:.1} GB free", room as f64 / 10.0), colour);
            }
        }
        let count = |state| snapshot.outbox.iter().filter(|delivery| delivery.state == state).count();
        let (text, colour) = match (count(DeliveryState::Queued), count(DeliveryState::Refused)) {
            (0, 0) => ("Outbox: nothing waiting".into(), theme::MUTED),
            (queued, 0) => (format!("Outbox: {queued} waiting"), theme::WARNING),
            (queued, refused) => (format!("Outbox: {queued} waiting, {refused} refused"), theme::BAD),
        };
        self.shows_outbox |= item(ui, Icon::Send, text, colour).on_hover_text("Show the outbox").clicked();
        if let Some(last) = snapshot.refusals.first() {
            let text = format!("Refused {} at {}: {}", last.ae_title, last.address, last.reason);
            self.shows_refusals |= item(ui, Icon::ShieldAlert, printable(&text), theme::WARNING)
                .on_hover_text("Show refused callers")
                .clicked();
        }
        if let Some(problem) = &snapshot.problem {
            item(ui, Icon::TriangleAlert, sentence(problem), theme::BAD);
        }
    }
}

fn list<T>(ui: &mut Ui, entries: &[T], if_empty: &str, entry: impl Fn(&mut Ui, &T)) {
    list_area().show(ui, |ui| {
        for each in entries {
            entry(ui, each);
            ui.separator();
        }
        if entries.is_empty() {
            ui.label(muted(if_empty));
        }
    });
}

fn outbox(ui: &mut Ui, watcher: &Watcher) {
    let outbox = &watcher.snapshot.outbox;
    list(ui, outbox, "Nothing has been sent yet.", |ui, delivery| {
        ui.horizontal_wrapped(|ui| {
            badge(ui, &delivery.state.to_string(), delivery_colour(delivery));
            ui.label(RichText::new(display_name(&delivery.patient_name)).color(theme::BRIGHT));
            ui.label(printable(&delivery.patient_id));
            ui.label(muted(format!(
                "{} · {}",
                clock(delivery.queued_at),
                counted(delivery.attempts as usize, "attempt")
            )));
        });
        ui.label(delivery.outcome());
    });
    let has_unsent = outbox.iter().any(|delivery| delivery.state != DeliveryState::Sent);
    if has_unsent && ui.add(IconButton::primary(Icon::RefreshCw, "Try again now")).clicked() {
        watcher.change(|archive| archive.retry_now(true));
    }
}

fn refusals(ui: &mut Ui, watcher: &Watcher) {
    list(ui, &watcher.snapshot.refusals, "Nobody has been refused.", |ui, caller| {
        ui.horizontal_wrapped(|ui| {
            ui.label(
                RichText::new(printable(&format!("{} at {}", caller.ae_title, caller.address))).color(theme::BRIGHT),
            );
            ui.label(muted(format!("{}, last at {}", counted(caller.count as usize, "time"), clock(caller.last_at))));
        });
        ui.label(sentence(&caller.reason));
    });
    ui.label(muted(
        "To let a scanner in, list its AE title and host under [peers] in the settings file, and restart Ostium.",
    ));
    if ui.add(IconButton::named(Icon::Trash, "Clear the list")).clicked() {
        watcher.change(|archive| archive.clear_refusals());
    }
}
