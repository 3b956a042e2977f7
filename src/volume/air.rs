//! The air that is connected to some places, as a graph of voxels that know their distance from the wall.
//!
//! A node is air in all its voxels. So is every value between nodes that a link joins, however it is interpolated.

use super::{FACES, Grid, Volume, VolumeError, store, voxels_in};
use glam::{IVec3, Vec3};
use std::collections::VecDeque;

/// In `AirGraph::numbers`, where 0 is unvisited and others are a node's index plus 1.
const WALL: u32 = u32::MAX;
const FORBIDDEN: u32 = u32::MAX - 1;
const NO_WALL_MM: f32 = 1000.0;
const MOST_NODES: usize = 40_000_000;

#[derive(Clone, Copy)]
pub struct Node {
    pub at: Vec3,
    /// The highest of its voxels.
    pub value: f32,
    pub clearance_mm: f32,
    /// From the node to the nearest wall.
    to_wall: Vec3,
    /// In `AirGraph::numbers`.
    slot: usize,
}

/// To one of the 26 neighbours, or to none.
struct Step {
    slots: isize,
    length_mm: f32,
    /// A bit for the step to each corner of the box that it crosses.
    corners: u32,
}

pub struct AirGraph {
    pub nodes: Vec<Node>,
    /// With a rim of cells beyond the scan, so that every node has all its neighbours.
    grid: Grid,
    numbers: Vec<u32>,
    steps: Vec<Step>,
}

impl AirGraph {
    /// Nodes are about `cell_mm` apart, and no closer than the voxels.
    pub fn flood(
        (volume, wall): (&Volume, f32),
        seeds: &[Vec3],
        cell_mm: f32,
        is_allowed: impl Fn(Vec3) -> bool,
    ) -> Result<Self, VolumeError> {
        let (fine, voxels, stride) = (volume.grid(), &*volume.voxels, volume.grid().stride_for(cell_mm));
        let grid = fine.coarser(stride).part(IVec3::NEG_ONE, fine.coarser(stride).extent() + 2);
        let shown = |voxel: IVec3| match volume.warp {
            None => fine.index(voxel).map(|index| voxels[index]),
            Some(_) => volume.at(fine.point(voxel)).map(|value| value.round() as i16),
        };
        let value_of = |cell: IVec3| match stride {
            IVec3::ONE => shown(cell - 1),
            _ => voxels_in([(cell - 1) * stride, cell * stride - 1]).filter_map(shown).max(),
        };
        let (numbers, steps) = (store::zeroed(grid.voxel_count())?, steps(&grid));
        let (mut graph, mut pending) = (Self { nodes: Vec::new(), grid, numbers, steps }, VecDeque::new());
        let visit = |graph: &mut Self, pending: &mut VecDeque<IVec3>, cell: IVec3| {
            let slot = grid.index(cell)?;
            if graph.numbers[slot] == 0 {
                let at = grid.point(cell);
                graph.numbers[slot] = match value_of(cell).map(f32::from) {
                    Some(value) if value >= wall => WALL,
                    Some(value) if is_allowed(at) => {
                        graph.nodes.push(Node { at, value, clearance_mm: NO_WALL_MM, to_wall: Vec3::ZERO, slot });
                        pending.push_back(cell);
                        graph.nodes.len() as u32
                    }
                    _ => FORBIDDEN,
                };
            }
            Some(graph.numbers[slot])
        };
        for cell in seeds.iter().flat_map(|&seed| cells_in_sight((volume, wall), &grid, seed)) {
            visit(&mut graph, &mut pending, cell);
        }
        for next in 0..MOST_NODES {
            let Some(cell) = pending.pop_front() else {
                graph.spread_clearance();
                return Ok(graph);
            };
            for step in FACES {
                if visit(&mut graph, &mut pending, cell + step) == Some(WALL) {
                    let (node, beyond) = (&mut graph.nodes[next], value_of(cell + step).map_or(wall, f32::from));
                    node.approach((wall - node.value) / (beyond - node.value) * (grid.point(cell + step) - node.at));
                }
            }
        }
        Err(VolumeError::OutOfMemory)
    }

    /// Each node offers its nearest wall to its neighbours.
    fn spread_clearance(&mut self) {
        let mut is_pending: Vec<bool> = self.nodes.iter().map(|node| node.clearance_mm < NO_WALL_MM).collect();
        let mut pending: VecDeque<usize> = (0..self.nodes.len()).filter(|&node| is_pending[node]).collect();
        while let Some(node) = pending.pop_front() {
            is_pending[node] = false;
            let wall = self.nodes[node].at + self.nodes[node].to_wall;
            for other in self.beside(node).into_iter().flatten() {
                let to_wall = wall - self.nodes[other].at;
                if self.nodes[other].approach(to_wall) && !std::mem::replace(&mut is_pending[other], true) {
                    pending.push_back(other);
                }
            }
        }
    }

    fn node_in(&self, slot: usize) -> Option<usize> {
        let number = self.numbers[slot];
        (1..FORBIDDEN).contains(&number).then(|| number as usize - 1)
    }

    pub fn beside(&self, node: usize) -> [Option<usize>; 6] {
        let (slot, row, slice) = (self.nodes[node].slot, self.grid.size[0], self.grid.size[0] * self.grid.size[1]);
        let at = |slot| self.node_in(slot);
        [at(slot - 1), at(slot + 1), at(slot - row), at(slot + row), at(slot - slice), at(slot + slice)]
    }

    /// Hands over the neighbours, diagonal ones too, that a straight line through air leads to, with their distances.
    pub fn follow_links(&self, node: usize, mut take: impl FnMut(usize, f32)) {
        let (slot, mut near, mut absent) = (self.nodes[node].slot, [0; 27], 0_u32);
        for (bit, step) in self.steps.iter().enumerate() {
            let found = self.node_in(slot.wrapping_add_signed(step.slots));
            (near[bit], absent) = (found.unwrap_or(0), absent | u32::from(found.is_none()) << bit);
        }
        for (step, near) in self.steps.iter().zip(near).filter(|(step, _)| step.corners & absent == 0) {
            take(near, step.length_mm);
        }
    }

    /// The nodes around a point that a straight line through air leads to.
    pub fn in_sight(&self, air: (&Volume, f32), point: Vec3) -> Vec<usize> {
        cells_in_sight(air, &self.grid, point).filter_map(|cell| self.node_in(self.grid.index(cell)?)).collect()
    }

    pub fn grid(&self) -> &Grid {
        &self.grid
    }
}

impl Node {
    /// True if that wall is nearer than the one known.
    fn approach(&mut self, to_wall: Vec3) -> bool {
        // Slight gains would be passed on again and again.
        let is_nearer = to_wall.length_squared() < 0.94 * self.clearance_mm.powi(2);
        if is_nearer {
            (self.to_wall, self.clearance_mm) = (to_wall, to_wall.length());
        }
        is_nearer
    }
}

fn cells_in_sight((volume, wall): (&Volume, f32), grid: &Grid, point: Vec3) -> impl Iterator<Item = IVec3> {
    let nearest = grid.nearest_voxel(point).clamp(IVec3::ZERO, grid.extent() - 1);
    voxels_in([nearest - 1, nearest + 1]).filter(move |&cell| {
        let offset = grid.point(cell) - point;
        volume.first_hit(point, offset.normalize_or(Vec3::X), offset.length(), wall).is_none()
    })
}

fn steps(grid: &Grid) -> Vec<Step> {
    let (all, size) = (voxels_in([IVec3::NEG_ONE, IVec3::ONE]), grid.extent());
    let describe = |step: IVec3| {
        let is_corner = |other: IVec3| (other.cmpeq(IVec3::ZERO) | other.cmpeq(step)).all();
        Step {
            slots: ((step.z * size.y + step.y) * size.x + step.x) as isize,
            length_mm: grid.patient_from_voxel.transform_vector3(step.as_vec3()).length(),
            corners: all.clone().enumerate().map(|(bit, other)| u32::from(is_corner(other)) << bit).sum(),
        }
    };
    all.clone().map(describe).collect()
}
