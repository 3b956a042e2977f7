//! Commands that draw.

use super::args::{Capture, Render};
use super::output::Report;
use crate::archive::Archive;
use crate::capture::{DocumentSeries, Frames};
use crate::case::{Case, Order, write_png};
use crate::plan::{Camera, Plan, Surroundings};
use crate::render::{Canvas, Gpu, Quality, Renderer, Shot};
use crate::settings::{Destination, Settings};
use anyhow::Context;
use image::RgbImage;
use serde_json::json;
use std::path::Path;
use std::time::Instant;

pub fn render(
    archive: &Archive,
    Render { choice, out, depth, secretion, frames, animate, view }: &Render,
) -> anyhow::Result<Report> {
    let (case, gpu) = rayon::join(|| view.open(archive, choice), Gpu::headless);
    let (mut case, gpu) = (case?, gpu?);
    let mut renderer = case.renderer(&gpu)?;
    case.plan.answer_route(renderer.volume())?;
    let plan = &case.plan;
    anyhow::ensure!(!animate || plan.deformation.towards.is_some(), "--animate needs a --time between two keyframes");
    let (frame_ms, canvas) = median_frame_ms(&mut renderer, plan, (view.size, view.quality()), (*frames, *animate))?;
    write_png(&renderer.annotated(&canvas, plan)?, out)?;
    case.audit_export(out);
    let (height, width) = (view.size.y, view.size.x);
    if let Some(path) = depth {
        write_npy(path, &format!("{height}, {width}"), canvas.read_rays()?.iter().map(|ray| ray.wall_mm()))?;
    }
    if let Some(path) = secretion {
        write_npy(
            path,
            &format!("{height}, {width}, 2"),
            canvas.read_rays()?.iter().flat_map(|ray| [ray.secretion_mm(), ray.amount_mm]),
        )?;
    }
    let value = json!({ "frame_ms": frame_ms, "is_reduced": renderer.is_reduced(), "adapter": gpu.adapter.name, "view_distance_mm": canvas.shot().surroundings.view_distance_mm });
    Ok(Report::new(value, [format!("Wrote {}: {frame_ms:.1} ms a frame on {}.", out.display(), gpu.adapter.name)]))
}

/// With the last frame. Without a number of frames, it times the only one.
pub fn median_frame_ms(
    renderer: &mut Renderer,
    plan: &Plan,
    (size, quality): (glam::UVec2, Quality),
    (frames, animates): (Option<u32>, bool),
) -> anyhow::Result<(f64, Canvas)> {
    let surroundings = Surroundings::of(plan, renderer.volume());
    let mut canvas = Canvas::new(&renderer.gpu, Shot::new(plan, surroundings, size, quality));
    let (mut times_ms, mut moved) = (Vec::new(), plan.clone());
    // The first frame warms up, and the last is the view that was asked for.
    for remaining in (0..=frames.unwrap_or(0)).rev() {
        let nudge = 0.02 * (remaining as f32).sin();
        let camera = Camera { eye: plan.camera.eye + nudge * plan.camera.forward(), ..plan.camera }
            .turned(glam::vec2(0.2 * nudge, 0.0));
        moved.camera = if remaining == 0 { plan.camera } else { camera };
        if let Some((moved, asked)) =
            moved.deformation.towards.as_mut().zip(plan.deformation.towards.as_ref()).filter(|_| animates)
        {
            moved.1 = asked.1 + nudge;
        }
        let began = Instant::now();
        canvas.restart(Shot::new(&moved, surroundings, size, quality));
        renderer.finish(&mut canvas, &plan.drawings, &|_| true)?;
        times_ms.push(began.elapsed().as_secs_f64() * 1000.0);
    }
    let timed = &mut times_ms[usize::from(frames.is_some())..];
    timed.sort_by(f64::total_cmp);
    Ok((timed[timed.len() / 2].midpoint(timed[(timed.len() - 1) / 2]), canvas))
}

fn write_npy(path: &Path, shape: &str, values: impl Iterator<Item = f32>) -> anyhow::Result<()> {
    // Padded so that the values begin at byte 128.
    let header = format!("{:117}\n", format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({shape}), }}"));
    let mut bytes = [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()].concat();
    bytes.extend(values.flat_map(f32::to_le_bytes));
    std::fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}

pub fn capture(
    archive: &Archive,
    settings: &Settings,
    Capture { choice, note, to, content, view }: &Capture,
) -> anyhow::Result<Report> {
    let to = super::record::destination(settings, to)?;
    let case = view.open(archive, choice)?;
    let picture =
        captioned_picture(&case, &Order { content: *content, size: view.size, quality: view.quality() }, note)?;
    file(&case, settings, (&picture, note), to)
}

pub fn captioned_picture(case: &Case, order: &Order, note: &str) -> anyhow::Result<RgbImage> {
    Ok(case.captioned(&case.photograph(&mut case.renderer(&Gpu::headless()?)?, order, &|_| true)?, note))
}

pub fn file(
    case: &Case,
    settings: &Settings,
    (picture, note): (&RgbImage, &str),
    to: Option<Destination>,
) -> anyhow::Result<Report> {
    let document = case.document(&mut DocumentSeries::default(), Frames::one(picture)?, note)?;
    super::record::file(case, settings, &document, to.as_ref())
}
