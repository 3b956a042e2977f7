//! The textures that one shot is drawn into, and how far that has got.

use super::gpu::describe;
use super::layers::Layers;
use super::{Gpu, RenderError, Shot};
use glam::UVec2;
use image::RgbImage;
use wgpu::{TextureFormat, TextureUsages, TextureView};

pub const SURFACE_FORMAT: TextureFormat = TextureFormat::Rgba32Float;
pub const NORMAL_FORMAT: TextureFormat = TextureFormat::Rgba16Float;
pub const SCOUT_FORMAT: TextureFormat = TextureFormat::R16Float;
pub const CELL_FORMAT: TextureFormat = TextureFormat::R32Sint;
pub const SHIFT_FORMAT: TextureFormat = TextureFormat::Rgba16Float;
/// Holds display values, so it is not an sRGB format.
pub const PICTURE_FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;

/// What one ray found. Distances run along it from the eye.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Found {
    wall_mm: f32,
    secretion_mm: f32,
    pub amount_mm: f32,
    hit: f32,
}

impl Found {
    /// Infinity where there is none.
    pub fn wall_mm(&self) -> f32 {
        if self.hit > 0.5 { self.wall_mm } else { f32::INFINITY }
    }

    /// Infinity where there is none.
    pub fn secretion_mm(&self) -> f32 {
        if self.secretion_mm < self.wall_mm { self.secretion_mm } else { f32::INFINITY }
    }
}

pub struct Canvas {
    pub(super) shot: Shot,
    pub(super) finished_samples: u32,
    /// Of the sample under way.
    pub(super) finished_rows: u32,
    /// Surface and normal.
    pub(super) extracted: [TextureView; 2],
    pub(super) scouted: TextureView,
    /// With a deformation: the cells that the scouts reached, and the wall's shifts to its rest pose.
    pub(super) walked: Option<[TextureView; 2]>,
    /// The light that rays gather in a translucent volume.
    pub(super) gathered: TextureView,
    /// The extracted buffers after the first and the second direction of smoothing.
    smoothed: Option<[[TextureView; 2]; 2]>,
    layers: Option<Layers>,
    /// The mean of the finished samples.
    pub(super) shaded: TextureView,
    /// That with the strokes on it.
    pub picture: TextureView,
    gpu: Gpu,
}

fn target(gpu: &Gpu, size: UVec2, format: TextureFormat) -> TextureView {
    let size = [size.x as usize, size.y as usize, 1];
    let mut descriptor = describe("canvas", format, wgpu::TextureDimension::D2, size);
    descriptor.usage |= TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC;
    gpu.device.create_texture(&descriptor).create_view(&Default::default())
}

fn buffers(gpu: &Gpu, shot: &Shot) -> [TextureView; 2] {
    [SURFACE_FORMAT, NORMAL_FORMAT].map(|format| target(gpu, shot.rays, format))
}

impl Canvas {
    pub fn new(gpu: &Gpu, shot: Shot) -> Self {
        let [shaded, picture] = [(); 2].map(|()| target(gpu, shot.size(), PICTURE_FORMAT));
        let extracted = buffers(gpu, &shot);
        let scouts = shot.rays / shot.tile() + 2;
        Self {
            finished_samples: 0,
            finished_rows: 0,
            extracted,
            scouted: target(gpu, scouts, SCOUT_FORMAT),
            walked: shot
                .warp
                .as_ref()
                .map(|_| [target(gpu, scouts, CELL_FORMAT), target(gpu, shot.rays, SHIFT_FORMAT)]),
            gathered: target(gpu, shot.rays, PICTURE_FORMAT),
            smoothed: None,
            layers: None,
            shot,
            shaded,
            picture,
            gpu: gpu.clone(),
        }
    }

    /// Starts over, keeping the textures if they fit.
    pub fn restart(&mut self, shot: Shot) {
        if (shot.size(), shot.rays, shot.warp.is_some()) != (self.shot.size(), self.shot.rays, self.walked.is_some()) {
            *self = Self::new(&self.gpu, shot.clone());
        }
        (self.shot, self.finished_samples, self.finished_rows) = (shot, 0, 0);
    }

    pub fn shot(&self) -> &Shot {
        &self.shot
    }

    pub fn has_picture(&self) -> bool {
        self.finished_samples > 0
    }

    pub fn is_finished(&self) -> bool {
        self.finished_samples >= self.shot.quality.samples
    }

    pub(super) fn finished_share(&self) -> f32 {
        let samples = self.finished_samples as f32 + self.finished_rows as f32 / self.shot.rays.y as f32;
        samples / self.shot.quality.samples as f32
    }

    pub(super) fn smoothed(&mut self) -> [[TextureView; 2]; 2] {
        self.smoothed.get_or_insert_with(|| [(); 2].map(|()| buffers(&self.gpu, &self.shot))).clone()
    }

    /// `None` if the shot has no structure to draw.
    pub(super) fn layers(&mut self) -> Option<Layers> {
        let new = || Layers::new(&self.gpu, self.shot.size());
        (self.shot.scenery.layers() > 0).then(|| self.layers.get_or_insert_with(new).clone())
    }

    pub fn read_picture(&self) -> Result<RgbImage, RenderError> {
        let (texels, size) = (self.gpu.download(self.picture.texture())?, self.shot.size());
        Ok(RgbImage::from_fn(size.x, size.y, |x, y| {
            image::Rgb(std::array::from_fn(|channel| texels[4 * (y * size.x + x) as usize + channel]))
        }))
    }

    /// Before any smoothing, top row first.
    pub fn read_rays(&self) -> Result<Vec<Found>, RenderError> {
        Ok(bytemuck::pod_collect_to_vec(&self.gpu.download(self.extracted[0].texture())?))
    }
}
