//! The patient browser: a search field, the studies, and the chosen study's series.

mod cards;
mod table;
mod welcome;

use super::watcher::{Interest, Snapshot};
use super::widgets::{IconButton, icon, muted};
use super::{Start, theme};
use crate::archive::{Series, StudyOrder, StudyQuery};
use crate::service::Summary;
use crate::settings::Settings;
use eframe::egui::{self, Key, RichText, Ui};
use lucide_icons::Icon;

const MOST_STUDIES: u32 = 500;

pub enum Request {
    Go(Start),
    Pictures(Box<Series>),
    Import,
}

impl Request {
    fn to_open(series: &Series) -> Self {
        match series.is_prepared && Summary::of(series).slices < 2 {
            true => Self::Pictures(Box::new(series.clone())),
            false => Self::Go(Start::Series(Box::new(series.clone()), None)),
        }
    }
}

pub struct Browser {
    query: StudyQuery,
    selected: Option<i64>,
    /// The selected study opens as soon as its series are known.
    is_opening: bool,
    thumbnails: cards::Thumbnails,
}

impl Default for Browser {
    fn default() -> Self {
        let query =
            StudyQuery { text: String::new(), order: StudyOrder::Arrival, descending: true, limit: MOST_STUDIES };
        Self { query, selected: None, is_opening: false, thumbnails: Default::default() }
    }
}

impl Browser {
    pub fn interest(&self) -> Interest {
        Interest { query: Some(self.query.clone()), study: self.selected }
    }

    pub fn select(&mut self, study: i64) {
        (self.selected, self.is_opening) = (Some(study), false);
    }

    pub fn show(&mut self, ui: &mut Ui, snapshot: &Snapshot, settings: &Settings) -> Option<Request> {
        let mut request =
            egui::Panel::top("search").frame(theme::bar(14, 10)).resizable(false).show(ui, |ui| self.header(ui)).inner;
        let Some(answered) = &snapshot.interest.query else { return request };
        if snapshot.studies.is_empty() && answered.text.trim().is_empty() {
            return egui::CentralPanel::no_frame()
                .show(ui, |ui| welcome::show(ui, snapshot, settings))
                .inner
                .or(request);
        }
        let is_current = snapshot.interest == self.interest();
        if is_current && !snapshot.studies.iter().any(|study| Some(study.id) == self.selected) {
            (self.selected, self.is_opening) = (snapshot.studies.first().map(|study| study.id), false);
        }
        // Cards of the study chosen before must never stand under another patient's name.
        let cards = if snapshot.interest.study == self.selected { &snapshot.cards[..] } else { &[] };
        let study = snapshot.studies.iter().find(|study| Some(study.id) == self.selected);
        egui::Panel::right("series").exact_size(390.0).resizable(false).frame(theme::bar(14, 12)).show(ui, |ui| {
            let opened = study.and_then(|study| cards::show(ui, study, cards, &mut self.thumbnails));
            request = request.take().or(opened.map(Request::to_open));
        });
        if self.is_opening && !cards.is_empty() {
            self.is_opening = false;
            let all: Vec<Series> = cards.iter().map(|card| card.series.clone()).collect();
            request = Summary::best(&all).or(all.first()).map(Request::to_open);
        }
        egui::CentralPanel::no_frame().show(ui, |ui| self.table(ui, &snapshot.studies, is_current));
        request
    }

    fn header(&mut self, ui: &mut Ui) -> Option<Request> {
        let is_free = ui.ctx().memory(|memory| memory.top_modal_layer().is_none());
        let shortcut = |ui: &Ui, key| is_free && ui.input_mut(|input| input.consume_key(egui::Modifiers::COMMAND, key));
        let row = |ui: &mut Ui| {
            ui.set_height(30.0);
            ui.label(icon(Icon::Aperture, 22.0, theme::ACCENT));
            ui.label(RichText::new("Ostium").size(19.0).color(theme::BRIGHT));
            ui.add_space(22.0);
            let field = egui::TextEdit::singleline(&mut self.query.text)
                .hint_text(muted("Search by name, ID, accession number or date"))
                .prefix(icon(Icon::Search, 15.0, theme::MUTED))
                .char_limit(200)
                .margin(egui::Margin::symmetric(8, 6))
                .desired_width(440.0);
            let field = ui.add(field);
            ui.ctx().accesskit_node_builder(field.id, |node| node.set_label("Search"));
            // Typing anywhere searches.
            if is_free
                && (shortcut(ui, Key::F) || ui.memory(|memory| memory.focused().is_none()))
                && !ui.input(|input| input.pointer.any_down())
            {
                field.request_focus();
            }
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                let import =
                    ui.add(IconButton::named(Icon::Import, "Import").key("Ctrl+O")).clicked() || shortcut(ui, Key::O);
                let demo = ui.add(IconButton::new(Icon::FlaskConical, "Open the demo phantom")).clicked();
                import.then_some(Request::Import).or(demo.then_some(Request::Go(Start::Demo)))
            })
        };
        ui.horizontal(row).inner.inner
    }
}
