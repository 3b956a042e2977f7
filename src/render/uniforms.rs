//! A shot in the form that `shaders/shot.wgsl` reads.

use super::integrals::Integrals;
use super::scenery::LayerView;
use super::{Shot, leaps, mucosa};
use crate::plan::{Exposure, GreyWindow, Lighting, Mode, Structures};
use crate::volume::{Grid, Volume};
use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec2, Vec3, Vec4, vec2, vec3};

/// A rotated grid, which treats near-level and near-upright edges best.
const SAMPLE_OFFSETS: [Vec2; 4] = [vec2(-0.125, -0.375), vec2(0.125, 0.375), vec2(0.375, -0.125), vec2(-0.375, 0.125)];

/// At a sampling rate of 1. No wall that is a voxel thick fits between two samples.
const STEP_VOXELS: f32 = 0.6;
/// The section view's half angle inside the body and outside it. Inside, a wide one would take away the whole cavity.
const FUNNEL_RADIANS: [f32; 2] = [0.0, 0.16];
const SKIN: Vec3 = vec3(0.9, 0.7, 0.6);
const IVORY: Vec3 = vec3(0.94, 0.9, 0.8);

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
    floor: f32,
    reach_mm: f32,
    step_voxels: f32,
    block: f32,
    phong: Vec3,
    gradient_weight: f32,
    table_window: Vec2,
    grey_window: Vec2,
    fused_window: Vec2,
    fused_opacity: f32,
    see_through: f32,
    surface_colour: Vec4,
    rays: Vec2,
    tile: f32,
    unused: u32,
    fused_from_patient: Mat4,
    cuts: [Vec4; 9],
    labels_from_patient: Mat4,
    risk_from_patient: Mat4,
    layer_slopes: Vec2,
    funnel: Vec2,
    face_window: Vec2,
    face_from: f32,
    eye_cell: i32,
    exposures: [[Vec4; 3]; Structures::MOST_EXPOSED],
}

fn factor_and_term(window: GreyWindow) -> Vec2 {
    vec2(1.0, -window.lowest()) / window.width.max(1.0)
}

fn texture_from_patient(grid: Option<&Grid>) -> Mat4 {
    let Some(grid) = grid else { return Mat4::IDENTITY };
    let centred = Mat4::from_translation(Vec3::splat(0.5)) * Mat4::from(grid.voxel_from_patient);
    Mat4::from_scale((grid.last_voxel() + 1.0).recip()) * centred
}

fn exposure(
    &(Exposure { axis, half_angle, depth_mm, radius_mm, tip_centre_mm }, colour): &(Exposure, Vec3),
) -> [Vec4; 3] {
    [axis.extend(half_angle.cos()), colour.extend(depth_mm), Vec4::new(radius_mm, tip_centre_mm, 0.0, 0.0)]
}

impl Uniforms {
    /// The last sample goes through the pixel's centre, so that the buffers end up holding true depths.
    pub fn new(shot: &Shot, volume: &Volume, [fused, labels, risk]: [Option<&Grid>; 3], sample: u32) -> Self {
        let Shot { lens, tissue, appearance, surroundings, quality, medium, sampling, scenery, .. } = shot;
        let mut cuts = shot.clipping.cuts();
        // Endoscopy must meet every wall, so there the rate can only be raised.
        let rate = sampling.rate.clamp(if shot.mode == Mode::Endoscopy { 1.0 } else { 0.25 }, 8.0);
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
            contrast: levels.contrast(),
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
            floor: levels.range[0],
            reach_mm: appearance.view_distance_mm.unwrap_or(1e5),
            step_voxels: STEP_VOXELS / rate,
            block: leaps::block_side(sampling) as f32,
            phong: match medium.lighting {
                Lighting::Unlit => vec3(0.9, 0.0, 0.0),
                Lighting::Diffuse => vec3(0.18, 0.82, 0.0),
                Lighting::Specular => vec3(0.16, 0.76, 0.3),
            },
            gradient_weight: medium.gradient_weight,
            table_window: factor_and_term(Integrals::window(levels)),
            grey_window: factor_and_term(medium.window),
            fused_window: shot.overlay.map_or(Vec2::ZERO, |overlay| factor_and_term(overlay.window)),
            fused_opacity: shot.overlay.map_or(0.0, |overlay| overlay.opacity),
            see_through: medium.see_through,
            surface_colour: if tissue.wall < levels.tissue { SKIN } else { IVORY }.extend(medium.surface_opacity),
            rays: shot.rays.as_vec2(),
            tile: shot.tile() as f32,
            unused: 0,
            fused_from_patient: texture_from_patient(fused),
            cuts: std::array::from_fn(|_| cuts.next().unwrap_or(Vec4::W)),
            labels_from_patient: texture_from_patient(labels),
            risk_from_patient: texture_from_patient(risk),
            layer_slopes: LayerView::of(lens).slopes,
            funnel: (FUNNEL_RADIANS[0] + surroundings.outside * (FUNNEL_RADIANS[1] - FUNNEL_RADIANS[0]))
                .sin_cos()
                .into(),
            face_window: factor_and_term(scenery.face_window),
            face_from: scenery.face_from,
            eye_cell: shot.warp.as_ref().and_then(|warp| warp.cell_at(lens.view.eye)).map_or(-1, |cell| cell as i32),
            exposures: std::array::from_fn(|index| scenery.exposures.get(index).map_or([Vec4::ZERO; 3], exposure)),
        }
    }
}
