//! A posed mesh on the GPU: the table of its cells and the trees of its boundary, as `shaders/cells.wgsl` lays out.

use super::Gpu;
use super::gpu::describe;
use crate::tetra::{Bounds, Scaffold, Warp, corners};
use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec3A};
use std::sync::Arc;
use wgpu::{BindingResource, Buffer, BufferUsages, TextureDimension, TextureFormat, TextureUsages, TextureView};

pub const POSE_SOURCE: &str =
    concat!(include_str!("../../shaders/cells.wgsl"), include_str!("../../shaders/pose.wgsl"));
const CELLS_A_ROW: usize = 256;
const LIST_TEXELS_A_ROW: usize = 4096;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Posed {
    centre: Vec3,
    share: f32,
    corner: Vec3,
    cell_count: u32,
    steps_per_mm: Vec3,
    tree_ends: [u32; 2],
    unused: [u32; 3],
}

/// What does not depend on the pose, and the table that each pose is written to.
struct Held {
    scaffold: Arc<Scaffold>,
    cells: TextureView,
    neighbours: TextureView,
    rest: TextureView,
    table: TextureView,
}

#[derive(Default)]
pub struct Cells {
    pipeline: Option<wgpu::ComputePipeline>,
    held: Option<Held>,
    poses: Vec<(Arc<[Vec3]>, TextureView)>,
    /// The warp's ID, its uniforms and its trees.
    shown: Option<(u64, Buffer, TextureView)>,
}

/// A copy may show another pose at the same time, so it needs a table of its own.
impl Clone for Cells {
    fn clone(&self) -> Self {
        Self { pipeline: self.pipeline.clone(), ..Self::default() }
    }
}

/// With zeros past its end, which a ray with nothing to find reads.
fn list<T: Pod>(gpu: &Gpu, format: TextureFormat, mut texels: Vec<[T; 4]>) -> TextureView {
    texels.resize((texels.len() + 4).next_multiple_of(LIST_TEXELS_A_ROW), [T::zeroed(); 4]);
    let size = [LIST_TEXELS_A_ROW, texels.len() / LIST_TEXELS_A_ROW, 1];
    gpu.upload(&describe("list", format, TextureDimension::D2, size), bytemuck::cast_slice(&texels))
}

fn node_list(gpu: &Gpu, nodes: &[Vec3]) -> TextureView {
    list(gpu, TextureFormat::Rgba32Float, nodes.iter().map(|node| node.extend(0.0).into()).collect::<Vec<[f32; 4]>>())
}

impl Held {
    fn new(gpu: &Gpu, scaffold: &Arc<Scaffold>) -> Self {
        let mesh = &scaffold.mesh;
        let neighbours = mesh.neighbours.iter().map(|cells| cells.map(|cell| cell.cast_signed() as f32));
        let size = [8 * CELLS_A_ROW, mesh.cells.len().div_ceil(CELLS_A_ROW), 1];
        let mut table = describe("cells", TextureFormat::Rgba32Float, TextureDimension::D2, size);
        table.usage |= TextureUsages::STORAGE_BINDING;
        Self {
            scaffold: scaffold.clone(),
            cells: list(gpu, TextureFormat::Rgba32Uint, mesh.cells.clone()),
            neighbours: list(gpu, TextureFormat::Rgba32Float, neighbours.collect()),
            rest: node_list(gpu, &mesh.nodes),
            table: gpu.device.create_texture(&table).create_view(&Default::default()),
        }
    }
}

impl Cells {
    /// For the passes that walk the mesh.
    pub fn bindings(&self) -> Option<[BindingResource<'_>; 4]> {
        let (held, (_, posed, trees)) = self.held.as_ref().zip(self.shown.as_ref())?;
        Some([
            posed.as_entire_binding(),
            BindingResource::TextureView(&held.table),
            BindingResource::TextureView(trees),
            BindingResource::TextureView(&held.neighbours),
        ])
    }

    /// Nodes are sent once for each pose. Between two poses the GPU blends them.
    pub fn keep(&mut self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, warp: &Warp) {
        if self.shown.as_ref().is_some_and(|shown| shown.0 == warp.id) {
            return;
        }
        self.held.take_if(|held| !Arc::ptr_eq(&held.scaffold, &warp.scaffold));
        let held = self.held.get_or_insert_with(|| Held::new(gpu, &warp.scaffold));
        self.poses.retain(|known| warp.poses.iter().any(|pose| Arc::ptr_eq(pose, &known.0)));
        let [first, second] = warp.poses.each_ref().map(|pose| {
            let known = self.poses.iter().position(|known| Arc::ptr_eq(pose, &known.0));
            let index =
                known.unwrap_or_else(|| (self.poses.len(), self.poses.push((pose.clone(), node_list(gpu, pose)))).0);
            self.poses[index].1.clone()
        });
        let (posed, trees) = trees(gpu, warp);
        let uniforms = gpu.buffer(BufferUsages::UNIFORM, bytemuck::bytes_of(&posed));
        let pipeline = self.pipeline.get_or_insert_with(|| {
            let source = wgpu::ShaderSource::Wgsl(POSE_SOURCE.into());
            gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some("pose"),
                layout: None,
                module: &gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
                entry_point: None,
                compilation_options: Default::default(),
                cache: None,
            })
        });
        let textures = [&held.cells, &held.rest, &first, &second, &held.table].map(BindingResource::TextureView);
        let bindings = [&[uniforms.as_entire_binding()], &textures[..]].concat();
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &gpu.bind_group(&pipeline.get_bind_group_layout(0), &bindings), &[]);
        pass.dispatch_workgroups(posed.cell_count.div_ceil(64), 1, 1);
        self.shown = Some((warp.id, uniforms, trees));
    }
}

/// As `shaders/boundary.wgsl` reads them.
fn trees(gpu: &Gpu, warp: &Warp) -> (Posed, TextureView) {
    let (scaffold, [shown, left]) = (&*warp.scaffold, warp.face_boxes());
    let Bounds { low, high } = shown[0].union(left[0]);
    let steps_per_mm = 65_533.0 / (high - low);
    let mut texels = Vec::new();
    let tree_ends = [(shown, &warp.nodes), (left, &scaffold.mesh.nodes)].map(|(boxes, nodes)| {
        TreeWriter { scaffold, boxes, nodes, corner: low, steps_per_mm }.write(0, &mut texels);
        texels.len() as u32
    });
    let posed = Posed {
        centre: shown[0].low.midpoint(shown[0].high).into(),
        share: warp.share,
        corner: low.into(),
        cell_count: scaffold.mesh.cells.len() as u32,
        steps_per_mm: steps_per_mm.into(),
        tree_ends,
        unused: [0; 3],
    };
    (posed, list(gpu, TextureFormat::Rgba32Uint, texels))
}

struct TreeWriter<'a> {
    scaffold: &'a Scaffold,
    boxes: &'a [Bounds],
    nodes: &'a [Vec3],
    corner: Vec3A,
    steps_per_mm: Vec3A,
}

impl TreeWriter<'_> {
    fn write(&self, branch: usize, texels: &mut Vec<[u32; 4]>) {
        let (bounds, tree, start) = (self.boxes[branch], &self.scaffold.face_tree, texels.len());
        if bounds.is_empty() {
            return;
        }
        let [low, high] = [bounds.low, bounds.high].map(|at| ((at - self.corner) * self.steps_per_mm).as_uvec3());
        texels.push((low | (high + 1) << 16_u32).extend(0).into());
        if let Some(face) = tree.items(branch).first().map(|&face| self.scaffold.faces[face as usize]) {
            let texel = |at: Vec3| [at.x.to_bits(), at.y.to_bits(), at.z.to_bits(), face.cell];
            return texels.extend(corners(self.nodes, face.nodes).map(texel));
        }
        self.write(branch + 1, texels);
        self.write(tree.branches[branch + 1].after as usize, texels);
        texels[start][3] = texels.len() as u32;
    }
}
