//! Reports the graphics adapter, its limits, and the frame rate that it reaches in the phantom's nose.

use super::output::Report;
use super::pictures::median_frame_ms;
use crate::demo;
use crate::plan::Plan;
use crate::render::{Gpu, Quality, Renderer};
use serde_json::json;

const SIDE: u32 = 512;
const FRAMES: u32 = 15;

pub fn doctor() -> anyhow::Result<Report> {
    let (gpu, volume) = (Gpu::headless()?, demo::nose()?);
    let (mut renderer, plan) =
        (Renderer::new(&gpu, &volume)?, Plan::starting_at(crate::plan::Entrance::of(&volume).camera, &volume, 0));
    let (frame_ms, _) =
        median_frame_ms(&mut renderer, &plan, (glam::UVec2::splat(SIDE), Quality::MOVING), (Some(FRAMES), false))?;
    let (adapter, per_second) = (&gpu.adapter, 1000.0 / frame_ms);
    let is_software = adapter.device_type == wgpu::DeviceType::Cpu;
    let driver = format!("{} {}", adapter.driver, adapter.driver_info).trim().to_owned();
    let most_slices = gpu.longest_side.min(gpu.most_voxels / (512 * 512));
    let value = json!({
        "adapter": adapter.name,
        "backend": adapter.backend.to_string(),
        "driver": driver,
        "is_software": is_software,
        "longest_side": gpu.longest_side,
        "most_voxels": gpu.most_voxels,
        "frame_ms": frame_ms,
        "frames_per_second": per_second,
    });
    let lines = [
        format!("Adapter     {} ({})", adapter.name, if is_software { "software, no GPU" } else { "GPU" }),
        format!("Driver      {driver}, through {}", adapter.backend),
        format!(
            "Limits      {} voxels along a side, {most_slices} slices of 512 × 512; a larger scan is shown reduced",
            gpu.longest_side
        ),
        format!("Frame rate  {per_second:.0} a second at {SIDE} × {SIDE} rays ({frame_ms:.1} ms a frame)"),
        "            In flight the viewer casts fewer rays if it must, and aims at 25 a second.".into(),
    ];
    Ok(Report::new(value, lines))
}
