//! The gradient volume: a 3 × 3 × 3 Sobel filter, turned into patient space and packed into 32 bits.

use super::{Grid, Progress, VolumeError};
use glam::Vec3;
use rayon::prelude::*;

/// In value per millimetre; bone against air in a sharp kernel reaches about this.
const STEEPEST: f32 = 4096.0;
/// The filter's weights add up to 16 on each side, two voxels apart.
const SOBEL_GAIN: f32 = 32.0;

/// Ten bits for each axis, as a GPU's RGB10A2 texel. The length is the square root of the slope,
/// which keeps the direction of gentle walls exact to a quarter of a degree.
#[inline]
fn pack(x: f32, y: f32, z: f32) -> u32 {
    let slope = (x * x + y * y + z * z).sqrt();
    let slope_or_least = if slope > 1e-6 { slope } else { 1e-6 };
    let scale = 511.0 / (slope_or_least * if slope > STEEPEST { slope } else { STEEPEST }).sqrt();
    // Adding 2²³ leaves the rounded number in the low bits, and vectorises where a cast does not.
    let field = |value: f32| (value * scale + (512.0 + 8_388_608.0)).to_bits() & 1023;
    field(x) | field(y) << 10 | field(z) << 20
}

/// Grows with the slope; compare with [`packed_strength_of`].
pub fn packed_strength(packed: u32) -> i32 {
    let field = |shift: u32| (packed >> shift & 1023) as i32 - 512;
    field(0).pow(2) + field(10).pow(2) + field(20).pow(2)
}

pub fn packed_strength_of(slope: f32) -> i32 {
    (slope / STEEPEST * 511.0 * 511.0) as i32
}

#[cfg(test)]
pub fn unpack(packed: u32) -> Vec3 {
    let root = Vec3::from_array([0, 10, 20].map(|shift| ((packed >> shift & 1023) as f32 - 512.0) / 511.0));
    root * root.length() * STEEPEST
}

/// Fills `gradient` with the slices from `first_slice` on.
pub fn sobel(
    voxels: &[i16],
    grid: &Grid,
    first_slice: usize,
    gradient: &mut [u32],
    progress: &Progress,
) -> Result<(), VolumeError> {
    let [width, height, depth] = grid.size;
    // A gradient transforms by the inverse transpose, which also undoes a gantry tilt.
    let to_patient = grid.voxel_from_patient.matrix3.transpose() / SOBEL_GAIN;
    let [from_x, from_y, from_z] = to_patient.to_cols_array_2d().map(Vec3::from_array);
    gradient.par_chunks_mut(width * height).zip(first_slice..depth).try_for_each(|(plane, z)| {
        // Each holds a row filtered along y and z, with its end values repeated.
        let [mut smooth, mut along_y, mut along_z] = [(); 3].map(|()| vec![0.0_f32; width + 2]);
        for (y, packed) in plane.chunks_mut(width).enumerate() {
            let around = |index: usize, count: usize| [index.saturating_sub(1), index, (index + 1).min(count - 1)];
            let rows = |z| around(y, height).map(|y| &voxels[(z * height + y) * width..][..width]);
            let [[a0, a1, a2], [b0, b1, b2], [c0, c1, c2]] = around(z, depth).map(rows);
            let inner = (&mut smooth[1..=width], &mut along_y[1..=width], &mut along_z[1..=width]);
            for x in 0..width {
                let tent = |a: &[i16], b: &[i16], c: &[i16]| i32::from(a[x]) + 2 * i32::from(b[x]) + i32::from(c[x]);
                let (below, above) = (tent(a0, a1, a2), tent(c0, c1, c2));
                inner.0[x] = (below + 2 * tent(b0, b1, b2) + above) as f32;
                inner.1[x] = (tent(a2, b2, c2) - tent(a0, b0, c0)) as f32;
                inner.2[x] = (above - below) as f32;
            }
            for row in [&mut smooth, &mut along_y, &mut along_z] {
                (row[0], row[width + 1]) = (row[1], row[width]);
            }
            let (smooth, along_y, along_z) = (&smooth[..width + 2], &along_y[..width + 2], &along_z[..width + 2]);
            for (x, packed) in packed[..width].iter_mut().enumerate() {
                let tent = |row: &[f32]| row[x] + 2.0 * row[x + 1] + row[x + 2];
                let slope = from_x * (smooth[x + 2] - smooth[x]) + from_y * tent(along_y) + from_z * tent(along_z);
                *packed = pack(slope.x, slope.y, slope.z);
            }
        }
        progress.step()
    })
}
