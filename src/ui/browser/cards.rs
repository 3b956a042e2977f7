//! The chosen study's series, each as a card with its thumbnail and state.

use crate::archive::{Series, Study};
use crate::capture::PLAN_MODALITY;
use crate::dicom::{display_date, display_name, printable};
use crate::language::tr;
use crate::service::{SeriesState, Summary};
use crate::ui::task::sentence;
use crate::ui::theme;
use crate::ui::watcher::Card;
use crate::ui::widgets::{IconButton, badge, counted, muted, paint_fitted, texture, warning_badges};
use eframe::egui::{self, Label, RichText, Sense, Ui, vec2};
use lucide_icons::Icon;
use std::sync::Arc;

const THUMBNAIL: f32 = 92.0;

#[derive(Default)]
pub struct Thumbnails(Vec<(Arc<[u8]>, egui::TextureHandle)>);

impl Thumbnails {
    fn get(&mut self, context: &egui::Context, png: &Arc<[u8]>) -> Option<&egui::TextureHandle> {
        if !self.0.iter().any(|known| Arc::ptr_eq(&known.0, png)) {
            self.0.retain(|known| Arc::strong_count(&known.0) > 1);
            self.0.push((png.clone(), texture(context, &image::load_from_memory(png).ok()?.into_rgb8())));
        }
        self.0.iter().find(|known| Arc::ptr_eq(&known.0, png)).map(|known| &known.1)
    }
}

pub fn heading(ui: &mut Ui, study: &Study) {
    ui.label(RichText::new(display_name(&study.patient.name)).size(17.0).color(theme::BRIGHT));
    let facts = [printable(&study.patient.id), display_date(&study.date), printable(&study.description)];
    ui.label(muted(facts.into_iter().filter(|fact| !fact.is_empty()).collect::<Vec<_>>().join("  ·  ")));
}

/// Returns the series that the user opens.
pub fn show<'a>(ui: &mut Ui, study: &Study, cards: &'a [Card], thumbnails: &mut Thumbnails) -> Option<&'a Series> {
    let mut opened = None;
    egui::ScrollArea::vertical().id_salt(study.id).auto_shrink(false).show(ui, |ui| {
        for card in cards {
            let area = egui::UiBuilder::new().id_salt(card.series.id).sense(Sense::CLICK);
            let frame = theme::bar(8, 8).fill(theme::GROUND).corner_radius(6).stroke((1.0, theme::LINE));
            let shown = ui.scope_builder(area, |ui| {
                frame.show(ui, |ui| ui.horizontal_top(|ui| body(ui, card, thumbnails)).inner).inner
            });
            if shown.inner || shown.response.double_clicked() {
                opened = Some(&card.series);
            }
        }
    });
    opened
}

fn body(ui: &mut Ui, Card { series, state, thumbnail }: &Card, thumbnails: &mut Thumbnails) -> bool {
    let (rect, _) = ui.allocate_exact_size(vec2(THUMBNAIL, THUMBNAIL), Sense::hover());
    match thumbnail.as_ref().and_then(|png| thumbnails.get(ui.ctx(), png)) {
        Some(texture) => paint_fitted(ui, rect, texture),
        None => {
            let symbol = match &series.modality[..] {
                PLAN_MODALITY => Icon::Route,
                "SR" => Icon::Ruler,
                "KO" => Icon::Star,
                _ if series.is_prepared => Icon::FileText,
                _ => Icon::Hourglass,
            };
            ui.painter().rect_filled(rect, 4, theme::PANEL);
            ui.painter().text(
                rect.center(),
                egui::Align2::CENTER_CENTER,
                symbol.unicode(),
                theme::icon_font(26.0),
                theme::MUTED,
            );
        }
    }
    let summary = Summary::of(series);
    let column = |ui: &mut Ui| {
        ui.set_width(ui.available_width());
        ui.spacing_mut().item_spacing = vec2(4.0, 4.0);
        let title =
            Some(printable(&series.description)).filter(|title| !title.is_empty()).unwrap_or(tr("(no description)"));
        // Only the time at its end tells one plan from another.
        let title = Label::new(RichText::new(title).color(theme::BRIGHT));
        ui.add(if series.modality == PLAN_MODALITY { title.wrap() } else { title.truncate() });
        let extent = match summary.slices {
            2.. if series.is_prepared => tr(format!("{} slices of {:.2} mm", summary.slices, summary.spacing_mm)),
            _ => counted(
                series.instances as usize,
                if summary.pictures > 0 || !series.is_prepared { "image" } else { "object" },
            ),
        };
        let number = series.number.map_or(String::new(), |number| tr(format!("No. {number}")) + "  ·  ");
        ui.label(muted(format!("{number}{}  ·  {extent}", printable(&series.modality))).small());
        ui.horizontal_wrapped(|ui| {
            let (name, colour) = match state {
                SeriesState::Receiving => ("Receiving", theme::ACCENT),
                SeriesState::Preparing => ("Preparing", theme::ACCENT),
                SeriesState::Ready => ("Ready", theme::GOOD),
                SeriesState::Failed => ("Stored, not viewable", theme::BAD),
            };
            badge(ui, name, colour);
            warning_badges(ui, &summary.warnings);
        });
        if let Some(problem) = &summary.problem {
            ui.label(RichText::new(sentence(problem)).small().color(theme::BAD));
        }
        let button = match (summary.slices, summary.pictures) {
            _ if series.modality == PLAN_MODALITY => IconButton::named(Icon::Route, "Reopen"),
            _ if series.modality == "DOC" => IconButton::named(Icon::Download, "Save the PDF…"),
            _ if !series.is_prepared => IconButton::named(Icon::Play, "Open"),
            (2.., _) => IconButton::primary(Icon::Play, "Open"),
            (_, 1..) => IconButton::named(Icon::Image, "View"),
            _ => return false,
        };
        let right = egui::Layout::right_to_left(egui::Align::Min);
        ui.allocate_ui_with_layout(vec2(ui.available_width(), 22.0), right, |ui| ui.add(button.small()).clicked()).inner
    };
    ui.vertical(column).inner
}
