//! Finds a first place for the camera: enclosed air near the body's middle, with something to look at.

use super::steering::directions;
use super::{Airspace, Camera};
use glam::{Vec3, vec3};
use rayon::prelude::*;

const RAYS: usize = 40;
const REACH_MM: f32 = 120.0;
/// Lattice points along the scan's longest side.
const LATTICE: f32 = 72.0;
const MOST_CANDIDATES: usize = 2500;

pub fn start_pose(air: Airspace<'_>) -> Camera {
    let candidates = candidates(air);
    let every = candidates.len().div_ceil(MOST_CANDIDATES).max(1);
    let scored =
        candidates.par_iter().step_by(every).filter_map(|&(at, off_middle)| Some((merit(air, at, off_middle)?, at)));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, eye)) => Camera::upright(eye, best_view(air, eye)),
        None => {
            let (low, high) = air.volume.grid().bounds();
            Camera::upright(air.volume.grid().centre().with_y(low.y - 0.5 * (high - low).max_element()), Vec3::Y)
        }
    }
}

/// Air with soft tissue to its left and right, and how far it lies from the middle between the outermost tissue.
/// A head rest is thin, so it rarely passes for a body.
fn candidates(air: Airspace<'_>) -> Vec<(Vec3, f32)> {
    let (low, high) = air.volume.grid().bounds();
    let step_mm = (high - low).max_element() / LATTICE;
    let counts = ((high - low) / step_mm).ceil().max(Vec3::ONE);
    let row = |index: usize| {
        let (y, z) = (index % counts.y as usize, index / counts.y as usize);
        let point = |x: usize| low + (high - low) * (vec3(x as f32, y as f32, z as f32) + 0.5) / counts;
        let is_air: Vec<bool> = (0..counts.x as usize).map(|x| air.contains(point(x))).collect();
        let is_body = |run: &[bool]| !run.contains(&true);
        let (first, last) = (is_air.windows(3).position(is_body), is_air.windows(3).rposition(is_body));
        let (first, last) = (first.unwrap_or(0), last.unwrap_or(0));
        let off_middle = |x: usize| (2.0 * x as f32 - (first + last + 2) as f32).abs() / (last + 2 - first) as f32;
        (first..last).filter(|&x| is_air[x]).map(|x| (point(x), off_middle(x))).collect::<Vec<_>>()
    };
    let mut all: Vec<_> = (0..(counts.y * counts.z) as usize).into_par_iter().flat_map_iter(row).collect();
    // Lungs would otherwise crowd the trachea out.
    all.sort_by(|a, b| a.1.total_cmp(&b.1));
    all.truncate(4 * MOST_CANDIDATES);
    all
}

fn merit(air: Airspace<'_>, at: Vec3, off_middle: f32) -> Option<f32> {
    let hits: Vec<(Vec3, f32)> =
        directions(RAYS).filter_map(|way| Some((way, air.wall_distance(at, way, REACH_MM)?))).collect();
    let enclosure = hits.len() as f32 / RAYS as f32;
    let clearance_mm = hits.iter().map(|hit| hit.1).fold(REACH_MM, f32::min);
    let sight_mm = hits.iter().map(|hit| hit.1).fold(0.0, f32::max);
    // Lung and foam are darker than the wall threshold, but lighter than air.
    let levels = &air.volume.description.levels;
    let murk = hits.iter().map(|&(way, distance)| air.volume.at_or_air(at + 0.5 * distance * way) - levels.air);
    let murk = (murk.sum::<f32>() / RAYS as f32 / levels.contrast()).max(0.0);
    let is_solid = |&&(way, distance): &&(Vec3, f32)| !air.contains(at + (distance + 4.0) * way);
    let solidity = hits.iter().filter(is_solid).count() as f32 / RAYS as f32;
    let room = clearance_mm.min(5.0) * sight_mm.min(45.0).sqrt();
    (enclosure >= 0.7).then(|| room * enclosure.powi(4) * (0.3 + solidity) * (-4.0 * off_middle - 10.0 * murk).exp())
}

/// The direction whose cone of sight is deepest, level ones being preferred.
fn best_view(air: Airspace<'_>, eye: Vec3) -> Vec3 {
    // A way out of the scan shows nothing.
    let depth = |way: Vec3| (way, air.wall_distance(eye, way, REACH_MM).map_or(10.0, |depth| depth.min(60.0)));
    let depths: Vec<(Vec3, f32)> = directions(800).map(depth).collect();
    let merit = |forward: Vec3| {
        let seen: f32 = depths.iter().map(|&(way, depth)| depth * (way.dot(forward) - 0.8).max(0.0)).sum();
        seen * (1.0 - 0.5 * forward.z.abs())
    };
    directions(300).map(|way| (merit(way), way)).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(Vec3::Y, |best| best.1)
}
