//! Draws the renderer's pictures and marks on screen, and converts between the window's and a view's coordinates.

use crate::render::{Blit, Colour, MOST_PIXELS, Mark};
use eframe::egui::{self, Color32, FontId, Pos2, Rect, Shape, Stroke, Ui};
use eframe::egui_wgpu::{Callback, CallbackResources, CallbackTrait};
use glam::{UVec2, Vec2};

pub fn vector(vector: egui::Vec2) -> Vec2 {
    Vec2::new(vector.x, vector.y)
}

pub fn position(view: Rect, at: Vec2) -> Pos2 {
    view.min + egui::vec2(at.x, at.y)
}

pub fn within(view: Rect, position: Pos2) -> Vec2 {
    vector(position - view.min)
}

pub fn pixels(ui: &Ui, view: Rect) -> UVec2 {
    (vector(view.size()) * ui.pixels_per_point()).round().as_uvec2().clamp(UVec2::ONE, UVec2::splat(MOST_PIXELS))
}

fn colour32([red, green, blue, opacity]: Colour) -> Color32 {
    Color32::from_rgba_unmultiplied(red, green, blue, opacity)
}

impl CallbackTrait for Blit {
    fn paint(&self, _: egui::PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, _: &CallbackResources) {
        self.draw(pass);
    }
}

pub fn paint_picture(ui: &Ui, view: Rect, picture: Blit) {
    ui.painter().add(Callback::new_paint_callback(view, picture));
}

pub fn paint(ui: &Ui, view: Rect, marks: Vec<Mark>) {
    let (painter, size) = (ui.painter(), vector(view.size()));
    let placed = |points: Vec<Vec2>| points.into_iter().map(|point| position(view, point)).collect::<Vec<_>>();
    for mark in marks {
        match mark {
            Mark::Line { points, width, colour } => {
                painter.add(Shape::line(placed(points), Stroke::new(width, colour32(colour))));
            }
            Mark::Polygon { mut points, colour } => {
                // The toolkit smooths the edges of clockwise polygons only.
                if matches!(points[..], [a, b, c, ..] if (b - a).perp_dot(c - b) < 0.0) {
                    points.reverse();
                }
                painter.add(Shape::convex_polygon(placed(points), colour32(colour), Stroke::NONE));
            }
            Mark::Disc { centre, radius, colour } => {
                painter.circle_filled(position(view, centre), radius, colour32(colour));
            }
            Mark::Text { at, align, text, size: height, colour, has_plate } => {
                let galley = painter.layout(
                    text,
                    FontId::proportional(height),
                    colour32(colour),
                    size.x - 2.0 * Mark::PLATE_MARGIN.x,
                );
                let corner = position(view, Mark::text_corner(at, align, vector(galley.size()), has_plate, size));
                if has_plate {
                    let margin = egui::vec2(Mark::PLATE_MARGIN.x, Mark::PLATE_MARGIN.y);
                    painter.rect_filled(
                        Rect::from_min_size(corner, galley.size()).expand2(margin),
                        3,
                        colour32(Mark::PLATE_COLOUR),
                    );
                } else {
                    painter.galley_with_override_text_color(
                        corner + egui::vec2(1.0, 1.0),
                        galley.clone(),
                        Color32::BLACK,
                    );
                }
                painter.galley(corner, galley, Color32::WHITE);
            }
        }
    }
}
