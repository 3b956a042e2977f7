//! Finds where an examination begins, by anatomy alone: a nostril, else the trachea, else the largest air space.

use super::steering::directions;
use super::{Airspace, Camera};
use crate::volume::{Body, Volume, voxels_in};
use glam::{IVec3, Vec2, Vec3, vec3};
use rayon::prelude::*;

const REACH_MM: f32 = 120.0;
/// A nose stands this far before the cheeks. A chin or a brow does not.
const LEAST_NOSE_MM: f32 = 13.0;
const CHEEK_MM: f32 = 24.0;
/// Both lungs hold more, and no head has as much.
const LEAST_LUNG_MM3: f32 = 200_000.0;

#[derive(Clone, Debug)]
pub struct Entrance {
    pub camera: Camera,
    /// The patient's right and left.
    pub nostrils: [Option<Vec3>; 2],
}

impl Entrance {
    pub fn of(volume: &Volume) -> Self {
        let air = Airspace::new(volume, volume.description.levels.wall);
        let nostrils = nose_tip(air).map_or([None; 2], |tip| nostrils(air, tip));
        let views = nostrils.into_iter().flatten().map(|eye| best_view(air, eye, vec3(0.0, 0.96, 0.28), 0.8));
        let camera = match views.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, camera)) => camera,
            None => in_the_trunk(air, &Body::of(volume, air.wall)).unwrap_or_else(|| {
                let (low, high) = air.volume.grid().bounds();
                Camera::upright(air.volume.grid().centre().with_y(low.y - 0.5 * (high - low).max_element()), Vec3::Y)
            }),
        };
        Self { camera, nostrils }
    }

    /// Where a way may begin.
    pub fn starts(&self) -> Vec<Vec3> {
        let nostrils: Vec<Vec3> = self.nostrils.into_iter().flatten().collect();
        if nostrils.is_empty() { vec![self.camera.eye] } else { nostrils }
    }
}

/// The point of the front that stands out most from what lies to its left and right.
fn nose_tip(air: Airspace<'_>) -> Option<Vec3> {
    const STEP_MM: f32 = 3.0;
    let ((low, high), cheek) = (air.volume.grid().bounds(), (CHEEK_MM / STEP_MM) as usize);
    let counts = ((high - low) / STEP_MM).ceil().as_uvec3();
    let front = |x: u32, z: u32| {
        let mut from = low + STEP_MM * vec3(x as f32 + 0.5, 0.0, z as f32 + 0.5);
        // A mask, a strap or a blanket is thin.
        for _ in 0..4 {
            from.y += air.wall_distance(from, Vec3::Y, high.y - from.y)?;
            match (1..=3).map(|mm| from + mm as f32 * Vec3::Y).find(|&behind| air.contains(behind)) {
                Some(behind) => from = behind,
                None => return Some(from),
            }
        }
        None
    };
    let row = |z: u32| {
        let fronts: Vec<Option<Vec3>> = (0..counts.x).map(|x| front(x, z)).collect();
        let standing_out = |around: &[Option<Vec3>]| {
            let (tip, right, left) = (around[cheek]?, around[0]?, around[2 * cheek]?);
            let is_face = right.y.max(left.y) - tip.y < 55.0 && (right.y - left.y).abs() < 22.0;
            is_face.then_some((right.y.min(left.y) - tip.y, tip))
        };
        fronts.windows(2 * cheek + 1).filter_map(standing_out).collect::<Vec<_>>()
    };
    let all: Vec<(f32, Vec3)> =
        (0..counts.z).into_par_iter().flat_map_iter(row).filter(|it| it.0 >= LEAST_NOSE_MM).collect();
    // A nose is a patch of such points, and has the top of a head above it, not a chest's width beside it.
    let merit = |tip: Vec3| all.iter().filter(|other| other.1.distance(tip) < 12.0).map(|other| other.0).sum::<f32>();
    let is_on_a_head = |tip: Vec3| {
        let behind = tip + 75.0 * Vec3::Y;
        let edge = |side: Vec3| air.wall_distance(behind + 125.0 * side, -side, 125.0).is_none_or(|mm| mm > 1.0);
        edge(Vec3::X) || edge(Vec3::NEG_X)
    };
    let best =
        all.iter().filter(|it| is_on_a_head(it.1)).map(|it| (merit(it.1), it.1)).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let patch = all.iter().map(|it| it.1).filter(|other| other.distance(best.1) < 20.0);
    patch.min_by(|a, b| a.y.total_cmp(&b.y)).filter(|_| best.0 > 6.0 * LEAST_NOSE_MM)
}

/// Roomy, walled air just behind the tip, on either side of the septum.
fn nostrils(air: Airspace<'_>, tip: Vec3) -> [Option<Vec3>; 2] {
    let places = voxels_in([IVec3::new(-15, 5, -24), IVec3::new(15, 32, 10)]).map(|mm| tip + mm.as_vec3());
    let places: Vec<Vec3> = places.filter(|&at| air.volume.at(at).is_some() && air.contains(at)).collect();
    let merit = |&at: &Vec3| {
        let gap = |way: Vec3| air.wall_distance(at, way, 16.0);
        (gap(Vec3::X)? + gap(Vec3::NEG_X)? < 18.0).then_some(())?;
        let depths: Vec<(Vec3, Option<f32>)> =
            directions(40).map(|way| (way, air.wall_distance(at, way, 35.0))).collect();
        let escaping = depths.iter().filter(|(way, depth)| depth.is_none() && (way.y < 0.3 || way.z < -0.5)).count();
        let sight_mm =
            depths.iter().filter(|it| it.0.y > 0.5 && it.0.z > -0.5).map(|it| it.1.unwrap_or(35.0)).fold(0.0, f32::max);
        let room_mm = depths.iter().filter_map(|it| it.1).fold(3.5, f32::min);
        let nearness = (-(at - tip - vec3(0.0, 15.0, -3.0)).with_x(0.0).length() / 12.0).exp();
        (escaping <= 9).then(|| (room_mm * nearness * sight_mm.sqrt() * (1.0 - 0.07 * escaping as f32), at))
    };
    let scored: Vec<(f32, Vec3)> = places.par_iter().filter_map(merit).collect();
    let best = |is_wanted: &dyn Fn(Vec3) -> bool| {
        scored.iter().copied().filter(|it| is_wanted(it.1)).max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let Some(first) = best(&|_| true) else { return [None; 2] };
    let is_across = |at: Vec3| {
        (at.x - first.1.x).abs() > 5.0
            && (at.x - tip.x) * (first.1.x - tip.x) <= 0.0
            && !air.is_clear_between(at, at.with_x(first.1.x))
    };
    let second = best(&is_across);
    let is_right = first.1.x < second.map_or(tip.x, |second| second.1.x);
    if is_right { [Some(first), second] } else { [second, Some(first)] }.map(|side| side.map(|found| found.1))
}

fn in_the_trunk(air: Airspace<'_>, body: &Body) -> Option<Camera> {
    let spaces = body.spaces();
    if let Some(eye) = trachea(air, spaces.iter().flatten().map(|cell| cell.0).collect(), body.cell_mm3()) {
        return Some(best_view(air, eye, Vec3::NEG_Z, 0.85).1);
    }
    let in_air = spaces
        .iter()
        .filter_map(|space| space.iter().filter(|cell| air.contains(cell.0)).max_by(|a, b| a.1.total_cmp(&b.1)));
    in_air.map(|&(eye, _)| best_view(air, eye, Vec3::ZERO, -1.0).1).next()
}

/// A round, upright tube of clear air, between the lungs and in their upper half.
fn trachea(air: Airspace<'_>, cells: Vec<Vec3>, cell_mm3: f32) -> Option<Vec3> {
    let levels = &air.volume.description.levels;
    let murk = |at: Vec3| (air.volume.at_or_air(at) - levels.air) / levels.contrast();
    (cells.len() as f32 * cell_mm3 > LEAST_LUNG_MM3).then_some(())?;
    let [low, high] = [Vec3::min, Vec3::max].map(|pick| cells.iter().copied().reduce(pick).unwrap_or_default());
    let middle = low.midpoint(high);
    let wanted = middle.with_z(high.z - 20.0);
    let merit = |&at: &Vec3| {
        let ways = (0..12).map(|index| Vec2::from_angle(index as f32 * std::f32::consts::TAU / 12.0).extend(0.0));
        let radii: Vec<f32> = ways.map(|way| air.wall_distance(at, way, 20.0)).collect::<Option<_>>()?;
        let below =
            directions(200).filter(|way| way.z < -0.85).map(|way| air.wall_distance(at, way, 60.0).unwrap_or(60.0));
        let (least_mm, sight_mm) = (radii.into_iter().fold(f32::MAX, f32::min), below.fold(0.0, f32::max));
        let off = (at - wanted) / vec3(25.0, 1e3, 40.0);
        (least_mm > 2.0 && sight_mm > 30.0)
            .then(|| (least_mm * (-off.length_squared() - 8.0 * murk(at).max(0.0)).exp(), at))
    };
    let central = cells.par_iter().filter(|at| (at.x - middle.x).abs() < 45.0 && at.z > middle.z);
    central.filter_map(merit).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// The deepest cone of sight among those within `least_cosine` of `roughly`, and how deep it is.
fn best_view(air: Airspace<'_>, eye: Vec3, roughly: Vec3, least_cosine: f32) -> (f32, Camera) {
    // A way out of the scan shows nothing.
    let depth = |way: Vec3| (way, air.wall_distance(eye, way, REACH_MM).map_or(5.0, |depth| depth.min(60.0)));
    let depths: Vec<(Vec3, f32)> = directions(800).map(depth).collect();
    let merit = |forward: Vec3| {
        let seen: f32 = depths.iter().map(|&(way, depth)| depth * (way.dot(forward) - 0.8).max(0.0)).sum();
        seen * (1.0 - 0.3 * forward.z.abs())
    };
    let ways = directions(600).filter(|way| way.dot(roughly) > least_cosine);
    let (merit, way) = ways.map(|way| (merit(way), way)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, Vec3::Y));
    (merit, Camera::in_passage(eye, way))
}
