//! The endoscopic pane: its picture, and steering by mouse.

use super::planner::Sight;
use super::tools::Tool;
use super::{Viewer, marks};
use crate::language::tr;
use crate::plan::{Easel, Glide};
use crate::render::{Mark, drawing_marks, notice_marks, orientation_marks, planning_marks};
use crate::ui::theme;
use eframe::egui::{PointerButton, Response, Ui};
use glam::{Vec2, vec3};

const RADIANS_PER_POINT: f32 = 0.0035;
/// Of flight, for a point that the wheel scrolls or the mouse pans.
const SECONDS_PER_POINT: f32 = 0.004;

impl Viewer {
    pub(super) fn endoscope(&mut self, ui: &mut Ui, response: &Response) {
        let (rect, size) = (response.rect, marks::vector(response.rect.size()));
        self.sizes[1] = size;
        self.steer_by_mouse(ui, response, size);
        let (lens, view_distance_mm) = (self.case.plan.lens(size), self.stage.surroundings.view_distance_mm);
        let gesture = self.plan_by_pointer(ui, response, Sight::Wall(lens));
        let is_reduced = self.stage.renderer().is_reduced();
        let easel = Easel::Wall { air: self.stage.air(&self.case.plan), lens, view_distance_mm };
        let mut overlay = self.tools.work(ui, response, &easel, &mut self.case.plan);
        let plan = &self.case.plan;
        overlay.splice(
            ..0,
            [
                planning_marks(plan, &easel),
                gesture,
                drawing_marks(&plan.shown_drawings(), &easel),
                orientation_marks(&lens, &plan.scope),
                notice_marks(plan, is_reduced, size),
            ]
            .concat(),
        );

        let wish = (marks::pixels(ui, rect), self.capture.is_none());
        if let Some(texture) = self.picture.update(ui.ctx(), &mut self.stage, plan, wish) {
            marks::paint_picture(ui, rect, self.blitter.of_texture(texture));
        }
        let searching = self.navigator.is_searching().then_some("Finding the way…");
        if let Some(work) = self.stage.lag(plan).or(self.planner.doing()).or(searching) {
            overlay.push(Mark::plate(Vec2::splat(10.0), Vec2::ZERO, tr(work), 13.0, theme::WARNING.to_array()));
        }
        marks::paint(ui, rect, overlay);
    }

    fn steer_by_mouse(&mut self, ui: &Ui, response: &Response, size: Vec2) {
        let is_steering = self.tools.tool == Tool::Steer;
        let (handling, camera) = (self.pilot.handling, self.case.plan.camera);
        let drag = marks::vector(response.drag_delta()) * handling.mouse_speed;
        if response.drag_started() {
            let exposed = self.case.plan.structures.exposed().next().map(|structure| structure.shape.mesh().centre());
            self.pilot.pivot =
                self.stage.surroundings.is_outside().then(|| exposed.unwrap_or(self.case.volume.grid().centre()));
        }
        if response.dragged_by(PointerButton::Secondary) || (is_steering && response.dragged_by(PointerButton::Primary))
        {
            self.stop_moving();
            self.fly_to(match self.pilot.pivot {
                Some(pivot) => camera.orbited(pivot, 2.0 * RADIANS_PER_POINT * drag),
                None => camera.turned(RADIANS_PER_POINT * drag * if handling.inverts_mouse { -1.0 } else { 1.0 }),
            });
        }
        let pan = if response.dragged_by(PointerButton::Middle) { drag } else { Vec2::ZERO };
        let wheel = if response.hovered() { ui.input(|input| input.smooth_scroll_delta.y) } else { 0.0 };
        if pan != Vec2::ZERO || wheel != 0.0 {
            self.stop_moving();
            self.push(SECONDS_PER_POINT * vec3(-pan.x, pan.y, wheel));
        }
        if let Some(pointer) = response
            .interact_pointer_pos()
            .filter(|_| is_steering && (response.double_clicked() || response.triple_clicked()))
        {
            let (lens, air) = (self.case.plan.lens(size), self.stage.air(&self.case.plan));
            let ray = lens.ray(marks::within(response.rect, pointer));
            let glide = Glide::along(air, camera, lens.view.forward(), ray, self.stage.surroundings.view_distance_mm);
            self.stop_moving();
            self.pilot.glide = Some(glide);
            ui.ctx().request_repaint();
        }
    }
}
