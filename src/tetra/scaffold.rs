//! Several meshes joined into the one that rays walk, with all that does not depend on a pose.

use super::{Bounds, Cell, NO_CELL, Tetrahedra, Tree, corners};
use glam::{Mat3A, Vec3, Vec3A, Vec4};
use std::ops::Range;

/// A point counts as inside a cell down to this weight. The twin is in `shaders/walk.wgsl`.
pub(super) const LEAST_WEIGHT: f32 = -1e-4;

/// A triangle of the boundary.
#[derive(Clone, Copy)]
pub struct Face {
    pub cell: u32,
    /// Anticlockwise from outside.
    pub nodes: [u32; 3],
}

pub struct Scaffold {
    pub mesh: Tetrahedra,
    pub faces: Vec<Face>,
    /// Each mesh's stretch of the faces.
    pub(super) parts: Vec<Range<usize>>,
    pub face_tree: Tree,
    cell_tree: Tree,
    pub(super) rest_boxes: Vec<Bounds>,
}

/// Turns the offset from a cell's first corner into the weights of the other three.
pub(super) fn weighing([a, b, c, d]: [Vec3; 4]) -> Mat3A {
    Mat3A::from_cols((b - a).into(), (c - a).into(), (d - a).into()).inverse()
}

/// The four barycentric weights, or their rates of change if `sum` is 0.
pub(super) fn with_first(sum: f32, others: Vec3) -> Vec4 {
    Vec4::new(sum - others.element_sum(), others.x, others.y, others.z)
}

impl Scaffold {
    pub fn new<'a>(meshes: impl IntoIterator<Item = &'a Tetrahedra>) -> Self {
        let (mut mesh, mut parts) = (Tetrahedra::default(), Vec::<Range<usize>>::new());
        for part in meshes {
            let (first_node, first_cell) = (mesh.nodes.len() as u32, mesh.cells.len() as u32);
            let first_face = parts.last().map_or(0, |last| last.end);
            parts.push(first_face..first_face + part.faces().count());
            mesh.nodes.extend(&part.nodes);
            mesh.cells.extend(part.cells.iter().map(|cell| cell.map(|node| node + first_node)));
            let renumbered = |cell: u32| if cell == NO_CELL { cell } else { cell + first_cell };
            mesh.neighbours.extend(part.neighbours.iter().map(|cells| cells.map(renumbered)));
        }
        let faces: Vec<Face> = mesh.faces().collect();
        let face_tree = Tree::new(faces.iter().map(|face| corners(&mesh.nodes, face.nodes).iter().sum()), 1);
        let cell_tree = Tree::new(mesh.cells.iter().map(|&cell| corners(&mesh.nodes, cell).iter().sum()), 4);
        let scaffold = Self { mesh, faces, parts, face_tree, cell_tree, rest_boxes: Vec::new() };
        Self { rest_boxes: scaffold.cell_boxes(&scaffold.mesh.nodes), ..scaffold }
    }

    pub(super) fn cell_boxes(&self, nodes: &[Vec3]) -> Vec<Bounds> {
        self.cell_tree.boxes(|cell| Bounds::around(corners(nodes, self.mesh.cells[cell])))
    }

    /// The cell that holds a point when the nodes are at these places, which the boxes were made for.
    pub(super) fn cell_at(&self, (nodes, boxes): (&[Vec3], &[Bounds]), point: Vec3) -> Option<usize> {
        let spot = Bounds { low: Vec3A::from(point), high: point.into() };
        self.cell_tree.search(boxes, |bounds| bounds.overlaps(&spot)).find(|&cell| {
            let corners = corners(nodes, self.mesh.cells[cell]);
            with_first(1.0, weighing(corners) * (point - corners[0])).cmpge(Vec4::splat(LEAST_WEIGHT)).all()
        })
    }

    pub fn rest_cell_at(&self, point: Vec3) -> Option<usize> {
        self.cell_at((&self.mesh.nodes, &self.rest_boxes), point)
    }

    /// Where a point of the rest pose goes when the nodes go to these places.
    pub fn carried(&self, nodes: &[Vec3], point: Vec3) -> Vec3 {
        let cell = self.rest_cell_at(point).map(|cell| self.mesh.cells[cell]);
        cell.map_or(point, |cell| Affinity::of(cell, &self.mesh.nodes, nodes).moved(point))
    }
}

/// The map that takes a cell from one pose to another. It is kept as a shift, so that no shift is exactly none.
pub struct Affinity {
    corner: Vec3,
    shift: Vec3,
    slope: Mat3A,
}

impl Affinity {
    pub(super) fn of(cell: Cell, from: &[Vec3], to: &[Vec3]) -> Self {
        let (from, to) = (corners(from, cell), corners(to, cell));
        let shift = to[0] - from[0];
        let [b, c, d] = [1, 2, 3].map(|corner| Vec3A::from(to[corner] - from[corner] - shift));
        Self { corner: from[0], shift, slope: Mat3A::from_cols(b, c, d) * weighing(from) }
    }

    pub fn moved(&self, point: Vec3) -> Vec3 {
        point + self.shift + self.slope * (point - self.corner)
    }

    pub fn turned(&self, direction: Vec3) -> Vec3 {
        direction + self.slope * direction
    }

    /// For a normal or a gradient at the map's far end: what it is at the near one.
    pub fn normal_before(&self, normal: Vec3) -> Vec3 {
        (normal + self.slope.transpose() * normal).normalize_or(normal)
    }
}
