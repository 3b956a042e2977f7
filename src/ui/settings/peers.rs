//! The settings page's list of peers, the form for one, and its test.

use super::form::{Fields, Kind, row};
use crate::archive::RefusedCaller;
use crate::dicom::printable;
use crate::language::tr;
use crate::net::Status;
use crate::service;
use crate::settings::Draft;
use crate::ui::task::Task;
use crate::ui::widgets::{IconButton, busy, is_entered, muted, name_field, verdict};
use anyhow::{Context, ensure};
use eframe::egui::{self, Ui};
use lucide_icons::Icon;

const LIST_WIDTH: f32 = 190.0;

#[derive(Default)]
pub struct Peers {
    selected: Option<String>,
    new_name: String,
    test: Option<Task<String>>,
    tested: Option<Result<String, String>>,
}

impl Peers {
    /// To store, and no more.
    pub fn allow(&mut self, draft: &mut Draft, caller: &RefusedCaller) {
        let name = draft.add_peer(&caller.ae_title, &caller.ae_title, &caller.address);
        draft.set(&["peers", &name, "may_query"], Some(false.into()));
    }

    fn select(&mut self, name: Option<String>) {
        (self.selected, self.test, self.tested) = (name, None, None);
    }

    pub fn show(&mut self, ui: &mut Ui, draft: &mut Draft) {
        self.tested = Task::finish(&mut self.test).or(self.tested.take());
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| self.list(ui, draft));
            ui.add_space(12.0);
            ui.vertical(|ui| match self.selected.clone().or(draft.peer_names().into_iter().next()) {
                Some(name) => self.form(ui, draft, &name),
                None => drop(ui.label(muted(tr("Name a scanner or a PACS on the left to add it.")))),
            });
        });
    }

    fn list(&mut self, ui: &mut Ui, draft: &mut Draft) {
        ui.set_width(LIST_WIDTH);
        for (index, name) in draft.peer_names().into_iter().enumerate() {
            let is_selected = self.selected.as_ref().map_or(index == 0, |selected| *selected == name);
            let entry = egui::Button::selectable(is_selected, (printable(&name), egui::Atom::grow())).truncate();
            if ui.add_sized([LIST_WIDTH, 24.0], entry).clicked() {
                self.select(Some(name));
            }
        }
        ui.horizontal(|ui| {
            let field = egui::TextEdit::singleline(&mut self.new_name)
                .hint_text(tr("New peer's name"))
                .char_limit(40)
                .margin(4);
            let field = ui.add_sized([LIST_WIDTH - 30.0, 24.0], field);
            name_field(ui, &field, "New peer's name");
            let has_name = !self.new_name.trim().is_empty();
            if (ui.add_enabled(has_name, IconButton::new(Icon::Plus, "Add the peer").small()).clicked()
                || is_entered(&field))
                && has_name
            {
                let name = draft.add_peer(&std::mem::take(&mut self.new_name), "", "");
                self.select(Some(name));
            }
        });
    }

    fn form(&mut self, ui: &mut Ui, draft: &mut Draft, name: &str) {
        ui.spacing_mut().item_spacing.y = 4.0;
        let mut fields = Fields { draft, table: &["peers", name] };
        fields.text(ui, "AE title", ("ae_title", Kind::Text), "");
        fields.text(ui, "Host", ("host", Kind::Text), "Name or address");
        fields.text(ui, "Port", ("port", Kind::Number), "None for a scanner");
        fields.flag(ui, "Use TLS", "tls", false);
        fields.flag(ui, "Ask it to commit what we send", "commitment", false);
        fields.flag(ui, "It may search and retrieve our studies", "may_query", true);
        fields.choice(
            ui,
            "Method",
            "method",
            &[("", "Automatic"), ("get", "C-GET"), ("move", "C-MOVE"), ("web", "DICOMweb")],
        );
        fields.text(ui, "DICOMweb URL", ("url", Kind::Text), "https://…");
        if !fields.draft.text(&["peers", name, "url"]).is_empty() {
            fields.text(ui, "User", ("user", Kind::Text), "");
            fields.text(ui, "Password", ("password", Kind::Secret), "");
            fields.text(ui, "Or a bearer token", ("token", Kind::Secret), "");
        }
        ui.add_space(4.0);
        row(ui, "", |ui, _| {
            if ui.add(IconButton::named(Icon::PlugZap, "Test")).clicked() {
                let (settings, name) = (draft.settings(), name.to_owned());
                self.test = Some(Task::spawn(ui.ctx(), move |_| {
                    let settings = settings.map_err(anyhow::Error::msg)?;
                    let to = settings.destination(&name).map_err(anyhow::Error::msg)?;
                    let answer = service::test_connection(&settings, &to).context("the test failed")?;
                    ensure!(answer.status == Status::SUCCESS, "the peer answered: {answer}");
                    Ok(format!("{} answers.", to.route))
                }));
            }
            if ui.add(IconButton::named(Icon::Trash, "Remove")).clicked() {
                draft.remove_peer(name);
                self.select(None);
            }
        });
        row(ui, "", |ui, _| if self.test.is_some() { busy(ui, "Calling…") } else { verdict(ui, &self.tested) });
    }
}
