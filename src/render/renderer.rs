//! Runs the passes in turn (Kubisch 2007): solid structures, rays, smoothing, glass, composition, then strokes.

use super::gpu::describe;
use super::integrals::{BINS, Integrals};
use super::layers::{Layers, Meshes, Sources};
use super::leaps::{Leaps, Sought};
use super::passes::{Pass, Passes};
use super::regions::Region;
use super::scan_textures::ScanTextures;
use super::uniforms::Uniforms;
use super::{Canvas, Fused, Gpu, RenderError, Shot, mucosa, strokes};
use crate::plan::{Drawings, Mode, Plan, Smoothing, Transfer};
use crate::volume::Volume;
use std::ops::Range;
use std::slice::from_ref;
use std::time::Instant;
use wgpu::BindingResource::{Sampler, TextureView as View};
use wgpu::{CommandEncoder, TextureDimension, TextureFormat, TextureView};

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
    pub fn repaint(&self, canvas: &Canvas, drawings: &Drawings) {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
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

    fn leaps_to_wall(&mut self, shot: &Shot) -> TextureView {
        let sought = Sought::values(shot.tissue.secretion_from(), i16::MAX.into());
        self.leaps.texture(&self.gpu, &self.scan.volume, &shot.sampling, sought, None)
    }

    /// A binding must be filled even where the shader's constants leave it unread.
    fn region_or_any<'a>(&'a self, region: &'a Option<Region>) -> wgpu::BindingResource<'a> {
        View(region.as_ref().map_or(&self.scan.voxels, |region| &region.texture))
    }

    fn draw_layer(
        &mut self,
        encoder: &mut CommandEncoder,
        canvas: &Canvas,
        uniforms: &wgpu::Buffer,
        (layers, is_glass): (&Layers, bool),
    ) {
        let is_outlined = is_glass && canvas.shot.scenery.reveal == crate::plan::Reveal::Ghost;
        let (leaps, scan) = (is_outlined.then(|| self.leaps_to_wall(&canvas.shot)), &self.scan);
        let (uniforms, leaps) = (uniforms.as_entire_binding(), View(leaps.as_ref().unwrap_or(&scan.voxels)));
        let sources = Sources {
            mesh: [uniforms.clone(), View(&canvas.extracted[0]), View(&canvas.gathered)],
            scan: [uniforms, View(&scan.voxels), Sampler(&self.clamped), leaps, View(&scan.gradients)],
        };
        self.meshes.draw((&self.gpu, &self.passes, encoder), (&canvas.shot, layers, is_glass), &sources);
    }

    fn extract(&mut self, encoder: &mut CommandEncoder, canvas: &Canvas, uniforms: &wgpu::Buffer, rows: Range<u32>) {
        let (leaps, shot, scan) = (self.leaps_to_wall(&canvas.shot), &canvas.shot, &self.scan);
        let (voxels, gradients, scouted) = (View(&scan.voxels), View(&scan.gradients), View(&canvas.scouted));
        let bindings = [uniforms.as_entire_binding(), voxels, Sampler(&self.clamped), View(&leaps), gradients, scouted];
        if shot.sampling.is_adaptive && (canvas.finished_samples, rows.start) == (0, 0) {
            let all = 0..canvas.scouted.texture().height();
            self.passes
                .begin(encoder, (Pass::Scout, shot), &bindings[..4], from_ref(&canvas.scouted), all)
                .draw(0..3, 0..1);
        }
        self.passes.begin(encoder, (Pass::Extract, shot), &bindings, &canvas.extracted, rows).draw(0..3, 0..1);
    }

    fn march(
        &mut self,
        encoder: &mut CommandEncoder,
        (canvas, layers): (&Canvas, Option<&Layers>),
        uniforms: &wgpu::Buffer,
        rows: Range<u32>,
    ) {
        let (shot, scan, transfer) = (&canvas.shot, &self.scan, canvas.shot.medium.transfer);
        let sought = match shot.mode {
            Mode::Endoscopy | Mode::Volume => Sought::Opacity(transfer, shot.sampling.homogeneous_slope),
            Mode::Surface => Sought::values(shot.tissue.wall, shot.tissue.wall),
            Mode::Mip => Sought::Brightness(shot.medium.window),
        };
        let partner =
            self.fused.as_ref().zip(shot.overlay).map(|(fused, overlay)| (&fused.volume, overlay.window.lowest()));
        let leaps = self.leaps.texture(&self.gpu, &scan.volume, &shot.sampling, sought, partner);
        self.integrals.take_if(|known| known.0 != transfer);
        let (_, integrals) = self.integrals.get_or_insert_with(|| {
            let descriptor = describe("integrals", TextureFormat::Rgba32Float, TextureDimension::D2, [BINS, 1, 1]);
            let sums = Integrals::new(&transfer, &scan.volume.description.levels).sums;
            (transfer, self.gpu.upload(&descriptor, bytemuck::cast_slice(&sums)))
        });
        let integrals = &integrals.clone();
        let bindings = [
            uniforms.as_entire_binding(),
            View(&scan.voxels),
            Sampler(&self.clamped),
            View(&leaps),
            View(&scan.gradients),
            View(integrals),
            View(self.fused.as_ref().map_or(&scan.voxels, |fused| &fused.voxels)),
            self.region_or_any(&self.labels),
            View(match shot.mode {
                Mode::Endoscopy => &canvas.extracted[0],
                _ => layers.map_or(&self.mucosa, |layers| &layers.solid),
            }),
        ];
        let targets = [&canvas.extracted[..], from_ref(&canvas.gathered)].concat();
        let (pass, targets) = match shot.mode {
            Mode::Endoscopy => (Pass::MarchBehindWall, &targets[2..]),
            _ => (Pass::March, &targets[..]),
        };
        self.passes.begin(encoder, (pass, shot), &bindings, targets, rows).draw(0..3, 0..1);
    }

    /// Returns the buffers to compose from.
    fn smooth(&self, encoder: &mut CommandEncoder, canvas: &mut Canvas, uniforms: &wgpu::Buffer) -> [TextureView; 2] {
        let (shot, mut buffers) = (canvas.shot.clone(), canvas.extracted.clone());
        if shot.appearance.smoothing != Smoothing::Off && shot.mode == Mode::Endoscopy {
            for (is_vertical, targets) in [false, true].into_iter().zip(canvas.smoothed()) {
                let bindings = [uniforms.as_entire_binding(), View(&buffers[0]), View(&buffers[1])];
                self.passes
                    .begin(encoder, (Pass::Smooth { is_vertical }, &shot), &bindings, &targets, 0..shot.rays.y)
                    .draw(0..3, 0..1);
                buffers = targets;
            }
        }
        buffers
    }

    fn compose(
        &self,
        encoder: &mut CommandEncoder,
        (canvas, layers): (&Canvas, Option<&Layers>),
        uniforms: &wgpu::Buffer,
        buffers: &[TextureView; 2],
    ) {
        let bindings = [
            uniforms.as_entire_binding(),
            View(&buffers[0]),
            View(&buffers[1]),
            Sampler(&self.clamped),
            View(&self.mucosa),
            Sampler(&self.repeating),
            View(&self.colour_tables),
            View(&self.scan.slice_blur),
            View(&canvas.gathered),
            View(layers.map_or(&self.mucosa, |layers| &layers.solid)),
            View(layers.map_or(&self.mucosa, |layers| &layers.glass)),
            self.region_or_any(&self.risk),
        ];
        let (shot, share) = (&canvas.shot, 1.0 / f64::from(canvas.finished_samples + 1));
        let pass = (Pass::Compose { blends: shot.quality.samples > 1 }, shot);
        let mut pass = self.passes.begin(encoder, pass, &bindings, from_ref(&canvas.shaded), 0..shot.size().y);
        pass.set_blend_constant(wgpu::Color { r: share, g: share, b: share, a: share });
        pass.draw(0..3, 0..1);
    }

    fn paint(&self, encoder: &mut CommandEncoder, canvas: &Canvas, drawings: &Drawings, uniforms: &wgpu::Buffer) {
        let (shaded, picture, [surfaces, normals]) =
            (canvas.shaded.texture(), canvas.picture.texture(), &canvas.extracted);
        encoder.copy_texture_to_texture(shaded.as_image_copy(), picture.as_image_copy(), shaded.size());
        let segments = strokes::segments(drawings, &canvas.shot.lens);
        if !segments.is_empty() {
            let instances = self.gpu.buffer(wgpu::BufferUsages::VERTEX, bytemuck::cast_slice(&segments));
            let bindings = [uniforms.as_entire_binding(), View(surfaces), View(normals), Sampler(&self.clamped)];
            let mut pass = self.passes.begin(
                encoder,
                (Pass::Paint, &canvas.shot),
                &bindings,
                from_ref(&canvas.picture),
                0..shaded.height(),
            );
            pass.set_vertex_buffer(0, instances.slice(..));
            pass.draw(0..4, 0..segments.len() as u32);
        }
    }
}
