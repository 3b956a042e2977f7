//! Meshes from cubes: six tetrahedra each, halved where that is asked for, and so that faces still match (Maubach 1995).

use super::{Cell, MOST_CELLS, MeshError, Tetrahedra, corners};
use glam::{IVec3, Vec3};
use rayon::prelude::*;
use std::collections::HashMap;

/// Three halvings of a cell halve its size.
pub const DEEPEST: u8 = 9;
/// Along a cube's side, in the smallest cells' sides.
const UNITS: i32 = 1 << (DEEPEST / 3);
const EDGES: [(usize, usize); 6] = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];

pub struct Lattice {
    nodes: Vec<Vec3>,
    cells: Vec<Cell>,
}

#[derive(Clone, Copy)]
struct Simplex {
    corners: [IVec3; 4],
    depth: u8,
    /// It has been asked about already.
    is_fine: bool,
}

impl Simplex {
    fn halves(self) -> (IVec3, [Self; 2]) {
        let far = 3 - usize::from(self.depth % 3);
        let (middle, mut halves) = ((self.corners[0] + self.corners[far]) / 2, [self.corners; 2]);
        halves[1][..=far].rotate_left(1);
        (halves[0][far], halves[1][far]) = (middle, middle);
        (middle, halves.map(|corners| Self { corners, depth: self.depth + 1, is_fine: false }))
    }
}

impl Lattice {
    /// `is_coarse` is told a cell's corners and how often it has been halved. The same answers and more cubes give a
    /// mesh whose every cell lies within a cell of this one, or outside all.
    pub fn of_cubes(
        cubes: impl IntoIterator<Item = IVec3>,
        side_mm: f32,
        is_coarse: impl Fn([Vec3; 4], u8) -> bool + Sync,
    ) -> Result<Self, MeshError> {
        let (mut simplices, mut numbers, mut nodes) = (Vec::new(), HashMap::<IVec3, u32>::new(), Vec::new());
        let point = |at: IVec3| at.as_vec3() * (side_mm / UNITS as f32);
        for cube in cubes.into_iter().take(MOST_CELLS / 6 + 1) {
            // Neighbours mirror each other, so their halves match.
            let (first, ways) = ((cube + (cube & 1)) * UNITS, (1 - 2 * (cube & 1)) * UNITS);
            for [a, b] in [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]].map(|axes| axes.map(|it| IVec3::AXES[it])) {
                let corners = [IVec3::ZERO, a, a + b, IVec3::ONE].map(|step| first + step * ways);
                simplices.push(Simplex { corners, depth: 0, is_fine: false });
            }
        }
        let mut gained: Vec<IVec3> = simplices.iter().flat_map(|simplex| simplex.corners).collect();
        while !gained.is_empty() {
            (simplices.len() <= MOST_CELLS).then_some(()).ok_or(MeshError::TooManyCells)?;
            for at in gained.drain(..) {
                numbers.entry(at).or_insert_with(|| (nodes.len() as u32, nodes.push(point(at))).0);
            }
            let must_split = |&Simplex { corners, depth, is_fine }: &Simplex| {
                let is_split = |sum: IVec3| sum & 1 == IVec3::ZERO && numbers.contains_key(&(sum / 2));
                let hangs = || EDGES.iter().any(|&(a, b)| is_split(corners[a] + corners[b]));
                depth < DEEPEST && (hangs() || (!is_fine && is_coarse(corners.map(point), depth)))
            };
            let verdicts: Vec<bool> = simplices.par_iter().map(must_split).collect();
            for (index, splits) in verdicts.into_iter().enumerate() {
                simplices[index].is_fine = true;
                if splits {
                    let (middle, [first, second]) = simplices[index].halves();
                    simplices[index] = first;
                    simplices.push(second);
                    gained.push(middle);
                }
            }
        }
        Ok(Self { cells: simplices.iter().map(|it| it.corners.map(|at| numbers[&at])).collect(), nodes })
    }

    pub fn without(mut self, is_unwanted: impl Fn([Vec3; 4]) -> bool) -> Self {
        self.cells.retain(|&cell| !is_unwanted(corners(&self.nodes, cell)));
        self
    }

    /// What lies inside a region. Cells that its surface passes through are cut there.
    pub fn within(mut self, is_inside: impl Fn(Vec3) -> bool) -> Self {
        let sides: Vec<bool> = self.nodes.iter().map(|&node| is_inside(node)).collect();
        let (mut pending, mut crossings) = (std::mem::take(&mut self.cells), HashMap::new());
        while let Some(cell) = pending.pop() {
            let side = |corner: usize| sides.get(cell[corner] as usize);
            let ends =
                |(a, b): (usize, usize)| if side(a) == Some(&true) { [cell[a], cell[b]] } else { [cell[b], cell[a]] };
            let crossed = EDGES.into_iter().filter(|&(a, b)| side(a).zip(side(b)).is_some_and(|(a, b)| a != b));
            // Neighbours cut the edges that they share in the same order, so their faces match.
            let Some(edge) = crossed.min_by_key(|&edge| ends(edge)) else {
                self.cells.extend((0..4).any(|corner| side(corner) == Some(&true)).then_some(cell));
                continue;
            };
            let node = *crossings.entry(ends(edge)).or_insert_with_key(|&ends| {
                let [inner, outer] = corners(&self.nodes, ends);
                let step = |share: f32, by: f32| share + if is_inside(inner.lerp(outer, share)) { by } else { -by };
                // It keeps clear of both ends, where it would leave slivers.
                self.nodes.push(inner.lerp(outer, [0.2, 0.1, 0.05].into_iter().fold(0.5, step)));
                self.nodes.len() as u32 - 1
            });
            pending.extend([edge.0, edge.1].map(|end| cell.map(|own| if own == cell[end] { node } else { own })));
        }
        self
    }

    /// Nodes are numbered as the cells come, which keeps neighbours close in memory.
    pub fn into_mesh(mut self) -> Result<Tetrahedra, MeshError> {
        let place = |cell: &Cell| (corners(&self.nodes, *cell).iter().sum::<Vec3>() / 8.0).as_ivec3().to_array();
        self.cells.sort_by_cached_key(place);
        let (mut numbers, mut nodes) = (vec![None; self.nodes.len()], Vec::new());
        for node in self.cells.as_flattened_mut() {
            let old = *node as usize;
            *node = *numbers[old].get_or_insert_with(|| (nodes.len() as u32, nodes.push(self.nodes[old])).0);
        }
        Tetrahedra::new(nodes, self.cells)
    }
}
