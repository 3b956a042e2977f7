//! The render passes: their shaders, and a pipeline for each variant, compiled when first needed.
//!
//! Options are compile-time constants because a software adapter pays for both sides of a branch.
//! No branch or loop may hang on uniforms alone: Mesa 22's lavapipe would compile the shader at every draw, and leak it.

use super::canvas::{CELL_FORMAT, NORMAL_FORMAT, PICTURE_FORMAT, SCOUT_FORMAT, SHIFT_FORMAT, SURFACE_FORMAT};
use super::cells::Cells;
use super::layers::{self, GLASS_FORMAT, SOLID_FORMAT};
use super::{Gpu, Shot, strokes};
use crate::plan::{Amount, Mode, Normals, Reveal};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};
use wgpu::{BindingResource, BlendFactor};

macro_rules! shader {
    ($($topic:literal),+) => {
        concat!(include_str!("../../shaders/shot.wgsl"), $(include_str!(concat!("../../shaders/", $topic, ".wgsl"))),+)
    };
}

/// A pass that casts rays has two sources, so that an undeformed scan pays nothing for the mesh.
macro_rules! ray_shader {
    ($walks:expr, $($topic:literal),+) => {
        match $walks {
            true => shader!("sampling", "exposure", "ray", "cells", "boundary", "walk", $($topic),+),
            false => shader!("sampling", "exposure", "ray", "straight", $($topic),+),
        }
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pass {
    Scout,
    Extract,
    March,
    MarchBehindWall,
    Smooth { is_vertical: bool },
    Compose { blends: bool },
    Paint,
    Face,
    Outline,
    Mesh { is_glass: bool, is_cut: bool, is_capped: bool },
    Cap { is_glass: bool },
}

/// The values of a shader's `override` constants.
type Constants = Vec<(&'static str, u8)>;

impl Pass {
    fn casts_rays(self) -> bool {
        matches!(self, Self::Scout | Self::Extract | Self::March | Self::MarchBehindWall | Self::Face | Self::Outline)
    }

    fn walks(self, shot: &Shot) -> bool {
        self.casts_rays() && shot.warp.is_some()
    }

    pub fn source(self, walks: bool) -> &'static str {
        match self {
            Self::Scout => ray_shader!(walks, "scout"),
            Self::Extract => ray_shader!(walks, "extract"),
            Self::March | Self::MarchBehindWall => ray_shader!(walks, "layers", "medium", "march"),
            Self::Smooth { .. } => shader!("smooth"),
            Self::Compose { .. } => shader!("buffers", "mucosa", "layers", "structures", "compose"),
            Self::Face | Self::Outline => ray_shader!(walks, "layers", "cut"),
            Self::Mesh { .. } | Self::Cap { .. } => shader!("exposure", "layers", "mesh"),
            Self::Paint => shader!("buffers", "paint"),
        }
    }

    fn constants(self, shot: &Shot) -> Constants {
        let Shot { appearance, sampling, quality, mode, scenery, .. } = shot;
        let (cubic, normals) = (("CUBIC", quality.is_cubic.into()), ("NORMALS", appearance.normals as u8));
        let (adaptive, counts) =
            (("ADAPTIVE", sampling.is_adaptive.into()), ("COUNTS_SAMPLES", sampling.shows_heat_map.into()));
        let (fused, upsamples) =
            (("FUSED", shot.overlay.is_some().into()), ("UPSAMPLES", (shot.rays != shot.size()).into()));
        let shows = match mode {
            _ if sampling.shows_heat_map => 3,
            Mode::Endoscopy => (shot.medium.see_through > 0.0).into(),
            _ => 2,
        };
        let mut constants = match self {
            Self::Scout => vec![cubic],
            Self::Extract => {
                let bisections = ("BISECTIONS", if quality.samples > 1 || quality.is_cubic { 5 } else { 1 });
                vec![cubic, normals, adaptive, counts, bisections, ("SPAN", (appearance.amount == Amount::Span).into())]
            }
            Self::March => {
                let ends = ("ENDS_AT_SOLIDS", (scenery.layers() > 0 && *mode != Mode::Mip).into());
                let labels = ("LABELS", (!scenery.labelled.is_empty()).into());
                vec![cubic, adaptive, counts, fused, ends, labels, ("MODE", *mode as u8)]
            }
            Self::MarchBehindWall => vec![cubic, adaptive, fused],
            Self::Smooth { is_vertical } => {
                vec![("VERTICAL", is_vertical.into()), ("KIND", appearance.smoothing as u8)]
            }
            Self::Compose { .. } => vec![
                ("LOOK", appearance.look as u8),
                ("NORMALS_FROM_DEPTH", (appearance.normals == Normals::Depth).into()),
                ("UNCERTAINTY", appearance.shows_uncertainty.into()),
                ("SHOWS", shows),
                ("HAS_SHIFTS", (shot.warp.is_some() && *mode == Mode::Endoscopy).into()),
                ("LAYERS", scenery.layers()),
                ("SHOWS_RISK", (!scenery.at_risk.is_empty()).into()),
                ("IS_PROJECTION", (*mode == Mode::Mip).into()),
                upsamples,
            ],
            Self::Paint => vec![upsamples],
            Self::Face | Self::Outline => vec![("CUBIC", 0), adaptive],
            Self::Mesh { is_glass, .. } => vec![("GLASS", [1, 2, 2, 3][*mode as usize] * u8::from(is_glass))],
            Self::Cap { is_glass } => vec![("GLASS", is_glass.into())],
        };
        let is_cut = match self {
            Self::Mesh { is_cut, .. } => is_cut,
            _ => matches!(self, Self::Extract | Self::March | Self::Face | Self::Outline | Self::Cap { .. }),
        };
        if is_cut {
            let is_ghost = scenery.reveal == Reveal::Ghost;
            constants.extend([("EXPOSURES", scenery.exposures.len() as u8), ("IS_GHOST", is_ghost.into())]);
        }
        if self.casts_rays() {
            constants.push(("CLIPS", shot.clipping.cuts().next().is_some().into()));
        }
        if let Some(warp) = shot.warp.as_ref().filter(|_| self.walks(shot)) {
            constants.push(("VACATES", warp.leaves_room().into()));
        }
        constants.push(("DISTORTS", (shot.lens.straightness < 1.0).into()));
        constants
    }

    fn targets(self, walks: bool) -> Vec<Option<wgpu::ColorTargetState>> {
        let plain = |formats: &[wgpu::TextureFormat]| formats.iter().map(|&format| Some(format.into())).collect();
        let blended = |src_factor, dst_factor| {
            let color = wgpu::BlendComponent { src_factor, dst_factor, operation: wgpu::BlendOperation::Add };
            let blend = Some(wgpu::BlendState { color, alpha: wgpu::BlendComponent::OVER });
            vec![Some(wgpu::ColorTargetState { blend, ..PICTURE_FORMAT.into() })]
        };
        match self {
            Self::Face | Self::Mesh { is_glass: false, .. } | Self::Cap { is_glass: false } => plain(&[SOLID_FORMAT]),
            Self::Mesh { .. } | Self::Cap { .. } => {
                let sum = wgpu::BlendComponent { dst_factor: BlendFactor::One, ..wgpu::BlendComponent::REPLACE };
                let blend = Some(wgpu::BlendState { color: sum, alpha: sum });
                vec![Some(wgpu::ColorTargetState { blend, ..GLASS_FORMAT.into() })]
            }
            Self::Scout if walks => plain(&[SCOUT_FORMAT, CELL_FORMAT]),
            Self::Extract if walks => plain(&[SURFACE_FORMAT, NORMAL_FORMAT, SHIFT_FORMAT]),
            Self::Scout => plain(&[SCOUT_FORMAT]),
            Self::Extract | Self::Smooth { .. } => plain(&[SURFACE_FORMAT, NORMAL_FORMAT]),
            Self::March => plain(&[SURFACE_FORMAT, NORMAL_FORMAT, PICTURE_FORMAT]),
            Self::MarchBehindWall | Self::Compose { blends: false } => plain(&[PICTURE_FORMAT]),
            Self::Compose { blends: true } => blended(BlendFactor::Constant, BlendFactor::OneMinusConstant),
            Self::Paint | Self::Outline => blended(BlendFactor::SrcAlpha, BlendFactor::OneMinusSrcAlpha),
        }
    }

    fn compile(self, device: &wgpu::Device, constants: &Constants, walks: bool) -> wgpu::RenderPipeline {
        let source = wgpu::ShaderSource::Wgsl(self.source(walks).into());
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let constants = &constants.iter().map(|&(name, value)| (name, value.into())).collect::<Vec<_>>();
        let compilation_options = wgpu::PipelineCompilationOptions { constants, ..Default::default() };
        let fragment_entry = match self {
            Self::Scout => Some(if walks { "scout_deformed" } else { "scout" }),
            Self::Extract => Some(if walks { "extract_deformed" } else { "extract" }),
            Self::March => Some("march"),
            Self::MarchBehindWall => Some("march_behind_wall"),
            Self::Face => Some("face"),
            Self::Outline => Some("outline"),
            Self::Mesh { .. } => Some("mesh"),
            Self::Cap { .. } => Some("cap"),
            _ => None,
        };
        let topology = match self {
            Self::Paint => wgpu::PrimitiveTopology::TriangleStrip,
            _ => wgpu::PrimitiveTopology::TriangleList,
        };
        let (entry, buffers) = match self {
            Self::Paint => ("segment_bounds", &[Some(strokes::LAYOUT)][..]),
            Self::Mesh { .. } => ("mesh_corner", &layers::BUFFERS[..]),
            Self::Cap { .. } => ("cap_corner", &layers::BUFFERS[..1]),
            _ => ("whole_picture", &[][..]),
        };
        device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(&format!("{self:?}")),
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: Some(entry),
                compilation_options: compilation_options.clone(),
                buffers,
            },
            primitive: wgpu::PrimitiveState { topology, ..Default::default() },
            depth_stencil: layers::tests(self),
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: fragment_entry,
                compilation_options,
                targets: &self.targets(walks),
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

#[derive(Clone)]
pub struct Passes {
    gpu: Gpu,
    pub cells: Cells,
    pipelines: Arc<Mutex<HashMap<(Pass, Constants), wgpu::RenderPipeline>>>,
}

impl Passes {
    pub fn new(gpu: &Gpu) -> Self {
        Self { gpu: gpu.clone(), cells: Cells::default(), pipelines: Arc::default() }
    }

    /// Begins a pass over some rows of `targets`, with `bindings` numbered from 0.
    pub fn begin<'a>(
        &self,
        encoder: &'a mut wgpu::CommandEncoder,
        (pass, shot): (Pass, &Shot),
        bindings: &[BindingResource<'_>],
        targets: &[wgpu::TextureView],
        rows: Range<u32>,
    ) -> wgpu::RenderPass<'a> {
        let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
        let attach =
            |view| Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops });
        let color_attachments = &targets.iter().map(attach).collect::<Vec<_>>();
        let mut begun =
            encoder.begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments, ..Default::default() });
        self.set(&mut begun, (pass, shot), bindings);
        begun.set_scissor_rect(0, rows.start, targets[0].texture().width(), rows.end - rows.start);
        begun
    }

    pub fn set(&self, begun: &mut wgpu::RenderPass<'_>, (pass, shot): (Pass, &Shot), bindings: &[BindingResource<'_>]) {
        let (gpu, walks) = (&self.gpu, pass.walks(shot));
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let pipeline = pipelines
            .entry((pass, pass.constants(shot)))
            .or_insert_with_key(|key| pass.compile(&gpu.device, &key.1, walks));
        begun.set_pipeline(pipeline);
        begun.set_bind_group(0, &gpu.bind_group(&pipeline.get_bind_group_layout(0), bindings), &[]);
        if let Some(mesh) = self.cells.bindings().filter(|_| walks) {
            begun.set_bind_group(1, &gpu.bind_group(&pipeline.get_bind_group_layout(1), &mesh), &[]);
        }
    }
}
