//! The flight's timeline: keyframes to add, move and delete, playing and scrubbing.

use super::Viewer;
use super::actions::Action;
use crate::language::tr;
use crate::plan::{Clipping, Flight};
use crate::ui::theme;
use crate::ui::widgets::{IconButton, muted};
use eframe::egui::{self, Align2, FontId, Rect, Role, Sense, Ui, WidgetInfo, pos2, vec2};

/// The wall's value, the clipping, and what tells one rehearsal and one deformation from another.
type Air = (f32, Clipping, u32, Option<u64>);

#[derive(Default)]
pub struct Timeline {
    pub is_playing: bool,
    pub selected: Option<usize>,
    seconds: f32,
    /// What the ruler shows. It holds still during a drag.
    span_seconds: f32,
    is_dragging_keyframe: bool,
    /// Where the flight meets tissue, with the flight and the air that this was worked out for.
    blocked: (Flight, Air, Vec<[f32; 2]>),
}

impl Viewer {
    pub(super) fn add_keyframe(&mut self) {
        self.stop_moving();
        let plan = &mut self.case.plan;
        self.timeline.selected = plan.flight.add(plan.camera, plan.deformation.recorded_pose(), self.timeline.seconds);
        self.timeline.seconds =
            self.timeline.selected.map_or(self.timeline.seconds, |index| plan.flight.keyframes()[index].seconds);
    }

    pub(super) fn toggle_playing(&mut self) {
        let (timeline, flight) = (&mut self.timeline, &self.case.plan.flight);
        if !timeline.is_playing && timeline.seconds >= flight.seconds() {
            timeline.seconds = flight.keyframes().first().map_or(0.0, |first| first.seconds);
        }
        (self.pilot.glide, self.navigator.is_cruising, timeline.is_playing) = (None, false, !timeline.is_playing);
    }

    fn seek(&mut self, seconds: f32) {
        let plan = &mut self.case.plan;
        self.timeline.seconds = seconds.clamp(0.0, plan.flight.seconds());
        self.hand.let_go();
        plan.pose_at(seconds);
        self.stage.pose(plan);
        if let Some(camera) = plan.flight.camera_in_air(seconds, self.stage.air(plan)) {
            plan.set_camera(camera);
        }
    }

    pub(super) fn timeline(&mut self, ui: &mut Ui) {
        if self.timeline.is_playing {
            self.seek(self.timeline.seconds + ui.input(|input| input.stable_dt).min(0.5));
            self.timeline.is_playing = self.timeline.seconds < self.case.plan.flight.seconds();
            ui.ctx().request_repaint();
        }
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            for action in [Action::Play, Action::AddKeyframe, Action::DeleteKeyframe] {
                self.button(ui, action, |symbol, name| IconButton::new(symbol, name));
            }
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                self.button(ui, Action::ExportFlight, |symbol, name| IconButton::named(symbol, name));
                let clock = format!(
                    "{:.1} / {:.1} s",
                    self.timeline.seconds.min(self.case.plan.flight.seconds()),
                    self.case.plan.flight.seconds()
                );
                ui.add_sized([96.0, 30.0], egui::Label::new(muted(clock)));
                self.track(ui);
            });
        });
    }

    fn track(&mut self, ui: &mut Ui) {
        let (rect, response) =
            ui.allocate_exact_size(vec2(ui.available_width() - 6.0, 30.0), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Timeline"));
        ui.painter().rect_filled(rect, 5, theme::GROUND);
        if self.case.plan.flight.keyframes().is_empty() {
            let hint = tr("To record a flight, press K at each place it should pass.");
            ui.painter_at(rect).text(
                rect.center(),
                Align2::CENTER_CENTER,
                hint,
                FontId::proportional(12.5),
                theme::MUTED,
            );
            return;
        }
        if response.interact_pointer_pos().is_none() {
            self.timeline.span_seconds = (1.2 * self.case.plan.flight.seconds()).max(6.0);
        }
        let (ruler, span) = (rect.shrink2(vec2(12.0, 0.0)).x_range(), 0.0..=self.timeline.span_seconds);
        let x_of = |seconds: f32| egui::remap(seconds, span.clone(), ruler);
        if let Some(pointer) = response.interact_pointer_pos() {
            let pressed = ui.input(|input| input.pointer.press_origin().filter(|_| input.pointer.any_pressed()));
            if let Some(origin) = pressed.or(response.clicked().then_some(pointer)) {
                let gaps =
                    self.case.plan.flight.keyframes().iter().map(|keyframe| (x_of(keyframe.seconds) - origin.x).abs());
                let nearest = gaps.enumerate().filter(|gap| gap.1 <= 8.0).min_by(|a, b| a.1.total_cmp(&b.1));
                (self.timeline.selected, self.timeline.is_dragging_keyframe) =
                    (nearest.map(|gap| gap.0), nearest.is_some());
            }
            self.follow_pointer(egui::remap_clamp(pointer.x, ruler, span.clone()), response.dragged());
        }
        self.paint_track(ui, rect, &x_of);
        if !self.timeline.blocked.2.is_empty() {
            response.on_hover_text(tr(
                "Where the line is red, the flight meets tissue and the camera is pushed aside. Add a keyframe there.",
            ));
        }
    }

    fn follow_pointer(&mut self, mut seconds: f32, is_dragged: bool) {
        self.stop_moving();
        let flight = &mut self.case.plan.flight;
        if let Some(index) = self
            .timeline
            .selected
            .as_mut()
            .filter(|index| self.timeline.is_dragging_keyframe && **index < flight.keyframes().len())
        {
            if is_dragged {
                *index = flight.reschedule(*index, seconds);
            }
            seconds = flight.keyframes()[*index].seconds;
        }
        self.seek(seconds);
    }

    fn paint_track(&mut self, ui: &Ui, rect: Rect, x_of: &dyn Fn(f32) -> f32) {
        let (plan, timeline, painter, y) = (&self.case.plan, &mut self.timeline, ui.painter(), rect.center().y + 4.0);
        let still_warp = plan.deformation.warp().filter(|_| !plan.flight.moves_tissue()).map(|warp| warp.id);
        let air = (plan.wall(), plan.clipping, self.stage.revision, still_warp);
        // With moving tissue it takes too long for every frame of a drag.
        let can_wait =
            self.hand.is_holding() || (plan.flight.moves_tissue() && ui.input(|input| input.pointer.any_down()));
        if (&timeline.blocked.0, timeline.blocked.1) != (&plan.flight, air) && !can_wait {
            timeline.blocked = (plan.flight.clone(), air, plan.blocked_flight(self.stage.air(plan).volume));
        }
        let tick = [1, 2, 5, 10, 30, 60].into_iter().find(|&tick| x_of(tick as f32) - x_of(0.0) >= 44.0).unwrap_or(120);
        for second in (0..timeline.span_seconds as usize).step_by(tick) {
            painter.text(
                pos2(x_of(second as f32), rect.top()),
                Align2::CENTER_TOP,
                second,
                FontId::proportional(10.0),
                theme::MUTED,
            );
        }
        painter.hline(x_of(plan.flight.keyframes()[0].seconds)..=x_of(plan.flight.seconds()), y, (3.0, theme::PRIMARY));
        for &[from, to] in &timeline.blocked.2 {
            painter.hline(x_of(from)..=x_of(to), y, (3.0, theme::BAD));
        }
        painter.vline(x_of(timeline.seconds.min(plan.flight.seconds())), rect.y_range(), (1.5, theme::BRIGHT));
        for (index, keyframe) in plan.flight.keyframes().iter().enumerate() {
            let centre = pos2(x_of(keyframe.seconds), y);
            let handle = ui.interact(
                Rect::from_center_size(centre, vec2(14.0, 14.0)),
                ui.scope_id().with(("keyframe", index)),
                Sense::hover(),
            );
            handle.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, format!("Keyframe {}", index + 1)));
            let corners =
                [vec2(0.0, -7.0), vec2(7.0, 0.0), vec2(0.0, 7.0), vec2(-7.0, 0.0)].map(|corner| centre + corner);
            let fill = if timeline.selected == Some(index) { theme::BRIGHT } else { theme::ACCENT };
            painter.add(egui::Shape::convex_polygon(corners.into(), fill, (1.0, theme::GROUND)));
        }
    }
}
