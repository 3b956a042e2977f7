//! The patient browser: the archive's studies with the chosen one's series, and a tab for the PACS.

mod cards;
mod keeping;
mod pacs;
mod table;
mod welcome;

use super::settings::Tab;
use super::watcher::{Interest, Watcher};
use super::widgets::{IconButton, icon, muted, name_field};
use super::{Session, Start, theme};
use crate::archive::{Series, Study, StudyOrder, StudyQuery};
use crate::capture::PLAN_MODALITY;
use crate::language::tr;
use crate::service::Summary;
use eframe::egui::{self, Key, RichText, Ui};
use lucide_icons::Icon;
use table::Table;

const MOST_STUDIES: u32 = 500;

pub enum Request {
    Go(Start),
    Pictures(Box<Series>),
    Plan(Box<Series>),
    Pdf(Box<Series>),
    Delete(Box<Study>),
    Import,
    Settings(Tab),
    Audit,
}

impl Request {
    fn to_open(series: &Series) -> Self {
        let boxed = Box::new(series.clone());
        match &series.modality[..] {
            PLAN_MODALITY => Self::Plan(boxed),
            "DOC" => Self::Pdf(boxed),
            _ if series.is_prepared && Summary::of(series).slices < 2 => Self::Pictures(boxed),
            _ => Self::Go(Start::Series(boxed, None)),
        }
    }
}

fn side_panel() -> egui::Panel {
    egui::Panel::right("series").exact_size(390.0).resizable(false).frame(theme::bar(14, 12))
}

pub struct Browser {
    text: String,
    table: Table,
    thumbnails: cards::Thumbnails,
    shows_pacs: bool,
    pub pacs: pacs::Pacs,
}

impl Default for Browser {
    fn default() -> Self {
        let table = Table::newest_first(StudyOrder::Arrival);
        Self { text: String::new(), table, thumbnails: Default::default(), shows_pacs: false, pacs: Default::default() }
    }
}

impl Browser {
    pub fn interest(&self) -> Interest {
        let Table { order, descending, selected, .. } = self.table;
        Interest {
            query: Some(StudyQuery { text: self.text.clone(), order, descending, limit: MOST_STUDIES }),
            study: selected,
        }
    }

    pub fn select(&mut self, study: i64) {
        self.table.select(study);
        self.shows_pacs = false;
    }

    pub(super) fn show(&mut self, ui: &mut Ui, watcher: &Watcher, session: &Session) -> Option<Request> {
        let (snapshot, settings) = (&watcher.snapshot, &session.settings.now());
        let mut request =
            egui::Panel::top("search").frame(theme::bar(14, 10)).resizable(false).show(ui, |ui| self.header(ui)).inner;
        if self.shows_pacs {
            return self.pacs.show(ui, session).or(request);
        }
        let Some(answered) = &snapshot.interest.query else { return request };
        if snapshot.studies.is_empty() && answered.text.trim().is_empty() {
            return egui::CentralPanel::no_frame()
                .show(ui, |ui| welcome::show(ui, snapshot, settings))
                .inner
                .or(request);
        }
        let (is_current, table) = (snapshot.interest == self.interest(), &mut self.table);
        if is_current && !snapshot.studies.iter().any(|study| Some(study.id) == table.selected) {
            (table.selected, table.is_opening) = (snapshot.studies.first().map(|study| study.id), false);
        }
        // Cards of the study chosen before must never stand under another patient's name.
        let cards = if snapshot.interest.study == table.selected { &snapshot.cards[..] } else { &[] };
        let study = snapshot.studies.iter().find(|study| Some(study.id) == table.selected);
        side_panel().show(ui, |ui| {
            let Some(study) = study else { return };
            cards::heading(ui, study);
            let asked = keeping::show(ui, study, (!cards.is_empty()).then_some(&snapshot.unsent), (watcher, settings));
            let opened = cards::show(ui, study, cards, &mut self.thumbnails);
            request = request.take().or(asked).or(opened.map(Request::to_open));
        });
        if table.is_opening && !cards.is_empty() {
            table.is_opening = false;
            let all: Vec<Series> = cards.iter().map(|card| card.series.clone()).collect();
            request = Summary::best(&all).or(all.first()).map(Request::to_open);
        }
        egui::CentralPanel::no_frame().show(ui, |ui| table.show(ui, &snapshot.studies, is_current));
        request
    }

    fn header(&mut self, ui: &mut Ui) -> Option<Request> {
        let is_free = ui.ctx().memory(|memory| memory.top_modal_layer().is_none());
        let shortcut = |ui: &Ui, key| is_free && ui.input_mut(|input| input.consume_key(egui::Modifiers::COMMAND, key));
        let row = |ui: &mut Ui| {
            ui.set_height(30.0);
            ui.label(icon(Icon::Aperture, 22.0, theme::ACCENT));
            ui.label(RichText::new("Ostium").size(19.0).color(theme::BRIGHT));
            ui.add_space(14.0);
            for (is_pacs, symbol, name, key) in
                [(false, Icon::HardDrive, "Archive", Key::Num1), (true, Icon::Server, "PACS", Key::Num2)]
            {
                let keys = ui.ctx().format_shortcut(&egui::KeyboardShortcut::new(egui::Modifiers::COMMAND, key));
                if ui.add(IconButton::named(symbol, name).key(&keys).selected(self.shows_pacs == is_pacs)).clicked()
                    || shortcut(ui, key)
                {
                    self.shows_pacs = is_pacs;
                }
            }
            ui.add_space(6.0);
            if !self.shows_pacs {
                self.search_field(
                    ui,
                    is_free && (shortcut(ui, Key::F) || ui.memory(|memory| memory.focused().is_none())),
                );
            }
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                let settings = ui.add(IconButton::new(Icon::Settings, "Settings").key("Ctrl+,")).clicked()
                    || shortcut(ui, Key::Comma);
                let audit = ui.add(IconButton::new(Icon::ScrollText, "Audit trail").key("Ctrl+L")).clicked()
                    || shortcut(ui, Key::L);
                let demo = ui.add(IconButton::new(Icon::FlaskConical, "Open the demo phantom")).clicked();
                let import =
                    ui.add(IconButton::named(Icon::Import, "Import").key("Ctrl+O")).clicked() || shortcut(ui, Key::O);
                let requests =
                    [Request::Settings(Tab::Station), Request::Audit, Request::Go(Start::Demo), Request::Import];
                [settings, audit, demo, import]
                    .into_iter()
                    .zip(requests)
                    .find_map(|(is_asked, request)| is_asked.then_some(request))
            })
        };
        ui.horizontal(row).inner.inner
    }

    /// Typing anywhere searches, so it takes the focus whenever nothing else has it.
    fn search_field(&mut self, ui: &mut Ui, wants_focus: bool) {
        let field = egui::TextEdit::singleline(&mut self.text)
            .hint_text(muted(tr("Search by name, ID, accession number or date")))
            .prefix(icon(Icon::Search, 15.0, theme::MUTED))
            .char_limit(200)
            .margin(egui::Margin::symmetric(8, 6))
            .desired_width((ui.available_width() - 280.0).min(440.0));
        let field = ui.add(field);
        name_field(ui, &field, "Search");
        if wants_focus && !ui.input(|input| input.pointer.any_down()) {
            field.request_focus();
        }
    }
}
