//! A mesh on the GPU, with its triangles sorted into compact patches that can be drawn or left out one by one.

use super::Gpu;
use crate::shape::Mesh;
use glam::Vec3;
use std::ops::Range;
use wgpu::BufferUsages;

const PATCH_TRIANGLES: usize = 400;

pub struct MeshBuffers {
    /// Each with its normal.
    pub vertices: wgpu::Buffer,
    pub triangles: wgpu::Buffer,
    /// Each patch's bounds, and its stretch of the triangles' corners.
    pub patches: Vec<([Vec3; 2], Range<u32>)>,
}

impl MeshBuffers {
    pub fn new(gpu: &Gpu, mesh: &Mesh) -> Self {
        let mut vertices: Vec<[Vec3; 2]> = mesh.vertices.iter().map(|&at| [at, Vec3::ZERO]).collect();
        for (triangle, [a, b, c]) in mesh.triangles.iter().zip(mesh.corners()) {
            triangle.iter().for_each(|&corner| vertices[corner as usize][1] += (b - a).cross(c - a));
        }
        vertices.iter_mut().for_each(|[_, normal]| *normal = normal.normalize_or_zero());
        let (mut triangles, mut patches) = (mesh.triangles.clone(), Vec::new());
        split(&mesh.vertices, &mut triangles, &mut patches);
        Self {
            vertices: gpu.buffer(BufferUsages::VERTEX, bytemuck::cast_slice(&vertices)),
            triangles: gpu.buffer(BufferUsages::INDEX, bytemuck::cast_slice(&triangles)),
            patches,
        }
    }
}

/// Halves along the longest side until the parts are small.
fn split(vertices: &[Vec3], triangles: &mut [[u32; 3]], patches: &mut Vec<([Vec3; 2], Range<u32>)>) {
    let corners = triangles.as_flattened().iter().map(|&corner| vertices[corner as usize]);
    let [low, high] = corners.fold([Vec3::MAX, Vec3::MIN], |[low, high], at| [low.min(at), high.max(at)]);
    if triangles.len() <= PATCH_TRIANGLES {
        // Neighbours in the file share vertices, which the adapter then transforms only once.
        triangles.sort_unstable();
        let first = patches.last().map_or(0, |last| last.1.end);
        return patches.push(([low, high], first..first + 3 * triangles.len() as u32));
    }
    let (axis, half) = ((high - low).max_position(), triangles.len() / 2);
    triangles
        .select_nth_unstable_by(half, |a, b| vertices[a[0] as usize][axis].total_cmp(&vertices[b[0] as usize][axis]));
    split(vertices, &mut triangles[..half], patches);
    split(vertices, &mut triangles[half..], patches);
}
