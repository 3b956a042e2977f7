//! Turns frames into a volume in patient space, with its gradient and importance volumes and their cache.
//!
//! Voxel indices stay inside this module and the renderer; everyone else works in patient millimetres.

mod air;
mod assemble;
mod body;
mod cache;
mod carve;
mod distance;
mod generate;
mod gradient;
mod grid;
mod importance;
mod levels;
mod passes;
mod placement;
mod ray;
mod specks;
mod store;
mod survey;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod values;
mod warning;

pub use air::{AirGraph, Node};
pub use body::Body;
pub use cache::{Cache, VERSION as CACHE_VERSION};
pub use carve::{Ball, Patch};
pub use distance::squared_distances_mm;
pub use grid::{FACES, Grid, voxels_in};
pub use importance::{BLOCK, Block, HOMOGENEOUS_SLOPE, Importance};
pub use levels::Levels;
pub use survey::{SourceFile, Stack, Survey};
pub use values::Values;
pub use warning::Warning;

use crate::tetra::Warp;
use glam::{IVec3, Vec3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use store::Store;

/// Padding, everything below this, and everything outside the scan.
pub const AIR_HU: i16 = -1024;

#[derive(Debug, thiserror::Error)]
pub enum VolumeError {
    #[error("a volume of {} × {} × {} voxels is over the limit of 2³⁰ voxels and 8192 slices", .0[0], .0[1], .0[2])]
    TooLarge([usize; 3]),
    #[error("there is not enough memory for the volume")]
    OutOfMemory,
    #[error("{0}")]
    Unreadable(String),
    #[error("cancelled")]
    Cancelled,
}

/// Shared between long work and whoever waits for it.
#[derive(Default)]
pub struct Progress {
    done: AtomicUsize,
    total: AtomicUsize,
    cancelled: AtomicBool,
}

impl Progress {
    pub fn fraction(&self) -> f32 {
        (self.done.load(Relaxed) as f32 / self.total.load(Relaxed).max(1) as f32).min(1.0)
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    fn step(&self) -> Result<(), VolumeError> {
        self.done.fetch_add(1, Relaxed);
        if self.cancelled.load(Relaxed) { Err(VolumeError::Cancelled) } else { Ok(()) }
    }
}

/// Everything about a volume but its voxels.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Description {
    pub grid: Grid,
    /// 1 for CT, whose voxels are HU. Other modalities are scaled to fit 16 bits.
    pub value_per_voxel_unit: f32,
    pub is_ct: bool,
    /// For each slice, how far apart the measurements behind it are, or how thick.
    pub slice_blur_mm: Vec<f32>,
    pub levels: Levels,
    pub warnings: Vec<Warning>,
}

/// Cheap to clone: the voxels are shared.
#[derive(Clone)]
pub struct Volume {
    pub description: Description,
    /// Rows within slices, as in the images.
    pub voxels: Store<i16>,
    /// One for each voxel, packed as `gradient::pack` describes.
    pub gradient: Store<u32>,
    pub importance: Importance,
    /// Values and rays at patient positions go through it. The voxels stay as they are.
    pub warp: Option<Arc<Warp>>,
}

impl Volume {
    pub fn grid(&self) -> &Grid {
        &self.description.grid
    }

    pub fn warped(&self, warp: Option<Arc<Warp>>) -> Self {
        Self { warp, ..self.clone() }
    }

    /// The value at a patient position, interpolated linearly; `None` outside the scan.
    pub fn at(&self, point: Vec3) -> Option<f32> {
        match self.warp.as_ref().map_or(Some(point), |warp| warp.at_rest(point)) {
            Some(rest) => self.at_rest(rest),
            None => self.at_rest(point).map(|_| self.description.levels.air),
        }
    }

    /// As `at`, but whatever the warp.
    pub fn at_rest(&self, point: Vec3) -> Option<f32> {
        let voxel = self.grid().voxel_inside(point)?;
        let cell = voxel.floor();
        Some(interpolate(&self.corners(cell.as_ivec3()), voxel - cell))
    }

    pub fn at_or_air(&self, point: Vec3) -> f32 {
        self.at(point).unwrap_or(AIR_HU.into())
    }

    /// The direction in which values fall fastest, which at a wall points into the air.
    pub fn normal(&self, point: Vec3) -> Vec3 {
        let fall = |axis: Vec3| self.at_or_air(point - 0.3 * axis) - self.at_or_air(point + 0.3 * axis);
        Vec3::from_array(Vec3::AXES.map(fall)).normalize_or_zero()
    }

    /// The eight voxels around a cell, x fastest. The last voxel of an axis repeats.
    fn corners(&self, cell: IVec3) -> [f32; 8] {
        let [width, height, _] = self.grid().size;
        let last = self.grid().last_voxel().as_ivec3();
        let (low, high) = (cell.clamp(IVec3::ZERO, last), (cell + 1).clamp(IVec3::ZERO, last));
        let voxels: &[i16] = &self.voxels;
        let row = |y: i32, z: i32| &voxels[(z as usize * height + y as usize) * width..];
        let (a, b, c, d) = (row(low.y, low.z), row(high.y, low.z), row(low.y, high.z), row(high.y, high.z));
        let (left, right) = (low.x as usize, high.x as usize);
        let at = |row: &[i16], x: usize| f32::from(row[x]);
        [at(a, left), at(a, right), at(b, left), at(b, right), at(c, left), at(c, right), at(d, left), at(d, right)]
    }
}

fn interpolate(corners: &[f32; 8], within: Vec3) -> f32 {
    let mix = |a: f32, b: f32, share: f32| a + (b - a) * share;
    let row = |first: usize| mix(corners[first], corners[first + 1], within.x);
    mix(mix(row(0), row(2), within.y), mix(row(4), row(6), within.y), within.z)
}
