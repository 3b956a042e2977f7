//! Runs the passes in turn (Kubisch 2007): solid structures, rays, smoothing, glass, composition, then strokes.

mod steps;

use super::layers::Meshes;
use super::leaps::Leaps;
use super::passes::Passes;
use super::regions::Region;
use super::scan_textures::ScanTextures;
use super::uniforms::Uniforms;
use super::{Canvas, Fused, Gpu, RenderError, Shot, mucosa};
use crate::plan::{Drawings, Mode, Plan, Transfer};
use crate::volume::Volume;
use std::time::Instant;
use wgpu::TextureView;

/// A band aims at this, which is far below the two seconds after which Windows resets a busy GPU.
const BAND_SECONDS: f32 = 0.25;
const FIRST_BAND_RAYS: u32 = 1 << 15;

/// Cheap to clone; a clone can draw on another thread.
#[derive(Clone)]
pub struct Renderer {
    pub gpu: Gpu,
    scan: ScanTextures,
    fused: Option<Fused>,
    leaps: Leaps,
    integrals: Option<(Transfer, TextureView)>,
    meshes: Meshes,
    labels: Option<Region>,
    risk: Option<Region>,
    passes: Passes,
    mucosa: TextureView,
    colour_tables: TextureView,
    clamped: wgpu::Sampler,
    repeating: wgpu::Sampler,
    /// How many rays fit a band, and the kind of shot that this was measured on.
    band: Option<((Mode, bool), u32)>,
}

impl Renderer {
    pub fn new(gpu: &Gpu, volume: &Volume) -> Result<Self, RenderError> {
        Ok(Self {
            gpu: gpu.clone(),
            scan: ScanTextures::new(gpu, volume)?,
            fused: None,
            leaps: Leaps::default(),
            integrals: None,
            band: None,
            meshes: Meshes::default(),
            labels: None,
            risk: None,
            passes: Passes::new(gpu),
            mucosa: mucosa::texture(gpu),
            colour_tables: mucosa::colour_tables(gpu),
            clamped: gpu.clamped_sampler(),
            repeating: gpu.repeating_sampler(),
        })
    }

    /// What the pictures show, which is what collision and picking must go by.
    pub fn volume(&self) -> &Volume {
        &self.scan.volume
    }

    /// Deforms `volume` as the plan says. Pictures go by their shots.
    pub fn pose(&mut self, plan: &Plan) {
        self.scan.volume.warp = plan.deformation.warp();
    }

    /// The adapter cannot take a scan as it is, so a coarser copy is shown.
    pub fn is_reduced(&self) -> bool {
        self.scan.is_reduced || self.fused.as_ref().is_some_and(|fused| fused.is_reduced)
    }

    pub fn without_specks(&self, threshold: f32) -> Result<Self, RenderError> {
        Ok(Self { scan: self.scan.without_specks(&self.gpu, threshold)?, leaps: Leaps::default(), ..self.clone() })
    }

    /// With voxels of its own, from which the plan's rehearsal is cut.
    pub fn carved(&self, plan: &Plan) -> Result<Self, RenderError> {
        let mut carved = Self { scan: self.scan.for_carving(&self.gpu)?, ..self.clone() };
        carved.recarve(plan).map(|_| carved)
    }

    /// Catches up with the plan's rehearsal, as do its clones' textures. True if that changed anything.
    pub fn recarve(&mut self, plan: &Plan) -> Result<bool, RenderError> {
        let has_changed = self.scan.carve(&self.gpu, plan.rehearsal.balls(), plan.tissue.wall)?;
        if has_changed {
            self.leaps = Leaps::default();
        }
        Ok(has_changed)
    }

    pub fn fuse(&mut self, fused: Option<Fused>) {
        self.fused = fused;
        self.leaps.forget();
    }

    /// Draws the whole shot and waits for it. `goes_on` is asked between bands, and told the share that is done.
    pub fn finish(
        &mut self,
        canvas: &mut Canvas,
        drawings: &Drawings,
        goes_on: &dyn Fn(f32) -> bool,
    ) -> Result<(), RenderError> {
        let kind = (canvas.shot.mode, canvas.shot.quality.is_cubic);
        while !canvas.is_finished() {
            let rays = self.band.filter(|band| band.0 == kind).map_or(FIRST_BAND_RAYS, |band| band.1);
            let (began, cast) = (Instant::now(), self.advance(canvas, drawings, rays));
            self.gpu.wait()?;
            let fitting = (cast as f32 * BAND_SECONDS / began.elapsed().as_secs_f32()) as u32;
            self.band = Some((kind, fitting.clamp(rays / 4, rays.saturating_mul(3)).max(FIRST_BAND_RAYS / 8)));
            goes_on(canvas.finished_share()).then_some(()).ok_or(RenderError::Cancelled)?;
        }
        Ok(())
    }

    /// Casts about `rays` more rays, and renews the picture if that completes a sample.
    /// Returns how many it cast, without waiting for them.
    pub fn advance(&mut self, canvas: &mut Canvas, drawings: &Drawings, rays: u32) -> u32 {
        let (shot, size, layers) = (canvas.shot.clone(), canvas.shot.rays, canvas.layers());
        self.meshes.keep(&self.gpu, &shot.scenery.surfaces);
        Region::keep_labels(&mut self.labels, &self.gpu, &shot.scenery.labelled, &self.scan.volume);
        Region::keep_risk(&mut self.risk, &self.gpu, &shot.scenery.at_risk);
        let rows = canvas.finished_rows..size.y.min(canvas.finished_rows.saturating_add(rays.div_ceil(size.x).max(1)));
        let of_rays =
            self.uniforms(&Shot { lens: shot.lens.resized(size.as_vec2()), ..shot.clone() }, canvas.finished_samples);
        let of_pixels =
            if size == shot.size() { of_rays.clone() } else { self.uniforms(&shot, canvas.finished_samples) };
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        shot.warp.iter().for_each(|warp| self.passes.cells.keep(&self.gpu, &mut encoder, warp));
        if let Some(layers) = layers.as_ref().filter(|_| rows.start == 0) {
            self.draw_layer(&mut encoder, canvas, &of_pixels, (layers, false));
        }
        if shot.mode == Mode::Endoscopy {
            self.extract(&mut encoder, canvas, &of_rays, rows.clone());
        }
        if shot.mode != Mode::Endoscopy || shot.medium.see_through > 0.0 {
            self.march(&mut encoder, (canvas, layers.as_ref()), &of_rays, rows.clone());
        }
        canvas.finished_rows = rows.end % size.y;
        if canvas.finished_rows == 0 {
            if let Some(layers) = layers.as_ref().filter(|_| shot.scenery.layers() == 2) {
                self.draw_layer(&mut encoder, canvas, &of_pixels, (layers, true));
            }
            let buffers = self.smooth(&mut encoder, canvas, &of_rays);
            self.compose(&mut encoder, (canvas, layers.as_ref()), &of_pixels, &buffers);
            canvas.finished_samples += 1;
            self.paint(&mut encoder, canvas, drawings, &of_pixels);
        }
        self.gpu.submit(Some(encoder));
        rows.len() as u32 * size.x
    }

    /// Shows changed drawings without casting a ray.
    pub fn repaint(&mut self, canvas: &Canvas, drawings: &Drawings) {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        canvas.shot.warp.iter().for_each(|warp| self.passes.cells.keep(&self.gpu, &mut encoder, warp));
        self.paint(&mut encoder, canvas, drawings, &self.uniforms(&canvas.shot, canvas.shot.quality.samples));
        self.gpu.submit(Some(encoder));
    }

    fn uniforms(&self, shot: &Shot, sample: u32) -> wgpu::Buffer {
        // While a fused scan is still being read, nothing of it shows.
        let shot = Shot { overlay: shot.overlay.filter(|_| self.fused.is_some()), ..shot.clone() };
        let [labels, risk] = [&self.labels, &self.risk].map(|region| region.as_ref().map(|region| &region.grid));
        let uniforms =
            Uniforms::new(&shot, self.volume(), [self.fused.as_ref().map(|it| it.volume.grid()), labels, risk], sample);
        self.gpu.buffer(wgpu::BufferUsages::UNIFORM, bytemuck::bytes_of(&uniforms))
    }
}
