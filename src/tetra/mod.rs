//! Tetrahedral meshes in patient millimetres: making them, reading them, bending them, and the map that a pose defines.
//!
//! Nothing here knows a scan. `plan` says where the anatomy has detail and how stiff it is.

mod elastic;
mod files;
mod gmsh;
mod lattice;
mod packing;
mod prism;
mod scaffold;
mod sparse;
mod tree;
mod warp;

pub use elastic::{Elastic, Material};
pub use files::{Animated, read_file, to_json};
pub use lattice::{DEEPEST, Lattice};
pub use packing::Shifts;
pub use prism::prism;
pub use scaffold::{Face, Scaffold};
pub use tree::Bounds;
pub use warp::Warp;

use glam::Vec3;
use tree::Tree;

pub const MOST_CELLS: usize = 1_000_000;
const MOST_FACES: usize = 200_000;
/// Across a face on the mesh's boundary.
pub const NO_CELL: u32 = u32::MAX;
const FARTHEST_MM: f32 = 10_000.0;
/// The face opposite each corner, anticlockwise from outside.
const SIDES: [[usize; 3]; 4] = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];

/// The numbers of its four nodes.
pub type Cell = [u32; 4];

#[derive(Debug, thiserror::Error)]
pub enum MeshError {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("it is no valid JSON mesh: {0}")]
    Json(#[from] serde_json::Error),
    #[error("it is no valid Gmsh mesh: {0}")]
    Gmsh(String),
    #[error("the file is larger than {0} MB")]
    TooLarge(u64),
    #[error("it has no tetrahedra")]
    Empty,
    #[error("the mesh has more than {MOST_CELLS} cells")]
    TooManyCells,
    #[error("the mesh has more than {MOST_FACES} faces on its boundary")]
    TooManyFaces,
    #[error("cell {0} does not have four corners")]
    NoTetrahedron(u64),
    #[error("cell {0} names node {1}, which does not exist")]
    MissingNode(u64, String),
    #[error("cell {0} has a corner that is no number, or over 10 m away")]
    WildCorner(u64),
    #[error("cell {0} is flat")]
    Flat(u64),
    #[error("cell {0} overlaps cell {1}")]
    Overlap(u64, u64),
    #[error("cell {0} is flat or inside out at time {1}")]
    InsideOut(u64, f32),
    #[error("it needs between 1 and {0} keyframes, at rising times")]
    Keyframes(usize),
    #[error("the keyframe at time {0} has {1} nodes, and the first has {2}")]
    NodeCount(f32, usize, usize),
    #[error("the outline needs at least three points, and must not cross itself")]
    Outline,
}

/// A sound mesh: every cell has a positive volume, and meets its neighbours face to face.
#[derive(Default)]
pub struct Tetrahedra {
    pub nodes: Vec<Vec3>,
    pub cells: Vec<Cell>,
    /// For each cell, the one beyond the face opposite each corner.
    pub neighbours: Vec<[u32; 4]>,
}

impl Tetrahedra {
    /// The cells may come in either winding.
    pub fn new(nodes: Vec<Vec3>, cells: Vec<Cell>) -> Result<Self, MeshError> {
        Self::numbered(nodes, cells, |index| index as u64)
    }

    /// `number` gives what a cell is called in its file.
    fn numbered(mut nodes: Vec<Vec3>, mut cells: Vec<Cell>, number: impl Fn(usize) -> u64) -> Result<Self, MeshError> {
        (!cells.is_empty()).then_some(()).ok_or(MeshError::Empty)?;
        (cells.len().max(nodes.len() / 4) <= MOST_CELLS).then_some(()).ok_or(MeshError::TooManyCells)?;
        for (index, cell) in cells.iter_mut().enumerate() {
            if let Some(node) = cell.iter().find(|&&node| node as usize >= nodes.len()) {
                return Err(MeshError::MissingNode(number(index), node.to_string()));
            }
            let corners = corners(&nodes, *cell);
            corners.iter().all(is_near).then_some(()).ok_or(MeshError::WildCorner(number(index)))?;
            if volume_mm3(corners) < 0.0 {
                cell.swap(2, 3);
            }
            is_solid(self::corners(&nodes, *cell)).then_some(()).ok_or(MeshError::Flat(number(index)))?;
        }
        // These belong to no cell.
        nodes.iter_mut().filter(|node| !is_near(node)).for_each(|node| *node = Vec3::ZERO);
        let neighbours = neighbours(&cells).map_err(|[a, b]| MeshError::Overlap(number(a), number(b)))?;
        let mesh = Self { nodes, cells, neighbours };
        (mesh.faces().count() <= MOST_FACES).then_some(mesh).ok_or(MeshError::TooManyFaces)
    }

    /// The first cell that is flat or inside out with its nodes at these places.
    pub fn first_unsound(&self, nodes: &[Vec3]) -> Option<usize> {
        self.cells.iter().map(|&cell| corners(nodes, cell)).position(|it| !it.iter().all(is_near) || !is_solid(it))
    }

    pub fn faces(&self) -> impl Iterator<Item = Face> {
        (0..).zip(self.cells.iter().zip(&self.neighbours)).flat_map(|(index, (cell, neighbours))| {
            let open = SIDES.into_iter().zip(neighbours).filter(|side| *side.1 == NO_CELL);
            open.map(move |(side, _)| Face { cell: index, nodes: side.map(|corner| cell[corner]) })
        })
    }
}

pub fn is_near(point: &Vec3) -> bool {
    point.abs().cmplt(Vec3::splat(FARTHEST_MM)).all()
}

pub fn corners<const N: usize>(nodes: &[Vec3], numbers: [u32; N]) -> [Vec3; N] {
    numbers.map(|node| nodes[node as usize])
}

/// Negative for a cell that is inside out.
pub fn volume_mm3([a, b, c, d]: [Vec3; 4]) -> f32 {
    let [b, c, d] = [b, c, d].map(|corner| (corner - a).as_dvec3());
    (b.dot(c.cross(d)) / 6.0) as f32
}

fn is_solid(corners: [Vec3; 4]) -> bool {
    let reach_mm = corners.iter().map(|corner| corner.distance(corners[0])).fold(0.0, f32::max);
    volume_mm3(corners) > (1e-8 * reach_mm.powi(3)).max(1e-12)
}

/// Fails with two cells that lie on the same side of a face.
fn neighbours(cells: &[Cell]) -> Result<Vec<[u32; 4]>, [usize; 2]> {
    let mut faces: Vec<([u32; 3], bool, u32)> = Vec::with_capacity(4 * cells.len());
    for (number, side) in (0..).zip(cells.iter().flat_map(|cell| SIDES.map(|side| side.map(|corner| cell[corner])))) {
        let ([a, b, c], mut sorted) = (side, side);
        sorted.sort_unstable();
        faces.push((sorted, (a > b) ^ (b > c) ^ (a > c), number));
    }
    faces.sort_unstable();
    let mut neighbours = vec![[NO_CELL; 4]; cells.len()];
    for [a, b] in faces.array_windows().filter(|[a, b]| a.0 == b.0) {
        if a.1 == b.1 {
            return Err([b.2, a.2].map(|side| side as usize / 4));
        }
        let across = neighbours.as_flattened_mut();
        (across[a.2 as usize], across[b.2 as usize]) = (b.2 / 4, a.2 / 4);
    }
    Ok(neighbours)
}

#[cfg(test)]
pub mod tests;
