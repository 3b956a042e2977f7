//! A scan and its gradient on the GPU.

use super::gpu::describe;
use super::{Gpu, RenderError};
use crate::volume::{Ball, Patch, Volume};
use glam::UVec3;
use half::f16;
use rayon::prelude::*;
use wgpu::{TextureDimension, TextureFormat, TextureView};

/// Uploading in pieces keeps the staging memory small.
const PIECE_VOXELS: usize = 4 << 20;

#[derive(Clone)]
pub struct ScanTextures {
    /// What the textures hold: the scan, or a coarser copy if the adapter cannot take that.
    pub volume: Volume,
    pub is_reduced: bool,
    pub voxels: TextureView,
    pub gradients: TextureView,
    pub slice_blur: TextureView,
    /// The uncut volume, the balls cut from it, and the wall's value at their surfaces.
    carving: Option<(Volume, Vec<Ball>, f32)>,
}

/// A second scan to show with the first.
#[derive(Clone)]
pub struct Fused {
    pub(super) volume: Volume,
    pub(super) is_reduced: bool,
    pub(super) voxels: TextureView,
}

impl Fused {
    pub fn new(gpu: &Gpu, scan: &Volume) -> Result<Self, RenderError> {
        let (volume, voxels) = fitted(gpu, scan, |volume| upload_voxels(gpu, volume))?;
        Ok(Self { is_reduced: volume.grid() != scan.grid(), volume, voxels })
    }
}

impl ScanTextures {
    pub fn new(gpu: &Gpu, scan: &Volume) -> Result<Self, RenderError> {
        let (volume, (gradients, voxels)) = fitted(gpu, scan, |volume| {
            let gradients = upload_in_pieces(gpu, TextureFormat::Rgb10a2Unorm, volume.grid().size, |range, write| {
                write(bytemuck::cast_slice(&volume.gradient[range]));
            })?;
            Ok((gradients, upload_voxels(gpu, volume)?))
        })?;
        let blur = describe("slice blur", TextureFormat::R32Float, TextureDimension::D2, [volume.grid().size[2], 1, 1]);
        let slice_blur = gpu.upload(&blur, bytemuck::cast_slice(&volume.description.slice_blur_mm));
        Ok(Self { is_reduced: volume.grid() != scan.grid(), volume, voxels, gradients, slice_blur, carving: None })
    }

    pub fn without_specks(&self, gpu: &Gpu, threshold: f32) -> Result<Self, RenderError> {
        let volume = self.volume.without_specks(threshold);
        Ok(Self { voxels: upload_voxels(gpu, &volume)?, volume, ..self.clone() })
    }

    pub fn for_carving(&self, gpu: &Gpu) -> Result<Self, RenderError> {
        let copy = Self::new(gpu, &self.volume)?;
        let carving = Some((copy.volume.clone(), Vec::new(), 0.0));
        Ok(Self { is_reduced: self.is_reduced || copy.is_reduced, carving, ..copy })
    }

    /// True if anything changed. Only textures that were made `for_carving` ever do.
    pub fn carve(&mut self, gpu: &Gpu, balls: &[Ball], wall: f32) -> Result<bool, RenderError> {
        let Some((uncut, known, known_wall)) = &mut self.carving else { return Ok(false) };
        let kept = known.iter().zip(balls).take_while(|(a, b)| a == b && *known_wall == wall).count();
        let patch = self.volume.carve(uncut, balls, wall, &[&known[kept..], &balls[kept..]].concat())?;
        (*known_wall, *known) = (wall, balls.into());
        let Some(Patch { first, size, voxels, gradient }) = patch else { return Ok(false) };
        let floats: Vec<f16> = voxels.into_iter().map(|value| f16::from_f32(value.into())).collect();
        write_box(gpu, self.voxels.texture(), [first, size].map(|it| it.as_uvec3()), bytemuck::cast_slice(&floats));
        write_box(
            gpu,
            self.gradients.texture(),
            [first, size].map(|it| it.as_uvec3()),
            bytemuck::cast_slice(&gradient),
        );
        Ok(true)
    }
}

/// Halves the scan along the axes that are too long, and then along its finest until there is memory for it.
fn fitted<T>(
    gpu: &Gpu,
    scan: &Volume,
    upload: impl Fn(&Volume) -> Result<T, RenderError>,
) -> Result<(Volume, T), RenderError> {
    if scan.grid().size.iter().any(|&count| count < 2) {
        return Err(RenderError::Flat);
    }
    let mut volume = scan.clone();
    loop {
        let (size, spacing) = (volume.grid().size, volume.grid().spacing_mm());
        let too_long = size.iter().position(|&count| count > gpu.longest_side);
        if too_long.is_none() && volume.grid().voxel_count() <= gpu.most_voxels {
            match upload(&volume) {
                Err(RenderError::OutOfMemory) => {}
                outcome => return Ok((volume, outcome?)),
            }
        }
        let finest = (0..3).filter(|&axis| size[axis] >= 16).min_by(|&a, &b| spacing[a].total_cmp(&spacing[b]));
        volume = volume.halved(too_long.or(finest).ok_or(RenderError::OutOfMemory)?)?;
    }
}

fn upload_voxels(gpu: &Gpu, volume: &Volume) -> Result<TextureView, RenderError> {
    let table: Vec<f16> = (0..=u16::MAX).map(|bits| f16::from_f32((bits as i16).into())).collect();
    upload_in_pieces(gpu, TextureFormat::R16Float, volume.grid().size, |range, write| {
        let floats: Vec<f16> = volume.voxels[range].par_iter().map(|&value| table[usize::from(value as u16)]).collect();
        write(bytemuck::cast_slice(&floats));
    })
}

fn upload_in_pieces(
    gpu: &Gpu,
    format: TextureFormat,
    [width, height, depth]: [usize; 3],
    texels_of: impl Fn(std::ops::Range<usize>, &dyn Fn(&[u8])),
) -> Result<TextureView, RenderError> {
    // Running out of memory here is this volume's trouble, and leaves the device sound.
    let scope = gpu.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
    let texture = gpu.device.create_texture(&describe("scan", format, TextureDimension::D3, [width, height, depth]));
    if pollster::block_on(scope.pop()).is_some() {
        return Err(RenderError::OutOfMemory);
    }
    let slices_at_once = (PIECE_VOXELS / (width * height)).max(1);
    for first in (0..depth).step_by(slices_at_once) {
        let count = slices_at_once.min(depth - first);
        texels_of(first * width * height..(first + count) * width * height, &|texels| {
            write_box(
                gpu,
                &texture,
                [[0, 0, first], [width, height, count]].map(|it| it.map(|it| it as u32).into()),
                texels,
            );
        });
        gpu.submit(None);
        gpu.wait()?;
    }
    Ok(texture.create_view(&Default::default()))
}

fn write_box(gpu: &Gpu, texture: &wgpu::Texture, [first, size]: [UVec3; 2], texels: &[u8]) {
    let origin = wgpu::Origin3d { x: first.x, y: first.y, z: first.z };
    let bytes_per_row = Some(texels.len() as u32 / size.y / size.z);
    gpu.queue.write_texture(
        wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() },
        texels,
        wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row, rows_per_image: Some(size.y) },
        wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: size.z },
    );
}
