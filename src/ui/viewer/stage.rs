//! What the camera moves in: the scan without what the plan removes from it, and the space around the camera.

use crate::case::Case;
use crate::plan::{Airspace, Camera, Clipping, Plan, Scope, Surroundings};
use crate::render::{Canvas, Fused, Gpu, Quality, RenderError, Renderer, Shot};
use crate::ui::task::{Task, sentence};
use eframe::egui;

/// What the surroundings were measured for.
type Viewpoint = (Camera, Scope, [f32; 2], Clipping, Option<f32>, Option<u64>);

pub struct Stage {
    whole: Renderer,
    /// With the threshold that its specks were removed at.
    cleaned: Option<(f32, Renderer)>,
    cleaning: Option<Task<(f32, Renderer)>>,
    /// A copy of the one of those two that is in use, for the rehearsal to cut.
    carved: Option<Renderer>,
    copying: Option<Task<Renderer>>,
    shows_carved: bool,
    /// Goes up whenever the voxels in use change.
    pub revision: u32,
    pub surroundings: Surroundings,
    goal: Option<(Viewpoint, Surroundings)>,
}

impl Stage {
    pub fn new(case: &Case, gpu: &Gpu) -> Result<Self, RenderError> {
        let (mut whole, plan) = (Renderer::new(gpu, &case.volume)?, &case.plan);
        whole.pose(plan);
        let surroundings = Surroundings::of(plan, whole.volume());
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
            carved: plan.is_carved().then(|| cleaned.as_ref().unwrap_or(&whole).carved(plan)).transpose()?,
            whole,
            cleaned: cleaned.map(|cleaned| (plan.wall(), cleaned)),
            cleaning: None,
            copying: None,
            shows_carved: plan.is_carved(),
            revision: 0,
            surroundings,
            goal: None,
        })
    }

    pub fn uncut(&self) -> &Renderer {
        self.cleaned.as_ref().map_or(&self.whole, |cleaned| &cleaned.1)
    }

    pub fn renderer(&mut self) -> &mut Renderer {
        let carved = self.carved.as_mut().filter(|_| self.shows_carved);
        carved.or(self.cleaned.as_mut().map(|cleaned| &mut cleaned.1)).unwrap_or(&mut self.whole)
    }

    pub fn air(&self, plan: &Plan) -> Airspace<'_> {
        plan.airspace(self.carved.as_ref().filter(|_| self.shows_carved).unwrap_or(self.uncut()).volume())
    }

    fn renderers(&mut self) -> impl Iterator<Item = &mut Renderer> {
        self.cleaned.iter_mut().map(|cleaned| &mut cleaned.1).chain(&mut self.carved).chain([&mut self.whole])
    }

    /// Deforms the air as the plan says.
    pub fn pose(&mut self, plan: &Plan) {
        self.renderers().for_each(|renderer| renderer.pose(plan));
    }

    pub fn fuse(&mut self, fused: Option<Fused>) {
        self.renderers().for_each(|renderer| renderer.fuse(fused.clone()));
        (self.cleaning, self.copying, self.revision) = (None, None, self.revision + 1);
    }

    /// What the voxels in use still lack of the plan.
    pub fn lag(&self, plan: &Plan) -> Option<&'static str> {
        match () {
            () if plan.appearance.removes_specks && self.cleaned.is_none() => Some("Still removing specks…"),
            () if plan.is_carved() != self.shows_carved => Some("Still removing tissue…"),
            () => None,
        }
    }

    /// Returns a job that gives the very renderer that the plan asks for, even if ours still lags behind.
    pub fn renderer_for(&self, plan: &Plan) -> impl FnOnce() -> Result<Renderer, RenderError> + Send + use<> {
        let (whole, cleaned, plan) = (self.whole.clone(), self.cleaned.clone(), plan.clone());
        let carved = self.carved.clone().filter(|_| self.shows_carved && self.lag(&plan).is_none());
        move || {
            let uncut = match cleaned {
                _ if !plan.appearance.removes_specks => whole,
                Some((threshold, cleaned)) if threshold == plan.wall() => cleaned,
                _ => whole.without_specks(plan.wall())?,
            };
            carved.map_or_else(|| if plan.is_carved() { uncut.carved(&plan) } else { Ok(uncut) }, Ok)
        }
    }

    /// Catches up with the plan. Returns a message if it cannot.
    pub fn update(&mut self, context: &egui::Context, plan: &mut Plan, is_about_to_cut: bool) -> Option<String> {
        let failure = self.clean(context, plan).or_else(|| self.carve(context, plan, is_about_to_cut));
        self.pose(plan);
        // A lowered threshold or moved tissue can close the air around the camera.
        if plan.is_carved() == self.shows_carved {
            plan.set_camera(Camera { eye: self.air(plan).nearest_air(plan.camera.eye), ..plan.camera });
        }
        let viewpoint = (
            plan.camera,
            plan.scope,
            [plan.wall(), plan.exposed_depth_mm()],
            plan.clipping,
            plan.appearance.view_distance_mm,
            plan.deformation.warp().map(|warp| warp.id),
        );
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
            let whole = self.whole.clone();
            self.cleaning = Some(Task::spawn(context, move |_| Ok((wall, whole.without_specks(wall)?))));
        }
        None
    }

    fn carve(&mut self, context: &egui::Context, plan: &mut Plan, is_about_to_cut: bool) -> Option<String> {
        let mut failure =
            Task::finish(&mut self.copying).and_then(|copy| copy.map(|copy| self.carved = Some(copy)).err());
        let is_wanted = plan.rehearsal.cuts() > 0 || is_about_to_cut;
        self.carved.take_if(|_| !is_wanted);
        // The state before is shown from the uncut voxels, so toggling costs nothing.
        let recarved = self.carved.as_mut().filter(|_| plan.is_carved()).map(|carved| carved.recarve(plan));
        let shows_carved = matches!(recarved, Some(Ok(_)));
        if matches!(recarved, Some(Ok(true))) || shows_carved != self.shows_carved {
            (self.shows_carved, self.revision, self.goal) = (shows_carved, self.revision + 1, None);
        }
        failure = failure.or(recarved.and_then(Result::err).map(|error| sentence(&error.to_string())));
        plan.rehearsal.shows_before |= failure.is_some();
        let is_due = (plan.is_carved() || is_about_to_cut) && failure.is_none() && self.cleaning.is_none();
        if is_due && self.carved.is_none() && self.copying.is_none() {
            let (uncut, plan) = (self.uncut().clone(), plan.clone());
            self.copying = Some(Task::spawn(context, move |_| Ok(uncut.carved(&plan)?)));
        }
        failure.map(|failure| format!("Tissue cannot be removed. {failure}"))
    }

    fn use_voxels(&mut self, cleaned: Option<(f32, Renderer)>) {
        (self.carved, self.copying, self.shows_carved) = (None, None, false);
        (self.cleaned, self.revision, self.goal) = (cleaned, self.revision + 1, None);
    }
}
