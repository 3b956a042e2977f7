//! One moment of a deformation, as a map between what is shown and where that lies in the scan.
//!
//! A point in a cell shows what the cell held at rest. A point that the mesh has left is air. Any other shows itself.

use super::scaffold::{Affinity, LEAST_WEIGHT, weighing, with_first};
use super::{Bounds, Scaffold, corners};
use glam::{Vec3, Vec3A, Vec4};
use std::sync::{Arc, OnceLock};

/// A ray looks this far past a face to see what it has entered. The twin is in `shaders/walk.wgsl`.
const NUDGE_MM: f32 = 0.002;
/// Ends a ray in a mesh that folds over itself.
const MOST_STRETCHES: usize = 20_000;

pub struct Warp {
    pub scaffold: Arc<Scaffold>,
    /// The nodes' places in two poses, and how far they have got from the first to the second.
    pub poses: [Arc<[Vec3]>; 2],
    pub share: f32,
    /// Equal for equal warps.
    pub id: u64,
    pub nodes: Vec<Vec3>,
    /// For each face, whether its part leaves room behind: its boundary is not where it was.
    vacates: Vec<bool>,
    cell_boxes: OnceLock<Vec<Bounds>>,
    face_boxes: OnceLock<[Vec<Bounds>; 2]>,
}

/// A part of a ray that is straight in the scan too.
pub struct Stretch {
    pub start_mm: f32,
    pub length_mm: f32,
    /// Where it starts in the scan, and how far a millimetre takes it there.
    pub from: Vec3,
    pub heading: Vec3,
}

impl PartialEq for Warp {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl std::fmt::Debug for Warp {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "warp {}", self.id)
    }
}

impl Warp {
    pub fn new(scaffold: Arc<Scaffold>, poses: [Arc<[Vec3]>; 2], share: f32, id: u64) -> Self {
        let nodes: Vec<Vec3> = poses[0].iter().zip(&*poses[1]).map(|(a, b)| a + (b - a) * share).collect();
        let mut vacates = Vec::new();
        for part in &scaffold.parts {
            let mut rim = scaffold.faces[part.clone()].iter().flat_map(|face| face.nodes).map(|node| node as usize);
            vacates.resize(part.end, rim.any(|node| nodes[node].distance(scaffold.mesh.nodes[node]) > 0.1 * NUDGE_MM));
        }
        Self { scaffold, poses, share, id, nodes, vacates, cell_boxes: OnceLock::new(), face_boxes: OnceLock::new() }
    }

    /// For the scaffold's tree of faces: around the boundary as it is, and around the room that it has left.
    pub fn face_boxes(&self) -> &[Vec<Bounds>; 2] {
        let Scaffold { faces, face_tree, mesh, .. } = &*self.scaffold;
        let around = |nodes: &[Vec3], face: usize| Bounds::around(corners(nodes, faces[face].nodes));
        let left = |face: usize| if self.vacates[face] { around(&mesh.nodes, face) } else { Bounds::EMPTY };
        self.face_boxes.get_or_init(|| [face_tree.boxes(|face| around(&self.nodes, face)), face_tree.boxes(left)])
    }

    pub fn leaves_room(&self) -> bool {
        !self.face_boxes()[1][0].is_empty()
    }

    pub fn farthest_shift_mm(&self) -> f32 {
        self.nodes.iter().zip(&self.scaffold.mesh.nodes).map(|(node, rest)| node.distance(*rest)).fold(0.0, f32::max)
    }

    pub fn cell_at(&self, point: Vec3) -> Option<usize> {
        let boxes = self.cell_boxes.get_or_init(|| self.scaffold.cell_boxes(&self.nodes));
        self.scaffold.cell_at((&self.nodes, boxes), point)
    }

    fn to_rest(&self, cell: usize) -> Affinity {
        Affinity::of(self.scaffold.mesh.cells[cell], &self.nodes, &self.scaffold.mesh.nodes)
    }

    /// For a point that is in no cell.
    fn is_vacated(&self, point: Vec3) -> bool {
        self.face_boxes()[1][0].overlaps(&Bounds::around([point])) && self.scaffold.rest_cell_at(point).is_some()
    }

    /// Where in the scan a point of the picture lies; `None` where tissue has moved away.
    pub fn at_rest(&self, point: Vec3) -> Option<Vec3> {
        match self.cell_at(point) {
            Some(cell) => Some(self.to_rest(cell).moved(point)),
            None => (!self.is_vacated(point)).then_some(point),
        }
    }

    /// Where a point of the scan is shown.
    pub fn shown(&self, point: Vec3) -> Vec3 {
        self.scaffold.carried(&self.nodes, point)
    }

    /// What a normal at a point of the scan turns into.
    pub fn shown_normal(&self, point: Vec3, normal: Vec3) -> Vec3 {
        self.scaffold.rest_cell_at(point).map_or(normal, |cell| self.to_rest(cell).normal_before(normal))
    }

    /// The reverse of `shown_normal`.
    pub fn normal_at_rest(&self, point: Vec3, normal: Vec3) -> Vec3 {
        let mesh = &self.scaffold.mesh;
        let from_rest = |cell: usize| Affinity::of(mesh.cells[cell], &mesh.nodes, &self.nodes);
        self.scaffold.rest_cell_at(point).map_or(normal, |cell| from_rest(cell).normal_before(normal))
    }

    /// Front to back, without the room that tissue has left.
    pub fn stretches(&self, from: Vec3, direction: Vec3, reach_mm: f32) -> impl Iterator<Item = Stretch> {
        let mut at_mm = 0.0;
        let next = move |_| {
            let (start_mm, start) = (at_mm, from + at_mm * direction);
            (start_mm < reach_mm).then_some(())?;
            let cell = self.cell_at(start + NUDGE_MM * direction);
            let length_mm = match cell {
                Some(cell) => self.way_out_mm(cell, start, direction),
                None => self.way_to_face_mm(start, direction, reach_mm - start_mm),
            };
            let length_mm = length_mm.max(NUDGE_MM).min(reach_mm - start_mm);
            at_mm = (at_mm + length_mm).max(at_mm.next_up());
            let (from, heading) = match cell.map(|cell| self.to_rest(cell)) {
                Some(to_rest) => (to_rest.moved(start), to_rest.turned(direction)),
                None if self.is_vacated(start + 0.5 * length_mm * direction) => return Some(None),
                None => (start, direction),
            };
            Some(Some(Stretch { start_mm, length_mm, from, heading }))
        };
        (0..MOST_STRETCHES).map_while(next).flatten()
    }

    fn way_out_mm(&self, cell: usize, from: Vec3, direction: Vec3) -> f32 {
        let corners = corners(&self.nodes, self.scaffold.mesh.cells[cell]);
        let weighing = weighing(corners);
        let (weights, rates) = (with_first(1.0, weighing * (from - corners[0])), with_first(0.0, weighing * direction));
        Vec4::select(rates.cmplt(Vec4::splat(-1e-6)), (LEAST_WEIGHT - weights) / rates, Vec4::MAX).min_element()
    }

    /// To the boundary, as it is or as it was.
    fn way_to_face_mm(&self, from: Vec3, direction: Vec3, reach_mm: f32) -> f32 {
        let Scaffold { faces, face_tree, mesh, .. } = &*self.scaffold;
        let slowness = Vec3A::from(direction).map(|part| if part.abs() < 1e-9 { 1e9 } else { 1.0 / part });
        let is_met = |bounds: &Bounds| bounds.is_met(from.into(), slowness, [NUDGE_MM, reach_mm]);
        let crossings = self.face_boxes().iter().zip([&self.nodes, &mesh.nodes]).flat_map(|(boxes, nodes)| {
            face_tree
                .search(boxes, is_met)
                .filter_map(|face| crossing_mm(corners(nodes, faces[face].nodes), from, direction))
        });
        crossings.filter(|&mm| mm > NUDGE_MM).fold(reach_mm, f32::min)
    }
}

/// Möller and Trumbore's test, a little generous so that no ray slips between two faces.
fn crossing_mm([a, b, c]: [Vec3; 3], from: Vec3, direction: Vec3) -> Option<f32> {
    let (normal, swept) = ((b - a).cross(c - a), (from - a).cross(direction));
    let [u, v, mm] = [swept.dot(c - a), -swept.dot(b - a), normal.dot(from - a)].map(|it| it / -normal.dot(direction));
    (u >= -1e-4 && v >= -1e-4 && u + v <= 1.0001).then_some(mm)
}
