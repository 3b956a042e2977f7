//! Finds a centred, smooth line through the body's air, or the place where the air ends.

use super::Airspace;
use super::steering::directions;
use crate::volume::{AirGraph, Ball, Body, Node, VolumeError};
use glam::Vec3;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// More air than this many voxels is first searched on a coarser lattice.
const QUICK_NODES: f32 = 900_000.0;
const LONGEST_LEAD_IN_MM: u8 = 40;
const SMOOTHING_ROUNDS: usize = 50;
/// Smoothing alone would cut every bend.
const TETHER: f32 = 0.04;

pub struct Search {
    /// From the start to the target, or as near to it as the air leads. Empty if no start is in air.
    pub points: Vec<Vec3>,
    /// The two sides of what is in the way.
    pub blockage: Option<[Vec3; 2]>,
}

/// From whichever start has the easiest way.
pub fn search(air: Airspace<'_>, starts: &[Vec3], target: Vec3) -> Result<Search, VolumeError> {
    let (scan, body) = ((air.volume, air.wall), Body::of(air.volume, air.wall));
    let open: Vec<Vec3> = starts.iter().copied().filter(|&start| air.contains(start)).collect();
    let lead_ins: Vec<Ball> = open.iter().chain([&target]).filter_map(|&end| lead_in(air, &body, end)).collect();
    let is_allowed = |at: Vec3| !body.is_outside(at) || lead_ins.iter().any(|ball| ball.contains(at));
    let (grid, mut cell_mm) = (air.volume.grid(), (body.inner_air_mm3() / QUICK_NODES).cbrt());
    loop {
        let graph = AirGraph::flood(scan, &open, cell_mm, is_allowed)?;
        let ends = if air.contains(target) { graph.in_sight(scan, target) } else { Vec::new() };
        if let Some(nodes) = cheapest(air, &graph, &open, &ends) {
            return Ok(Search { points: smoothed(air, &open, nodes, Some(target)), blockage: None });
        }
        if air.contains(target) && grid.stride_for(cell_mm) != glam::IVec3::ONE {
            cell_mm /= 2.0;
            continue;
        }
        let beyond = AirGraph::flood(scan, &[target], cell_mm, is_allowed)?;
        let Some((near, far)) = closest_approach(&graph.nodes, &beyond.nodes, target) else {
            let start = starts.first().copied().unwrap_or(target);
            return Ok(Search {
                points: Vec::new(),
                blockage: Some([start, if open.is_empty() { start } else { target }]),
            });
        };
        let points =
            cheapest(air, &graph, &open, &[near]).map_or(Vec::new(), |nodes| smoothed(air, &open, nodes, None));
        return Ok(Search { points, blockage: Some([graph.nodes[near].at, far]) });
    }
}

/// An end outside the body may use just as much of the air there as leads to the nearest opening.
fn lead_in(air: Airspace<'_>, body: &Body, end: Vec3) -> Option<Ball> {
    let is_opening = |at: Vec3| !body.is_outside(at) && air.is_clear_between(end, at);
    let mut radii = (0..LONGEST_LEAD_IN_MM).map(f32::from).filter(|_| body.is_outside(end) && air.contains(end));
    let radius_mm = radii.find(|&mm| directions(400).any(|way| is_opening(end + mm * way)))?;
    Some(Ball { centre: end, radius_mm: radius_mm + 3.0 })
}

/// Dijkstra's search. A step costs the more the nearer the wall is, and in secretion or lung than in clear air.
fn cheapest(air: Airspace<'_>, graph: &AirGraph, starts: &[Vec3], ends: &[usize]) -> Option<Vec<Node>> {
    ends.first()?;
    let clear = air.volume.description.levels.air;
    let toll = |node: &Node| {
        let murk = ((node.value - clear) / (air.wall - clear).max(1.0) - 0.1).max(0.0);
        (node.clearance_mm + 0.1).powf(-1.5) * (1.0 + 4.0 * murk) + 0.004
    };
    let tolls: Vec<f32> = graph.nodes.iter().map(toll).collect();
    let (mut best, mut pending) = (vec![(f32::MAX, u32::MAX); tolls.len()], BinaryHeap::new());
    for &start in starts {
        for node in graph.in_sight((air.volume, air.wall), start) {
            best[node].0 = 2.0 * tolls[node] * graph.nodes[node].at.distance(start);
            // The bits of positive floats are ordered as their values are.
            pending.push(Reverse((best[node].0.to_bits(), node as u32)));
        }
    }
    while let Some(Reverse((bits, node))) = pending.pop() {
        let (cost, node) = (f32::from_bits(bits), node as usize);
        if cost > best[node].0 {
            continue;
        }
        if ends.contains(&node) {
            let back =
                std::iter::successors(Some(node), |&node| Some(best[node].1 as usize).filter(|&it| it < tolls.len()));
            return Some(back.map(|node| graph.nodes[node]).collect::<Vec<_>>().into_iter().rev().collect());
        }
        graph.follow_links(node, |next, length_mm| {
            let cost = cost + length_mm * (tolls[node] + tolls[next]);
            if cost < best[next].0 {
                best[next] = (cost, node as u32);
                pending.push(Reverse((cost.to_bits(), next as u32)));
            }
        });
    }
    None
}

/// Each point stays within a share of its clearance of where it was, and moves only if both its lines stay in air.
fn smoothed(air: Airspace<'_>, starts: &[Vec3], nodes: Vec<Node>, target: Option<Vec3>) -> Vec<Vec3> {
    let first = nodes[0].at;
    let seen = starts.iter().filter(|&&start| air.is_clear_between(start, first));
    let start = seen.min_by(|a, b| a.distance(first).total_cmp(&b.distance(first))).map(|&start| (start, 0.0));
    let leashes = nodes.iter().map(|node| (node.at, 0.25 * node.clearance_mm));
    let leashes: Vec<(Vec3, f32)> =
        start.into_iter().chain(leashes).chain(target.map(|target| (target, 0.0))).collect();
    let mut points: Vec<Vec3> = leashes.iter().map(|leash| leash.0).collect();
    let leashes: Vec<(Vec3, f32)> =
        (0..points.len()).map(|index| (centred(air, &points, index), leashes[index].1)).collect();
    // A margin, so that no rounding puts the line in the wall.
    let air = Airspace { wall: air.wall - 0.02 * air.volume.description.levels.contrast(), ..air };
    for index in (0..SMOOTHING_ROUNDS).flat_map(|_| 1..leashes.len() - 1) {
        let ((post, leash_mm), before, after) = (leashes[index], points[index - 1], points[index + 1]);
        let moved = post
            + (points[index].midpoint(before.midpoint(after)).lerp(post, TETHER) - post).clamp_length_max(leash_mm);
        if moved.distance(points[index]) > 0.002
            && air.is_clear_between(before, moved)
            && air.is_clear_between(moved, after)
        {
            points[index] = moved;
        }
    }
    points.dedup();
    points
}

/// In a narrow place the middle lies between the voxels, so a point is moved to midway between facing walls.
fn centred(air: Airspace<'_>, points: &[Vec3], index: usize) -> Vec3 {
    let along = points[(index + 3).min(points.len() - 1)] - points[index.saturating_sub(3)];
    let ((a, b), voxel_mm) =
        (along.normalize_or(Vec3::Y).any_orthonormal_pair(), air.volume.grid().spacing_mm().max_element());
    let shift = |at: Vec3, way: Vec3| match [way, -way].map(|way| air.wall_distance(at, way, 3.0 * voxel_mm)) {
        [Some(ahead), Some(behind)] => at + way * ((ahead - behind) / 2.0).clamp(-voxel_mm / 2.0, voxel_mm / 2.0),
        _ => at,
    };
    let moved = [a, b, (a + b).normalize(), (a - b).normalize()].into_iter().fold(points[index], shift);
    if air.clearance_mm(moved, 3.0 * voxel_mm) > air.clearance_mm(points[index], 3.0 * voxel_mm) {
        moved
    } else {
        points[index]
    }
}

/// The reachable node that is nearest to the target's air, or to the target if it has none, and that place.
fn closest_approach(reached: &[Node], beyond: &[Node], target: Vec3) -> Option<(usize, Vec3)> {
    const SAMPLES: usize = 2500;
    let nearest = |nodes: &[Node], to: Vec3, every: usize| {
        let gaps = nodes.iter().enumerate().step_by(every).map(|(index, node)| (index, node.at.distance_squared(to)));
        gaps.min_by(|a, b| a.1.total_cmp(&b.1))
    };
    let every = |nodes: &[Node]| nodes.len().div_ceil(SAMPLES).max(1);
    let gaps = beyond
        .iter()
        .step_by(every(beyond))
        .filter_map(|far| Some((far.at, nearest(reached, far.at, every(reached))?.1)));
    let mut far = gaps.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(target, |gap| gap.0);
    for _ in 0..3 {
        let near = reached[nearest(reached, far, 1)?.0].at;
        far = nearest(beyond, near, 1).map_or(far, |found| beyond[found.0].at);
    }
    Some((nearest(reached, far, 1)?.0, far))
}
