//! What an empty archive shows: how to point a scanner here, and the demo.

use super::Request;
use crate::settings::Settings;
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
        ui.label(RichText::new("No scans yet").size(26.0).color(theme::BRIGHT));
        ui.label("Enter these as a DICOM storage destination on the scanner. Series appear here as they arrive.");
        ui.add_space(6.0);
        let host =
            if address.ip().is_unspecified() { "this computer's address".into() } else { address.ip().to_string() };
        theme::bar(16, 12).corner_radius(6).show(ui, |ui| {
            ui.columns(3, |columns| {
                let facts = [("AE title", ae_title.to_string()), ("Host", host), ("Port", address.port().to_string())];
                for (ui, (name, value)) in columns.iter_mut().zip(facts) {
                    ui.label(muted(name).small());
                    ui.label(RichText::new(value).size(17.0).color(theme::BRIGHT));
                }
            });
        });
        let step = match address.ip().is_loopback() {
            true => {
                "Only this computer can send for now. To let a scanner in, set bind = \"0.0.0.0\" under [receiver] and list"
            }
            false => "Other computers get in only if you list",
        };
        ui.label(muted(format!("{step} the scanner under [peers] in {}.", settings.file.display())));
        ui.add_space(12.0);
        let buttons = |ui: &mut Ui| {
            let demo = ui.add(IconButton::primary(Icon::FlaskConical, "Try the demo")).clicked();
            let import = ui.add(IconButton::named(Icon::Import, "Import files")).clicked();
            demo.then_some(Request::Go(Start::Demo)).or(import.then_some(Request::Import))
        };
        ui.horizontal(buttons).inner
    };
    let place = egui::Rect::from_center_size(ui.max_rect().center(), vec2(620.0, 360.0));
    ui.scope_builder(egui::UiBuilder::new().max_rect(place), body).inner
}
