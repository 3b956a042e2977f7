//! Copies finished pictures into the window's own render pass.
//!
//! The toolkit can draw textures too, but on a software adapter its shader takes longer than casting the rays.

use super::Gpu;
use super::canvas::PICTURE_FORMAT;
use super::gpu::describe;
use image::RgbImage;

pub const SOURCE: &str = include_str!("../../shaders/blit.wgsl");

#[derive(Clone)]
pub struct Blitter {
    gpu: Gpu,
    pipeline: wgpu::RenderPipeline,
    sampler: wgpu::Sampler,
}

/// One picture, ready to be drawn.
#[derive(Clone)]
pub struct Blit(wgpu::RenderPipeline, wgpu::BindGroup);

impl Blit {
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.0);
        pass.set_bind_group(0, &self.1, &[]);
        pass.draw(0..3, 0..1);
    }
}

impl Blitter {
    pub fn new(gpu: &Gpu, target: wgpu::TextureFormat) -> Self {
        let source = wgpu::ShaderSource::Wgsl(SOURCE.into());
        let module = &gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let constants = &[("DECODES", target.is_srgb().into())];
        let options = || wgpu::PipelineCompilationOptions { constants, ..Default::default() };
        let pipeline = gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some("blit"),
            layout: None,
            vertex: wgpu::VertexState { module, entry_point: None, compilation_options: options(), buffers: &[] },
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: options(),
                targets: &[Some(target.into())],
            }),
            multiview_mask: None,
            cache: None,
        });
        Self { gpu: gpu.clone(), pipeline, sampler: gpu.clamped_sampler() }
    }

    pub fn of_texture(&self, texture: &wgpu::TextureView) -> Blit {
        let entries = &[
            wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(texture) },
            wgpu::BindGroupEntry { binding: 1, resource: wgpu::BindingResource::Sampler(&self.sampler) },
        ];
        let layout = &self.pipeline.get_bind_group_layout(0);
        Blit(
            self.pipeline.clone(),
            self.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries }),
        )
    }

    pub fn of_picture(&self, picture: &RgbImage) -> Blit {
        let texels: Vec<[u8; 4]> =
            picture.pixels().map(|&image::Rgb([red, green, blue])| [red, green, blue, 255]).collect();
        let size = [picture.width() as usize, picture.height() as usize, 1];
        self.of_texture(
            &self
                .gpu
                .upload(&describe("picture", PICTURE_FORMAT, wgpu::TextureDimension::D2, size), texels.as_flattened()),
        )
    }
}
