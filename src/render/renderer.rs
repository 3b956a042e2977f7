//! The endoscopic renderer (Kubisch 2007): extraction, smoothing, deferred composition, then strokes.

use super::passes::{Pass, Passes};
use super::scan_textures::ScanTextures;
use super::uniforms::Uniforms;
use super::{Canvas, Gpu, RenderError, mucosa, strokes};
use crate::plan::{Amount, Drawings, Normals, Smoothing};
use crate::volume::Volume;
use wgpu::BindingResource::{Sampler, TextureView as View};

/// A band of this many rays stays far below the two seconds after which Windows resets a busy GPU.
const RAYS_AT_ONCE: u32 = 1 << 18;

/// Cheap to clone; a clone can draw on another thread.
#[derive(Clone)]
pub struct Renderer {
    pub gpu: Gpu,
    volume: Volume,
    scan: ScanTextures,
    passes: Passes,
    mucosa: wgpu::TextureView,
    colour_tables: wgpu::TextureView,
    clamped: wgpu::Sampler,
    repeating: wgpu::Sampler,
}

impl Renderer {
    pub fn new(gpu: &Gpu, volume: &Volume) -> Result<Self, RenderError> {
        let sampler = |mode, mipmap_filter| {
            gpu.device.create_sampler(&wgpu::SamplerDescriptor {
                address_mode_u: mode,
                address_mode_v: mode,
                address_mode_w: mode,
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                mipmap_filter,
                ..Default::default()
            })
        };
        Ok(Self {
            gpu: gpu.clone(),
            volume: volume.clone(),
            scan: ScanTextures::new(gpu, volume)?,
            passes: Passes::new(gpu),
            mucosa: mucosa::texture(gpu),
            colour_tables: mucosa::colour_tables(gpu),
            clamped: sampler(wgpu::AddressMode::ClampToEdge, wgpu::MipmapFilterMode::Nearest),
            repeating: sampler(wgpu::AddressMode::Repeat, wgpu::MipmapFilterMode::Linear),
        })
    }

    /// What the pictures show, which is what collision and picking must go by.
    pub fn volume(&self) -> &Volume {
        &self.volume
    }

    pub fn without_specks(&self, threshold: f32) -> Result<Self, RenderError> {
        let volume = self.volume.without_specks(threshold);
        Ok(Self { scan: self.scan.with_voxels_of(&self.gpu, &volume)?, volume, ..self.clone() })
    }

    /// Draws the whole shot and waits for it. `goes_on` is asked between bands.
    pub fn finish(
        &mut self,
        canvas: &mut Canvas,
        drawings: &Drawings,
        goes_on: &dyn Fn() -> bool,
    ) -> Result<(), RenderError> {
        while !canvas.is_finished() {
            self.advance(canvas, drawings, RAYS_AT_ONCE);
            self.gpu.wait()?;
            goes_on().then_some(()).ok_or(RenderError::Cancelled)?;
        }
        Ok(())
    }

    /// Casts about `rays` more rays, and renews the picture if that completes a sample.
    /// Returns how many it cast, without waiting for them.
    pub fn advance(&mut self, canvas: &mut Canvas, drawings: &Drawings, rays: u32) -> u32 {
        let (shot, size) = (canvas.shot, canvas.shot.size());
        let rows = canvas.finished_rows..size.y.min(canvas.finished_rows + rays.div_ceil(size.x).max(1));
        let uniforms = self.uniforms(canvas, canvas.finished_samples);
        let leaps = self.scan.leaps(&self.gpu, &self.volume, shot.tissue.secretion_from());
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        let pass = Pass::Extract {
            is_cubic: shot.quality.is_cubic,
            normals: shot.appearance.normals as u8,
            is_span: shot.appearance.amount == Amount::Span,
        };
        let (voxels, gradients) = (View(&self.scan.voxels), View(&self.scan.gradients));
        let bindings = [uniforms.as_entire_binding(), voxels, gradients, Sampler(&self.clamped), View(&leaps)];
        self.passes.begin(&mut encoder, pass, &bindings, &canvas.extracted, rows.clone()).draw(0..3, 0..1);
        canvas.finished_rows = rows.end % size.y;
        if canvas.finished_rows == 0 {
            self.compose(&mut encoder, canvas, &uniforms);
            canvas.finished_samples += 1;
            self.paint(&mut encoder, canvas, drawings, &uniforms);
        }
        self.gpu.queue.submit([encoder.finish()]);
        rows.len() as u32 * size.x
    }

    /// Shows changed drawings without casting a ray.
    pub fn repaint(&self, canvas: &Canvas, drawings: &Drawings) {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        self.paint(&mut encoder, canvas, drawings, &self.uniforms(canvas, canvas.shot.quality.samples));
        self.gpu.queue.submit([encoder.finish()]);
    }

    fn uniforms(&self, canvas: &Canvas, sample: u32) -> wgpu::Buffer {
        self.gpu
            .buffer(wgpu::BufferUsages::UNIFORM, bytemuck::bytes_of(&Uniforms::new(&canvas.shot, &self.volume, sample)))
    }

    fn compose(&self, encoder: &mut wgpu::CommandEncoder, canvas: &mut Canvas, uniforms: &wgpu::Buffer) {
        let (appearance, rows) = (canvas.shot.appearance, 0..canvas.shot.size().y);
        let mut buffers = canvas.extracted.clone();
        if appearance.smoothing != Smoothing::Off {
            for (is_vertical, targets) in [false, true].into_iter().zip(canvas.smoothed()) {
                let pass = Pass::Smooth { is_vertical, kind: appearance.smoothing as u8 };
                let bindings = [uniforms.as_entire_binding(), View(&buffers[0]), View(&buffers[1])];
                self.passes.begin(encoder, pass, &bindings, &targets, rows.clone()).draw(0..3, 0..1);
                buffers = targets;
            }
        }
        let pass = Pass::Compose {
            look: appearance.look as u8,
            normals_from_depth: appearance.normals == Normals::Depth,
            uncertainty: appearance.shows_uncertainty,
            blends: canvas.shot.quality.samples > 1,
        };
        let bindings = [
            uniforms.as_entire_binding(),
            View(&buffers[0]),
            View(&buffers[1]),
            View(&self.mucosa),
            Sampler(&self.repeating),
            View(&self.colour_tables),
            View(&self.scan.slice_blur),
        ];
        let mut pass = self.passes.begin(encoder, pass, &bindings, std::slice::from_ref(&canvas.shaded), rows);
        let share = 1.0 / f64::from(canvas.finished_samples + 1);
        pass.set_blend_constant(wgpu::Color { r: share, g: share, b: share, a: share });
        pass.draw(0..3, 0..1);
    }

    fn paint(&self, encoder: &mut wgpu::CommandEncoder, canvas: &Canvas, drawings: &Drawings, uniforms: &wgpu::Buffer) {
        let (shaded, picture) = (canvas.shaded.texture(), canvas.picture.texture());
        encoder.copy_texture_to_texture(shaded.as_image_copy(), picture.as_image_copy(), shaded.size());
        let segments = strokes::segments(drawings, &canvas.shot.lens);
        if !segments.is_empty() {
            let instances = self.gpu.buffer(wgpu::BufferUsages::VERTEX, bytemuck::cast_slice(&segments));
            let bindings = [uniforms.as_entire_binding(), View(&canvas.extracted[0]), View(&canvas.extracted[1])];
            let mut pass = self.passes.begin(
                encoder,
                Pass::Paint,
                &bindings,
                std::slice::from_ref(&canvas.picture),
                0..shaded.height(),
            );
            pass.set_vertex_buffer(0, instances.slice(..));
            pass.draw(0..4, 0..segments.len() as u32);
        }
    }
}
