//! The graphics device, and what has gone wrong with it.

use super::RenderError;
use std::sync::{Arc, OnceLock};
use wgpu::util::DeviceExt;

#[derive(Clone)]
pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub adapter: Arc<wgpu::AdapterInfo>,
    /// A volume past either limit is reduced.
    pub longest_side: usize,
    pub most_voxels: usize,
    /// The first error. wgpu would otherwise panic on it.
    fault: Arc<OnceLock<String>>,
}

impl Gpu {
    pub fn headless() -> Result<Self, RenderError> {
        let request = |backends: wgpu::Backends| {
            let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
            descriptor.backends &= backends;
            let options = wgpu::RequestAdapterOptions {
                power_preference: wgpu::PowerPreference::HighPerformance,
                ..Default::default()
            };
            pollster::block_on(wgpu::Instance::new(descriptor).request_adapter(&options))
        };
        // Starting OpenGL takes long, so it is tried last.
        let adapter = request(wgpu::Backends::PRIMARY).or_else(|_| request(wgpu::Backends::SECONDARY));
        let adapter = adapter.map_err(|error| RenderError::NoAdapter(error.to_string()))?;
        let device = pollster::block_on(adapter.request_device(&Self::device_descriptor(&adapter)));
        let (device, queue) = device.map_err(|error| RenderError::Device(error.to_string()))?;
        Ok(Self::adopt(&adapter, device, queue))
    }

    /// Asks for all that the adapter has: the default limits would cap volumes.
    pub fn device_descriptor(adapter: &wgpu::Adapter) -> wgpu::DeviceDescriptor<'static> {
        wgpu::DeviceDescriptor { label: Some("ostium"), required_limits: adapter.limits(), ..Default::default() }
    }

    pub fn adopt(adapter: &wgpu::Adapter, device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |_, message| drop(on_loss.set(format!("it was lost. {message}"))));
        // The gradient has four bytes a voxel, and a texture is one allocation as a buffer is.
        let (longest_side, most_voxels) =
            (device.limits().max_texture_dimension_3d as usize, (device.limits().max_buffer_size / 4) as usize);
        Self { device, queue, adapter: adapter.get_info().into(), longest_side, most_voxels, fault }
    }

    pub fn check(&self) -> Result<(), RenderError> {
        self.fault
            .get()
            .map_or(Ok(()), |fault| Err(RenderError::Device(fault.split_whitespace().collect::<Vec<_>>().join(" "))))
    }

    /// Waits until the device has finished.
    pub fn wait(&self) -> Result<(), RenderError> {
        let outcome = self.device.poll(wgpu::PollType::wait_indefinitely());
        self.check()?;
        outcome.map(drop).map_err(|error| RenderError::Device(error.to_string()))
    }

    pub(super) fn buffer(&self, usage: wgpu::BufferUsages, contents: &[u8]) -> wgpu::Buffer {
        // Filling a mapped buffer would panic on a lost device.
        let size = contents.len() as u64;
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        let buffer =
            self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
        self.queue.write_buffer(&buffer, 0, contents);
        buffer
    }

    /// With the resources numbered from 0.
    pub(super) fn bind_group(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: &[wgpu::BindingResource<'_>],
    ) -> wgpu::BindGroup {
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        let entries: Vec<_> = (0..).zip(resources.iter().cloned()).map(entry).collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    pub(super) fn clamped_sampler(&self) -> wgpu::Sampler {
        // Ruling out mip levels spares a software adapter the choice of one at every sample.
        self.device.create_sampler(&wgpu::SamplerDescriptor {
            lod_max_clamp: 0.0,
            ..linear_sampler(wgpu::AddressMode::ClampToEdge)
        })
    }

    pub(super) fn repeating_sampler(&self) -> wgpu::Sampler {
        let mipmap_filter = wgpu::MipmapFilterMode::Linear;
        self.device
            .create_sampler(&wgpu::SamplerDescriptor { mipmap_filter, ..linear_sampler(wgpu::AddressMode::Repeat) })
    }

    /// A texture to sample. `texels` holds every mip level, the largest first.
    pub(super) fn upload(&self, descriptor: &wgpu::TextureDescriptor<'_>, texels: &[u8]) -> wgpu::TextureView {
        let order = wgpu::util::TextureDataOrder::MipMajor;
        self.device.create_texture_with_data(&self.queue, descriptor, order, texels).create_view(&Default::default())
    }

    /// Top row first, without padding.
    pub(super) fn download(&self, texture: &wgpu::Texture) -> Result<Vec<u8>, RenderError> {
        let row_bytes = texture.width() * texture.format().block_copy_size(None).unwrap_or(4);
        let stride = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("download"),
            size: u64::from(stride) * u64::from(texture.height()),
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(stride), rows_per_image: None };
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            texture.size(),
        );
        self.submit(Some(encoder));
        // Another thread's poll may be the one that completes the mapping.
        let (sender, mapped) = std::sync::mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |outcome| sender.send(outcome).unwrap_or(()));
        self.wait()?;
        let failed = |error: &dyn std::fmt::Display| RenderError::Device(error.to_string());
        mapped.recv().map_err(|error| failed(&error))?.map_err(|error| failed(&error))?;
        let bytes = buffer.get_mapped_range(..).map_err(|error| failed(&error))?;
        Ok(bytes.chunks(stride as usize).map(|row| &row[..row_bytes as usize]).collect::<Vec<_>>().concat())
    }
}

fn linear_sampler(mode: wgpu::AddressMode) -> wgpu::SamplerDescriptor<'static> {
    wgpu::SamplerDescriptor {
        address_mode_u: mode,
        address_mode_v: mode,
        address_mode_w: mode,
        mag_filter: wgpu::FilterMode::Linear,
        min_filter: wgpu::FilterMode::Linear,
        ..Default::default()
    }
}

pub(super) fn describe(
    label: &'static str,
    format: wgpu::TextureFormat,
    dimension: wgpu::TextureDimension,
    [width, height, depth]: [usize; 3],
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d { width: width as u32, height: height as u32, depth_or_array_layers: depth as u32 },
        mip_level_count: 1,
        sample_count: 1,
        dimension,
        format,
        usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
        view_formats: &[],
    }
}
