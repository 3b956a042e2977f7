//! Generates the tileable mucosa texture and the colour tables of the illustrative looks.

use super::Gpu;
use super::gpu::describe;
use glam::{Vec2, Vec3, vec2, vec3};
use rayon::prelude::*;
use std::f32::consts::TAU;
use std::sync::LazyLock;
use wgpu::{TextureDimension, TextureFormat, TextureView};

/// What one tile covers at life size.
pub const TILE_MM: f32 = 26.0;
const SIDE: usize = 1024;
const TABLE_SIDE: usize = 16;

static TEXELS: LazyLock<Vec<u8>> = LazyLock::new(generate);

pub fn texture(gpu: &Gpu) -> TextureView {
    let descriptor = describe("mucosa", TextureFormat::Rgba8Unorm, TextureDimension::D2, [SIDE, SIDE, 1]);
    gpu.upload(&wgpu::TextureDescriptor { mip_level_count: SIDE.ilog2() + 1, ..descriptor }, &TEXELS)
}

fn generate() -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(7);
    let mottling = noise(&mut random, &[(4, 0.26), (9, 0.2), (21, 0.12), (47, 0.07), (130, 0.04)]);
    let relief = noise(&mut random, &[(11, 5.0), (29, 2.6), (67, 1.0), (151, 0.36)]);
    let vessels = vessels(&mut random);
    let texel = |index: usize| {
        let (x, y) = (index % SIDE, index / SIDE);
        let slope =
            |dx: usize, dy: usize| 0.5 + 1.6 * (relief[(y + dy) % SIDE * SIDE + (x + dx) % SIDE] - relief[index]);
        [vessels[index], 0.5 + mottling[index], slope(1, 0), slope(0, 1)].map(|value| (value * 255.0 + 0.5) as u8)
    };
    let mut levels = vec![(0..SIDE * SIDE).into_par_iter().map(texel).collect::<Vec<[u8; 4]>>()];
    for side in (0..SIDE.ilog2()).rev().map(|power| 1 << power) {
        let larger = &levels[levels.len() - 1];
        let mean = |index: usize| {
            let corner = index / side * 4 * side + index % side * 2;
            let sum = |channel: usize| {
                [0, 1, 2 * side, 2 * side + 1].map(|at| u16::from(larger[corner + at][channel])).iter().sum::<u16>()
            };
            std::array::from_fn(|channel| ((sum(channel) + 2) / 4) as u8)
        };
        levels.push((0..side * side).map(mean).collect());
    }
    levels.concat().into_flattened()
}

/// Gradient noise, summed over octaves given as cells per side and amplitude.
fn noise(random: &mut fastrand::Rng, octaves: &[(usize, f32)]) -> Vec<f32> {
    let mut sum = vec![0.0; SIDE * SIDE];
    for &(cells, amplitude) in octaves {
        let slopes: Vec<Vec2> = (0..cells * cells).map(|_| Vec2::from_angle(TAU * random.f32()) * amplitude).collect();
        let place = |texel: usize| {
            let (cell, within) = (texel * cells / SIDE, (texel * cells % SIDE) as f32 / SIDE as f32);
            (cell, (cell + 1) % cells, within, within.powi(3) * (10.0 + within * (6.0 * within - 15.0)))
        };
        let places: Vec<_> = (0..SIDE).map(place).collect();
        sum.par_chunks_mut(SIDE).zip(&places).for_each(|(row, &(top, bottom, y, down))| {
            for (value, &(left, right, x, across)) in row.iter_mut().zip(&places) {
                let edge = |row: usize, y: f32| {
                    (1.0 - across) * slopes[row * cells + left].dot(vec2(x, y))
                        + across * slopes[row * cells + right].dot(vec2(x - 1.0, y))
                };
                *value += (1.0 - down) * edge(top, y) + down * edge(bottom, y - 1.0);
            }
        });
    }
    sum
}

/// Winding trees that thin as they branch. Thick ones lie deeper, so they are blurred and faint.
fn vessels(random: &mut fastrand::Rng) -> Vec<f32> {
    let mut density = vec![0.0_f32; SIDE * SIDE];
    let root = |index: usize| {
        let radius = if index < 9 { 5.5 } else { 1.5 + 1.3 * random.f32() };
        (vec2(random.f32(), random.f32()) * SIDE as f32, TAU * random.f32(), radius, 0.0)
    };
    let mut growing: Vec<(Vec2, f32, f32, f32)> = (0..90).map(root).collect();
    while let Some((mut at, mut heading, mut radius, mut strength)) = growing.pop() {
        let (mut bend, mut goal, course) = (0.0, 0.7, heading);
        while radius > 0.8 {
            // Pulled back to its course, so that it winds without looping.
            bend = 0.85 * bend + (random.f32() - 0.5) * 0.2 / radius.sqrt() + 0.006 * (course - heading);
            heading += bend;
            at += Vec2::from_angle(heading) * 1.2;
            radius -= 0.007;
            if random.f32() < 0.02 {
                goal = 0.25 + 0.75 * random.f32();
            }
            strength += 0.03 * (goal - strength);
            splat(&mut density, at, radius, strength * (radius - 0.7).min(1.0) * (2.6 / radius).min(1.0).sqrt());
            if random.f32() < 0.011 {
                let turn = (0.5 + 0.6 * random.f32()) * if random.bool() { 1.0 } else { -1.0 };
                growing.push((at, heading + turn, 0.68 * radius, strength));
            }
        }
    }
    density
}

fn splat(density: &mut [f32], at: Vec2, radius: f32, strength: f32) {
    let (low, high) = ((at - 1.8 * radius).ceil().as_ivec2(), (at + 1.8 * radius).floor().as_ivec2());
    for (x, y) in (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| (x, y))) {
        let falloff = (1.0 - at.distance_squared(vec2(x as f32, y as f32)) / (1.8 * radius).powi(2)).max(0.0);
        let texel = &mut density[y.rem_euclid(SIDE as i32) as usize * SIDE + x.rem_euclid(SIDE as i32) as usize];
        *texel = texel.max(strength * falloff * falloff);
    }
}

/// One layer for each look after the realistic one, from shadow through the middle tone to light.
pub fn colour_tables(gpu: &Gpu) -> TextureView {
    let looks = [
        [vec3(0.42, 0.33, 0.55), vec3(0.93, 0.58, 0.53), vec3(1.0, 0.88, 0.76)],
        [vec3(0.3, 0.25, 0.2), vec3(0.78, 0.71, 0.58), vec3(1.0, 0.98, 0.9)],
    ];
    let texel = |[shadow, middle, light]: [Vec3; 3], index: usize| {
        let [lit, facing] = [index % TABLE_SIDE, index / TABLE_SIDE].map(|cell| cell as f32 / (TABLE_SIDE - 1) as f32);
        let tone = shadow
            .lerp(middle, ((lit - 0.3) / 0.45).clamp(0.0, 1.0))
            .lerp(light, ((lit - 0.75) / 0.25).max(0.0).powi(2));
        (tone * (0.7 + 0.3 * (facing / 0.4).min(1.0)) * 255.0).extend(255.0).to_array().map(|channel| channel as u8)
    };
    let texels: Vec<u8> =
        looks.iter().flat_map(|&look| (0..TABLE_SIDE * TABLE_SIDE).flat_map(move |index| texel(look, index))).collect();
    gpu.upload(
        &describe("colour tables", TextureFormat::Rgba8Unorm, TextureDimension::D2, [TABLE_SIDE, TABLE_SIDE, 2]),
        &texels,
    )
}
