//! The slice panes: their pictures, and what the mouse does in them.

use super::tools::Tool;
use super::{Viewer, marks};
use crate::plan::{Axis, Camera, Easel};
use crate::render::{Blit, Mark, SliceShot, slice_marks};
use crate::ui::theme;
use eframe::egui::{self, PointerButton, Response, Ui};
use glam::{Vec2, vec2};

/// A slice that keeps changing is drawn with no more pixels than this.
const MOST_MOVING_PIXELS: f32 = 40_000.0;

#[derive(Default)]
pub struct SlicePanes {
    /// What each pane shows, whether in full, and since when.
    shown: [Option<(SliceShot, bool, f64, Blit)>; 3],
    /// The part of a slice that the wheel has turned.
    unspent_scroll: f32,
}

impl Viewer {
    pub(super) fn slice(&mut self, ui: &mut Ui, response: &Response, axis: Axis) {
        let (rect, size) = (response.rect, marks::vector(response.rect.size()));
        self.adjust_slice(ui, response, axis, size);
        self.place_camera(ui, response, axis, size);
        let view = self.case.plan.slices.views[axis as usize];
        let mut tool_marks = self.tools.work(ui, response, &Easel::Slice { view, size }, &mut self.case.plan);
        tool_marks.extend(self.plan_by_pointer(ui, response, super::planner::Sight::Slice(view, size)));
        marks::paint_picture(ui, rect, self.slice_picture(ui, rect, axis));
        let value = response.hover_pos().filter(|_| self.tools.tool != Tool::Outline).and_then(|pointer| {
            self.case
                .volume
                .warped(self.case.plan.deformation.warp())
                .at(view.point_at(marks::within(rect, pointer), size))
        });
        let window = self.case.plan.slices.window;
        let reading = match response.dragged_by(PointerButton::Secondary) {
            true => Some(format!("W {}  L {}", self.case.value_text(window.width), self.case.value_text(window.level))),
            false => value.map(|value| self.case.value_text(value)),
        };
        if let Some(reading) = &reading {
            ui.ctx().accesskit_node_builder(response.id, |node| node.set_value(reading.as_str()));
        }
        let reading = reading
            .map(|text| Mark::plate(vec2(8.0, size.y - 6.0), vec2(0.0, 1.0), text, 12.0, theme::BRIGHT.to_array()));
        marks::paint(
            ui,
            rect,
            [slice_marks(&self.case.plan, axis, size), tool_marks, Vec::from_iter(reading)].concat(),
        );
    }

    fn slice_picture(&mut self, ui: &Ui, rect: egui::Rect, axis: Axis) -> Blit {
        const REST_SECONDS: f64 = 0.1;
        let (pixels, now) = (marks::pixels(ui, rect), ui.input(|input| input.time));
        let shot_of = if self.tools.tool == Tool::Outline { SliceShot::projection } else { SliceShot::new };
        let (shot, slot) = (shot_of(&self.case.plan, axis, pixels), &mut self.slices.shown[axis as usize]);
        let draw =
            |shot: &SliceShot| self.blitter.of_picture(&shot.picture(&self.case.volume, self.case.fused.as_ref()));
        let (_, is_full, _, picture) = slot.insert(match slot.clone() {
            Some((old, false, since, _)) if old == shot && now - since >= REST_SECONDS => {
                (shot.clone(), true, since, draw(&shot))
            }
            Some(kept) if kept.0 == shot => kept,
            Some((_, _, since, _)) if now - since < 2.0 * REST_SECONDS => {
                let scale = (MOST_MOVING_PIXELS / pixels.as_vec2().element_product()).sqrt().clamp(0.5, 1.0);
                (shot, false, now, draw(&shot_of(&self.case.plan, axis, (pixels.as_vec2() * scale).round().as_uvec2())))
            }
            _ => (shot.clone(), true, now, draw(&shot)),
        });
        if !*is_full {
            ui.ctx().request_repaint_after_secs(REST_SECONDS as f32);
        }
        picture.clone()
    }

    /// Scrolling, zooming, panning, and window and level.
    fn adjust_slice(&mut self, ui: &Ui, response: &Response, axis: Axis, size: Vec2) {
        let (slices, grid, drag) =
            (&mut self.case.plan.slices, self.case.volume.grid(), marks::vector(response.drag_delta()));
        let view = &mut slices.views[axis as usize];
        if let Some(pointer) = response.hover_pos() {
            // The toolkit nearly doubles it with each notch of the wheel.
            let zoom = ui.input(|input| input.zoom_delta()).powf(0.4);
            if zoom != 1.0 {
                view.zoom(zoom, view.point_at(marks::within(response.rect, pointer), size));
            }
            self.slices.unspent_scroll += ui.input(wheel_notches);
            let steps = self.slices.unspent_scroll.trunc();
            if steps != 0.0 {
                self.slices.unspent_scroll -= steps;
                view.scroll(steps, grid);
            }
        }
        let is_shifted =
            matches!(self.tools.tool, Tool::Steer | Tool::Outline) && ui.input(|input| input.modifiers.shift);
        if response.dragged_by(PointerButton::Middle) || (is_shifted && response.dragged_by(PointerButton::Primary)) {
            view.centre -= axis.lift(drag * view.mm_per_pixel(size));
        }
        if response.dragged_by(PointerButton::Secondary) {
            let window = &mut slices.window;
            window.level = (window.level + drag.y * window.width / 400.0).clamp(-40_000.0, 40_000.0);
            window.width = (window.width * (drag.x / 200.0).exp()).clamp(1.0, 70_000.0);
        }
    }

    fn place_camera(&mut self, ui: &Ui, response: &Response, axis: Axis, size: Vec2) {
        let is_steering = self.tools.tool == Tool::Steer && !ui.input(|input| input.modifiers.shift);
        let Some(pointer) = response.interact_pointer_pos().filter(|_| is_steering) else { return };
        let point = self.case.plan.slices.views[axis as usize].point_at(marks::within(response.rect, pointer), size);
        let camera = self.case.plan.camera;
        if response.clicked() {
            self.jump_to(Camera { eye: point, ..camera });
        } else if response.dragged_by(PointerButton::Primary) && point.distance(camera.eye) > 0.1 {
            self.jump_to(Camera::upright(camera.eye, point - camera.eye));
        }
    }
}

/// Unsmoothed, so that a notch is a slice.
fn wheel_notches(input: &egui::InputState) -> f32 {
    let notches = |event: &egui::Event| match event {
        egui::Event::MouseWheel { modifiers, .. } if modifiers.command => 0.0,
        egui::Event::MouseWheel { unit: egui::MouseWheelUnit::Point, delta, .. } => delta.y / 20.0,
        egui::Event::MouseWheel { delta, .. } => delta.y,
        _ => 0.0,
    };
    input.events.iter().map(notches).sum()
}
