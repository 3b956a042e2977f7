//! The wall value and the secretion band, as two handles over the series' histogram.

use crate::plan::Tissue;
use crate::ui::theme;
use crate::volume::Levels;
use eframe::egui::{self, Color32, Rect, Sense, Ui, pos2, vec2};

const SECRETION: Color32 = Color32::from_rgb(226, 200, 100);
const WALL: Color32 = Color32::from_rgb(228, 132, 122);

pub fn show(ui: &mut Ui, levels: &Levels, tissue: &mut Tissue) {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 74.0), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Canvas, true, "Histogram"));
    let (plot, [low, high]) = (rect.shrink2(vec2(6.0, 0.0)), levels.range);
    let x_of = |value: f32| egui::remap_clamp(value, low..=high, plot.x_range());

    if let Some(pointer) = response.interact_pointer_pos() {
        // The wall's handle is on top and the band's at the bottom, so both can be had when they coincide.
        let grabbed = ui.input(|input| input.pointer.press_origin()).unwrap_or(pointer);
        let is_nearer = |a: egui::Pos2, b: egui::Pos2| {
            ((grabbed - a) * vec2(1.0, 0.1)).length() < ((grabbed - b) * vec2(1.0, 0.1)).length()
        };
        let is_band =
            is_nearer(pos2(x_of(tissue.secretion_from()), rect.bottom()), pos2(x_of(tissue.wall), rect.top()));
        let is_band = ui.data_mut(|data| *data.get_temp_mut_or(response.id, is_band));
        let value = egui::remap_clamp(pointer.x, plot.x_range(), low..=high).round();
        if is_band { tissue.secretion_width = (tissue.wall - value).max(0.0) } else { tissue.wall = value }
    } else {
        ui.data_mut(|data| data.remove::<bool>(response.id));
    }

    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 4, theme::GROUND);
    let (band, wall) = (x_of(tissue.secretion_from()), x_of(tissue.wall));
    painter.rect_filled(Rect::from_x_y_ranges(band..=wall, rect.y_range()), 0, SECRETION.gamma_multiply(0.1));
    // On a logarithmic scale from the rarest value, as air and soft tissue outnumber the rest a thousandfold.
    let heights: Vec<f32> = levels.histogram.iter().map(|&count| (count as f32).ln_1p()).collect();
    let most = heights.iter().copied().fold(1.0, f32::max);
    let least = 0.9 * heights.iter().copied().filter(|&height| height > 0.0).fold(most, f32::min);
    let (mut bars, width) = (egui::Mesh::default(), plot.width() / heights.len() as f32);
    for (bin, height) in heights.iter().enumerate() {
        let (left, share) = (plot.left() + bin as f32 * width, ((height - least) / (most - least)).max(0.0));
        let colour = if left >= wall {
            WALL
        } else if left >= band {
            SECRETION
        } else {
            theme::MUTED
        };
        let bar =
            Rect::from_x_y_ranges(left..=left + width, rect.bottom() - share * (rect.height() - 8.0)..=rect.bottom());
        bars.add_colored_rect(bar, colour.gamma_multiply(0.6));
    }
    painter.add(bars);
    for (x, y, colour) in [(band, rect.bottom() - 7.0, SECRETION), (wall, rect.top() + 7.0, WALL)] {
        painter.vline(x, rect.y_range(), (1.5, colour));
        painter.circle(pos2(x, y), 5.0, colour, (1.5, theme::GROUND));
    }
    response.on_hover_cursor(egui::CursorIcon::ResizeHorizontal);
}
