//! The strip that plots clearance and cross-section along the way. Dragging in it moves the camera.

use super::Viewer;
use super::actions::Action;
use crate::language::tr;
use crate::plan::Guidance;
use crate::ui::theme;
use crate::ui::widgets::IconButton;
use eframe::egui::{self, Align2, Color32, FontId, Rect, Role, Sense, Ui, WidgetInfo, pos2, vec2};

const HEIGHT: f32 = 64.0;
const CAPTION_HEIGHT: f32 = 17.0;

impl Viewer {
    pub(super) fn profile(&mut self, ui: &mut Ui, guidance: &Guidance, along_mm: f32) {
        ui.horizontal(|ui| {
            ui.vertical(|ui| {
                ui.spacing_mut().item_spacing.y = 4.0;
                self.button(ui, Action::Cruise, |symbol, name| IconButton::primary(symbol, name));
                self.button(ui, Action::Guide, |symbol, _| IconButton::named(symbol, "Guide me"));
            });
            let (rect, response) =
                ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::CLICK | Sense::DRAG);
            response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Profile of the way"));
            let plot = Rect::from_min_max(rect.min + vec2(8.0, CAPTION_HEIGHT), rect.max - vec2(8.0, 3.0));
            let along =
                |pointer: egui::Pos2| egui::remap_clamp(pointer.x, plot.x_range(), 0.0..=guidance.way.length_mm());
            if let Some(pointer) = response.interact_pointer_pos() {
                self.jump_along(guidance, along(pointer));
            }
            ui.painter().rect_filled(rect, 5, theme::GROUND);
            paint(&ui.painter_at(rect), plot, guidance, response.hover_pos().map_or(along_mm, along));
        });
    }
}

/// Each curve fills the height. The caption reads both at `along_mm`.
fn paint(painter: &egui::Painter, plot: Rect, Guidance { way, blockage, .. }: &Guidance, along_mm: f32) {
    let x_of = |mm: f32| egui::remap(mm, 0.0..=way.length_mm().max(1e-3), plot.x_range());
    let y_of = |share: f32| plot.bottom() - share * plot.height();
    let widest_mm = way.stations.iter().map(|station| station.clearance_mm).fold(1e-3, f32::max);
    let curve: Vec<_> =
        way.stations.iter().map(|it| pos2(x_of(it.along_mm), y_of(it.clearance_mm / widest_mm))).collect();
    let mut below = egui::Mesh::default();
    for (index, point) in (0..).step_by(2).zip(&curve) {
        [*point, pos2(point.x, plot.bottom())]
            .into_iter()
            .for_each(|at| below.colored_vertex(at, theme::GOOD.gamma_multiply(0.16)));
        below.indices.extend([index, index + 1, index + 2, index + 1, index + 2, index + 3]);
    }
    below.indices.truncate(below.indices.len().saturating_sub(6));
    painter.add(below);
    let largest_mm2 = way.sections.iter().filter_map(|section| section.1).fold(1e-3, f32::max);
    for stretch in way.sections.split(|section| section.1.is_none()) {
        let points = stretch.iter().filter_map(|&(mm, area)| Some(pos2(x_of(mm), y_of(area? / largest_mm2))));
        painter.line(points.collect(), (1.3, theme::ACCENT));
    }
    painter.line(curve, (1.5, theme::GOOD));
    painter.vline(x_of(along_mm), plot.y_range(), (1.2, theme::BRIGHT));

    let write = |x: f32, align: Align2, text: String, colour: Color32| {
        painter
            .text(pos2(x, plot.top() - CAPTION_HEIGHT + 2.0), align, tr(text), FontId::proportional(12.0), colour)
            .right()
            + 14.0
    };
    let nearest =
        way.stations.iter().min_by(|a, b| (a.along_mm - along_mm).abs().total_cmp(&(b.along_mm - along_mm).abs()));
    let x = write(plot.left(), Align2::LEFT_TOP, format!("{along_mm:.0} of {:.0} mm", way.length_mm()), theme::TEXT);
    let x = write(
        x,
        Align2::LEFT_TOP,
        format!("Clearance {:.1} mm", nearest.map_or(0.0, |it| it.clearance_mm)),
        theme::GOOD,
    );
    let area = way.area_near_mm2(along_mm).map_or("open".into(), |area| format!("{area:.0} mm²"));
    write(x, Align2::LEFT_TOP, format!("Cross-section {area}"), theme::ACCENT);
    if blockage.is_some() {
        painter.vline(plot.right(), plot.y_range(), (3.0, theme::BAD));
        write(plot.right(), Align2::RIGHT_TOP, "Blocked".into(), theme::BAD);
    } else if let Some(narrowest) = way.narrowest() {
        let at = pos2(x_of(narrowest.along_mm), y_of(narrowest.clearance_mm / widest_mm));
        painter.vline(at.x, plot.y_range(), (1.0, theme::WARNING.gamma_multiply(0.5)));
        painter.circle_filled(at, 3.5, theme::WARNING);
        let text = format!("Narrowest {:.1} mm wide, at {:.0} mm", 2.0 * narrowest.clearance_mm, narrowest.along_mm);
        write(plot.right(), Align2::RIGHT_TOP, text, theme::WARNING);
    }
}
