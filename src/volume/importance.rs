//! The importance volume (Erdt 2006), with each block's range of values so that leaps lose nothing.
//!
//! Block `b` of an axis covers voxel coordinates from `BLOCK * b` to `BLOCK * (b + 1)`.

use super::store::Store;
use super::{Grid, Volume, distance, gradient, voxels_in};
use bytemuck::{Pod, Zeroable};
use glam::IVec3;
use rayon::prelude::*;
use std::ops::Range;

pub const BLOCK: usize = 4;
/// In value per millimetre: above the noise of a bone kernel, below any wall.
pub const HOMOGENEOUS_SLOPE: f32 = 100.0;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Block {
    /// Over every voxel that linear or cubic filtering reads inside the block.
    pub lowest: i16,
    pub highest: i16,
    /// In blocks, to the nearest one with a strong gradient. It does not depend on any threshold.
    pub distance_to_detail: u8,
    /// Its strongest gradient, as `steepness_of` grades it.
    steepness: u8,
}

fn steepness_of(packed_strength: i32) -> u8 {
    (packed_strength.isqrt() / 2).min(255) as u8
}

#[derive(Clone)]
pub struct Importance {
    pub size: [usize; 3],
    pub blocks: Store<Block>,
}

impl Importance {
    pub(super) fn size_for(voxels: [usize; 3]) -> [usize; 3] {
        voxels.map(|count| count.div_ceil(BLOCK))
    }

    pub(super) fn of_blocks(size: [usize; 3], mut blocks: Vec<Block>) -> Self {
        let distances = distances_to_steep(size, &blocks, HOMOGENEOUS_SLOPE);
        blocks.iter_mut().zip(distances).for_each(|(block, distance)| block.distance_to_detail = distance);
        Self { size, blocks: blocks.into() }
    }

    /// With blocks of any side. Only those of [`BLOCK`] are cached.
    pub fn of(volume: &Volume, side: usize) -> Self {
        let size = volume.grid().size;
        match side {
            BLOCK => volume.importance.clone(),
            _ => Self::of_blocks(
                size.map(|count| count.div_ceil(side)),
                blocks(&volume.voxels, size, 0, &volume.gradient, side),
            ),
        }
    }

    /// Widens the blocks that read these voxels, which may now be as low as `lowest`.
    pub(super) fn admit(&mut self, [first, last]: [IVec3; 2], lowest: i16) {
        let grid = Grid::new(self.size, Default::default(), None);
        self.blocks.change(|blocks| {
            let touched = voxels_in([first - 2, last + 1].map(|voxel| voxel / BLOCK as i32));
            for index in touched.filter_map(|block| grid.index(block)) {
                blocks[index].lowest = blocks[index].lowest.min(lowest);
            }
        });
    }

    /// For each block, the distance in blocks to the nearest one that matters, which is given with its index.
    pub fn distances(&self, matters: impl Fn(usize, &Block) -> bool) -> Vec<u8> {
        distance::to_nearest(self.size, self.blocks.iter().enumerate().map(|(index, block)| matters(index, block)))
    }

    /// For each block, the distance in blocks to the nearest one that may reach `threshold`.
    pub fn distances_to(&self, threshold: f32) -> Vec<u8> {
        self.distances(|_, block| f32::from(block.highest) >= threshold)
    }

    pub fn distances_to_detail(&self, slope: f32) -> Vec<u8> {
        match slope {
            HOMOGENEOUS_SLOPE => self.blocks.iter().map(|block| block.distance_to_detail).collect(),
            _ => distances_to_steep(self.size, &self.blocks, slope),
        }
    }
}

fn distances_to_steep(size: [usize; 3], blocks: &[Block], slope: f32) -> Vec<u8> {
    let steep = steepness_of(gradient::packed_strength_of(slope));
    distance::to_nearest(size, blocks.iter().map(|block| block.steepness >= steep))
}

/// Those of the slices that `gradient` holds, from `first_slice` on. Their distances are not yet known.
pub fn blocks(
    voxels: &[i16],
    [width, height, depth]: [usize; 3],
    first_slice: usize,
    gradient: &[u32],
    side: usize,
) -> Vec<Block> {
    let (across, down) = (width.div_ceil(side), height.div_ceil(side));
    let own = |block: usize, count: usize| side * block..count.min(side * (block + 1));
    let read = |block: usize, count: usize| (side * block).saturating_sub(1)..count.min(side * (block + 1) + 2);
    let rows =
        |ys: Range<usize>, zs: Range<usize>| zs.flat_map(move |z| ys.clone().map(move |y| (z * height + y) * width));
    let mut blocks = vec![Block::zeroed(); across * down * (gradient.len() / (width * height)).div_ceil(side)];
    blocks.par_chunks_mut(across).enumerate().for_each(|(index, line)| {
        let (y, z) = (index % down, first_slice / side + index / down);
        let (mut lowest, mut highest, mut strongest) = (vec![i16::MAX; width], vec![i16::MIN; width], vec![0; width]);
        for start in rows(read(y, height), read(z, depth)) {
            for ((low, high), &value) in lowest.iter_mut().zip(&mut highest).zip(&voxels[start..start + width]) {
                (*low, *high) = (value.min(*low), value.max(*high));
            }
        }
        for start in rows(own(y, height), own(z, depth)) {
            for (most, &packed) in strongest.iter_mut().zip(&gradient[start - first_slice * width * height..][..width])
            {
                *most = gradient::packed_strength(packed).max(*most);
            }
        }
        for (x, block) in line.iter_mut().enumerate() {
            block.lowest = lowest[read(x, width)].iter().copied().fold(i16::MAX, i16::min);
            block.highest = highest[read(x, width)].iter().copied().fold(i16::MIN, i16::max);
            block.steepness = steepness_of(strongest[own(x, width)].iter().copied().fold(0, i32::max));
        }
    });
    blocks
}
