//! Rasterises structures, their caps and the scan's cut face into the layers that `shaders/layers.wgsl` describes.

use super::gpu::describe;
use super::passes::{Pass, Passes};
use super::scenery::LayerView;
use super::{Gpu, Shot};
use crate::plan::{Reveal, Structure};
use crate::shape::Shape;
use glam::{UVec2, Vec3};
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
pub struct Meshes(Vec<(Shape, [wgpu::Buffer; 2])>);

/// What the passes read: for a mesh the uniforms, surfaces and gathered light; for a cut as for casting rays.
pub struct Sources<'a> {
    pub mesh: [BindingResource<'a>; 3],
    pub scan: [BindingResource<'a>; 5],
}

impl Meshes {
    pub fn keep(&mut self, gpu: &Gpu, structures: &[Structure]) {
        let buffers_of = |Structure { shape, .. }: &Structure| {
            let known = self.0.iter().find(|known| known.0 == *shape).cloned();
            known.unwrap_or_else(|| (shape.clone(), upload(gpu, shape)))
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
        let windows = scenery.exposures.iter().map(|(exposure, _)| view.around(exposure.axis, exposure.half_angle));
        let cut = match scenery.reveal {
            Reveal::Section => whole,
            _ => windows.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default(),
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
        let (pass, count) = if is_glass { (Pass::Outline, 5) } else { (Pass::Face, 3) };
        if (!is_glass || scenery.reveal == Reveal::Ghost) && set(&mut begun, pass, &sources.scan[..count], cut) {
            begun.draw(0..3, 0..1);
        }
        let colours: Vec<_> =
            scenery.surfaces.iter().map(|structure| structure.rgb().extend(structure.opacity)).collect();
        begun.set_vertex_buffer(0, gpu.buffer(BufferUsages::VERTEX, bytemuck::cast_slice(&colours)).slice(..));
        let ours =
            (0..).zip(scenery.surfaces.iter().zip(&self.0)).filter(|(_, (it, _))| (it.opacity < 1.0) == is_glass);
        for (index, (structure, (shape, [vertices, triangles]))) in ours {
            let (mesh, offset) = (shape.mesh(), shape.mesh().centre() - eye);
            let sine = mesh.bounds[0].distance(mesh.bounds[1]) / 2.0 / offset.length();
            let extent = view.around(offset.normalize_or(Vec3::Y), sine.min(1.0).asin());
            let shared = [extent[0].max(cut[0]), extent[1].min(cut[1])];
            let is_cut = !structure.is_exposed && shared[0].cmplt(shared[1]).all();
            let is_capped = is_cut && mesh.is_closed;
            if set(&mut begun, Pass::Mesh { is_glass, is_cut, is_capped }, &sources.mesh, extent) {
                begun.set_vertex_buffer(1, vertices.slice(..));
                begun.set_index_buffer(triangles.slice(..), wgpu::IndexFormat::Uint32);
                begun.draw_indexed(0..3 * mesh.triangles.len() as u32, 0, index..index + 1);
            }
            if is_capped && set(&mut begun, Pass::Cap { is_glass }, &sources.mesh[..1], shared) {
                begun.draw(0..3, index..index + 1);
            }
        }
    }
}

fn upload(gpu: &Gpu, shape: &Shape) -> [wgpu::Buffer; 2] {
    let mesh = shape.mesh();
    let mut vertices: Vec<[Vec3; 2]> = mesh.vertices.iter().map(|&at| [at, Vec3::ZERO]).collect();
    for (triangle, [a, b, c]) in mesh.triangles.iter().zip(mesh.corners()) {
        triangle.iter().for_each(|&corner| vertices[corner as usize][1] += (b - a).cross(c - a));
    }
    vertices.iter_mut().for_each(|[_, normal]| *normal = normal.normalize_or_zero());
    [
        gpu.buffer(BufferUsages::VERTEX, bytemuck::cast_slice(&vertices)),
        gpu.buffer(BufferUsages::INDEX, bytemuck::cast_slice(&mesh.triangles)),
    ]
}

/// The depth and stencil tests of a pass into the layers.
pub fn tests(pass: Pass) -> Option<wgpu::DepthStencilState> {
    use wgpu::{CompareFunction, StencilOperation};
    let (writes, compare, stencil, operation) = match pass {
        Pass::Face => (true, CompareFunction::Always, CompareFunction::Always, StencilOperation::Keep),
        Pass::Outline => (false, CompareFunction::Always, CompareFunction::Always, StencilOperation::Keep),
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
