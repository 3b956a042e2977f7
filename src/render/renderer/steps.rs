//! Records each pass with what it reads and writes.

use super::Renderer;
use crate::plan::{Drawings, Mode, Reveal, Smoothing};
use crate::render::gpu::describe;
use crate::render::integrals::{BINS, Integrals};
use crate::render::layers::{Layers, Sources};
use crate::render::leaps::Sought;
use crate::render::passes::Pass;
use crate::render::regions::Region;
use crate::render::scenery::LayerView;
use crate::render::{Canvas, Shot, strokes};
use std::ops::Range;
use std::slice::from_ref;
use wgpu::BindingResource::{Sampler, TextureView as View};
use wgpu::{CommandEncoder, TextureDimension, TextureFormat, TextureView};

impl Renderer {
    fn leaps_to_wall(&mut self, shot: &Shot) -> TextureView {
        let sought = Sought::values(shot.tissue.secretion_from(), i16::MAX.into());
        self.leaps.texture(&self.gpu, &self.scan.volume, &shot.sampling, sought, None)
    }

    /// A binding must be filled even where the shader's constants leave it unread.
    fn region_or_any<'a>(&'a self, region: &'a Option<Region>) -> wgpu::BindingResource<'a> {
        View(region.as_ref().map_or(&self.scan.voxels, |region| &region.texture))
    }

    pub(super) fn draw_layer(
        &self,
        encoder: &mut CommandEncoder,
        canvas: &Canvas,
        uniforms: &wgpu::Buffer,
        (layers, is_glass): (&Layers, bool),
    ) {
        let uniforms = uniforms.as_entire_binding();
        let sources = Sources {
            mesh: [uniforms.clone(), View(&canvas.extracted[0]), View(&canvas.gathered)],
            scan: [uniforms, View(&self.scan.voxels), Sampler(&self.clamped)],
        };
        self.meshes.draw((&self.gpu, &self.passes, encoder), (&canvas.shot, layers, is_glass), &sources);
    }

    pub(super) fn extract(
        &mut self,
        encoder: &mut CommandEncoder,
        canvas: &Canvas,
        uniforms: &wgpu::Buffer,
        rows: Range<u32>,
    ) {
        let (leaps, shot, scan) = (self.leaps_to_wall(&canvas.shot), &canvas.shot, &self.scan);
        let (voxels, gradients, scouted) = (View(&scan.voxels), View(&scan.gradients), View(&canvas.scouted));
        let mut bindings =
            vec![uniforms.as_entire_binding(), voxels, Sampler(&self.clamped), View(&leaps), gradients, scouted];
        let (mut scouted, mut extracted) = (vec![canvas.scouted.clone()], canvas.extracted.to_vec());
        if let Some([cells, shifts]) = &canvas.walked {
            bindings.push(View(cells));
            scouted.push(cells.clone());
            extracted.push(shifts.clone());
        }
        if shot.sampling.is_adaptive && (canvas.finished_samples, rows.start) == (0, 0) {
            let all = 0..canvas.scouted.texture().height();
            self.passes.begin(encoder, (Pass::Scout, shot), &bindings[..4], &scouted, all).draw(0..3, 0..1);
        }
        self.passes.begin(encoder, (Pass::Extract, shot), &bindings, &extracted, rows).draw(0..3, 0..1);
    }

    pub(super) fn march(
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
    pub(super) fn smooth(
        &self,
        encoder: &mut CommandEncoder,
        canvas: &mut Canvas,
        uniforms: &wgpu::Buffer,
    ) -> [TextureView; 2] {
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

    pub(super) fn compose(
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
            View(canvas.walked.as_ref().map_or(&self.mucosa, |walked| &walked[1])),
        ];
        let (shot, share) = (&canvas.shot, 1.0 / f64::from(canvas.finished_samples + 1));
        let pass = (Pass::Compose { blends: shot.quality.samples > 1 }, shot);
        let mut pass = self.passes.begin(encoder, pass, &bindings, from_ref(&canvas.shaded), 0..shot.size().y);
        pass.set_blend_constant(wgpu::Color { r: share, g: share, b: share, a: share });
        pass.draw(0..3, 0..1);
    }

    fn outline(&mut self, encoder: &mut CommandEncoder, canvas: &Canvas, uniforms: &wgpu::Buffer) {
        let (leaps, shot, scan) = (self.leaps_to_wall(&canvas.shot), &canvas.shot, &self.scan);
        let [first, end] = match shot.lens.straightness < 1.0 {
            true => [glam::UVec2::ZERO, shot.size()],
            false => LayerView::of(&shot.lens).around_windows(&shot.scenery),
        };
        if first.cmplt(end).all() {
            let bindings = [
                uniforms.as_entire_binding(),
                View(&scan.voxels),
                Sampler(&self.clamped),
                View(&leaps),
                View(&scan.gradients),
            ];
            let mut pass =
                self.passes.begin(encoder, (Pass::Outline, shot), &bindings, from_ref(&canvas.picture), first.y..end.y);
            pass.set_scissor_rect(first.x, first.y, end.x - first.x, end.y - first.y);
            pass.draw(0..3, 0..1);
        }
    }

    pub(super) fn paint(
        &mut self,
        encoder: &mut CommandEncoder,
        canvas: &Canvas,
        drawings: &Drawings,
        uniforms: &wgpu::Buffer,
    ) {
        let (shaded, picture, [surfaces, normals]) =
            (canvas.shaded.texture(), canvas.picture.texture(), &canvas.extracted);
        encoder.copy_texture_to_texture(shaded.as_image_copy(), picture.as_image_copy(), shaded.size());
        if canvas.shot.scenery.reveal == Reveal::Ghost {
            self.outline(encoder, canvas, uniforms);
        }
        let segments = strokes::segments(&drawings.shown_by(canvas.shot.warp.as_deref()), &canvas.shot.lens);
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
