mod files;
mod meshing;
mod posing;

use super::*;
use crate::volume::voxels_in;
use glam::{IVec3, vec3};

/// The cubes whose centres `keeps` accepts, of those up to `count` from the origin.
pub fn cubes(count: i32, side_mm: f32, keeps: impl Fn(Vec3) -> bool) -> Tetrahedra {
    let all = voxels_in([IVec3::splat(-count), IVec3::splat(count - 1)]);
    let kept = all.filter(|cube| keeps((cube.as_vec3() + 0.5) * side_mm));
    Lattice::of_cubes(kept, side_mm, |_, _| false).unwrap().into_mesh().unwrap()
}

/// A smooth swirl that is 0 on and outside the cube of this half width.
pub fn swirl(at: Vec3, half_mm: f32) -> Vec3 {
    let fade = (at / half_mm).map(|share| (1.0 - share * share).max(0.0)).element_product();
    fade * (half_mm * vec3(0.15, 0.05, -0.1) + 0.25 * vec3(at.z, 0.0, -at.x))
}

pub fn any_point(random: &mut fastrand::Rng, half_mm: f32) -> Vec3 {
    half_mm * (2.0 * vec3(random.f32(), random.f32(), random.f32()) - 1.0)
}

fn total_mm3(mesh: &Tetrahedra) -> f32 {
    mesh.cells.iter().map(|&cell| f64::from(volume_mm3(corners(&mesh.nodes, cell)))).sum::<f64>() as f32
}

/// A crack inside the mesh would add to it.
fn boundary_mm2(mesh: &Tetrahedra) -> f32 {
    mesh.faces().map(|face| corners(&mesh.nodes, face.nodes)).map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
}

#[track_caller]
fn assert_near(found: f32, expected: f32, share: f32) {
    assert!((found / expected - 1.0).abs() < share, "{found} is not {expected}");
}
