//! The render passes: their shaders, and a pipeline for each variant, compiled when first needed.
//!
//! Options are compile-time constants because a software adapter pays for both sides of a branch.

use super::canvas::{NORMAL_FORMAT, PICTURE_FORMAT, SURFACE_FORMAT};
use super::{Gpu, strokes};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};
use wgpu::{BindingResource, BlendFactor};

macro_rules! shader {
    ($($topic:literal),+) => {
        concat!(include_str!("../../shaders/shot.wgsl"), $(include_str!(concat!("../../shaders/", $topic, ".wgsl"))),+)
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pass {
    Extract { is_cubic: bool, normals: u8, is_span: bool },
    Smooth { is_vertical: bool, kind: u8 },
    Compose { look: u8, normals_from_depth: bool, uncertainty: bool, blends: bool },
    Paint,
}

impl Pass {
    pub fn source(self) -> &'static str {
        match self {
            Self::Extract { .. } => shader!("sampling", "extract"),
            Self::Smooth { .. } => shader!("smooth"),
            Self::Compose { .. } => shader!("mucosa", "compose"),
            Self::Paint => shader!("paint"),
        }
    }

    fn constants(self) -> Vec<(&'static str, f64)> {
        match self {
            Self::Extract { is_cubic, normals, is_span } => {
                vec![("CUBIC", is_cubic.into()), ("NORMALS", normals.into()), ("SPAN", is_span.into())]
            }
            Self::Smooth { is_vertical, kind } => vec![("VERTICAL", is_vertical.into()), ("KIND", kind.into())],
            Self::Compose { look, normals_from_depth, uncertainty, .. } => {
                vec![
                    ("LOOK", look.into()),
                    ("NORMALS_FROM_DEPTH", normals_from_depth.into()),
                    ("UNCERTAINTY", uncertainty.into()),
                ]
            }
            Self::Paint => Vec::new(),
        }
    }

    fn targets(self) -> Vec<Option<wgpu::ColorTargetState>> {
        let blended = |src_factor, dst_factor| {
            let color = wgpu::BlendComponent { src_factor, dst_factor, operation: wgpu::BlendOperation::Add };
            let blend = Some(wgpu::BlendState { color, alpha: wgpu::BlendComponent::OVER });
            vec![Some(wgpu::ColorTargetState { blend, ..PICTURE_FORMAT.into() })]
        };
        match self {
            Self::Extract { .. } | Self::Smooth { .. } => vec![Some(SURFACE_FORMAT.into()), Some(NORMAL_FORMAT.into())],
            Self::Compose { blends: false, .. } => vec![Some(PICTURE_FORMAT.into())],
            Self::Compose { blends: true, .. } => blended(BlendFactor::Constant, BlendFactor::OneMinusConstant),
            Self::Paint => blended(BlendFactor::SrcAlpha, BlendFactor::OneMinusSrcAlpha),
        }
    }

    fn compile(self, device: &wgpu::Device) -> wgpu::RenderPipeline {
        let source = wgpu::ShaderSource::Wgsl(self.source().into());
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let compilation_options =
            wgpu::PipelineCompilationOptions { constants: &self.constants(), ..Default::default() };
        let (entry, buffers) = match self {
            Self::Paint => ("segment_bounds", &[Some(strokes::LAYOUT)][..]),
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
            primitive: wgpu::PrimitiveState { topology: wgpu::PrimitiveTopology::TriangleStrip, ..Default::default() },
            depth_stencil: None,
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options,
                targets: &self.targets(),
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

#[derive(Clone)]
pub struct Passes {
    gpu: Gpu,
    pipelines: Arc<Mutex<HashMap<Pass, wgpu::RenderPipeline>>>,
}

impl Passes {
    pub fn new(gpu: &Gpu) -> Self {
        Self { gpu: gpu.clone(), pipelines: Arc::default() }
    }

    /// Begins a pass over some rows of `targets`, with `bindings` numbered from 0.
    pub fn begin<'a>(
        &self,
        encoder: &'a mut wgpu::CommandEncoder,
        pass: Pass,
        bindings: &[BindingResource<'_>],
        targets: &[wgpu::TextureView],
        rows: Range<u32>,
    ) -> wgpu::RenderPass<'a> {
        let device = &self.gpu.device;
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let pipeline = pipelines.entry(pass).or_insert_with(|| pass.compile(device));
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        let entries: Vec<_> = (0..).zip(bindings.iter().cloned()).map(entry).collect();
        let layout = &pipeline.get_bind_group_layout(0);
        let group = device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries });
        let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
        let attach =
            |view| Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops });
        let color_attachments = &targets.iter().map(attach).collect::<Vec<_>>();
        let mut begun =
            encoder.begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments, ..Default::default() });
        begun.set_pipeline(pipeline);
        begun.set_bind_group(0, &group, &[]);
        begun.set_scissor_rect(0, rows.start, targets[0].texture().width(), rows.end - rows.start);
        begun
    }
}
