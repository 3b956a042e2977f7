//! Volumes made from a formula, for tests.

use super::{Description, Grid, Levels, Progress, Volume};
use glam::{DAffine3, DVec3, Vec3};

/// A volume centred on the origin.
pub fn phantom(size: [usize; 3], spacing_mm: [f64; 3], hu: impl Fn(Vec3) -> f32) -> Volume {
    let spacing = DVec3::from_array(spacing_mm);
    let corner = -spacing * DVec3::from_array(size.map(|count| (count - 1) as f64 / 2.0));
    on_grid(Grid::new(size, DAffine3::from_translation(corner) * DAffine3::from_scale(spacing), None), hu)
}

pub fn on_grid(grid: Grid, hu: impl Fn(Vec3) -> f32) -> Volume {
    let [width, height, depth] = grid.size;
    let voxel = |index: usize| {
        let at = Vec3::new((index % width) as f32, (index / width % height) as f32, (index / width / height) as f32);
        hu(grid.patient_from_voxel.transform_point3(at)).round() as i16
    };
    let voxels: Vec<i16> = (0..grid.voxel_count()).map(voxel).collect();
    let description = Description {
        grid,
        value_per_voxel_unit: 1.0,
        is_ct: true,
        slice_blur_mm: vec![grid.spacing_mm().z; depth],
        levels: Levels::estimate(&voxels, grid.size, true),
        warnings: Vec::new(),
    };
    Volume::derive(description, voxels, &Progress::default()).unwrap()
}

/// Air where `distance_mm` is negative, with a soft edge that crosses −400 HU exactly at zero.
pub fn wall(distance_mm: f32) -> f32 {
    (-400.0 + 300.0 * distance_mm).clamp(-1000.0, 200.0)
}
