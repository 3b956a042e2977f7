//! What an empty archive shows: how to point a scanner here, and the demo.

use super::Request;
use crate::language::tr;
use crate::settings::Settings;
use crate::ui::settings::Tab;
use crate::ui::watcher::Snapshot;
use crate::ui::widgets::{IconButton, icon, muted};
use crate::ui::{Start, theme};
use eframe::egui::{self, RichText, Ui, vec2};
use lucide_icons::Icon;

pub fn show(ui: &mut Ui, snapshot: &Snapshot, settings: &Settings) -> Option<Request> {
    let receiver = &settings.receiver;
    let (ae_title, address) = match &snapshot.status {
        Some(status) => (&status.ae_title, status.address),
        None => (&receiver.ae_title, (receiver.bind, receiver.port).into()),
    };
    let body = |ui: &mut Ui| {
        ui.label(icon(Icon::ScanLine, 44.0, theme::ACCENT));
        ui.label(RichText::new(tr("No scans yet")).size(26.0).color(theme::BRIGHT));
        ui.label(tr("Enter these as a DICOM storage destination on the scanner. Series appear here as they arrive."));
        ui.add_space(6.0);
        let host = if address.ip().is_unspecified() { tr("this computer's address") } else { address.ip().to_string() };
        theme::bar(16, 12).corner_radius(6).show(ui, |ui| {
            ui.columns(3, |columns| {
                let facts = [("AE title", ae_title.to_string()), ("Host", host), ("Port", address.port().to_string())];
                for (ui, (name, value)) in columns.iter_mut().zip(facts) {
                    ui.label(muted(tr(name)).small());
                    ui.label(RichText::new(value).size(17.0).color(theme::BRIGHT));
                }
            });
        });
        ui.label(muted(tr(match address.ip().is_loopback() {
            true => "Only this computer can send for now. The settings let other computers connect.",
            false => "A scanner is refused until you allow it. It shows in the status bar once it has called.",
        })));
        ui.add_space(12.0);
        let buttons = |ui: &mut Ui| {
            let demo = ui.add(IconButton::primary(Icon::FlaskConical, "Try the demo")).clicked();
            let import = ui.add(IconButton::named(Icon::Import, "Import files")).clicked();
            let set_up = ui.add(IconButton::named(Icon::Settings, "Set up the network")).clicked();
            let request = demo.then_some(Request::Go(Start::Demo)).or(import.then_some(Request::Import));
            request.or(set_up.then_some(Request::Settings(Tab::Station)))
        };
        ui.horizontal(buttons).inner
    };
    let place = egui::Rect::from_center_size(ui.max_rect().center(), vec2(620.0, 360.0));
    ui.scope_builder(egui::UiBuilder::new().max_rect(place), body).inner
}
