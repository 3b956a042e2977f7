//! Small widgets that the screens share. Each has a label that screen readers and tests find it by.

use super::theme;
use crate::archive::Study;
use crate::dicom::{display_date, display_name, printable};
use crate::language::tr;
use crate::volume::Warning;
use eframe::egui::{self, Align2, Color32, FontId, Response, RichText, Role, Sense, Ui, WidgetInfo, vec2};
use image::RgbImage;
use lucide_icons::Icon;

pub struct IconButton<'a> {
    icon: Icon,
    name: &'a str,
    key: &'a str,
    shows_name: bool,
    is_selected: bool,
    fill: Color32,
    height: f32,
}

impl<'a> IconButton<'a> {
    /// The name becomes the tooltip.
    pub fn new(icon: Icon, name: &'a str) -> Self {
        Self { icon, name, key: "", shows_name: false, is_selected: false, fill: Color32::TRANSPARENT, height: 30.0 }
    }

    pub fn named(icon: Icon, name: &'a str) -> Self {
        Self { shows_name: true, fill: theme::RAISED, ..Self::new(icon, name) }
    }

    pub fn primary(icon: Icon, name: &'a str) -> Self {
        Self { fill: theme::PRIMARY, ..Self::named(icon, name) }
    }

    pub fn key(self, key: &'a str) -> Self {
        Self { key, ..self }
    }

    pub fn selected(self, is_selected: bool) -> Self {
        Self { is_selected, ..self }
    }

    pub fn small(self) -> Self {
        Self { height: 22.0, ..self }
    }
}

impl egui::Widget for IconButton<'_> {
    fn ui(self, ui: &mut Ui) -> Response {
        let label = tr(self.name);
        let name = self
            .shows_name
            .then(|| ui.painter().layout_no_wrap(label.clone(), FontId::proportional(14.0), theme::BRIGHT));
        let width = self.height + name.as_ref().map_or(0.0, |name| name.size().x + 12.0);
        let (rect, response) = ui.allocate_exact_size(vec2(width, self.height), Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::Button, ui.is_enabled(), self.is_selected, &label));
        let (fill, colour) = match (self.is_selected, response.hovered() || response.has_focus()) {
            (true, _) => (theme::CHOSEN, theme::BRIGHT),
            (false, true) => (self.fill.blend(Color32::from_white_alpha(22)), theme::BRIGHT),
            (false, false) => (self.fill, theme::TEXT),
        };
        ui.painter().rect_filled(rect, 5, fill);
        let centre = rect.left_center() + vec2(self.height / 2.0 + if self.shows_name { 2.0 } else { 0.0 }, 0.0);
        ui.painter().text(
            centre,
            Align2::CENTER_CENTER,
            self.icon.unicode(),
            theme::icon_font(6.0 + 0.37 * self.height),
            colour,
        );
        if let Some(name) = name {
            ui.painter().galley(rect.left_center() + vec2(self.height + 1.0, -name.size().y / 2.0), name, colour);
        }
        match self.key {
            "" if self.shows_name => response,
            "" => response.on_hover_text(label),
            key => response.on_hover_text(format!("{label}  ({key})")),
        }
    }
}

pub fn icon(icon: Icon, size: f32, colour: Color32) -> RichText {
    RichText::new(icon.unicode()).font(theme::icon_font(size)).color(colour)
}

pub fn muted(text: impl Into<String>) -> RichText {
    RichText::new(text).color(theme::MUTED)
}

pub fn badge(ui: &mut Ui, text: &str, colour: Color32) -> Response {
    let text = &tr(text);
    let galley = ui.painter().layout_no_wrap(text.into(), FontId::proportional(12.0), colour);
    let (rect, response) = ui.allocate_exact_size(galley.size() + vec2(12.0, 5.0), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, text));
    ui.painter().rect_filled(rect, 4, colour.gamma_multiply(0.16));
    ui.painter().galley(rect.center() - galley.size() / 2.0, galley, colour);
    response
}

pub fn warning_badges(ui: &mut Ui, warnings: &[Warning]) {
    for warning in warnings {
        badge(ui, &warning.title(), theme::WARNING).on_hover_text(tr(warning.to_string()));
    }
}

/// Name, ID, birth date and study date. Only the name gives way if room is short.
pub fn patient_line(ui: &mut Ui, study: &Study, room_for_name: f32) {
    let patient = &study.patient;
    ui.scope(|ui| {
        ui.set_max_width(room_for_name);
        ui.add(egui::Label::new(RichText::new(display_name(&patient.name)).size(17.0).color(theme::BRIGHT)).truncate());
    });
    for (label, value) in [
        ("ID", printable(&patient.id)),
        ("Born", display_date(&patient.birth_date)),
        ("Study", display_date(&study.date)),
    ] {
        ui.add_space(6.0);
        ui.label(muted(tr(label)).small());
        ui.label(if value.is_empty() { muted(tr("unknown")) } else { RichText::new(value).color(theme::BRIGHT) });
    }
}

/// A row of equally wide buttons, one of which is chosen. True if the choice changed.
pub fn segmented<T: PartialEq + Copy>(ui: &mut Ui, value: &mut T, options: &[(T, &str)]) -> bool {
    let before = *value;
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 2.0;
        let width = ((ui.available_width() + 2.0) / options.len() as f32 - 2.0).floor();
        for &(option, name) in options {
            if ui.add_sized([width, 24.0], egui::Button::new(tr(name)).truncate().selected(*value == option)).clicked()
            {
                *value = option;
            }
        }
    });
    *value != before
}

/// A modal dialog with a title. Returns true once the user dismisses it.
pub fn dialog(context: &egui::Context, title: &str, width: f32, body: impl FnOnce(&mut Ui)) -> bool {
    let frame = theme::bar(18, 14).corner_radius(8).stroke((1.0, theme::HOVERED));
    let shown = egui::Modal::new(egui::Id::unique(title))
        .frame(frame)
        .backdrop_color(Color32::from_black_alpha(150))
        .show(context, |ui| {
            ui.set_width(width.min(context.content_rect().width() - 70.0));
            let heading = |ui: &mut Ui| ui.label(RichText::new(tr(title)).heading().color(theme::BRIGHT));
            let close = |ui: &mut Ui| ui.add(IconButton::new(Icon::X, "Close").key("Esc").small()).clicked();
            let is_closed = egui::Sides::new().show(ui, heading, close).1;
            ui.add_space(6.0);
            body(ui);
            is_closed
        });
    // A stray click beside it must not throw away a typed note or an export.
    shown.inner || (shown.should_close() && !shown.backdrop_response.clicked())
}

/// For a list in a dialog, which would otherwise keep the height that the dialog had before.
pub fn list_area() -> egui::ScrollArea {
    const HEIGHT: f32 = 340.0;
    egui::ScrollArea::vertical().max_height(HEIGHT).min_scrolled_height(HEIGHT).auto_shrink([false, true])
}

pub fn list<T>(ui: &mut Ui, entries: &[T], if_empty: &str, mut entry: impl FnMut(&mut Ui, &T)) {
    list_area().show(ui, |ui| {
        for each in entries {
            entry(ui, each);
            ui.separator();
        }
        if entries.is_empty() {
            ui.label(muted(tr(if_empty)));
        }
    });
}

pub fn clock(at_ms: i64) -> String {
    let at = chrono::DateTime::from_timestamp_millis(at_ms).unwrap_or_default();
    at.with_timezone(&chrono::Local).format("%Y-%m-%d %H:%M").to_string()
}

/// Good or bad news, if there is any.
pub fn verdict(ui: &mut Ui, news: &Option<Result<String, String>>) {
    if let Some(Ok(text) | Err(text)) = news {
        let colour = if matches!(news, Some(Ok(_))) { theme::GOOD } else { theme::BAD };
        ui.add(egui::Label::new(RichText::new(tr(text)).color(colour)).wrap());
    }
}

/// For a field with no label beside it.
pub fn name_field(ui: &Ui, field: &Response, name: &str) {
    ui.ctx().accesskit_node_builder(field.id, |node| node.set_label(tr(name)));
}

/// Enter was pressed in it.
pub fn is_entered(field: &Response) -> bool {
    field.lost_focus() && field.ctx.input(|input| input.key_pressed(egui::Key::Enter))
}

/// It stands still: on a software adapter, redrawing a spinner would slow the very work that it stands for.
pub fn busy(ui: &mut Ui, text: &str) {
    ui.horizontal(|ui| (ui.label(icon(Icon::Hourglass, 14.0, theme::ACCENT)), ui.label(tr(text))));
}

pub fn progress_bar(ui: &mut Ui, fraction: f32) {
    ui.add(egui::ProgressBar::new(fraction).desired_height(6.0).fill(theme::ACCENT));
    ui.ctx().request_repaint_after_secs(0.4);
}

/// Reduced if it is larger than any adapter's textures may be.
pub fn texture(context: &egui::Context, picture: &RgbImage) -> egui::TextureHandle {
    let (width, height) = picture.dimensions();
    let excess = width.max(height).div_ceil(context.input(|input| input.max_texture_side) as u32);
    if excess > 1 {
        return texture(
            context,
            &image::imageops::thumbnail(picture, (width / excess).max(1), (height / excess).max(1)),
        );
    }
    context.load_texture(
        "picture",
        egui::ColorImage::from_rgb([width as usize, height as usize], picture),
        egui::TextureOptions::LINEAR,
    )
}

/// As large as fits, on black.
pub fn paint_fitted(ui: &Ui, rect: egui::Rect, texture: &egui::TextureHandle) {
    let size = texture.size_vec2() * (rect.size() / texture.size_vec2()).min_elem();
    ui.painter().rect_filled(rect, 4, Color32::BLACK);
    let whole = egui::Rect::from_min_max(egui::Pos2::ZERO, egui::pos2(1.0, 1.0));
    ui.painter().image(texture.id(), egui::Rect::from_center_size(rect.center(), size), whole, Color32::WHITE);
}

pub fn counted(count: usize, noun: &str) -> String {
    tr(format!("{count} {noun}{}", if count == 1 { "" } else { "s" }))
}
