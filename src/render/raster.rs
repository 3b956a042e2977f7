//! Burns marks and text into a picture.

use super::{Colour, Mark};
use crate::lettering::Lettering;
use glam::{Vec2, vec2};
use image::RgbImage;
use tiny_skia::{FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform};

/// `scale` is pixels per point.
pub fn burn_marks(picture: &mut RgbImage, marks: &[Mark], scale: f32) {
    let size = vec2(picture.width() as f32, picture.height() as f32) / scale;
    for mark in marks {
        match mark {
            Mark::Line { points, width, colour } => burn_path(picture, polyline(points), Some(*width), *colour, scale),
            Mark::Polygon { points, colour } => burn_path(picture, polyline(points), None, *colour, scale),
            Mark::Disc { centre, radius, colour } => {
                burn_path(picture, PathBuilder::from_circle(centre.x, centre.y, *radius), None, *colour, scale);
            }
            Mark::Text { at, align, text, size: height, colour, has_plate } => {
                let lettering =
                    Lettering::new(text, height * scale, (size.x - 2.0 * Mark::PLATE_MARGIN.x).max(1.0) * scale);
                let extent = lettering.extent / scale;
                let corner = Mark::text_corner(*at, *align, extent, *has_plate, size);
                if *has_plate {
                    let (low, high) = (corner - Mark::PLATE_MARGIN, corner + extent + Mark::PLATE_MARGIN);
                    let plate = polyline(&[low, vec2(high.x, low.y), high, vec2(low.x, high.y)]);
                    burn_path(picture, plate, None, Mark::PLATE_COLOUR, scale);
                } else {
                    lettering.burn(picture, (corner + 1.0) * scale, super::marks::SHADOW);
                }
                lettering.burn(picture, corner * scale, *colour);
            }
        }
    }
}

/// Lines that need not join, in pixels.
pub fn burn_lines(
    picture: &mut RgbImage,
    lines: impl Iterator<Item = [Vec2; 2]>,
    width: f32,
    [red, green, blue]: [u8; 3],
) {
    let (mut path, size) = (PathBuilder::new(), vec2(picture.width() as f32, picture.height() as f32));
    for [from, to] in lines.filter(|[a, b]| a.max(*b).min_element() > -width && a.min(*b).cmplt(size + width).all()) {
        path.move_to(from.x, from.y);
        path.line_to(to.x, to.y);
    }
    burn_path(picture, path.finish(), Some(width), [red, green, blue, 255], 1.0);
}

fn polyline(points: &[Vec2]) -> Option<tiny_skia::Path> {
    let mut path = PathBuilder::new();
    path.move_to(points.first()?.x, points[0].y);
    points[1..].iter().for_each(|point| path.line_to(point.x, point.y));
    path.finish()
}

/// Strokes the path if it has a width, else fills it.
fn burn_path(picture: &mut RgbImage, path: Option<tiny_skia::Path>, width: Option<f32>, colour: Colour, scale: f32) {
    let outline = |path: tiny_skia::Path| match width {
        Some(width) => path.stroke(
            &Stroke { width, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() },
            scale,
        ),
        None => Some(path),
    };
    let Some(path) = path.and_then(outline).and_then(|path| path.transform(Transform::from_scale(scale, scale))) else {
        return;
    };
    let (bounds, size) = (path.bounds(), vec2(picture.width() as f32, picture.height() as f32));
    let low = vec2(bounds.left(), bounds.top()).floor().clamp(Vec2::ZERO, size);
    let extent = (vec2(bounds.right(), bounds.bottom()).ceil().clamp(Vec2::ZERO, size) - low).as_uvec2();
    let Some(mut patch) = Pixmap::new(extent.x, extent.y) else { return };
    let mut paint = Paint::default();
    paint.set_color_rgba8(colour[0], colour[1], colour[2], colour[3]);
    patch.fill_path(&path, &paint, FillRule::Winding, Transform::from_translate(-low.x, -low.y), None);
    for (index, ink) in (0..).zip(patch.pixels()) {
        let pixel = picture.get_pixel_mut(low.x as u32 + index % extent.x, low.y as u32 + index / extent.x);
        for (channel, premultiplied) in pixel.0.iter_mut().zip([ink.red(), ink.green(), ink.blue()]) {
            *channel = premultiplied.saturating_add((u16::from(*channel) * u16::from(255 - ink.alpha()) / 255) as u8);
        }
    }
}
