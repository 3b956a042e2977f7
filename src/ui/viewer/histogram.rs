//! The series' histogram, and over it the wall value and the secretion band as two handles.

use crate::ui::theme;
use crate::volume::Levels;
use eframe::egui::{self, Color32, Painter, Pos2, Rect, Sense, Ui, pos2, vec2};

const SECRETION: Color32 = Color32::from_rgb(226, 200, 100);
const WALL: Color32 = Color32::from_rgb(228, 132, 122);

/// On a logarithmic scale from the rarest value, as air and soft tissue outnumber the rest a thousandfold.
pub fn paint_bars(painter: &Painter, plot: Rect, levels: &Levels, colour_at: impl Fn(f32) -> Color32) {
    let heights: Vec<f32> = levels.histogram.iter().map(|&count| (count as f32).ln_1p()).collect();
    let most = heights.iter().copied().fold(1.0, f32::max);
    let least = 0.9 * heights.iter().copied().filter(|&height| height > 0.0).fold(most, f32::min);
    let (mut bars, width) = (egui::Mesh::default(), plot.width() / heights.len() as f32);
    for (bin, height) in heights.iter().enumerate() {
        let (left, share) = (plot.left() + bin as f32 * width, ((height - least) / (most - least)).max(0.0));
        let top = plot.bottom() - share * (plot.height() - 8.0);
        bars.add_colored_rect(Rect::from_x_y_ranges(left..=left + width, top..=plot.bottom()), colour_at(left));
    }
    painter.add(bars);
}

pub fn show(ui: &mut Ui, levels: &Levels, wall: &mut f32, mut band_width: Option<&mut f32>) {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 74.0), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Canvas, true, "Histogram"));
    let (plot, [low, high]) = (rect.shrink2(vec2(6.0, 0.0)), levels.range);
    let x_of = |value: f32| egui::remap_clamp(value, low..=high, plot.x_range());
    // The wall's handle is on top and the band's at the bottom, so both can be had when they coincide.
    let handles = |wall: f32, width: Option<&f32>| {
        [pos2(x_of(wall - width.unwrap_or(&0.0)), rect.bottom() - 7.0), pos2(x_of(wall), rect.top() + 7.0)]
    };

    if let Some(pointer) = response.interact_pointer_pos() {
        let grabbed = ui.input(|input| input.pointer.press_origin()).unwrap_or(pointer);
        let gap = |handle: Pos2| ((grabbed - handle) * vec2(1.0, 0.1)).length();
        let [to_band, to_wall] = handles(*wall, band_width.as_deref()).map(gap);
        let is_band = ui.data_mut(|data| *data.get_temp_mut_or(response.id, to_band < to_wall));
        let value = egui::remap_clamp(pointer.x, plot.x_range(), low..=high).round();
        match band_width.as_deref_mut().filter(|_| is_band) {
            Some(width) => *width = (*wall - value).max(0.0),
            None => *wall = value,
        }
    } else {
        ui.data_mut(|data| data.remove::<bool>(response.id));
    }

    let (painter, [band, wall]) = (ui.painter_at(rect), handles(*wall, band_width.as_deref()));
    painter.rect_filled(rect, 4, theme::GROUND);
    painter.rect_filled(Rect::from_x_y_ranges(band.x..=wall.x, rect.y_range()), 0, SECRETION.gamma_multiply(0.1));
    let colour_at = |x: f32| [theme::MUTED, SECRETION, WALL][usize::from(x >= band.x) + usize::from(x >= wall.x)];
    paint_bars(&painter, plot, levels, |x| colour_at(x).gamma_multiply(0.6));
    for (handle, colour) in band_width.map(|_| (band, SECRETION)).into_iter().chain([(wall, WALL)]) {
        painter.vline(handle.x, rect.y_range(), (1.5, colour));
        painter.circle(handle, 5.0, colour, (1.5, theme::GROUND));
    }
    response.on_hover_cursor(egui::CursorIcon::ResizeHorizontal);
}
