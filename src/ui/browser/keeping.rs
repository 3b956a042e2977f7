//! Protecting and deleting the chosen study, and sending what only this workstation has.

use super::Request;
use crate::archive::Study;
use crate::language::tr;
use crate::service::{self, Unsent};
use crate::settings::Settings;
use crate::ui::theme;
use crate::ui::watcher::Watcher;
use crate::ui::widgets::{IconButton, badge, counted};
use eframe::egui::Ui;
use lucide_icons::Icon;

pub fn show(
    ui: &mut Ui,
    study: &Study,
    unsent: Option<&Unsent>,
    (watcher, settings): (&Watcher, &Settings),
) -> Option<Request> {
    let row = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        let (symbol, name) = if study.is_protected { (Icon::Lock, "Protected") } else { (Icon::LockOpen, "Protect") };
        if ui
            .add(IconButton::named(symbol, name).small().selected(study.is_protected))
            .on_hover_text(tr("A protected study is never deleted"))
            .clicked()
        {
            let study = study.clone();
            watcher.change(move |archive| archive.protect(&study, !study.is_protected));
        }
        ui.add_enabled(!study.is_protected, IconButton::named(Icon::Trash, "Delete…").small()).clicked()
    };
    let is_to_go = ui.horizontal(row).inner;
    if let Some(Unsent { documents, has_plan }) = unsent.filter(|unsent| !unsent.is_empty()) {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            if *has_plan {
                badge(ui, "Plan not sent", theme::WARNING).on_hover_text(tr("Open the scan, and choose Send plan"));
            }
            if documents.is_empty() {
                return;
            }
            badge(ui, &format!("{} not sent", counted(documents.len(), "document")), theme::WARNING);
            if let Some(to) = settings.destinations().into_iter().next()
                && ui.add(IconButton::named(Icon::Send, "Send now").small()).on_hover_text(to.to_string()).clicked()
            {
                let documents = documents.clone();
                watcher.change(move |archive| {
                    service::queue(archive, &documents, &to).and_then(|_| archive.retry_now(false))
                });
            }
        });
    }
    ui.add_space(2.0);
    is_to_go.then(|| Request::Delete(study.clone().into()))
}
