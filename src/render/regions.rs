//! Structures as 3D textures: labelled regions for volume rendering, and the distance from those at risk.

use super::Gpu;
use super::gpu::describe;
use crate::plan::Structure;
use crate::shape::Mask;
use crate::volume::{AIR_HU, Grid, Volume, squared_distances_mm};
use glam::Vec3;
use wgpu::{TextureDimension, TextureFormat, TextureView};

/// As in `shaders/structures.wgsl`.
const RISK_MM: f32 = 12.0;
const FINEST_MM: f32 = 0.4;
const CELLS_ACROSS: usize = 160;

#[derive(Clone)]
pub struct Region {
    pub grid: Grid,
    pub texture: TextureView,
    made_of: Vec<Structure>,
}

fn around(structures: &[Structure], margin_mm: f32) -> Option<Grid> {
    let bounds = structures.iter().map(|structure| structure.shape.mesh().bounds);
    let [low, high] = bounds.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
    // The outermost cells stay empty, since they stand for all beyond.
    let margin_mm = margin_mm + 2.0 * ((high - low).max_element() / CELLS_ACROSS as f32).max(FINEST_MM);
    Some(Grid::covering([low - margin_mm, high + margin_mm], FINEST_MM, CELLS_ACROSS))
}

impl Region {
    pub fn keep_labels(known: &mut Option<Self>, gpu: &Gpu, structures: &[Structure], volume: &Volume) {
        if known.as_ref().is_none_or(|known| known.made_of != structures) {
            *known = around(structures, 0.0).map(|grid| {
                let texels = labels(grid, structures, volume);
                Self::new(gpu, grid, (TextureFormat::Rgba8Unorm, texels.as_flattened()), structures)
            });
        }
    }

    pub fn keep_risk(known: &mut Option<Self>, gpu: &Gpu, structures: &[Structure]) {
        if known
            .as_ref()
            .is_none_or(|known| !known.made_of.iter().map(|it| &it.shape).eq(structures.iter().map(|it| &it.shape)))
        {
            *known = around(structures, RISK_MM)
                .map(|grid| Self::new(gpu, grid, (TextureFormat::R8Unorm, &distances(grid, structures)), structures));
        }
    }

    fn new(gpu: &Gpu, grid: Grid, (format, texels): (TextureFormat, &[u8]), made_of: &[Structure]) -> Self {
        let texture = gpu.upload(&describe("region", format, TextureDimension::D3, grid.size), texels);
        Self { grid, texture, made_of: made_of.into() }
    }
}

/// Each palette spans the values that its region holds.
fn labels(grid: Grid, structures: &[Structure], volume: &Volume) -> Vec<[u8; 4]> {
    let mut texels = vec![[0; 4]; grid.voxel_count()];
    for structure in structures {
        let cover = Mask::filled(structure.shape.mesh(), grid).cover.into_iter().enumerate().filter(|cell| cell.1 > 60);
        let cells: Vec<_> = cover
            .map(|(index, cover)| {
                (index, cover, volume.at_rest(grid.point(grid.voxel(index))).unwrap_or(AIR_HU.into()))
            })
            .collect();
        let mut values: Vec<f32> = cells.iter().step_by(cells.len() / 2000 + 1).map(|cell| cell.2).collect();
        values.sort_by(f32::total_cmp);
        let [low, high] = [3, 97].map(|percent| values.get(values.len() * percent / 100).copied().unwrap_or(0.0));
        for (index, cover, value) in cells {
            let colour = structure.colour_at(((value - low) / (high - low).max(1.0)).clamp(0.0, 1.0));
            texels[index] =
                (colour.extend(1.0) * f32::from(cover) * structure.opacity).to_array().map(|it| it.round() as u8);
        }
    }
    texels
}

/// Nought within a closed structure. It errs towards danger, by up to half a cell.
fn distances(grid: Grid, structures: &[Structure]) -> Vec<u8> {
    let (mut is_touched, side_mm) = (vec![false; grid.voxel_count()], grid.spacing_mm().x);
    for mesh in structures.iter().map(|structure| structure.shape.mesh()) {
        for [a, b, c] in mesh.corners() {
            let steps = (a.distance(b).max(a.distance(c)) / side_mm).ceil().max(1.0);
            let shares = (0..=steps as u32)
                .flat_map(|u| (0..=steps as u32 - u).map(move |v| (u as f32 / steps, v as f32 / steps)));
            let points = shares.map(|(u, v)| -> Vec3 { a + u * (b - a) + v * (c - a) });
            points.filter_map(|point| grid.index(grid.nearest_voxel(point))).for_each(|index| is_touched[index] = true);
        }
        if mesh.is_closed {
            is_touched.iter_mut().zip(Mask::filled(mesh, grid).cover).for_each(|(cell, cover)| *cell |= cover > 127);
        }
    }
    let squares = squared_distances_mm(&grid, is_touched.into_iter());
    squares.into_iter().map(|square| (255.0 * square.sqrt() / RISK_MM).round() as u8).collect()
}
