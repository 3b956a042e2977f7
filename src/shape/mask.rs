//! A region as the share of each cell of a lattice that it covers: growing one, painting it, and filling a mesh.

use super::{Mesh, ShapeError, unusable};
use crate::volume::{FACES, Grid, Volume, voxels_in};
use glam::{IVec3, Vec3, Vec3Swizzles};
use std::ops::Range;

pub const MOST_CELLS: usize = 1 << 27;
const FINEST_MM: f32 = 0.4;
const CELLS_ACROSS: usize = 176;

#[derive(Clone)]
pub struct Mask {
    pub grid: Grid,
    /// The surface runs between 127 and 128.
    pub cover: Vec<u8>,
}

/// Of a cell whose centre lies this many cells inside the surface.
pub fn cover_at(depth_cells: f32) -> u8 {
    (128.0 + 100.0 * depth_cells) as u8
}

impl Mask {
    pub fn empty(grid: Grid) -> Result<Self, ShapeError> {
        match grid.size.iter().try_fold(1_usize, |count, &side| count.checked_mul(side)) {
            Some(count @ ..=MOST_CELLS) => Ok(Self { cover: vec![0; count], grid }),
            _ => unusable("the region spans more than 2²⁷ cells"),
        }
    }

    /// Nothing yet, on a lattice that suits the scan.
    pub fn blank(at: Vec3, scan: &Grid) -> Self {
        let grid = Grid::covering([at; 2], scan.spacing_mm().min_element().max(FINEST_MM), CELLS_ACROSS);
        Self { cover: vec![0; grid.voxel_count()], grid }
    }

    /// What is connected to `seed` by values in a range, within a distance of it.
    pub fn grown(volume: &Volume, seed: Vec3, values: Range<f32>, reach_mm: f32) -> Self {
        let finest_mm = volume.grid().spacing_mm().min_element().max(FINEST_MM);
        let grid = Grid::covering([seed - reach_mm - 2.0, seed + reach_mm + 2.0], finest_mm, CELLS_ACROSS);
        let (side_mm, contrast) = (grid.spacing_mm().x, volume.description.levels.contrast());
        // A wall's values rise by about the contrast over two cells.
        let per_cell = (0.5 * contrast).min(0.5 * (values.end - values.start));
        let cover_of = |at: Vec3| {
            let depth = volume.at(at).map_or(-1.0, |value| (value - values.start).min(values.end - value) / per_cell);
            cover_at(depth.min((reach_mm - at.distance(seed)) / side_mm)).max(1)
        };
        let mut cover = vec![0; grid.voxel_count()];
        let mut pending: Vec<IVec3> = FACES.iter().map(|step| grid.nearest_voxel(seed) + step).collect();
        while let Some(cell) = pending.pop() {
            if let Some(index) = grid.index(cell).filter(|&index| cover[index] == 0) {
                cover[index] = cover_of(grid.point(cell));
                pending.extend(FACES.iter().filter(|_| cover[index] > 127).map(|step| cell + step));
            }
        }
        Self { grid, cover }
    }

    pub fn inside(mesh: &Mesh) -> Self {
        Self::filled(mesh, Grid::covering([mesh.bounds[0] - 1.0, mesh.bounds[1] + 1.0], FINEST_MM, CELLS_ACROSS))
    }

    /// The inside of a closed mesh, on any lattice.
    pub fn filled(mesh: &Mesh, grid: Grid) -> Self {
        // Off the lattice by a hair, so that no row runs through an edge.
        let nudge = Vec3::new(0.0, 0.003_71, 0.002_13);
        let mut crossings = vec![Vec::new(); grid.size[1] * grid.size[2]];
        for corners in mesh.corners() {
            let [a, b, c] = corners.map(|corner| (grid.voxel_from_patient.transform_point3(corner) + nudge).as_dvec3());
            let first = a.min(b).min(c).ceil().as_ivec3().max(IVec3::ZERO).with_x(0);
            let last = a.max(b).max(c).floor().as_ivec3().min(grid.extent() - 1).with_x(0);
            for row in voxels_in([first, last]) {
                let at = row.as_dvec3().yz();
                let weights =
                    glam::DVec3::from_array([(b, c), (c, a), (a, b)].map(|(p, q)| (p.yz() - at).perp_dot(q.yz() - at)));
                if weights.min_element() > 0.0 || weights.max_element() < 0.0 {
                    let x = weights.dot(glam::dvec3(a.x, b.x, c.x)) / weights.element_sum();
                    crossings[row.z as usize * grid.size[1] + row.y as usize].push(x as f32);
                }
            }
        }
        let mut cover = vec![0; grid.voxel_count()];
        for (row, mut crossings) in cover.chunks_mut(grid.size[0]).zip(crossings) {
            crossings.sort_by(f32::total_cmp);
            for &[from, to] in crossings.as_chunks().0 {
                for (x, cell) in row.iter_mut().enumerate().take(to as usize + 2).skip(from as usize) {
                    *cell = cover_at((x as f32 - from).min(to - x as f32)).max(*cell);
                }
            }
        }
        Self { grid, cover }
    }

    pub fn brushed(&self, stroke: &[Vec3], radius_mm: f32, adds: bool) -> Result<Self, ShapeError> {
        let boxes = stroke.iter().filter(|_| adds).map(|&centre| self.grid.around(centre, radius_mm));
        let [first, last] = boxes.fold([IVec3::ZERO, self.grid.extent() - 1], |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let mut mask = Self::empty(self.grid.part(first, last - first + 1))?;
        self.copy_into(&mut mask, first);
        let (grid, side_mm) = (mask.grid, mask.grid.spacing_mm().max_element());
        for &centre in stroke {
            for (cell, index) in
                voxels_in(grid.around(centre, radius_mm)).filter_map(|cell| Some((cell, grid.index(cell)?)))
            {
                let ball = cover_at((radius_mm - grid.point(cell).distance(centre)) / side_mm);
                mask.cover[index] = if adds { mask.cover[index].max(ball) } else { mask.cover[index].min(255 - ball) };
            }
        }
        Ok(mask)
    }

    /// Cut to what it covers, with a rim of cells that are outside.
    pub(super) fn trimmed(&self) -> Self {
        let covered =
            self.cover.iter().enumerate().filter(|cell| *cell.1 > 127).map(|(index, _)| [self.grid.voxel(index); 2]);
        let [first, last] = covered.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or([IVec3::ONE; 2]);
        let grid = self.grid.part(first - 1, last - first + 3);
        let mut mask = Self { cover: vec![0; grid.voxel_count()], grid };
        self.copy_into(&mut mask, first - 1);
        mask
    }

    /// `first` is where the other's first cell lies in our lattice.
    fn copy_into(&self, other: &mut Self, first: IVec3) {
        let shared = [first.max(IVec3::ZERO), (first + other.grid.extent()).min(self.grid.extent()) - 1];
        voxels_in(shared).for_each(|cell| {
            if let Some((ours, theirs)) = self.grid.index(cell).zip(other.grid.index(cell - first)) {
                other.cover[theirs] = self.cover[ours];
            }
        });
    }
}
