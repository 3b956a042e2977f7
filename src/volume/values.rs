//! A volume's voxels before its gradient and importance volumes are derived from them.

use super::importance::{self, BLOCK, Block};
use super::{Description, Importance, Progress, Volume, VolumeError, gradient, store};

pub struct Values {
    pub(super) description: Description,
    pub(super) voxels: Vec<i16>,
}

impl Values {
    /// All in memory. `Cache::build` gives the same volume, and holds only a little of the gradient at a time.
    pub fn into_volume(self, progress: &Progress) -> Result<Volume, VolumeError> {
        let mut gradient = store::zeroed(self.voxels.len())?;
        let blocks = self.derive(0, &mut gradient, progress)?;
        let importance = Importance::of_blocks(Importance::size_for(self.description.grid.size), blocks);
        Ok(Volume {
            description: self.description,
            voxels: self.voxels.into(),
            gradient: gradient.into(),
            importance,
            warp: None,
        })
    }

    /// Fills `gradient` with the slices from `first_slice` on, a multiple of [`BLOCK`], and returns their blocks.
    pub(super) fn derive(
        &self,
        first_slice: usize,
        gradient: &mut [u32],
        progress: &Progress,
    ) -> Result<Vec<Block>, VolumeError> {
        let grid = &self.description.grid;
        gradient::sobel(&self.voxels, grid, first_slice, gradient, progress)?;
        Ok(importance::blocks(&self.voxels, grid.size, first_slice, gradient, BLOCK))
    }
}
