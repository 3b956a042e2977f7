//! Tells the air in the body from the air around it, on a coarse lattice.
//!
//! Outside is air that sees the scan's edge in many directions, and is joined to one of its sides by more
//! such air. So a nostril is inside, and so is a trachea that the first slice cuts open.

use super::{FACES, Grid, Volume, squared_distances_mm, voxels_in};
use glam::{IVec3, Vec3};
use rayon::prelude::*;

const FINEST_CELL_MM: f32 = 2.0;
const MOST_CELLS: f32 = 1.5e6;
/// Of 26. Flat skin has 9 or more, the corner below the nose about 4, and a nostril 2 at most.
const OPEN_DIRECTIONS: u8 = 4;

#[derive(Clone, Copy, PartialEq)]
enum Filling {
    Air,
    Mixed,
    Tissue,
}

pub struct Body {
    grid: Grid,
    fillings: Vec<Filling>,
    is_outside: Vec<bool>,
}

impl Body {
    pub fn of(volume: &Volume, wall: f32) -> Self {
        let fine = volume.grid();
        let cell_mm = (fine.voxel_count() as f32 * fine.voxel_mm3() / MOST_CELLS).cbrt().max(FINEST_CELL_MM);
        let stride = fine.stride_for(cell_mm);
        let (grid, fillings) = (fine.coarser(stride), fillings(volume, stride, wall));
        let (open, mut is_outside) = (open_directions(&grid, &fillings), vec![false; fillings.len()]);
        let (last, upright) = (grid.extent() - 1, grid.voxel_from_patient.transform_vector3(Vec3::Z));
        let upright = (upright * grid.spacing_mm()).abs().max_position();
        let is_at_side =
            |cell: IVec3| (0..3).any(|axis| axis != upright && (cell[axis] == 0 || cell[axis] == last[axis]));
        let is_exposed = |index: usize| fillings[index] == Filling::Air && open[index] >= OPEN_DIRECTIONS;
        let mut pending: Vec<IVec3> = voxels_in([IVec3::ZERO, last]).filter(|&cell| is_at_side(cell)).collect();
        while let Some(cell) = pending.pop() {
            if let Some(index) = grid.index(cell).filter(|&index| !is_outside[index] && is_exposed(index)) {
                is_outside[index] = true;
                pending.extend(FACES.map(|step| cell + step));
            }
        }
        // The film of air on the skin lies in mixed cells, and would lead around the head.
        let is_film = |index: usize| {
            let cell = grid.voxel(index);
            voxels_in([cell - 1, cell + 1]).any(|near| grid.index(near).is_some_and(|near| is_outside[near]))
        };
        let widened = |index: usize| is_outside[index] || (fillings[index] == Filling::Mixed && is_film(index));
        Self { is_outside: (0..fillings.len()).into_par_iter().map(widened).collect(), grid, fillings }
    }

    pub fn is_outside(&self, point: Vec3) -> bool {
        self.grid.index(self.grid.nearest_voxel(point)).is_none_or(|index| self.is_outside[index])
    }

    pub fn cell_mm3(&self) -> f32 {
        self.grid.voxel_mm3()
    }

    /// Roughly, and rather too much.
    pub fn inner_air_mm3(&self) -> f32 {
        let is_inner = |&(&filling, &is_outside): &(&Filling, &bool)| filling != Filling::Tissue && !is_outside;
        self.fillings.iter().zip(&self.is_outside).filter(is_inner).count() as f32 * self.cell_mm3()
    }

    /// The enclosed air spaces, the largest first. Each is its cells' centres with their distance from its edge.
    pub fn spaces(&self) -> Vec<Vec<(Vec3, f32)>> {
        let is_inner = |index: usize, is_strict: bool| {
            let filling = self.fillings[index];
            !self.is_outside[index] && (filling == Filling::Air || (filling == Filling::Mixed && !is_strict))
        };
        // The foam of a head rest or table is enclosed too, but by no thick tissue.
        let is_flanked = self.flanked_by_tissue();
        let kinds = [(true, true), (false, true), (true, false)].into_iter().map(|(is_strict, needs_flanks)| {
            let belongs = |index: usize| is_inner(index, is_strict) && (is_flanked[index] || !needs_flanks);
            (0..self.fillings.len()).map(belongs).collect::<Vec<_>>()
        });
        let Some(mut is_left) = kinds.into_iter().find(|members| members.contains(&true)) else { return Vec::new() };
        let squares = squared_distances_mm(&self.grid, is_left.iter().map(|belongs| !belongs));
        let mut spaces = Vec::new();
        for first in 0..is_left.len() {
            let (mut space, mut pending) = (Vec::new(), Vec::from_iter(is_left[first].then(|| self.grid.voxel(first))));
            while let Some(cell) = pending.pop() {
                if let Some(index) = self.grid.index(cell).filter(|&index| std::mem::take(&mut is_left[index])) {
                    space.push((self.grid.point(cell), squares[index].sqrt()));
                    pending.extend(FACES.map(|step| cell + step));
                }
            }
            spaces.extend((!space.is_empty()).then_some(space));
        }
        spaces.sort_by_key(|space| std::cmp::Reverse(space.len()));
        spaces
    }

    /// Cells with solid tissue somewhere to both sides of them, along two axes.
    fn flanked_by_tissue(&self) -> Vec<bool> {
        let mut axes = vec![0_u8; self.fillings.len()];
        for axis in 0..3 {
            let (count, stride) = (self.grid.size[axis], self.grid.size[..axis].iter().product::<usize>());
            for first in (0..axes.len() / count).map(|line| line / stride * stride * count + line % stride) {
                let mut solid = (0..count).filter(|at| self.fillings[first + at * stride] == Filling::Tissue);
                (solid.next().unwrap_or(0)..solid.next_back().unwrap_or(0))
                    .for_each(|at| axes[first + at * stride] += 1);
            }
        }
        axes.into_iter().map(|count| count >= 2).collect()
    }
}

fn fillings(volume: &Volume, stride: IVec3, wall: f32) -> Vec<Filling> {
    let (grid, coarse, voxels) = (volume.grid(), volume.grid().coarser(stride), &*volume.voxels);
    let mut fillings = vec![Filling::Air; coarse.voxel_count()];
    fillings.par_chunks_mut(coarse.size[0]).enumerate().for_each(|(row, line)| {
        let first = coarse.voxel(row * line.len()) * stride;
        let (mut lowest, mut highest) = (vec![i16::MAX; grid.size[0]], vec![i16::MIN; grid.size[0]]);
        for start in voxels_in([first, (first + stride - 1).with_x(0)]).filter_map(|voxel| grid.index(voxel)) {
            for ((low, high), &value) in lowest.iter_mut().zip(&mut highest).zip(&voxels[start..]) {
                (*low, *high) = (value.min(*low), value.max(*high));
            }
        }
        let is_air = |&value: &i16| f32::from(value) < wall;
        let columns = lowest.chunks(stride.x as usize).zip(highest.chunks(stride.x as usize));
        for (filling, (lowest, highest)) in line.iter_mut().zip(columns) {
            *filling = match (lowest.iter().any(is_air), highest.iter().all(is_air)) {
                (_, true) => Filling::Air,
                (true, _) => Filling::Mixed,
                _ => Filling::Tissue,
            };
        }
    });
    fillings
}

/// For each cell, in how many of the 26 directions there is nothing but air up to the scan's edge.
fn open_directions(grid: &Grid, fillings: &[Filling]) -> Vec<u8> {
    let [width, height, depth] = grid.size.map(|count| count as i32);
    let sweep = |step: IVec3| {
        let mut is_open: Vec<u8> = fillings.iter().map(|&filling| u8::from(filling == Filling::Air)).collect();
        // Against the step, so that the cell ahead is known already.
        let against = |count: i32, step: i32| {
            (0..count - step.abs()).map(move |at| if step > 0 { count - 2 - at } else { at - step })
        };
        let offset = ((step.z * height + step.y) * width + step.x) as isize;
        for (z, y) in against(depth, step.z).flat_map(|z| against(height, step.y).map(move |y| (z, y))) {
            for index in against(width, step.x).map(|x| ((z * height + y) * width + x) as usize) {
                is_open[index] &= is_open[index.wrapping_add_signed(offset)];
            }
        }
        is_open
    };
    let add = |mut sums: Vec<u8>, more: Vec<u8>| {
        sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
        sums
    };
    let steps: Vec<IVec3> = voxels_in([IVec3::NEG_ONE, IVec3::ONE]).filter(|&step| step != IVec3::ZERO).collect();
    steps.into_par_iter().map(sweep).reduce_with(add).unwrap_or_default()
}
