//! The preview that names the patient and the destination before a picture or a flight is filed.

use super::fields::row;
use super::filing::{Filed, Filing, Subject};
use super::targets::Targets;
use super::{Surround, Viewer};
use crate::case::{LONGEST_NOTE, Order};
use crate::language::tr;
use crate::render::{Content, MOST_PIXELS, Quality};
use crate::settings::Settings;
use crate::ui::task::Task;
use crate::ui::theme;
use crate::ui::widgets::{
    IconButton, busy, dialog, muted, paint_fitted, patient_line, progress_bar, segmented, texture,
};
use eframe::egui::{self, Ui};
use image::RgbImage;
use lucide_icons::Icon;

const SIDE_WIDTH: f32 = 300.0;
const PREVIEW_HEIGHT: u32 = 560;

pub struct CaptureDialog {
    subject: Subject,
    content: Content,
    height: u32,
    note: String,
    targets: Targets,
    /// What `picture` is, or is being, rendered for.
    order: Option<Order>,
    rendering: Option<Task<(RgbImage, bool)>>,
    /// A quick preview first, then the finished still.
    picture: Option<(RgbImage, bool)>,
    /// With the note in its caption.
    preview: Option<(String, egui::TextureHandle)>,
    is_confirmed: bool,
    filing: Option<Task<Filed>>,
    failure: Option<String>,
}

impl Viewer {
    pub(super) fn begin_capture(&mut self, subject: Subject) {
        self.stop_moving();
        let shows_slice_only = matches!(self.case.plan.slices.maximised, Some(crate::plan::Pane::Slice(_)));
        self.capture = Some(CaptureDialog {
            subject,
            content: if shows_slice_only { Content::Layout } else { Content::Endoscope },
            height: if subject == Subject::Still { 720 } else { 480 },
            note: String::new(),
            targets: Targets::default(),
            order: None,
            rendering: None,
            picture: None,
            preview: None,
            is_confirmed: false,
            filing: None,
            failure: None,
        });
    }

    pub(super) fn capture_dialog(&mut self, context: &egui::Context, surround: &mut Surround<'_>) {
        let Some(mut capture) = self.capture.take() else { return };
        match Task::finish(&mut capture.filing) {
            Some(Ok(Filed::File(path))) => return surround.toasts.success(format!("Saved as {}", path.display())),
            Some(Ok(Filed::Record(delivery, series))) => {
                self.capture_series = series;
                return surround.toasts.filed(Vec::from_iter(delivery));
            }
            Some(Err(failure)) => (capture.failure, capture.is_confirmed) = (Some(failure), false),
            None => {}
        }
        if !self.partner.is_being_read() {
            self.render_capture(context, &mut capture);
        }
        let title = if capture.subject == Subject::Still { "Capture this view" } else { "Export the flight" };
        let is_closed = dialog(context, title, 1060.0, |ui| {
            ui.horizontal(|ui| patient_line(ui, &self.series().study, 420.0));
            ui.add_space(4.0);
            ui.horizontal_top(|ui| {
                let size = egui::vec2(
                    ui.available_width() - SIDE_WIDTH - 16.0,
                    (context.content_rect().height() - 190.0).min(560.0),
                );
                let (rect, _) = ui.allocate_exact_size(size, egui::Sense::hover());
                capture.preview.iter().for_each(|preview| paint_fitted(ui, rect, &preview.1));
                ui.add_space(8.0);
                ui.vertical(|ui| capture.form(ui, surround.settings));
            });
        });
        self.file_capture(context, &mut capture);
        self.capture = (!is_closed).then_some(capture);
    }

    /// In the shape of what is on screen, so that nothing drawn there is cut off.
    fn order(&self, capture: &CaptureDialog) -> Order {
        let shape = self.sizes[usize::from(capture.content == Content::Endoscope)];
        let size =
            (shape * (capture.height as f32 / shape.y).min(MOST_PIXELS as f32 / shape.x) / 2.0).round().as_uvec2() * 2;
        let quality = if capture.subject == Subject::Still { Quality::STILL } else { Quality::MOVING };
        Order { content: capture.content, size: size.max(glam::UVec2::splat(64)), quality }
    }

    fn render_capture(&self, context: &egui::Context, capture: &mut CaptureDialog) {
        let order = self.order(capture);
        let is_new = capture.order.as_ref() != Some(&order);
        let finished = Task::finish(&mut capture.rendering).filter(|_| !is_new);
        let is_final = matches!(finished, Some(Ok((_, false)))) && capture.subject == Subject::Still;
        match finished {
            Some(Ok(picture)) => (capture.picture, capture.preview) = (Some(picture), None),
            Some(Err(failure)) => (capture.failure, capture.is_confirmed) = (Some(failure), false),
            None if is_new => capture.picture = None,
            None => {}
        }
        if is_new || is_final {
            let quick = Order {
                size: order.size * PREVIEW_HEIGHT.min(order.size.y) / order.size.y,
                quality: Quality::MOVING,
                ..order.clone()
            };
            let (case, renderer, wanted) = (
                self.case.clone(),
                self.stage.renderer_for(&self.case.plan),
                if is_final { order.clone() } else { quick },
            );
            capture.order = Some(order);
            capture.rendering = Some(Task::spawn(context, move |link| {
                let goes_on = |share| {
                    link.report(if is_final { share } else { 0.0 });
                    link.goes_on()
                };
                Ok((case.photograph(&mut renderer()?, &wanted, &goes_on)?, is_final))
            }));
        }
        if let Some((picture, _)) = capture
            .picture
            .as_ref()
            .filter(|_| capture.preview.as_ref().is_none_or(|preview| preview.0 != capture.note))
        {
            capture.preview =
                Some((capture.note.clone(), texture(context, &self.case.captioned(picture, &capture.note))));
        }
    }

    fn file_capture(&self, context: &egui::Context, capture: &mut CaptureDialog) {
        let (Some(target), Some(order), true, None) =
            (capture.targets.target.clone(), capture.order.clone(), capture.is_confirmed, &capture.filing)
        else {
            return;
        };
        let filing =
            Filing { case: self.case.clone(), note: capture.note.clone(), series: self.capture_series.clone(), target };
        capture.filing = match (capture.subject, &capture.picture) {
            (Subject::Flight, _) => {
                let renderer = self.stage.renderer_for(&self.case.plan);
                Some(Task::spawn(context, move |link| filing.flight(&mut renderer()?, &order, link)))
            }
            (Subject::Still, Some((picture, true))) => {
                let picture = picture.clone();
                Some(Task::spawn(context, move |_| filing.still(&picture)))
            }
            (Subject::Still, _) => None,
        };
    }
}

impl CaptureDialog {
    fn form(&mut self, ui: &mut Ui, settings: &Settings) {
        ui.set_width(SIDE_WIDTH);
        ui.add_enabled_ui(!self.is_confirmed, |ui| {
            let label = ui.label(muted(tr("Note")));
            let field = egui::TextEdit::multiline(&mut self.note)
                .char_limit(LONGEST_NOTE)
                .desired_rows(3)
                .desired_width(f32::INFINITY)
                .return_key(None);
            let field = ui.add(field.hint_text(tr("Burned into the caption"))).labelled_by(label.id);
            if ui.is_enabled()
                && ui.memory(|memory| memory.focused().is_none())
                && !ui.input(|input| input.pointer.any_down())
            {
                field.request_focus();
            }
            segmented(
                ui,
                &mut self.content,
                &[(Content::Endoscope, "Endoscopic view"), (Content::Layout, "Whole layout")],
            );
            let heights = match self.subject {
                Subject::Still => [(720, "720"), (1080, "1080"), (1440, "1440"), (2160, "2160")],
                Subject::Flight => [(360, "360"), (480, "480"), (720, "720"), (1080, "1080")],
            };
            row(ui, "Pixels high", |ui, _| _ = segmented(ui, &mut self.height, &heights));
            ui.add_space(6.0);
            self.targets.show(ui, settings, if self.subject == Subject::Still { &["png"] } else { &["avi", "gif"] });
        });
        ui.add_space(8.0);
        if self.is_confirmed {
            busy(ui, if self.subject == Subject::Still { "Finishing the picture…" } else { "Rendering the flight…" });
            let fraction = match self.subject {
                Subject::Still => self.rendering.as_ref().map_or(1.0, Task::fraction),
                Subject::Flight => self.filing.as_ref().map_or(0.0, Task::fraction),
            };
            progress_bar(ui, fraction);
            if (self.filing.is_none() || self.subject == Subject::Flight)
                && ui.add(IconButton::named(Icon::X, "Cancel")).clicked()
            {
                (self.is_confirmed, self.filing) = (false, None);
            }
            return;
        }
        if ui.add(self.targets.button().key("Enter")).clicked() || ui.input(|input| input.key_pressed(egui::Key::Enter))
        {
            // Rendering starts over if that is what failed.
            self.order.take_if(|_| self.failure.is_some());
            (self.is_confirmed, self.failure) = (true, None);
        }
        if let Some(failure) = &self.failure {
            ui.colored_label(theme::BAD, failure);
        }
    }
}
