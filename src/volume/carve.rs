//! Cuts balls out of a copy of a volume, touching only the voxels around them.

use super::{Progress, Volume, VolumeError, gradient, voxels_in};
use glam::{IVec3, Vec3};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ball {
    pub centre: Vec3,
    pub radius_mm: f32,
}

impl Ball {
    pub fn contains(&self, point: Vec3) -> bool {
        self.centre.distance_squared(point) < self.radius_mm.powi(2)
    }
}

/// A box of changed voxels with their gradient.
pub struct Patch {
    pub first: IVec3,
    pub size: IVec3,
    pub voxels: Vec<i16>,
    pub gradient: Vec<u32>,
}

impl Volume {
    /// Makes the voxels around `changed` those of `scan` without `balls`, whose surfaces get the value `wall`.
    /// Our own gradient stays that of the scan: only the GPU shades with one, and the patch has it.
    pub fn carve(
        &mut self,
        scan: &Self,
        balls: &[Ball],
        wall: f32,
        changed: &[Ball],
    ) -> Result<Option<Patch>, VolumeError> {
        let (grid, ramp_mm) = (*self.grid(), self.grid().spacing_mm().max_element());
        let within = |[first, last]: [IVec3; 2], [low, high]: [IVec3; 2]| [first.max(low), last.min(high)];
        let around = |ball: &Ball| grid.around(ball.centre, ball.radius_mm + ramp_mm);
        let whole = [IVec3::ZERO, grid.extent() - 1];
        let dirty = changed.iter().map(around).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let Some(dirty) = dirty.map(|dirty| within(dirty, whole)).filter(|dirty| dirty[0].cmple(dirty[1]).all()) else {
            return Ok(None);
        };
        let levels = &scan.description.levels;
        let air = levels.air.min(wall - 0.1 * levels.contrast());
        let indices = |part| voxels_in(part).filter_map(|voxel| grid.index(voxel));
        self.voxels.change(|voxels| {
            indices(dirty).for_each(|index| voxels[index] = scan.voxels[index]);
            for ball in balls {
                for index in indices(within(around(ball), dirty)) {
                    // A ramp a voxel wide puts the surface between the voxels, where it belongs.
                    let beyond = (grid.point(grid.voxel(index)).distance(ball.centre) - ball.radius_mm) / ramp_mm;
                    if beyond < 1.0 {
                        voxels[index] = voxels[index].min((wall + beyond.max(-1.0) * (wall - air)) as i16);
                    }
                }
            }
        });
        self.importance.admit(dirty, air as i16);
        let [written, read] = [1, 2].map(|apron| within([dirty[0] - apron, dirty[1] + apron], whole));
        let voxels_of = |part| indices(part).map(|index| self.voxels[index]).collect::<Vec<_>>();
        let part = grid.part(read[0], read[1] - read[0] + 1);
        let mut gradient = vec![0; part.voxel_count()];
        gradient::sobel(&voxels_of(read), &part, 0, &mut gradient, &Progress::default())?;
        let gradient = voxels_in(written).filter_map(|voxel| Some(gradient[part.index(voxel - read[0])?])).collect();
        Ok(Some(Patch { first: written[0], size: written[1] - written[0] + 1, voxels: voxels_of(written), gradient }))
    }
}
