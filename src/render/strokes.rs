//! Strokes on the wall as segments for `shaders/paint.wgsl`, each with the part of the picture that it can touch.

use crate::plan::{Dab, Drawings, Lens, Pen, Shape, Surface};
use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Segment {
    bounds: Vec4,
    colour: Vec4,
    eye: Vec4,
    normal: Vec4,
    /// The point before, both ends, and the point after.
    points: [Vec4; 4],
}

pub const LAYOUT: wgpu::VertexBufferLayout<'static> = wgpu::VertexBufferLayout {
    array_stride: size_of::<Segment>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![
        0 => Float32x4, 1 => Float32x4, 2 => Float32x4, 3 => Float32x4,
        4 => Float32x4, 5 => Float32x4, 6 => Float32x4, 7 => Float32x4,
    ],
};

pub fn segments(drawings: &Drawings, lens: &Lens) -> Vec<Segment> {
    let mut segments = Vec::new();
    for drawing in drawings.visible() {
        let (Surface::Wall { eye }, Shape::Stroke { pen, dabs }) = (drawing.surface, &drawing.shape) else { continue };
        let (softness, density) = if *pen == Pen::Marker { (0.6, 0.55) } else { (0.0, 1.0) };
        let colour =
            (Vec3::from_array(drawing.ink.colour.map(f32::from)) / 255.0).extend(drawing.ink.opacity * density);
        for (index, start) in dabs.iter().enumerate().take(dabs.len().max(2) - 1) {
            let end = dabs.get(index + 1).unwrap_or(start);
            let Some(bounds) = bounds(start, end, lens) else { continue };
            let point = |index: usize| dabs.get(index).map_or(start.at.extend(0.0), |dab| dab.at.extend(1.0));
            segments.push(Segment {
                bounds,
                colour,
                eye: eye.extend(softness),
                normal: (start.normal + end.normal)
                    .normalize_or(start.normal)
                    .extend(start.radius_mm / start.at.distance(eye)),
                points: [index.wrapping_sub(1), index, index + 1, index + 2].map(point),
            });
        }
    }
    segments
}

/// Around the ball within which the shader's depth test can pass.
fn bounds(start: &Dab, end: &Dab, lens: &Lens) -> Option<Vec4> {
    let (centre, view) = (start.at.midpoint(end.at), &lens.view);
    let radius_mm = start.at.distance(end.at) / 2.0 + 1.0 + 3.0 * start.radius_mm.max(end.radius_mm);
    let (offset, whole) = (centre - view.eye, Vec4::new(0.0, 0.0, lens.size.x, lens.size.y));
    if offset.length() < 1.5 * radius_mm {
        return Some(whole);
    }
    let spread = (radius_mm / offset.length()).asin();
    if offset.angle_between(view.forward()) - spread > lens.angle_at(lens.field_radius()) {
        return None;
    }
    let (a, b) = offset.normalize().any_orthonormal_pair();
    let (mut low, mut high) = (Vec2::MAX, Vec2::MIN);
    for corner in 0..8 {
        // An octagon of this size holds the ball's outline.
        let rim = Vec2::from_angle(corner as f32 * std::f32::consts::FRAC_PI_4) * 1.12 * spread.tan() * offset.length();
        let Some(pixel) = lens.project(centre + rim.x * a + rim.y * b) else { return Some(whole) };
        (low, high) = (low.min(pixel), high.max(pixel));
    }
    let [low, high] = [low, high].map(|corner| corner.clamp(Vec2::ZERO, lens.size));
    Some(Vec4::new(low.x, low.y, high.x, high.y))
}
