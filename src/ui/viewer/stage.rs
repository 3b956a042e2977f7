//! What the camera moves in: the scan with or without its specks, and the space around the camera.

use crate::case::Case;
use crate::plan::{Airspace, Camera, Clipping, Plan, Scope, Surroundings};
use crate::render::{Canvas, Fused, Gpu, Quality, RenderError, Renderer, Shot};
use crate::ui::task::Task;
use eframe::egui;

/// What the surroundings were measured for.
type Viewpoint = (Camera, Scope, f32, Clipping, Option<f32>);

pub struct Stage {
    whole: Renderer,
    /// With the threshold that its specks were removed at.
    cleaned: Option<(f32, Renderer)>,
    cleaning: Option<Task<(f32, Renderer)>>,
    /// Goes up whenever the voxels in use change.
    pub revision: u32,
    pub surroundings: Surroundings,
    goal: Option<(Viewpoint, Surroundings)>,
}

impl Stage {
    pub fn new(case: &Case, gpu: &Gpu) -> Result<Self, RenderError> {
        let (mut whole, plan) = (Renderer::new(gpu, &case.volume)?, &case.plan);
        let surroundings = Surroundings::of(plan, &case.volume);
        // Compiles the shaders here, where it does not hold the window up.
        for quality in [Quality::MOVING, Quality::STILL] {
            whole.finish(
                &mut Canvas::new(gpu, Shot::new(plan, surroundings, glam::UVec2::splat(4), quality)),
                &plan.drawings,
                &|_| true,
            )?;
        }
        let cleaned = plan.appearance.removes_specks.then(|| whole.without_specks(plan.wall())).transpose()?;
        Ok(Self {
            whole,
            cleaned: cleaned.map(|cleaned| (plan.wall(), cleaned)),
            cleaning: None,
            revision: 0,
            surroundings,
            goal: None,
        })
    }

    pub fn renderer(&mut self) -> &mut Renderer {
        self.cleaned.as_mut().map_or(&mut self.whole, |cleaned| &mut cleaned.1)
    }

    pub fn air(&self, plan: &Plan) -> Airspace<'_> {
        plan.airspace(self.cleaned.as_ref().map_or(&self.whole, |cleaned| &cleaned.1).volume())
    }

    pub fn fuse(&mut self, fused: Option<Fused>) {
        self.whole.fuse(fused.clone());
        self.renderer().fuse(fused);
        (self.cleaning, self.revision) = (None, self.revision + 1);
    }

    pub fn is_cleaning(&self) -> bool {
        self.cleaning.is_some()
    }

    /// Returns a job that gives the very renderer that the plan asks for, even if ours still lags behind.
    pub fn renderer_for(&self, plan: &Plan) -> impl FnOnce() -> Result<Renderer, RenderError> + Send + use<> {
        let (whole, cleaned, wall) = (self.whole.clone(), self.cleaned.clone(), plan.wall());
        let removes_specks = plan.appearance.removes_specks;
        move || match cleaned {
            _ if !removes_specks => Ok(whole),
            Some((threshold, cleaned)) if threshold == wall => Ok(cleaned),
            _ => whole.without_specks(wall),
        }
    }

    /// Catches up with the plan. Returns a message if specks cannot be removed.
    pub fn update(&mut self, context: &egui::Context, plan: &mut Plan) -> Option<String> {
        let failure = self.clean(context, plan);
        // A lowered threshold can close the air around the camera.
        plan.set_camera(Camera { eye: self.air(plan).nearest_air(plan.camera.eye), ..plan.camera });
        let viewpoint = (plan.camera, plan.scope, plan.wall(), plan.clipping, plan.appearance.view_distance_mm);
        let known = self.goal.filter(|goal| goal.0 == viewpoint).map(|goal| goal.1);
        let goal = known.unwrap_or_else(|| Surroundings::of(plan, self.air(plan).volume));
        self.goal = Some((viewpoint, goal));
        // It hurries once the camera rests, because refining has to wait for it.
        let seconds = super::pilot::frame_seconds(context) * if known.is_some() { 4.0 } else { 1.0 };
        self.surroundings = self.surroundings.eased_towards(&goal, seconds);
        if self.surroundings != goal {
            context.request_repaint();
        }
        failure
    }

    fn clean(&mut self, context: &egui::Context, plan: &mut Plan) -> Option<String> {
        match Task::finish(&mut self.cleaning) {
            Some(Ok(cleaned)) => self.use_voxels(Some(cleaned)),
            Some(Err(failure)) => {
                plan.appearance.removes_specks = false;
                return Some(format!("Specks cannot be removed. {failure}"));
            }
            None => {}
        }
        let (wall, is_dragging) = (plan.wall(), context.input(|input| input.pointer.any_down()));
        // What was a speck at another threshold may be a wall at this one.
        if self.cleaned.as_ref().is_some_and(|cleaned| !plan.appearance.removes_specks || cleaned.0 != wall) {
            self.use_voxels(None);
        }
        if plan.appearance.removes_specks && self.cleaned.is_none() && self.cleaning.is_none() && !is_dragging {
            let job = self.renderer_for(plan);
            self.cleaning = Some(Task::spawn(context, move |_| Ok((wall, job()?))));
        }
        None
    }

    fn use_voxels(&mut self, cleaned: Option<(f32, Renderer)>) {
        (self.cleaned, self.revision, self.goal) = (cleaned, self.revision + 1, None);
    }
}
