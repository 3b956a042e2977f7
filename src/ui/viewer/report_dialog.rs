//! The intervention report: its form beside a preview of the pages.

use super::targets::{Target, Targets};
use super::{Surround, Viewer};
use crate::case::{Drafted, Figure};
use crate::language::tr;
use crate::plan::{Form, Side};
use crate::settings::Settings;
use crate::ui::task::Task;
use crate::ui::theme;
use crate::ui::widgets::{busy, dialog, muted, paint_fitted, patient_line, segmented, texture};
use eframe::egui::{self, Role, TextureHandle, Ui, WidgetInfo, vec2};
use image::RgbImage;
use std::collections::BTreeSet;
use std::path::PathBuf;

const FORM_WIDTH: f32 = 400.0;
/// Pixels per point of the page.
const PREVIEW_SCALE: f32 = 1.5;

/// What a report is made of. Captures and measurements are left out by their places.
#[derive(Clone, Default, PartialEq)]
struct Choice {
    form: Form,
    left_out: [BTreeSet<usize>; 2],
}

enum Filed {
    Record(Vec<i64>),
    File(PathBuf),
}

#[derive(Default)]
pub struct ReportDialog {
    choice: Choice,
    targets: Targets,
    reading: Option<Task<Vec<Figure>>>,
    figures: Vec<(Figure, TextureHandle)>,
    /// What is laid out, or is being.
    asked: Option<Choice>,
    drafting: Option<Task<(Drafted, Vec<RgbImage>)>>,
    drafted: Option<Drafted>,
    pages: Vec<TextureHandle>,
    filing: Option<Task<Filed>>,
    failure: Option<String>,
}

fn kept<T: Clone>(all: impl Iterator<Item = T>, left_out: &BTreeSet<usize>) -> Vec<T> {
    all.enumerate().filter(|(place, _)| !left_out.contains(place)).map(|(_, item)| item).collect()
}

fn toggle(left_out: &mut BTreeSet<usize>, place: usize) {
    if !left_out.remove(&place) {
        left_out.insert(place);
    }
}

impl Viewer {
    pub(super) fn begin_report(&mut self, context: &egui::Context) {
        self.stop_moving();
        let (case, choice) = (self.case.clone(), Choice { form: self.case.plan.report.clone(), ..Choice::default() });
        let reading = Some(Task::spawn(context, move |_| case.figures(|_| true)));
        self.report = Some(ReportDialog { choice, reading, ..ReportDialog::default() });
    }

    pub(super) fn report_dialog(&mut self, context: &egui::Context, surround: &mut Surround<'_>) {
        let Some(mut report) = self.report.take() else { return };
        match Task::finish(&mut report.filing) {
            Some(Ok(Filed::File(path))) => return surround.toasts.success(format!("Saved as {}", path.display())),
            Some(Ok(Filed::Record(deliveries))) => {
                self.case.plan.report = Form::default();
                return surround.toasts.filed(deliveries);
            }
            Some(Err(failure)) => report.failure = Some(failure),
            None => {}
        }
        if report.targets.target.is_none() && report.choice.form.operator.is_empty() {
            report.choice.form.operator = surround.settings.workstation.operator.clone();
        }
        self.lay_out(context, &mut report);
        let height = context.content_rect().height() - 160.0;
        let is_closed = dialog(context, "Intervention report", 1080.0, |ui| {
            ui.horizontal(|ui| patient_line(ui, &self.series().study, 420.0));
            ui.horizontal_top(|ui| {
                let (size, column) =
                    (vec2(ui.available_width() - FORM_WIDTH - 16.0, height), egui::Layout::top_down(egui::Align::Min));
                ui.allocate_ui_with_layout(size, column, |ui| report.preview(ui, size));
                ui.add_space(8.0);
                ui.allocate_ui_with_layout(vec2(FORM_WIDTH, height), column, |ui| {
                    self.report_form(ui, &mut report, surround.settings, height)
                });
            });
        });
        if !(report.choice.form.is_blank() && self.case.plan.report.is_blank()) {
            self.case.plan.report = report.choice.form.clone();
        }
        self.report = (!is_closed || report.filing.is_some()).then_some(report);
    }

    fn lay_out(&self, context: &egui::Context, report: &mut ReportDialog) {
        match Task::finish(&mut report.reading) {
            Some(Ok(figures)) => {
                let small = |figure: &Figure| {
                    image::DynamicImage::from(RgbImage::clone(&figure.picture)).thumbnail(180, 180).into_rgb8()
                };
                report.figures =
                    figures.into_iter().map(|figure| (figure.clone(), texture(context, &small(&figure)))).collect();
            }
            Some(Err(failure)) => report.failure = Some(failure),
            None => {}
        }
        match Task::finish(&mut report.drafting) {
            Some(Ok((drafted, pages))) => {
                (report.drafted, report.pages) =
                    (Some(drafted), pages.iter().map(|page| texture(context, page)).collect());
            }
            Some(Err(failure)) => report.failure = Some(failure),
            None => {}
        }
        if report.reading.is_none() && report.drafting.is_none() && report.asked.as_ref() != Some(&report.choice) {
            report.failure.take_if(|_| report.asked.is_some());
            let (case, Choice { form, left_out }) =
                (self.case.clone(), report.asked.insert(report.choice.clone()).clone());
            let figures = kept(report.figures.iter().map(|figure| figure.0.clone()), &left_out[0]);
            report.drafted = None;
            report.drafting = Some(Task::spawn(context, move |_| {
                let drafted =
                    case.draft_report(form, figures, kept(case.plan.shown_measurements().into_iter(), &left_out[1]))?;
                let pages = drafted.pages.iter().map(|page| page.preview(PREVIEW_SCALE)).collect();
                Ok((drafted, pages))
            }));
        }
    }

    fn report_form(&self, ui: &mut Ui, report: &mut ReportDialog, settings: &Settings, height: f32) {
        let area = egui::ScrollArea::vertical().id_salt("form").auto_shrink(false);
        area.max_height(height - 44.0).min_scrolled_height(height - 44.0).show(ui, |ui| {
            ui.add_enabled_ui(report.filing.is_none(), |ui| {
                report.failure.iter().for_each(|failure| drop(ui.colored_label(theme::BAD, failure)));
                report.fields(ui);
                report.captures(ui);
                (!self.case.plan.measurements.is_empty()).then(|| ui.label(muted(tr("Measurements"))));
                for (place, measurement) in self.case.plan.shown_measurements().iter().enumerate() {
                    let text = format!("{}  ·  {}", tr(measurement.kind()), measurement.label());
                    if ui.checkbox(&mut !report.choice.left_out[1].contains(&place), text).changed() {
                        toggle(&mut report.choice.left_out[1], place);
                    }
                }
                report.targets.show(ui, settings, &["pdf"]);
            });
        });
        if report.filing.is_some() {
            return busy(ui, "One moment…");
        }
        // Only what the preview shows can be filed.
        let drafted = report.drafted.as_ref().filter(|_| report.asked.as_ref() == Some(&report.choice));
        if ui.add_enabled(drafted.is_some(), report.targets.button()).clicked()
            && let (Some(drafted), Some(target)) = (drafted.cloned(), report.targets.target.clone())
        {
            let case = self.case.clone();
            report.filing = Some(Task::spawn(ui.ctx(), move |_| match &target {
                Target::File(path) => case.save_report(&drafted, path).map(|()| Filed::File(path.clone())),
                Target::Record(to) => case.file_report(&drafted, to.as_ref()).map(|filed| Filed::Record(filed.1)),
            }));
        }
    }
}

impl ReportDialog {
    fn preview(&self, ui: &mut Ui, size: egui::Vec2) {
        let area = egui::ScrollArea::vertical().id_salt("pages").auto_shrink(false);
        area.max_height(size.y).min_scrolled_height(size.y).show(ui, |ui| {
            for (number, page) in (1..).zip(&self.pages) {
                let (rect, response) = ui
                    .allocate_exact_size((size.x - 12.0) * vec2(1.0, 1.0 / page.aspect_ratio()), egui::Sense::hover());
                response.widget_info(|| {
                    WidgetInfo::labeled(Role::Image, true, tr(format!("Page {number} of {}", self.pages.len())))
                });
                paint_fitted(ui, rect, page);
            }
        });
    }

    fn fields(&mut self, ui: &mut Ui) {
        let Form { operator, procedure, side, findings } = &mut self.choice.form;
        for (name, text) in [("Operator", operator), ("Procedure", procedure)] {
            super::fields::row(ui, name, |ui, label| {
                let field = egui::TextEdit::singleline(text).char_limit(Form::LONGEST_LINE).margin(4);
                ui.add(field.desired_width(f32::INFINITY)).labelled_by(label);
            });
        }
        let [right, left, both] = [Side::Right, Side::Left, Side::Both].map(|side| (Some(side), side.name()));
        segmented(ui, side, &[right, left, both, (None, "Not stated")]);
        let label = ui.label(muted(tr("Findings")));
        let field = egui::TextEdit::multiline(findings).char_limit(Form::LONGEST_FINDINGS).desired_rows(5);
        ui.add(field.desired_width(f32::INFINITY)).labelled_by(label.id);
    }

    fn captures(&mut self, ui: &mut Ui) {
        ui.label(muted(tr(if self.figures.is_empty() {
            "The study has no captures yet; C makes one."
        } else {
            "Captures"
        })));
        ui.horizontal_wrapped(|ui| {
            for (place, (_, thumbnail)) in self.figures.iter().enumerate() {
                let is_chosen = !self.choice.left_out[0].contains(&place);
                let (rect, response) = ui.allocate_exact_size(vec2(88.0, 66.0), egui::Sense::click());
                response.widget_info(|| {
                    WidgetInfo::selected(Role::CheckBox, true, is_chosen, tr(format!("Capture {}", place + 1)))
                });
                paint_fitted(ui, rect, thumbnail);
                match is_chosen {
                    true => ui.painter().rect_stroke(rect, 4, (2.0, theme::ACCENT), egui::StrokeKind::Inside),
                    false => ui.painter().rect_filled(rect, 4, theme::PANEL.gamma_multiply(0.75)),
                };
                if response.clicked() {
                    toggle(&mut self.choice.left_out[0], place);
                }
            }
        });
    }
}
