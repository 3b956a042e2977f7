//! The settings page's tabs, but for that of the peers.

use super::form::{Fields, Kind, remark, row};
use crate::archive::RefusedCaller;
use crate::dicom::printable;
use crate::language::tr;
use crate::net::{AeTitle, Refusal};
use crate::settings::{Draft, Settings};
use crate::ui::task::sentence;
use crate::ui::theme;
use crate::ui::watcher::Watcher;
use crate::ui::widgets::{IconButton, clock, counted, muted};
use eframe::egui::{self, RichText, Ui};
use lucide_icons::Icon;

pub fn station(ui: &mut Ui, draft: &mut Draft, settings: &Settings) {
    let mut fields = Fields { draft, table: &["receiver"] };
    fields.text(ui, "AE title", ("ae_title", Kind::Text), "OSTIUM");
    fields.text(ui, "Port", ("port", Kind::Number), "11112");
    let bind = ["receiver", "bind"];
    let mut is_open = draft.text(&bind).parse::<std::net::IpAddr>().is_ok_and(|address| !address.is_loopback());
    row(ui, "", |ui, _| {
        if ui.checkbox(&mut is_open, tr("Let other computers connect")).changed() {
            let address = Some(settings.receiver.bind).filter(|address| !address.is_loopback());
            draft.set_text(
                &bind,
                &if is_open { address.map_or("0.0.0.0".into(), |it| it.to_string()) } else { String::new() },
            );
        }
    });
    remark(
        ui,
        "Only peers get in. A scanner that calls is then listed under Refused callers, where one click allows it.",
    );
    ui.add_space(10.0);
    let mut fields = Fields { draft, table: &["workstation"] };
    fields.text(ui, "Operator", ("operator", Kind::Text), "Named in reports and the audit trail");
    fields.choice(ui, "Language", "language", &[("", "System"), ("en", "English"), ("de", "Deutsch")]);
    let (send_to, names) = (["captures", "send_to"], draft.peer_names());
    row(ui, "Send documents to", |ui, label| {
        let mut chosen = draft.text(&send_to);
        let shown = |name: &str| if name.is_empty() { tr("The local archive only") } else { printable(name) };
        let choice =
            egui::ComboBox::from_id_salt("send_to").width(260.0).selected_text(shown(&chosen)).show_ui(ui, |ui| {
                let can_be_called =
                    |name: &String| ["port", "url"].iter().any(|key| !draft.text(&["peers", name, key]).is_empty());
                let options: Vec<String> =
                    std::iter::once(String::new()).chain(names.into_iter().filter(can_be_called)).collect();
                if options.iter().any(|name| ui.selectable_value(&mut chosen, name.clone(), shown(name)).clicked()) {
                    draft.set_text(&send_to, &chosen);
                }
            });
        choice.response.labelled_by(label);
    });
}

pub fn storage(ui: &mut Ui, draft: &mut Draft, folder: &std::path::Path) {
    row(ui, "Data folder", |ui, _| drop(ui.label(folder.display().to_string())));
    let mut fields = Fields { draft, table: &["storage"] };
    fields.text(ui, "Keep studies (days)", ("keep_days", Kind::Number), "For ever");
    remark(ui, "Counted from when a study last changed or was opened.");
    fields.text(ui, "Quota (MB)", ("quota_mb", Kind::Number), "No limit");
    remark(ui, "Caches go first, then the studies that have been unused the longest.");
    fields.text(ui, "Keep free (MB)", ("reserve_mb", Kind::Number), "200");
    remark(ui, "Scans are refused while less is free. A change here needs a restart.");
    ui.add_space(10.0);
    ui.label(tr("No limit deletes a study that is open or protected, or that holds an unsent document or plan."));
}

pub fn tls(ui: &mut Ui, draft: &mut Draft) {
    let mut fields = Fields { draft, table: &["tls"] };
    fields.text(ui, "TLS port", ("port", Kind::Number), "Off");
    remark(ui, "A second port, usually 2762. Calling a peer with TLS needs none.");
    fields.text(ui, "Certificate", ("certificate", Kind::Text), "Path of a PEM file");
    fields.text(ui, "Private key", ("key", Kind::Text), "Path of a PEM file");
    fields.text(ui, "Trusted authorities", ("trust", Kind::Text), "Those of the system");
    fields.flag(ui, "Callers must show a certificate", "require_client_certificate", false);
}

/// Returns the caller that is to be allowed.
pub fn refused(ui: &mut Ui, watcher: &Watcher) -> Option<RefusedCaller> {
    let (callers, mut allowed) = (&watcher.snapshot.refusals, None);
    let curable = [Refusal::NotListed, Refusal::WrongHost].map(|refusal| refusal.to_string());
    for caller in callers {
        let name = printable(&format!("{}@{}", caller.ae_title, caller.address));
        ui.horizontal(|ui| {
            ui.label(RichText::new(&name).color(theme::BRIGHT));
            ui.label(muted(format!("{}  ·  {}", counted(caller.count as usize, "time"), clock(caller.last_at))));
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                if curable.contains(&caller.reason)
                    && caller.ae_title.parse::<AeTitle>().is_ok()
                    && ui
                        .add(
                            IconButton::primary(Icon::ShieldCheck, &format!("Allow {}", printable(&caller.ae_title)))
                                .small(),
                        )
                        .clicked()
                {
                    allowed = Some(caller.clone());
                }
            });
        });
        ui.label(sentence(&caller.reason));
        ui.separator();
    }
    if callers.is_empty() {
        ui.label(muted(tr("Nobody has been refused.")));
    } else if ui.add(IconButton::named(Icon::Trash, "Clear the list")).clicked() {
        watcher.change(|archive| archive.clear_refusals());
    }
    allowed
}
