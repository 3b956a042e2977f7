//! The volume of one cavity. It ends at its necks, which a watershed over the distance from the wall finds.

use super::{Airspace, Tissue};
use crate::shape::{Mask, Shape};
use crate::volume::{AirGraph, Body, FACES, Volume, voxels_in};
use glam::{IVec3, Vec3};
use rayon::prelude::*;
use std::collections::VecDeque;

/// A passage is a neck if it is narrower than this share of the smaller of the two spaces that it joins.
const NECK: f32 = 0.62;
/// Smaller spaces are the wall's roughness.
const LEAST_SPACE_MM: f32 = 1.2;
/// A cavity's core is where it is at least this share of its greatest width.
const CORE: f32 = 0.25;
const MOST_NODES: f32 = 3_000_000.0;

pub struct Cavity {
    pub volume_mm3: f32,
    pub secretion_mm3: f32,
    pub shape: Shape,
}

impl Cavity {
    pub fn around(volume: &Volume, tissue: Tissue, seed: Vec3) -> Result<Self, String> {
        let (scan, body) = ((volume, tissue.wall), Body::of(volume, tissue.wall));
        if !Airspace::new(volume, tissue.wall).contains(seed) || body.is_outside(seed) {
            return Err("there is no cavity at that spot; choose air within the body".into());
        }
        let cell_mm = (body.inner_air_mm3() / MOST_NODES).cbrt();
        let graph =
            AirGraph::flood(scan, &[seed], cell_mm, |at| !body.is_outside(at)).map_err(|error| error.to_string())?;
        let (basins, grid) = (basins(&graph), graph.grid());
        let widest = graph
            .in_sight(scan, seed)
            .into_iter()
            .max_by(|&a, &b| graph.nodes[a].clearance_mm.total_cmp(&graph.nodes[b].clearance_mm));
        let ours = basins[widest.ok_or("the cavity is smaller than a voxel")?];
        let members = without_offshoots(&graph, &basins, ours);
        let cells = |is_ours: bool| {
            let nodes = graph.nodes.iter().zip(&members).filter(move |(_, is_member)| **is_member == is_ours);
            nodes.map(|(node, _)| grid.nearest_voxel(node.at))
        };
        let [first, last] =
            cells(true).fold([IVec3::MAX, IVec3::MIN], |[first, last], cell| [first.min(cell - 1), last.max(cell + 1)]);
        let mut mask = Mask::empty(grid.part(first, last - first + 1)).map_err(|error| error.to_string())?;
        // Our cells, and the wall's cells that touch them, which are partly air.
        let (part, contrast) = (mask.grid, volume.description.levels.contrast());
        let cover_of =
            |cell: IVec3| (128.0 + 120.0 * (tissue.wall - volume.at_or_air(part.point(cell))) / contrast) as u8;
        for cell in cells(true).map(|cell| cell - first) {
            let rim = voxels_in([cell - 1, cell + 1]).filter_map(|near| Some((near, part.index(near)?)));
            rim.for_each(|(near, index)| {
                mask.cover[index] =
                    if mask.cover[index] == 0 { cover_of(near).clamp(1, 127) } else { mask.cover[index] }
            });
            part.index(cell).into_iter().for_each(|index| mask.cover[index] = cover_of(cell).max(128));
        }
        cells(false).filter_map(|cell| part.index(cell - first)).for_each(|index| mask.cover[index] = 0);
        let shares = |(index, _): (usize, &u8)| {
            let cell = part.voxel(index);
            let is_deep = FACES.iter().all(|step| part.index(cell + step).is_some_and(|near| mask.cover[near] > 127));
            let fineness = if is_deep { 2 } else { 4 };
            let within = voxels_in([IVec3::ZERO, IVec3::splat(fineness - 1)])
                .map(|at| (at.as_vec3() + 0.5) / fineness as f32 - 0.5);
            let points = within.map(|offset| part.patient_from_voxel.transform_point3(cell.as_vec3() + offset));
            points.map(|at| content(volume, tissue, at)).sum::<glam::DVec2>() / f64::from(fineness.pow(3))
        };
        let sums: glam::DVec2 = mask.cover.par_iter().enumerate().filter(|cell| *cell.1 > 0).map(shares).sum();
        let [volume_mm3, secretion_mm3] = sums.to_array().map(|cells| cells as f32 * part.voxel_mm3());
        Ok(Self { volume_mm3, secretion_mm3, shape: mask.into() })
    }
}

/// Whether a point is in the cavity, and whether it is secretion, as 1 or 0.
fn content(volume: &Volume, tissue: Tissue, at: Vec3) -> glam::DVec2 {
    let Some(value) = volume.at(at).filter(|&value| value < tissue.wall) else { return glam::DVec2::ZERO };
    // Blur gives every wall a skin of values in the band: there air lies just ahead, and tissue just behind.
    let is_skin = || {
        let step = volume.normal(at) * (1.3 * volume.grid().spacing_mm().max_element()).max(1.6);
        let meets = |way: f32, is_it: &dyn Fn(f32) -> bool| {
            [0.5, 1.0].iter().any(|share| is_it(volume.at_or_air(at + way * share * step)))
        };
        meets(1.0, &|value| value < tissue.secretion_from()) && meets(-1.0, &|value| value >= tissue.wall)
    };
    glam::dvec2(1.0, (value >= tissue.secretion_from() && !is_skin()).into())
}

/// For each node, the widest node of its space.
fn basins(graph: &AirGraph) -> Vec<u32> {
    const UNSEEN: u32 = u32::MAX;
    let clearance_mm = |node: u32| graph.nodes[node as usize].clearance_mm;
    let (mut order, mut parents): (Vec<u32>, _) =
        ((0..graph.nodes.len() as u32).collect(), vec![UNSEEN; graph.nodes.len()]);
    order.par_sort_unstable_by(|&a, &b| clearance_mm(b).total_cmp(&clearance_mm(a)));
    let root = |parents: &mut [u32], mut node: u32| {
        while parents[node as usize] != node {
            parents[node as usize] = parents[parents[node as usize] as usize];
            node = parents[node as usize];
        }
        node
    };
    for &node in &order {
        let mut seen: Vec<u32> = graph
            .beside(node as usize)
            .into_iter()
            .flatten()
            .filter(|&it| parents[it] != UNSEEN)
            .map(|it| it as u32)
            .collect();
        seen.sort_by(|&a, &b| clearance_mm(b).total_cmp(&clearance_mm(a)));
        parents[node as usize] = seen.first().copied().unwrap_or(node);
        for other in seen {
            let (a, b) = (root(&mut parents, node), root(&mut parents, other));
            let (larger, smaller) = if clearance_mm(a) >= clearance_mm(b) { (a, b) } else { (b, a) };
            if clearance_mm(node) > NECK * clearance_mm(smaller) || clearance_mm(smaller) < LEAST_SPACE_MM {
                parents[smaller as usize] = larger;
            }
        }
    }
    (0..parents.len() as u32).map(|node| root(&mut parents, node)).collect()
}

/// Which nodes are the basin's core, or fill the corners around it. A slit beyond a neck is as narrow as the neck,
/// so the watershed alone lets it pass.
fn without_offshoots(graph: &AirGraph, basins: &[u32], widest: u32) -> Vec<bool> {
    let core_mm = CORE * graph.nodes[widest as usize].clearance_mm;
    let reach_mm = 2.0 * core_mm + graph.grid().spacing_mm().max_element();
    let (mut beyond_mm, mut pending) = (vec![f32::MAX; basins.len()], VecDeque::from([widest as usize]));
    beyond_mm[widest as usize] = 0.0;
    while let Some(node) = pending.pop_front() {
        graph.follow_links(node, |next, length_mm| {
            let is_core = beyond_mm[node] == 0.0 && graph.nodes[next].clearance_mm >= core_mm;
            let mm = if is_core { 0.0 } else { beyond_mm[node] + length_mm };
            if basins[next] == widest && mm < beyond_mm[next].min(reach_mm) {
                beyond_mm[next] = mm;
                if is_core { pending.push_front(next) } else { pending.push_back(next) }
            }
        });
    }
    beyond_mm.into_iter().map(|mm| mm < reach_mm).collect()
}
