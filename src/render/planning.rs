//! Marks for the way, the rigid shaft and the measurements, in the endoscopic view and in the slices.

use super::annotations::NOTICE;
use super::marks::SHADOW;
use super::{Colour, Mark};
use crate::language::tr;
use crate::plan::{Easel, Guidance, Measurement, Plan, Quantity, Shaft, Surface};
use glam::{Vec2, Vec3, vec2};

pub(super) const MEASURED: [u8; 3] = [130, 255, 190];
const WAY: [u8; 3] = [90, 235, 120];
const BLOCKED: [u8; 3] = [255, 85, 75];
const STEEL: [u8; 3] = [200, 215, 235];
/// A point counts as in a slice this near to it.
const IN_SLICE_MM: f32 = 1.0;

fn tint([red, green, blue]: [u8; 3], opacity: f32) -> Colour {
    [red, green, blue, (255.0 * opacity) as u8]
}

/// Where a point appears, unless the wall hides it or it lies in another slice.
fn seen(easel: &Easel<'_>, point: Vec3) -> Option<Vec2> {
    match easel {
        Easel::Wall { lens, .. } => easel.locate(Surface::Wall { eye: lens.view.eye }, point),
        Easel::Slice { view, size } => (view.distance_mm(point) <= IN_SLICE_MM).then(|| view.project(point, *size)),
    }
    .filter(|&pixel| easel.is_in_sight(pixel))
}

/// In stretches, as parts of it may lie behind the camera. Straight lines bend under a distorting lens.
fn line(easel: &Easel<'_>, points: &[Vec3], width: f32, colour: Colour) -> Vec<Mark> {
    let pieces = if matches!(easel, Easel::Wall { .. }) && points.len() < 20 { 8 } else { 1 };
    let fine =
        points.array_windows().flat_map(|[from, to]| (0..pieces).map(|at| from.lerp(*to, at as f32 / pieces as f32)));
    let near = |point: Vec3| easel.project(point).filter(|pixel| pixel.abs().max_element() < 20_000.0);
    let pixels: Vec<Option<Vec2>> = fine.chain(points.last().copied()).map(near).collect();
    let stretches = pixels.split(Option::is_none).filter(|stretch| stretch.len() > 1);
    stretches.map(|stretch| Mark::Line { points: stretch.iter().flatten().copied().collect(), width, colour }).collect()
}

fn dot(centre: Vec2, radius: f32, colour: Colour) -> [Mark; 2] {
    [
        Mark::Disc { centre, radius: radius + 1.2, colour: [0, 0, 0, colour[3] / 2] },
        Mark::Disc { centre, radius, colour },
    ]
}

fn ring(centre: Vec2, radius: f32, colour: Colour) -> [Mark; 2] {
    let points: Vec<Vec2> =
        (0..=24).map(|step| centre + radius * Vec2::from_angle(step as f32 * std::f32::consts::TAU / 24.0)).collect();
    [
        Mark::Line { points: points.clone(), width: 3.5, colour: [0, 0, 0, colour[3] / 2] },
        Mark::Line { points, width: 1.8, colour },
    ]
}

fn caption(at: Vec2, text: impl Into<String>, colour: [u8; 3]) -> Mark {
    Mark::plate(at + vec2(13.0, -8.0), vec2(0.0, 1.0), text, 12.5, tint(colour, 1.0))
}

pub fn planning_marks(plan: &Plan, easel: &Easel<'_>) -> Vec<Mark> {
    let mut marks = shaft_marks(plan, easel);
    marks.extend(plan.guidance().into_iter().flat_map(|guidance| way_marks(guidance, easel)));
    if let Some((target, pixel)) =
        plan.route.as_ref().and_then(|route| Some((route.target, easel.project(route.target)?)))
    {
        let colour = tint(WAY, if seen(easel, target).is_some() { 1.0 } else { 0.45 });
        marks.extend(
            [ring(pixel, 8.0, colour), dot(pixel, 1.8, colour)]
                .into_iter()
                .flatten()
                .filter(|_| easel.is_in_sight(pixel)),
        );
    }
    marks.extend(plan.shown_measurements().iter().flat_map(|measurement| measurement_marks(measurement, easel)));
    marks
}

fn way_marks(Guidance { way, blockage, .. }: &Guidance, easel: &Easel<'_>) -> Vec<Mark> {
    let colour = if blockage.is_some() { [NOTICE[0], NOTICE[1], NOTICE[2]] } else { WAY };
    let points: Vec<Vec3> = way.stations.iter().map(|station| station.at).collect();
    let mut marks = match easel {
        Easel::Slice { view, .. } => {
            let near = points
                .split(|&at| view.distance_mm(at) > 2.5)
                .flat_map(|near| line(easel, near, 2.2, tint(colour, 1.0)));
            line(easel, &points, 1.2, tint(colour, 0.4)).into_iter().chain(near).collect()
        }
        // Beads that stand still in the airway show both the way and the pace.
        Easel::Wall { lens, .. } => {
            let beads = (0..(way.length_mm() / 1.5) as usize).rev().map(|bead| way.point_at(1.5 * bead as f32));
            let beads = beads.map(|at| (at, at.distance(lens.view.eye))).filter(|bead| bead.1 > 2.5);
            let bead =
                |(at, mm): (Vec3, f32)| Some(dot(seen(easel, at)?, (22.0 / mm).clamp(1.3, 4.0), tint(colour, 0.85)));
            beads.filter_map(bead).flatten().collect::<Vec<_>>()
        }
    };
    let is_ahead = |at: Vec3| !matches!(easel, Easel::Wall { lens, .. } if lens.view.eye.distance(at) < 1.5);
    let found = match *blockage {
        Some([near, far]) => {
            let is_slice = matches!(easel, Easel::Slice { .. });
            marks.extend(line(easel, &[near, far], 2.2, tint(BLOCKED, 0.9)).into_iter().filter(|_| is_slice));
            Some((near, "Blocked".into(), BLOCKED))
        }
        None => {
            way.narrowest().map(|it| (it.at, format!("Narrowest: {:.1} mm", 2.0 * it.clearance_mm), [255, 200, 70]))
        }
    };
    if let Some((pixel, text, colour)) =
        found.filter(|it| is_ahead(it.0)).and_then(|it| Some((seen(easel, it.0)?, it.1, it.2)))
    {
        marks.extend(ring(pixel, 6.0, tint(colour, 1.0)).into_iter().chain([caption(pixel, tr(text), colour)]));
    }
    marks
}

/// Its shadow on a slice, at its true width. The line to a target is red if it does not fit.
fn shaft_marks(plan: &Plan, easel: &Easel<'_>) -> Vec<Mark> {
    let (Easel::Slice { view, size }, Shaft { diameter_mm, is_shown, pivot }) = (easel, plan.shaft) else {
        return Vec::new();
    };
    let (pivot, tip, way, colour) =
        match (pivot, plan.guidance().and_then(|guidance| guidance.reach).filter(|_| is_shown)) {
            (Some(pivot), _) => (pivot, plan.camera.eye, plan.camera.forward(), STEEL),
            (None, Some(reach)) => (
                reach.pivot,
                reach.tip,
                (reach.tip - reach.pivot).normalize_or_zero(),
                if reach.reaches() { STEEL } else { BLOCKED },
            ),
            (None, None) => return Vec::new(),
        };
    let [handle, pivot, tip] = [pivot - 25.0 * way, pivot, tip].map(|point| view.project(point, *size));
    let aside = (tip - handle).normalize_or(Vec2::X).perp() * diameter_mm / 2.0 / view.mm_per_pixel(*size);
    let corners = vec![handle + aside, tip + aside, tip - aside, handle - aside];
    let outline = Mark::Line { points: corners.clone(), width: 1.1, colour: tint(colour, 0.9) };
    [Mark::Polygon { points: corners, colour: tint(colour, 0.25) }, outline]
        .into_iter()
        .chain(dot(pivot, 2.2, tint(colour, 1.0)))
        .collect()
}

/// Shown in full where all of it is in sight, and faintly where only a part is.
pub fn measurement_marks(measurement: &Measurement, easel: &Easel<'_>) -> Vec<Mark> {
    let Measurement { quantity, points, .. } = measurement;
    let mut in_sight: Vec<Vec2> = points.iter().filter_map(|&point| seen(easel, point)).collect();
    let is_whole = in_sight.len() == points.len();
    match (quantity, easel) {
        (Quantity::Cavity { shape, .. }, Easel::Slice { view, size }) => {
            let (centre, [low, high]) = (shape.mesh().centre(), shape.mesh().bounds);
            let is_cut = view.distance_mm(centre) < (high - low).dot(view.axis.normal()) / 2.0;
            let at = Some(view.project(centre + (high - low) / 2.0 * view.axis.down(), *size) + vec2(0.0, 14.0))
                .filter(|&at| is_cut && easel.is_in_sight(at));
            return Vec::from_iter(
                at.map(|at| Mark::plate(at, Vec2::splat(0.5), measurement.label(), 12.5, tint(MEASURED, 1.0))),
            );
        }
        // It lies between structures that may show where the wall does not.
        (Quantity::Gap, Easel::Wall { .. }) => {
            in_sight = points.iter().filter_map(|&at| easel.project(at)).filter(|&at| easel.is_in_sight(at)).collect()
        }
        _ => {}
    }
    let Some(&last) = in_sight.last() else { return Vec::new() };
    let (is_outline, colour) =
        (matches!(quantity, Quantity::Opening { .. }), tint(MEASURED, if is_whole { 1.0 } else { 0.6 }));
    let drawn: Vec<Vec3> = points.iter().chain(points.first().filter(|_| is_outline)).copied().collect();
    let mut marks = [line(easel, &drawn, 3.4, SHADOW), line(easel, &drawn, 1.6, colour)].concat();
    let ends = if in_sight.len() > 8 { vec![in_sight[0], last] } else { in_sight.clone() };
    marks.extend(ends.into_iter().filter(|_| !is_outline).flat_map(|end| dot(end, 2.6, colour)));
    let anchor = match quantity {
        Quantity::Opening { .. } => in_sight.into_iter().max_by(|a, b| (a.x - a.y).total_cmp(&(b.x - b.y))),
        Quantity::Angle => points.get(1).and_then(|&corner| seen(easel, corner)),
        _ => None,
    };
    let has_value =
        !measurement.value_text().is_empty() && (points.len() > 1 || matches!(quantity, Quantity::Cavity { .. }));
    marks.extend(has_value.then(|| caption(anchor.unwrap_or(last), measurement.label(), MEASURED)));
    marks
}
