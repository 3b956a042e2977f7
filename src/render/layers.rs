//! Rasterises structures, their caps and the scan's cut face into the layers that `shaders/layers.wgsl` describes.

use super::gpu::describe;
use super::mesh_buffers::MeshBuffers;
use super::passes::{Pass, Passes};
use super::scenery::LayerView;
use super::{Gpu, Shot};
use crate::plan::{Reveal, Structure};
use crate::shape::Shape;
use glam::{UVec2, Vec3};
use std::sync::Arc;
use wgpu::{BindingResource, BufferUsages, LoadOp, TextureFormat, TextureView, VertexBufferLayout, VertexStepMode};

pub const SOLID_FORMAT: TextureFormat = TextureFormat::Rgba32Float;
pub const GLASS_FORMAT: TextureFormat = TextureFormat::Rgba16Float;
pub const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth24PlusStencil8;

/// A structure's colour, and its vertices with their normals.
pub const BUFFERS: [Option<VertexBufferLayout<'static>>; 2] = [
    Some(VertexBufferLayout {
        array_stride: 16,
        step_mode: VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![0 => Float32x4],
    }),
    Some(VertexBufferLayout {
        array_stride: 24,
        step_mode: VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![1 => Float32x3, 2 => Float32x3],
    }),
];

#[derive(Clone)]
pub struct Layers {
    pub solid: TextureView,
    pub glass: TextureView,
    depth: TextureView,
}

impl Layers {
    pub fn new(gpu: &Gpu, size: UVec2) -> Self {
        let [solid, glass, depth] = [SOLID_FORMAT, GLASS_FORMAT, DEPTH_FORMAT].map(|format| {
            let descriptor =
                describe("layer", format, wgpu::TextureDimension::D2, [size.x as usize, size.y as usize, 1]);
            let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
            gpu.device.create_texture(&wgpu::TextureDescriptor { usage, ..descriptor }).create_view(&Default::default())
        });
        Self { solid, glass, depth }
    }

    fn begin<'a>(&self, encoder: &'a mut wgpu::CommandEncoder, is_glass: bool) -> wgpu::RenderPass<'a> {
        fn kept<T>(load: LoadOp<T>) -> wgpu::Operations<T> {
            wgpu::Operations { load, store: wgpu::StoreOp::Store }
        }
        let (view, depth) = if is_glass { (&self.glass, LoadOp::Load) } else { (&self.solid, LoadOp::Clear(1.0)) };
        let ops = kept(LoadOp::Clear(wgpu::Color::TRANSPARENT));
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view,
                depth_slice: None,
                resolve_target: None,
                ops,
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops: Some(kept(depth)),
                // Each cap clears the stencil wherever a later one could look.
                stencil_ops: Some(kept(if is_glass { LoadOp::Load } else { LoadOp::Clear(0) })),
            }),
            ..Default::default()
        })
    }
}

/// The vertices and triangles of the shapes in use.
#[derive(Clone, Default)]
pub struct Meshes(Vec<(Shape, Arc<MeshBuffers>)>);

/// What the passes read: for a mesh the uniforms, surfaces and gathered light; for the cut face the uniforms, voxels and sampler.
pub struct Sources<'a> {
    pub mesh: [BindingResource<'a>; 3],
    pub scan: [BindingResource<'a>; 3],
}

impl Meshes {
    pub fn keep(&mut self, gpu: &Gpu, structures: &[Structure]) {
        let buffers_of = |Structure { shape, .. }: &Structure| {
            let known = self.0.iter().find(|known| known.0 == *shape).cloned();
            known.unwrap_or_else(|| (shape.clone(), MeshBuffers::new(gpu, shape.mesh()).into()))
        };
        self.0 = structures.iter().map(buffers_of).collect();
    }

    /// The solid layer comes before the rays, which end at it, and the glass layer after them.
    pub fn draw(
        &self,
        (gpu, passes, encoder): (&Gpu, &Passes, &mut wgpu::CommandEncoder),
        (shot, layers, is_glass): (&Shot, &Layers, bool),
        sources: &Sources<'_>,
    ) {
        let (scenery, view, eye) = (&shot.scenery, LayerView::of(&shot.lens), shot.lens.view.eye);
        let whole = [UVec2::ZERO, shot.size()];
        let cut = if scenery.reveal == Reveal::Section { whole } else { view.around_windows(scenery) };
        let extent_of = |[low, high]: [Vec3; 2]| {
            let offset = low.midpoint(high) - eye;
            view.around(offset.normalize_or(Vec3::Y), (low.distance(high) / 2.0 / offset.length()).min(1.0).asin())
        };
        let mut begun = layers.begin(encoder, is_glass);
        let set = |begun: &mut wgpu::RenderPass<'_>,
                   pass: Pass,
                   bindings: &[BindingResource<'_>],
                   [first, end]: [UVec2; 2]| {
            let has_pixels = first.cmplt(end).all();
            if has_pixels {
                passes.set(begun, (pass, shot), bindings);
                begun.set_scissor_rect(first.x, first.y, end.x - first.x, end.y - first.y);
            }
            has_pixels
        };
        if !is_glass && set(&mut begun, Pass::Face, &sources.scan, cut) {
            begun.draw(0..3, 0..1);
        }
        let colours: Vec<_> =
            scenery.surfaces.iter().map(|structure| structure.rgb().extend(structure.opacity)).collect();
        begun.set_vertex_buffer(0, gpu.buffer(BufferUsages::VERTEX, bytemuck::cast_slice(&colours)).slice(..));
        let ours =
            (0..).zip(scenery.surfaces.iter().zip(&self.0)).filter(|(_, (it, _))| (it.opacity < 1.0) == is_glass);
        for (index, (structure, (shape, buffers))) in ours {
            let extent = extent_of(shape.mesh().bounds);
            let shared = overlap(extent, cut).filter(|_| !structure.is_exposed);
            let is_capped = shared.is_some() && shape.mesh().is_closed;
            begun.set_vertex_buffer(1, buffers.vertices.slice(..));
            begun.set_index_buffer(buffers.triangles.slice(..), wgpu::IndexFormat::Uint32);
            // Cutting and counting are dear, so only the patches near a cut do them.
            let in_sight = buffers.patches.iter().filter_map(|(bounds, corners)| {
                let extent = overlap(extent_of(*bounds), whole)?;
                Some((shared.and_then(|shared| overlap(extent, shared)).is_some(), corners))
            });
            let in_sight: Vec<_> = in_sight.collect();
            for is_cut in [false, true] {
                let runs =
                    in_sight.chunk_by(|a, b| a.0 == b.0 && a.1.end == b.1.start).filter(|run| run[0].0 == is_cut);
                let pass = Pass::Mesh { is_glass, is_cut, is_capped: is_cut && is_capped };
                if runs.clone().next().is_some() && set(&mut begun, pass, &sources.mesh, extent) {
                    runs.for_each(|run| {
                        begun.draw_indexed(run[0].1.start..run[run.len() - 1].1.end, 0, index..index + 1)
                    });
                }
            }
            if shared
                .is_some_and(|shared| is_capped && set(&mut begun, Pass::Cap { is_glass }, &sources.mesh[..1], shared))
            {
                begun.draw(0..3, index..index + 1);
            }
        }
    }
}

fn overlap(a: [UVec2; 2], b: [UVec2; 2]) -> Option<[UVec2; 2]> {
    Some([a[0].max(b[0]), a[1].min(b[1])]).filter(|[first, end]| first.cmplt(*end).all())
}

/// The depth and stencil tests of a pass into the layers.
pub fn tests(pass: Pass) -> Option<wgpu::DepthStencilState> {
    use wgpu::{CompareFunction, StencilOperation};
    let (writes, compare, stencil, operation) = match pass {
        Pass::Face => (true, CompareFunction::Always, CompareFunction::Always, StencilOperation::Keep),
        Pass::Mesh { is_glass, is_capped, .. } => {
            let operation = if is_capped { StencilOperation::Invert } else { StencilOperation::Keep };
            (!is_glass, CompareFunction::Less, CompareFunction::Always, operation)
        }
        Pass::Cap { is_glass } => {
            (!is_glass, CompareFunction::LessEqual, CompareFunction::NotEqual, StencilOperation::Zero)
        }
        _ => return None,
    };
    let face = wgpu::StencilFaceState {
        compare: stencil,
        fail_op: StencilOperation::Keep,
        depth_fail_op: operation,
        pass_op: operation,
    };
    Some(wgpu::DepthStencilState {
        format: DEPTH_FORMAT,
        depth_write_enabled: Some(writes),
        depth_compare: Some(compare),
        stencil: wgpu::StencilState { front: face, back: face, read_mask: 1, write_mask: 1 },
        bias: Default::default(),
    })
}
