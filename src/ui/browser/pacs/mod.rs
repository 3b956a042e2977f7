//! The browser's second tab: searches a PACS, and pulls studies from it.

mod pulls;

use super::table::Table;
use super::{MOST_STUDIES, Request, side_panel};
use crate::archive::{Study, StudyOrder};
use crate::dicom::{fold, printable};
use crate::language::tr;
use crate::service::{self, Filter};
use crate::settings::Destination;
use crate::ui::settings::Tab;
use crate::ui::task::Task;
use crate::ui::widgets::{IconButton, busy, is_entered, muted, name_field};
use crate::ui::{Session, theme};
use eframe::egui::{self, RichText, Ui};
use lucide_icons::Icon;

/// The studies, with the PACS that has them.
type Results = (Destination, Vec<Study>);

pub struct Pacs {
    /// A name from the settings.
    chosen: Option<String>,
    filter: Filter,
    search: Option<Task<Results>>,
    results: Option<Result<Results, String>>,
    table: Table,
    pulls: Vec<pulls::Pull>,
}

impl Default for Pacs {
    fn default() -> Self {
        let table = Table::newest_first(StudyOrder::Date);
        Self { chosen: None, filter: Filter::default(), search: None, results: None, table, pulls: Vec::new() }
    }
}

/// "doe, j" finds Doe^Jane.
fn name_pattern(typed: &str) -> String {
    let words = typed.split([' ', ',']).filter(|word| !word.is_empty());
    words.map(|word| format!("{}*", word.trim_end_matches('*'))).collect()
}

fn sort(studies: &mut [Study], Table { order, descending, .. }: &Table) {
    studies.sort_by_cached_key(|study| match order {
        StudyOrder::Arrival => format!("{:020}", study.arrived_at),
        StudyOrder::Name => fold(&study.patient.name),
        StudyOrder::PatientId => study.patient.id.clone(),
        StudyOrder::BirthDate => study.patient.birth_date.clone(),
        StudyOrder::Date => study.date.clone(),
        StudyOrder::Description => fold(&study.description),
        StudyOrder::AccessionNumber => study.accession_number.clone(),
    });
    if *descending {
        studies.reverse();
    }
}

impl Pacs {
    pub(in crate::ui) fn show(&mut self, ui: &mut Ui, session: &Session) -> Option<Request> {
        let all = session.settings.now().destinations();
        let Some(from) = all.iter().find(|peer| Some(&peer.name) == self.chosen.as_ref()).or(all.first()) else {
            let offer = |ui: &mut Ui| {
                ui.add_space(0.35 * ui.available_height());
                ui.label(RichText::new(tr("No PACS is set up")).size(22.0).color(theme::BRIGHT));
                ui.add_space(8.0);
                ui.add(IconButton::primary(Icon::Settings, "Add one")).clicked()
            };
            return ui.vertical_centered(offer).inner.then_some(Request::Settings(Tab::Peers));
        };
        if let Some(outcome) = Task::finish(&mut self.search) {
            self.table = Table::newest_first(StudyOrder::Date);
            self.table.selected = outcome.iter().flat_map(|found| found.1.first()).map(|study| study.id).next();
            self.results = Some(outcome);
        }
        let bar = egui::Panel::top("query").frame(theme::bar(14, 8)).resizable(false);
        bar.show(ui, |ui| ui.horizontal(|ui| self.query_bar(ui, session, &all, from)));
        let request = side_panel().show(ui, |ui| self.side(ui, session)).inner;
        egui::CentralPanel::no_frame().show(ui, |ui| match &mut self.results {
            _ if self.search.is_some() => drop(theme::bare(14, 14).show(ui, |ui| busy(ui, "Searching…"))),
            Some(Ok((_, studies))) => {
                let before = (self.table.order, self.table.descending);
                // Enter belongs to the search while a field has the keyboard.
                self.table.show(ui, studies, !ui.ctx().egui_wants_keyboard_input());
                if before != (self.table.order, self.table.descending) {
                    sort(studies, &self.table);
                }
            }
            Some(Err(failure)) => drop(theme::bare(14, 14).show(ui, |ui| ui.colored_label(theme::BAD, &*failure))),
            None => {
                drop(ui.centered_and_justified(|ui| ui.label(muted(tr("Fill in what you know, and press Enter.")))))
            }
        });
        request
    }

    fn query_bar(&mut self, ui: &mut Ui, session: &Session, all: &[Destination], from: &Destination) {
        ui.set_height(30.0);
        let label = |peer: &Destination| if peer.name.is_empty() { peer.to_string() } else { printable(&peer.name) };
        let choice =
            egui::ComboBox::from_id_salt("pacs").width(120.0).truncate().selected_text(label(from)).show_ui(ui, |ui| {
                all.iter().for_each(|peer| {
                    drop(ui.selectable_value(&mut self.chosen, Some(peer.name.clone()), peer.to_string()))
                });
            });
        name_field(ui, &choice.response, "Which PACS");
        let (Filter { patient_name, patient_id, accession_number, dates: [since, until], .. }, mut is_asked) =
            (&mut self.filter, false);
        let room = (ui.available_width() - 170.0).min(1000.0);
        let fields = [
            (patient_name, "Surname, first name", 0.28),
            (patient_id, "Patient ID", 0.19),
            (accession_number, "Accession number", 0.21),
            (since, "From date", 0.16),
            (until, "To date", 0.16),
        ];
        for (index, (text, name, share)) in fields.into_iter().enumerate() {
            let field = ui.add_sized(
                [share * room, 28.0],
                egui::TextEdit::singleline(text).hint_text(tr(name)).char_limit(64).margin(6),
            );
            name_field(ui, &field, name);
            is_asked |= is_entered(&field);
            if index == 0
                && self.results.is_none()
                && ui.memory(|memory| memory.focused().is_none() && memory.top_modal_layer().is_none())
                && !ui.input(|input| input.pointer.any_down())
            {
                field.request_focus();
            }
        }
        if self.search.is_some() {
            self.search.take_if(|_| ui.add(IconButton::named(Icon::X, "Stop")).clicked());
        } else if ui.add(IconButton::primary(Icon::Search, "Find").key("Enter")).clicked() || is_asked {
            let filter = Filter { patient_name: name_pattern(&self.filter.patient_name), ..self.filter.clone() };
            let (archive, settings, from) = (session.archive.clone(), session.settings.now(), from.clone());
            self.results = None;
            self.search = Some(Task::spawn(ui.ctx(), move |link| {
                let mut studies =
                    service::search(&settings, &from, &filter, MOST_STUDIES as usize, &|_| link.goes_on())?;
                for study in &mut studies {
                    let here = archive
                        .studies_with_uid(&study.uid)?
                        .into_iter()
                        .find(|here| here.patient.id == study.patient.id);
                    let is_whole = |here: &Study| !here.is_partly_pulled && here.instances >= study.instances;
                    study.arrived_at = here.filter(is_whole).map_or(0, |here| here.arrived_at);
                }
                Ok((from, studies))
            }));
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_typed_name_becomes_a_pattern() {
        for (typed, pattern) in
            [("doe, j", "doe*j*"), (" van der Berg ", "van*der*Berg*"), ("*ller*", "*ller*"), ("", "")]
        {
            assert_eq!(super::name_pattern(typed), pattern);
        }
    }
}
