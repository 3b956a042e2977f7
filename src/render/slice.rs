//! A slice view: its grey picture, resampled on the CPU from the untouched scan, and the marks over it.

use super::marks::{LETTERING, SHADOW};
use super::orientation::edge_letters;
use super::planning::MEASURED;
use super::raster::burn_lines;
use super::{Colour, Mark, drawing_marks, planning_marks};
use crate::language::tr;
use crate::plan::{Axis, Easel, GreyWindow, Lens, Overlay, Plan, Quantity, SliceView, Tissue};
use crate::shape::Shape;
use crate::tetra::Warp;
use crate::volume::{Ball, Volume};
use glam::{UVec2, Vec2, Vec3, vec2};
use image::RgbImage;
use rayon::prelude::*;
use std::sync::Arc;

const SECRETION: Vec3 = Vec3::new(235.0, 200.0, 70.0);
const REMOVED: [u8; 3] = [255, 60, 40];
const CAMERA: [u8; 3] = [56, 208, 232];
const PROJECTION_STEP_MM: f32 = 1.2;
/// In the slices' own window, a projected skull is all white.
const PROJECTED_BONE: GreyWindow = GreyWindow { level: 1400.0, width: 2600.0 };

/// Everything that a slice's picture depends on.
#[derive(Clone, Debug, PartialEq)]
pub struct SliceShot {
    view: SliceView,
    window: GreyWindow,
    marked: Option<Tissue>,
    overlay: Option<Overlay>,
    size: UVec2,
    outlined: Vec<(Shape, [u8; 3])>,
    /// The rehearsal's balls that may meet the slice, and the value from which on they remove anything.
    removed: (Vec<Ball>, f32),
    warp: Option<Arc<Warp>>,
    is_projection: bool,
}

impl SliceShot {
    pub fn new(plan: &Plan, axis: Axis, size: UVec2) -> Self {
        let marked = (plan.slices.marks_secretion && plan.tissue.secretion_width > 0.0).then_some(plan.tissue);
        let view = plan.slices.views[axis as usize];
        let cavities = plan.measurements.iter().filter_map(|measurement| match &measurement.quantity {
            Quantity::Cavity { shape, .. } => Some((shape, MEASURED)),
            _ => None,
        });
        let (warp, outlined) =
            (plan.deformation.warp(), plan.structures.visible().map(|it| (&it.shape, it.colour)).chain(cavities));
        let balls = plan
            .rehearsal
            .balls()
            .iter()
            .filter(|ball| warp.is_some() || view.distance_mm(ball.centre) < ball.radius_mm);
        Self {
            view,
            outlined: outlined.map(|(shape, colour)| (plan.deformation.shown(shape), colour)).collect(),
            removed: (balls.copied().collect(), plan.tissue.wall),
            window: plan.slices.window,
            marked,
            overlay: plan.overlay(),
            size: size.max(UVec2::ONE),
            warp,
            is_projection: false,
        }
    }

    /// The undeformed scan's highest values through the slice, on which a whole bone can be outlined.
    pub fn projection(plan: &Plan, axis: Axis, size: UVec2) -> Self {
        let (outlined, removed) = Default::default();
        Self {
            is_projection: true,
            warp: None,
            marked: None,
            overlay: None,
            outlined,
            removed,
            ..Self::new(plan, axis, size)
        }
    }

    /// `volume` is the scan at rest.
    pub fn picture(&self, volume: &Volume, fused: Option<&Volume>) -> RgbImage {
        let mut picture = RgbImage::new(self.size.x, self.size.y);
        let size = self.size.as_vec2();
        let step = self.view.axis.right() * self.view.mm_per_pixel(size);
        let (warp, normal) = (self.warp.as_deref(), self.view.axis.normal());
        let slack_mm = warp.filter(|_| !self.removed.0.is_empty()).map_or(0.0, Warp::farthest_shift_mm);
        let wide = if volume.description.is_ct { PROJECTED_BONE } else { self.window };
        picture.par_chunks_mut(3 * self.size.x as usize).enumerate().for_each(|(y, row)| {
            let first = self.view.point_at(vec2(0.5, y as f32 + 0.5), size);
            let meets_row = |ball: &&Ball| (ball.centre - first).reject_from(step).length() < ball.radius_mm + slack_mm;
            let balls: Vec<&Ball> = self.removed.0.iter().filter(meets_row).collect();
            for (x, pixel) in row.as_chunks_mut().0.iter_mut().enumerate() {
                let shown = first + x as f32 * step;
                let Some(point) = warp.map_or(Some(shown), |warp| warp.at_rest(shown)) else {
                    *pixel = [self.window.grey(volume.description.levels.air); 3];
                    continue;
                };
                let colour = match self.is_projection {
                    true => volume.highest_along(point, normal, PROJECTION_STEP_MM).map(|it| [wide.grey(it); 3]),
                    false => volume.at(point).map(|value| self.colour(volume, point, value)),
                };
                *pixel = colour.unwrap_or_default();
                if let Some((overlay, value)) = self.overlay.zip(fused.and_then(|fused| fused.at(point))) {
                    let (level, grey) = (overlay.window.share(value), Vec3::from_array(pixel.map(f32::from)));
                    let tinted = grey.lerp(255.0 * Overlay::colour(level), overlay.opacity * (3.0 * level).min(1.0));
                    *pixel = tinted.to_array().map(|channel| channel as u8);
                }
                if balls.iter().any(|ball| ball.contains(point)) && volume.at_or_air(point) >= self.removed.1 {
                    *pixel = std::array::from_fn(|channel| pixel[channel].midpoint(REMOVED[channel]));
                }
            }
        });
        for (shape, colour) in &self.outlined {
            let lines = shape.mesh().section(normal, self.view.centre.dot(normal));
            let lines = lines.into_iter().map(|ends| ends.map(|end| self.view.project(end, size)));
            burn_lines(&mut picture, lines, (size.min_element() / 330.0).clamp(1.2, 3.0), *colour);
        }
        picture
    }

    fn colour(&self, volume: &Volume, point: Vec3, value: f32) -> [u8; 3] {
        let grey = self.window.grey(value);
        match self.marked {
            Some(tissue) if (tissue.secretion_from()..tissue.wall).contains(&value) => Vec3::splat(grey.into())
                .lerp(SECRETION, 0.6 * evenness(volume, point))
                .to_array()
                .map(|channel| channel as u8),
            _ => [grey; 3],
        }
    }
}

/// 0 in the blurred skin of a wall, whose values pass through the band too. It is gentler than the
/// endoscopic view's, as it has no thickness to go by.
fn evenness(volume: &Volume, point: Vec3) -> f32 {
    let rise = Vec3::AXES.map(|axis| volume.at_or_air(point + 0.5 * axis) - volume.at_or_air(point - 0.5 * axis));
    let levels = &volume.description.levels;
    ((0.45 - Vec3::from_array(rise).length() / levels.contrast()) / 0.2).clamp(0.0, 1.0)
}

pub fn slice_marks(plan: &Plan, axis: Axis, size: Vec2) -> Vec<Mark> {
    let view = plan.slices.views[axis as usize];
    let title = format!("{}  {:.1} mm", tr(axis.name()), view.centre.dot(axis.normal()));
    [
        clipping_marks(plan, &view, size),
        planning_marks(plan, &Easel::Slice { view, size }),
        camera_marks(&plan.lens(Vec2::splat(2.0)), &view, size),
        drawing_marks(&plan.shown_drawings(), &Easel::Slice { view, size }),
        edge_letters(size, axis.right(), axis.down()),
        scale_bar(&view, size),
        Vec::from_iter(
            plan.is_simulated()
                .then(|| Mark::plate(vec2(8.0, 26.0), Vec2::ZERO, tr("SIMULATED"), 11.0, super::annotations::NOTICE)),
        ),
        vec![Mark::plate(
            vec2(8.0, 5.0),
            Vec2::ZERO,
            if size.x < 280.0 { tr(axis.name()) } else { title },
            12.0,
            LETTERING,
        )],
    ]
    .concat()
}

/// The outline of what the clipping keeps of this slice.
fn clipping_marks(plan: &Plan, view: &SliceView, size: Vec2) -> Vec<Mark> {
    let edge = |cut: glam::Vec4| {
        let across = view.axis.flatten(cut.truncate());
        let along = view.axis.lift(across.try_normalize().filter(|_| across.length() > 1e-3)?.perp());
        // A hair inside, so that the cut keeps its own edge.
        let gap_mm = cut.w - 0.01 - cut.truncate().dot(view.centre);
        let from = view.centre + view.axis.lift(across * gap_mm / across.length_squared()) - 3.0 * view.span_mm * along;
        let [start, end] = plan.clipping.kept(from, along, 6.0 * view.span_mm);
        let points = [start, end].map(|mm| view.project(from + mm * along, size)).into();
        (start < end).then_some(Mark::Line { points, width: 1.2, colour: [251, 191, 36, 220] })
    };
    plan.clipping.cuts().filter_map(edge).collect()
}

/// The camera with the shadow that its view cone casts on the slice, fainter if the slice has been scrolled away.
fn camera_marks(lens: &Lens, view: &SliceView, size: Vec2) -> Vec<Mark> {
    const RIM_POINTS: usize = 24;
    let strength = if view.distance_mm(lens.view.eye) < 0.5 { 1.0 } else { 0.4 };
    let tint = |opacity: f32| -> Colour { [CAMERA[0], CAMERA[1], CAMERA[2], (255.0 * opacity * strength) as u8] };
    let (eye, length) = (view.project(lens.view.eye, size), (0.2 * size.min_element()).min(90.0));
    let reach = |direction: Vec3| eye + length * view.axis.flatten(direction);
    let rim = |index: usize| {
        reach(lens.ray(1.0 + Vec2::from_angle(index as f32 / RIM_POINTS as f32 * std::f32::consts::TAU)))
    };
    let outline = convex_hull((0..RIM_POINTS).map(rim).chain([eye]).collect());
    vec![
        Mark::Polygon { points: outline.clone(), colour: tint(0.13) },
        Mark::Line { points: outline.iter().chain(outline.first()).copied().collect(), width: 1.0, colour: tint(0.6) },
        Mark::Line { points: vec![eye, reach(lens.view.forward())], width: 1.5, colour: tint(1.0) },
        Mark::Disc { centre: eye, radius: 4.5, colour: SHADOW },
        Mark::Disc { centre: eye, radius: 3.2, colour: tint(1.0) },
    ]
}

/// Andrew's monotone chain.
fn convex_hull(mut points: Vec<Vec2>) -> Vec<Vec2> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let half = |points: &mut dyn Iterator<Item = &Vec2>| {
        let mut chain: Vec<Vec2> = Vec::new();
        for &point in points {
            while matches!(chain[..], [.., a, b] if (b - a).perp_dot(point - a) <= 0.01) {
                chain.pop();
            }
            chain.push(point);
        }
        chain.pop();
        chain
    };
    [half(&mut points.iter()), half(&mut points.iter().rev())].concat()
}

fn scale_bar(view: &SliceView, size: Vec2) -> Vec<Mark> {
    let fits = |mm: &f32| mm / view.mm_per_pixel(size) <= 0.28 * size.x;
    let mm = [200.0, 100.0, 50.0, 20.0, 10.0, 5.0, 2.0].into_iter().find(fits).unwrap_or(1.0);
    let right = size - vec2(10.0, 9.0);
    let left = right - vec2(mm / view.mm_per_pixel(size), 0.0);
    let points = vec![left - vec2(0.0, 4.0), left, right, right - vec2(0.0, 4.0)];
    vec![
        Mark::Line { points: points.clone(), width: 3.5, colour: SHADOW },
        Mark::Line { points, width: 1.3, colour: LETTERING },
        Mark::text(left.midpoint(right) - vec2(0.0, 3.0), vec2(0.5, 1.0), format!("{mm} mm"), 11.0),
    ]
}
