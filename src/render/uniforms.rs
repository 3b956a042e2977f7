//! A shot in the form that `shaders/shot.wgsl` reads.

use super::{Shot, mucosa};
use crate::volume::Volume;
use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec2, Vec3, vec2};

/// A rotated grid, which treats near-level and near-upright edges best.
const SAMPLE_OFFSETS: [Vec2; 4] = [vec2(-0.125, -0.375), vec2(0.125, 0.375), vec2(0.375, -0.125), vec2(-0.375, 0.125)];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Uniforms {
    voxel_from_patient: Mat4,
    eye: Vec3,
    view_distance_mm: f32,
    right: Vec3,
    straightness: f32,
    up: Vec3,
    slope_per_pixel: f32,
    forward: Vec3,
    field_radius: f32,
    voxel_count: Vec3,
    contrast: f32,
    slice_normal: Vec3,
    outside: f32,
    size: Vec2,
    offset: Vec2,
    wall: f32,
    secretion_from: f32,
    secretion_opacity: f32,
    sample_index: f32,
    light_strength: f32,
    light_focus: f32,
    light_ambient: f32,
    light_parallel: f32,
    light_on: f32,
    texture_strength: f32,
    tile_mm: f32,
    wetness: f32,
}

impl Uniforms {
    /// The last sample goes through the pixel's centre, so that the buffers end up holding true depths.
    pub fn new(shot: &Shot, volume: &Volume, sample: u32) -> Self {
        let Shot { lens, tissue, appearance, surroundings, quality } = shot;
        let (grid, levels, light) = (volume.grid(), &volume.description.levels, &appearance.light);
        Self {
            voxel_from_patient: grid.voxel_from_patient.into(),
            eye: lens.view.eye,
            view_distance_mm: surroundings.view_distance_mm,
            right: lens.view.right(),
            straightness: lens.straightness,
            up: lens.view.up(),
            slope_per_pixel: lens.slope_per_pixel,
            forward: lens.view.forward(),
            field_radius: if lens.is_round { lens.field_radius() } else { 4.0 * lens.field_radius() + 2.0 },
            voxel_count: grid.last_voxel() + 1.0,
            contrast: (levels.tissue - levels.air).max(1.0),
            slice_normal: grid.slice_normal(),
            outside: surroundings.outside,
            size: lens.size,
            offset: if sample + 1 >= quality.samples { Vec2::ZERO } else { SAMPLE_OFFSETS[sample as usize % 4] },
            wall: tissue.wall,
            secretion_from: tissue.secretion_from(),
            secretion_opacity: if tissue.secretion_width > 0.0 { appearance.secretion_opacity } else { 0.0 },
            sample_index: sample as f32,
            light_strength: light.strength,
            light_focus: light.focus,
            light_ambient: light.ambient,
            light_parallel: light.is_parallel.into(),
            light_on: light.is_on.into(),
            texture_strength: appearance.texture,
            tile_mm: mucosa::TILE_MM * appearance.texture_scale,
            wetness: appearance.wetness,
        }
    }
}
