//! The transfer function's editor: stops to drag over the histogram.

use super::fields::{share_slider, units, value_field};
use super::{histogram, tuning};
use crate::case::Case;
use crate::language::tr;
use crate::plan::{Stop, Transfer, TransferPreset};
use crate::ui::theme;
use crate::ui::widgets::{IconButton, muted, segmented};
use crate::volume::Levels;
use eframe::egui::{self, Color32, Pos2, Rect, Response, Role, Sense, Ui, WidgetInfo, pos2, vec2};
use lucide_icons::Icon;

const GRIP: f32 = 9.0;

/// Places stops. Opacity is on a square-root scale, because faint values matter most.
struct Plot {
    rect: Rect,
    values: std::ops::RangeInclusive<f32>,
}

impl Plot {
    fn position(&self, value: f32, opacity: f32) -> Pos2 {
        let x = egui::remap_clamp(value, self.values.clone(), self.rect.x_range());
        pos2(x, self.rect.bottom() - opacity.sqrt() * self.rect.height())
    }

    fn value_and_opacity(&self, at: Pos2) -> (f32, f32) {
        let value = egui::remap_clamp(at.x, self.rect.x_range(), self.values.clone()).round();
        (value, ((self.rect.bottom() - at.y) / self.rect.height()).clamp(0.0, 1.0).powi(2))
    }
}

#[derive(Default)]
pub struct TransferEditor {
    /// With none, a drag shifts them all.
    selected: Option<usize>,
}

impl TransferEditor {
    pub fn show(&mut self, ui: &mut Ui, case: &mut Case) {
        let (units, scan, medium) = (units(case), &case.volume.description, &mut case.plan.medium);
        if segmented(
            ui,
            &mut medium.transfer,
            &TransferPreset::NAMED.map(|(preset, name)| (preset.transfer(scan), name)),
        ) {
            self.selected = None;
        }
        self.selected.take_if(|index| *index >= medium.transfer.stops().len());
        self.graph(ui, &scan.levels, &mut medium.transfer);
        ui.horizontal(|ui| match self.selected {
            Some(index) => self.stop_fields(ui, &mut medium.transfer, index, units),
            None => _ = ui.label(muted(tr("Drag a stop or all; double click to add one.")).small()),
        });
        share_slider(ui, "Edges only", &mut medium.gradient_weight, 0.0);
        tuning::lighting(ui, &mut medium.lighting);
    }

    fn stop_fields(&mut self, ui: &mut Ui, transfer: &mut Transfer, index: usize, units: (f32, bool)) {
        let mut stop = transfer.stops()[index];
        ui.spacing_mut().button_padding.x = 2.0;
        value_field(ui, "Stop at", &mut stop.value, -32_768.0, units);
        ui.color_edit_button_srgb(&mut stop.colour).on_hover_text(tr("Its colour"));
        ui.label(muted(tr(format!("{:.0} %/mm", 100.0 * stop.opacity))).small());
        transfer.set(index, stop);
        if ui.add_enabled(transfer.stops().len() > 2, IconButton::new(Icon::Trash, "Delete the stop").small()).clicked()
        {
            transfer.remove(index);
            self.selected = None;
        }
    }

    fn graph(&mut self, ui: &mut Ui, levels: &Levels, transfer: &mut Transfer) {
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 118.0), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Transfer function graph"));
        let plot = Plot { rect: rect.shrink(7.0), values: levels.range[0]..=levels.range[1] };
        self.follow_pointer(ui, &response, &plot, transfer);

        let painter = ui.painter_at(rect);
        painter.rect_filled(rect, 4, theme::GROUND);
        histogram::paint_bars(&painter, plot.rect, levels, |_| theme::HOVERED);
        let (mut area, mut line) = (egui::Mesh::default(), Vec::new());
        for x in plot.rect.left() as i32..plot.rect.right() as i32 {
            let value = plot.value_and_opacity(pos2(x as f32, 0.0)).0;
            let [red, green, blue, extinction] = transfer.at(value).to_array();
            let top = pos2(x as f32, plot.position(value, 1.0 - (-extinction).exp()).y);
            let [red, green, blue] = [red, green, blue].map(|channel| (255.0 * channel) as u8);
            let colour = Color32::from_rgba_unmultiplied(red, green, blue, 150);
            area.add_colored_rect(Rect::from_min_max(top, pos2(top.x + 1.0, plot.rect.bottom())), colour);
            line.push(top);
        }
        painter.add(area);
        painter.line(line, (1.2, theme::TEXT));
        for (index, &Stop { value, colour: [red, green, blue], opacity }) in transfer.stops().iter().enumerate() {
            let centre = plot.position(value, opacity);
            let handle =
                ui.interact(Rect::from_center_size(centre, vec2(GRIP, GRIP)), response.id.with(index), Sense::hover());
            handle.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, format!("Stop {}", index + 1)));
            let rim = if self.selected == Some(index) { (2.0, theme::ACCENT) } else { (1.2, theme::GROUND) };
            painter.circle(centre, 4.5, Color32::from_rgb(red, green, blue), rim);
        }
    }

    fn follow_pointer(&mut self, ui: &Ui, response: &Response, plot: &Plot, transfer: &mut Transfer) {
        let Some(pointer) = response.interact_pointer_pos() else { return };
        let pressed = ui.input(|input| input.pointer.press_origin().filter(|_| input.pointer.any_pressed()));
        if let Some(origin) = pressed.or(response.clicked().then_some(pointer)) {
            let gaps = transfer.stops().iter().map(|stop| plot.position(stop.value, stop.opacity).distance(origin));
            self.selected =
                gaps.enumerate().filter(|gap| gap.1 <= GRIP).min_by(|a, b| a.1.total_cmp(&b.1)).map(|gap| gap.0);
        }
        let (value, opacity) = plot.value_and_opacity(pointer);
        match self.selected {
            Some(index) if response.dragged() => {
                transfer.set(index, Stop { value, opacity, ..transfer.stops()[index] })
            }
            None if response.double_clicked() => self.selected = transfer.add(value, opacity),
            None => transfer.shift(value - plot.value_and_opacity(pointer - response.drag_delta()).0),
            Some(_) => {}
        }
    }
}
