//! Volumes that come from no files: one from a formula, and a coarser copy of another.

use super::{Description, Grid, Levels, Progress, Values, Volume, VolumeError, store};
use glam::{DAffine3, DVec3, Vec3};
use rayon::prelude::*;

impl Volume {
    pub fn from_formula(grid: Grid, hu: impl Fn(Vec3) -> f32 + Sync) -> Result<Self, VolumeError> {
        let patient = |voxel: [usize; 3]| grid.patient_from_voxel.transform_point3(voxel.map(|at| at as f32).into());
        let voxels = filled(grid.size, |voxel| hu(patient(voxel)).round() as i16)?;
        let description = Description {
            grid,
            value_per_voxel_unit: 1.0,
            is_ct: true,
            slice_blur_mm: vec![grid.spacing_mm().z; grid.size[2]],
            levels: Levels::estimate(&voxels, grid.size, true),
            warnings: Vec::new(),
        };
        Values { description, voxels }.into_volume(&Progress::default())
    }

    /// With the mean of each pair of voxels along an axis, placed midway between the two.
    pub fn halved(&self, axis: usize) -> Result<Self, VolumeError> {
        let ([width, height, _], mut size) = (self.grid().size, self.grid().size);
        size[axis] /= 2;
        let (stride, old) = ([1, width, width * height][axis], &*self.voxels);
        let voxels = filled(size, |mut voxel| {
            voxel[axis] *= 2;
            let first = (voxel[2] * height + voxel[1]) * width + voxel[0];
            old[first].midpoint(old[first + stride])
        })?;
        let unit = DVec3::AXES[axis];
        let old_from_new = DAffine3::from_translation(unit / 2.0) * DAffine3::from_scale(1.0 + unit);
        let grid = Grid::new(size, self.grid().patient_from_voxel.as_daffine3() * old_from_new, None);
        let blurs = self.description.slice_blur_mm.chunks_exact(if axis == 2 { 2 } else { 1 });
        let slice_blur_mm = blurs.map(|blurs| blurs.iter().copied().fold(grid.spacing_mm().z, f32::max)).collect();
        let description = Description { grid, slice_blur_mm, ..self.description.clone() };
        Values { description, voxels }.into_volume(&Progress::default())
    }
}

fn filled(
    [width, height, depth]: [usize; 3],
    value: impl Fn([usize; 3]) -> i16 + Sync,
) -> Result<Vec<i16>, VolumeError> {
    let mut voxels = store::zeroed(width * height * depth)?;
    voxels.par_chunks_mut(width).enumerate().for_each(|(row, voxels)| {
        voxels.iter_mut().enumerate().for_each(|(x, voxel)| *voxel = value([x, row % height, row / height]));
    });
    Ok(voxels)
}
