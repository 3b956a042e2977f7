//! The scan and its two cached volumes on the GPU.

use super::gpu::describe;
use super::{Gpu, RenderError};
use crate::volume::Volume;
use half::f16;
use rayon::prelude::*;
use wgpu::{TextureDimension, TextureFormat, TextureView};

/// Uploading in pieces keeps the staging memory small.
const PIECE_VOXELS: usize = 4 << 20;
/// Leaps worked out for a lower threshold are safe too, so a dragged threshold seldom needs new ones.
const LEAP_THRESHOLD_STEP: f32 = 32.0;

#[derive(Clone)]
pub struct ScanTextures {
    pub voxels: TextureView,
    pub gradients: TextureView,
    pub slice_blur: TextureView,
    leaps: Option<(f32, TextureView)>,
}

impl ScanTextures {
    pub fn new(gpu: &Gpu, volume: &Volume) -> Result<Self, RenderError> {
        let (size, limit) = (volume.grid().size, gpu.device.limits().max_texture_dimension_3d);
        if size.iter().any(|&count| count < 2) {
            return Err(RenderError::Flat);
        }
        if size.iter().any(|&count| count > limit as usize) {
            return Err(RenderError::TooLarge(size, limit));
        }
        let blur = describe("slice blur", TextureFormat::R32Float, TextureDimension::D2, [size[2], 1, 1]);
        Ok(Self {
            voxels: upload_voxels(gpu, volume)?,
            gradients: upload_in_pieces(gpu, TextureFormat::Rgb10a2Unorm, size, |range, write| {
                write(bytemuck::cast_slice(&volume.gradient[range]));
            })?,
            slice_blur: gpu.upload(&blur, bytemuck::cast_slice(&volume.description.slice_blur_mm)),
            leaps: None,
        })
    }

    /// For a volume that differs in its voxels only.
    pub fn with_voxels_of(&self, gpu: &Gpu, volume: &Volume) -> Result<Self, RenderError> {
        Ok(Self { voxels: upload_voxels(gpu, volume)?, ..self.clone() })
    }

    pub fn leaps(&mut self, gpu: &Gpu, volume: &Volume, threshold: f32) -> TextureView {
        // Less one, for the rounding of large values to 16-bit floats.
        let threshold =
            ((threshold - 1.0 - threshold.abs() / 1024.0) / LEAP_THRESHOLD_STEP).floor() * LEAP_THRESHOLD_STEP;
        self.leaps.take_if(|(known, _)| *known != threshold);
        let build = || {
            let descriptor = describe("leaps", TextureFormat::R8Uint, TextureDimension::D3, volume.importance.size);
            (threshold, gpu.upload(&descriptor, &volume.importance.distances_to(threshold)))
        };
        self.leaps.get_or_insert_with(build).1.clone()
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
        return Err(RenderError::Device("it has too little memory for this volume".into()));
    }
    let slices_at_once = (PIECE_VOXELS / (width * height)).max(1);
    for first in (0..depth).step_by(slices_at_once) {
        let count = slices_at_once.min(depth - first);
        texels_of(first * width * height..(first + count) * width * height, &|texels| {
            let origin = wgpu::Origin3d { x: 0, y: 0, z: first as u32 };
            let row_bytes = (texels.len() / count / height) as u32;
            let layout = wgpu::TexelCopyBufferLayout {
                offset: 0,
                bytes_per_row: Some(row_bytes),
                rows_per_image: Some(height as u32),
            };
            let extent = wgpu::Extent3d { depth_or_array_layers: count as u32, ..texture.size() };
            gpu.queue.write_texture(
                wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() },
                texels,
                layout,
                extent,
            );
        });
        gpu.queue.submit([]);
        gpu.wait()?;
    }
    Ok(texture.create_view(&Default::default()))
}
