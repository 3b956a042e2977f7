//! Keeps the endoscopic picture current: coarse enough to be fluid in flight, refined bit by bit at rest.

use super::stage::Stage;
use crate::plan::{Drawings, Plan};
use crate::render::{Canvas, Quality, Renderer, Shot};
use eframe::egui;
use glam::UVec2;
use std::time::Instant;

/// For a whole frame of the window in flight: a little under a 25th of a second.
const FRAME_SECONDS: f32 = 0.037;
/// However slow the rest of the window is.
const LEAST_CASTING_SECONDS: f32 = 0.008;
const REFINING_SECONDS: f32 = 0.06;
const REST_SECONDS: f64 = 0.1;
const FEWEST_RAYS: f32 = 16_000.0;

const COARSE: usize = 0;
const SHARP: usize = 1;
const STILL: usize = 2;

pub struct Picture {
    /// Coarse, sharp and still. Each takes over once it has something to show.
    canvases: [Option<Canvas>; 3],
    /// The still that all this leads to, and the stage's revision.
    wanted: Option<(Shot, u32)>,
    changed_at: f64,
    /// The canvas being drawn, and the one on screen.
    drawing: usize,
    shown: usize,
    rays_per_second: [f32; 3],
    /// Of the coarse canvas against the pane.
    scale: f32,
    /// When the last frame in flight was finished; `None` at rest.
    flown_at: Option<Instant>,
    /// What a frame in flight has lately taken in all, and apart from its rays.
    flight_seconds: Option<[f32; 2]>,
    painted: Drawings,
}

impl Default for Picture {
    fn default() -> Self {
        Self {
            canvases: [None, None, None],
            wanted: None,
            changed_at: 0.0,
            drawing: COARSE,
            shown: COARSE,
            rays_per_second: [3e6, 3e6, 1e6],
            scale: 0.5,
            flown_at: None,
            flight_seconds: None,
            painted: Drawings::default(),
        }
    }
}

impl Picture {
    pub fn is_refined(&self) -> bool {
        self.drawing > STILL
    }

    /// Frames a second in flight, and the share of the pixels that have a ray.
    pub fn pace(&self) -> Option<(f32, f32)> {
        self.flight_seconds.map(|[whole, _]| (1.0 / whole, self.scale.powi(2)))
    }

    /// With `may_refine` off, the device is left to other work.
    pub fn update(
        &mut self,
        context: &egui::Context,
        stage: &mut Stage,
        plan: &Plan,
        (size, may_refine): (UVec2, bool),
    ) -> Option<&wgpu::TextureView> {
        let (now, surroundings) = (context.input(|input| input.time), stage.surroundings);
        let shot = |size, quality| Shot::new(plan, surroundings, size, quality);
        let wanted = Some((shot(size, Quality::STILL), stage.revision));
        let renderer = stage.renderer();
        let flown_at = self.flown_at.take();
        if wanted != self.wanted {
            (self.wanted, self.changed_at, self.shown) = (wanted, now, COARSE);
            let coarse = Shot::in_flight(plan, surroundings, size, self.fitting_scale(size));
            let rays = coarse.rays;
            self.restart(renderer, COARSE, coarse);
            let casting = self.cast(renderer, &plan.drawings, rays.element_product());
            self.time_flight(flown_at, casting);
            self.restart(renderer, STILL, shot(size, Quality::STILL));
            if rays != size {
                self.restart(renderer, SHARP, shot(size, Quality::MOVING));
            }
        } else if !self.is_refined()
            && may_refine
            && now - self.changed_at >= REST_SECONDS
            && plan.drawings == self.painted
        {
            self.cast(renderer, &plan.drawings, (self.rays_per_second[self.drawing] * REFINING_SECONDS) as u32);
            if let Some(canvas) = &self.canvases[self.drawing] {
                self.shown = if canvas.has_picture() { self.drawing } else { self.shown };
                self.drawing += usize::from(canvas.is_finished());
            }
        } else if plan.drawings != self.painted {
            renderer.repaint(self.canvases[self.shown].as_ref()?, &plan.drawings);
        }
        self.painted.clone_from(&plan.drawings);
        if !self.is_refined() && may_refine {
            context.request_repaint_after_secs((self.changed_at + REST_SECONDS - now).max(0.0) as f32);
        }
        self.canvases[self.shown].as_ref().map(|canvas| &canvas.picture)
    }

    /// Changes in steps, and only for a clear gain, so that the picture does not shimmer.
    fn fitting_scale(&mut self, size: UVec2) -> f32 {
        let seconds =
            (FRAME_SECONDS - self.flight_seconds.map_or(0.012, |seconds| seconds[1])).max(LEAST_CASTING_SECONDS);
        let rays = (self.rays_per_second[COARSE] * seconds).max(FEWEST_RAYS);
        let fitting = (rays / size.element_product() as f32).sqrt();
        if !(0.95..1.12).contains(&(fitting / self.scale)) {
            self.scale = fitting.min(1.0);
        }
        self.scale
    }

    fn time_flight(&mut self, flown_at: Option<Instant>, casting_seconds: f32) {
        // A long gap is a pause between two moves, and no frame.
        if let Some(whole) =
            flown_at.map(|at| at.elapsed().as_secs_f32()).filter(|&whole| whole < casting_seconds + 0.15)
        {
            let seconds = self.flight_seconds.get_or_insert([whole, whole - casting_seconds]);
            seconds[0] += 0.15 * (whole - seconds[0]);
            seconds[1] += 0.15 * (whole - casting_seconds - seconds[1]);
        }
        self.flown_at = Some(Instant::now());
    }

    fn restart(&mut self, renderer: &Renderer, index: usize, shot: Shot) {
        self.canvases[index].get_or_insert_with(|| Canvas::new(&renderer.gpu, shot.clone())).restart(shot);
        self.drawing = index;
    }

    /// Returns the seconds that it took. A fault of the device is left for the window to find.
    fn cast(&mut self, renderer: &mut Renderer, drawings: &Drawings, rays: u32) -> f32 {
        let Some(canvas) = &mut self.canvases[self.drawing] else { return 0.0 };
        renderer.gpu.wait().ok();
        let began = Instant::now();
        let cast = renderer.advance(canvas, drawings, rays);
        renderer.gpu.wait().ok();
        if cast >= rays || self.drawing == COARSE {
            let rate = &mut self.rays_per_second[self.drawing];
            *rate *= (cast as f32 / began.elapsed().as_secs_f32() / *rate).clamp(0.3, 8.0).powf(0.35);
        }
        began.elapsed().as_secs_f32()
    }
}
