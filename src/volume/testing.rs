//! Volumes made from a formula, for tests.

use super::{Grid, Volume};
use glam::{DAffine3, DVec3, Vec3};

/// A volume centred on the origin.
pub fn phantom(size: [usize; 3], spacing_mm: [f64; 3], hu: impl Fn(Vec3) -> f32 + Sync) -> Volume {
    let spacing = DVec3::from_array(spacing_mm);
    let corner = -spacing * DVec3::from_array(size.map(|count| (count - 1) as f64 / 2.0));
    on_grid(Grid::new(size, DAffine3::from_translation(corner) * DAffine3::from_scale(spacing), None), hu)
}

pub fn on_grid(grid: Grid, hu: impl Fn(Vec3) -> f32 + Sync) -> Volume {
    Volume::from_formula(grid, hu).unwrap()
}

/// Air where `distance_mm` is negative, with a soft edge that crosses −400 HU exactly at zero.
pub fn wall(distance_mm: f32) -> f32 {
    (-400.0 + 300.0 * distance_mm).clamp(-1000.0, 200.0)
}
