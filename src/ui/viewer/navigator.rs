//! The way to the target: asking for it, flying it, being guided along it, and its controls.

use super::Viewer;
use super::fields::{row, slider};
use super::pilot::frame_seconds;
use crate::language::tr;
use crate::plan::{Camera, Guidance, Mode, Route, Shaft};
use crate::ui::task::Task;
use crate::ui::theme;
use crate::ui::widgets::{IconButton, busy, muted, segmented};
use eframe::egui::{self, Ui};
use glam::{Quat, Vec3};
use lucide_icons::Icon;
use std::sync::Arc;

/// A click this near to air means that air.
const SNAP_MM: f32 = 2.5;
const CRUISE_MM_PER_SECOND: f32 = 8.0;
/// A longer way is flown faster.
const LONGEST_CRUISE_SECONDS: f32 = 40.0;

#[derive(Clone, Copy, Default, PartialEq)]
enum Origin {
    #[default]
    Best,
    Nostril(usize),
    Camera,
}

#[derive(Default)]
pub struct Navigator {
    origin: Origin,
    search: Option<Task<Arc<Guidance>>>,
    pub is_cruising: bool,
    pub is_guided: bool,
}

impl Navigator {
    pub fn is_searching(&self) -> bool {
        self.search.is_some()
    }
}

impl Viewer {
    fn starts(&self) -> Vec<Vec3> {
        let entrance = self.case.entrance();
        let starts = match self.navigator.origin {
            Origin::Best => entrance.starts(),
            Origin::Nostril(side) => Vec::from_iter(entrance.nostrils[side]),
            Origin::Camera => vec![self.case.plan.camera.eye],
        };
        starts.into_iter().map(|start| self.anatomy().air_beside(start, SNAP_MM).unwrap_or(start)).collect()
    }

    pub(super) fn aim_at(&mut self, point: Vec3) {
        let target = self.anatomy().air_beside(point, SNAP_MM).unwrap_or(point);
        self.case.plan.route = Some(Route { starts: self.starts(), target, guidance: None });
        self.case.plan.slices.follow(target);
        (self.navigator.search, self.navigator.is_cruising) = (None, false);
    }

    /// Catches up with the plan. Returns a message if the search failed.
    pub(super) fn navigate(&mut self, context: &egui::Context) -> Option<String> {
        let plan = &mut self.case.plan;
        match (Task::finish(&mut self.navigator.search), &mut plan.route) {
            (Some(Ok(guidance)), Some(route)) if guidance.leads_to(route.target) => route.guidance = Some(guidance),
            (Some(Err(failure)), route) => {
                *route = None;
                return Some(format!("The way cannot be searched. {failure}"));
            }
            _ => {}
        }
        let is_moving = self.hand.is_holding() || (self.timeline.is_playing && plan.flight.moves_tissue());
        let is_free = self.navigator.search.is_none() && self.stage.lag(plan).is_none() && !is_moving;
        if let Some(question) =
            plan.open_question().filter(|_| is_free && !context.input(|input| input.pointer.any_down()))
        {
            let volume = self.stage.air(plan).volume.clone();
            self.navigator.search = Some(Task::spawn(context, move |_| Ok(question.answer(&volume)?)));
        }
        if let Some((guidance, along_mm)) = self.place_on_way().filter(|_| self.navigator.is_cruising) {
            let (way, camera, seconds) = (&guidance.way, self.case.plan.camera, frame_seconds(context));
            let pace =
                CRUISE_MM_PER_SECOND.max(way.length_mm() / LONGEST_CRUISE_SECONDS) * self.pilot.handling.flight_speed;
            let goal = way.camera_at(along_mm + pace * seconds, &camera);
            let rotation = camera.rotation.slerp(goal.rotation, 1.0 - (-seconds / 0.25).exp()).normalize();
            self.case.plan.set_camera(Camera { rotation, ..goal });
            self.navigator.is_cruising = along_mm + pace * seconds < way.length_mm() - 2.0;
            context.request_repaint();
        }
        None
    }

    /// The guidance if it has a way, and how far along that the camera's nearest point lies.
    pub(super) fn place_on_way(&self) -> Option<(Arc<Guidance>, f32)> {
        let guidance = self.case.plan.guidance().filter(|guidance| guidance.way.stations.len() > 1)?;
        Some((guidance.clone(), guidance.way.nearest_mm(self.case.plan.camera.eye)))
    }

    pub(super) fn jump_along(&mut self, guidance: &Guidance, along_mm: f32) {
        self.case.plan.set_mode(Mode::Endoscopy, &self.case.volume);
        let level = Camera::in_passage(Vec3::ZERO, guidance.way.camera_at(along_mm, &self.case.plan.camera).forward());
        self.jump_to(guidance.way.camera_at(along_mm, &level));
    }

    pub(super) fn toggle_cruising(&mut self) {
        let (Some((guidance, along_mm)), was_cruising) = (self.place_on_way(), self.navigator.is_cruising) else {
            return;
        };
        let is_under_way = guidance.way.point_at(along_mm).distance(self.case.plan.camera.eye) < 0.5;
        if !was_cruising && (!is_under_way || along_mm > guidance.way.length_mm() - 3.0) {
            self.jump_along(&guidance, 0.0);
        }
        self.stop_moving();
        self.navigator.is_cruising = !was_cruising;
    }

    /// Where a push of some millimetres leads while the way guides. The view turns with the way's bends.
    pub(super) fn guided(&self, forward_mm: f32) -> Option<Camera> {
        let (guidance, along_mm) = self.place_on_way().filter(|_| self.navigator.is_guided && forward_mm != 0.0)?;
        let camera = self.case.plan.camera;
        let [from, to] = [along_mm, along_mm + forward_mm].map(|mm| guidance.way.camera_at(mm, &camera));
        let rotation = (Quat::from_rotation_arc(from.forward(), to.forward()) * camera.rotation).normalize();
        Some(Camera { eye: to.eye, rotation })
    }

    pub(super) fn route_controls(&mut self, ui: &mut Ui) {
        let (mut origins, nostrils) = (vec![(Origin::Best, "Start")], self.case.entrance().nostrils);
        if nostrils.iter().all(Option::is_some) {
            origins = vec![(Origin::Best, "Either"), (Origin::Nostril(0), "Right"), (Origin::Nostril(1), "Left")];
        }
        origins.push((Origin::Camera, "Camera"));
        ui.label(muted(tr(if origins.len() > 2 { "From which nostril" } else { "From" })).small());
        if let (true, Some(route)) = (segmented(ui, &mut self.navigator.origin, &origins), &self.case.plan.route) {
            self.case.plan.route = Some(Route { starts: self.starts(), target: route.target, guidance: None });
        }
        let Some(guidance) = self.case.plan.guidance().cloned() else {
            match self.case.plan.route {
                Some(_) => busy(ui, "Finding the way…"),
                None => drop(ui.label(muted(tr("Press J, and click a target in any view.")).small())),
            }
            return;
        };
        ui.colored_label(
            if guidance.blockage.is_some() { theme::WARNING } else { theme::GOOD },
            tr(format!("{}.", guidance.summary())),
        );
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            let narrowest = guidance.way.narrowest().map(|station| station.along_mm);
            let (name, along_mm) = match guidance.blockage {
                Some(_) => ("Blockage", narrowest.map(|_| guidance.way.length_mm())),
                None => ("Narrowest", narrowest),
            };
            if let Some(along_mm) = along_mm {
                if ui
                    .add(IconButton::named(Icon::Navigation, name).small())
                    .on_hover_text(tr("Go and look at it"))
                    .clicked()
                {
                    self.jump_along(&guidance, (along_mm - 5.0).max(0.0));
                    self.case.plan.slices.follow(guidance.way.point_at(along_mm));
                }
                let keep = ui.add(IconButton::named(Icon::Clapperboard, "As flight").small());
                if keep.on_hover_text(tr("Replace the timeline's flight with this way")).clicked() {
                    self.case.plan.flight = guidance.way.flight();
                }
            }
            if ui.add(IconButton::new(Icon::Trash, "Clear the target").small()).clicked() {
                self.case.plan.route = None;
            }
        });
    }

    pub(super) fn shaft_controls(&mut self, ui: &mut Ui) {
        slider(ui, "Diameter", &mut self.case.plan.shaft.diameter_mm, 1.0..=8.0, " mm");
        let (shaft, camera) = (self.case.plan.shaft, self.case.plan.camera);
        let reach = self.case.plan.guidance().and_then(|guidance| guidance.reach);
        if let Some(reach) = reach {
            let [first, rest @ ..] = reach.sentences(shaft.diameter_mm);
            if self.case.plan.open_question().is_some() {
                busy(ui, "Trying it…");
            } else {
                ui.colored_label(if reach.reaches() { theme::GOOD } else { theme::WARNING }, tr(first));
                ui.label(rest.map(tr).join(" "));
            }
            ui.checkbox(&mut self.case.plan.shaft.is_shown, tr("Draw that line in the slices"));
        }
        ui.horizontal(|ui| {
            self.button(ui, super::actions::Action::HoldShaft, |symbol, _| {
                IconButton::named(symbol, "Hold it").small()
            });
            if let Some(sight) = reach.and_then(|reach| reach.sight)
                && ui.add(IconButton::named(Icon::Eye, "Show that view").small()).clicked()
            {
                self.hold(sight.pivot, sight.camera);
                let scope = &mut self.case.plan.scope;
                *scope = crate::plan::Scope { rotation_deg: sight.rotation_deg, ..scope.with_optic(Some(sight.optic)) };
            }
        });
        if let Some(pivot) = shaft.pivot {
            let gap_mm = Shaft::clearance_mm(self.anatomy(), [pivot, camera.eye], shaft.diameter_mm);
            row(ui, "Depth", |ui, _| drop(ui.label(format!("{:.0} mm", pivot.distance(camera.eye)))));
            row(ui, "Clearance", |ui, _| {
                drop(
                    ui.colored_label(
                        if gap_mm < 0.0 { theme::WARNING } else { theme::GOOD },
                        format!("{gap_mm:.1} mm"),
                    ),
                );
            });
        }
    }

    /// Keeps the camera's place if a straight shaft from a nostril gets there.
    pub(super) fn toggle_holding(&mut self) {
        if self.case.plan.shaft.pivot.take().is_some() {
            return;
        }
        let (eye, air, home) = (self.case.plan.camera.eye, self.anatomy(), self.pilot.home);
        let reach = self.case.plan.guidance().and_then(|guidance| guidance.reach);
        let pivots: Vec<Vec3> = reach.map(|reach| reach.pivot).into_iter().chain(self.starts()).collect();
        let (pivot, camera) =
            match pivots.iter().find(|&&pivot| pivot.distance(eye) > 12.0 && air.is_clear_between(pivot, eye)) {
                Some(&pivot) => (pivot, Camera::upright(eye, eye - pivot)),
                None => match reach {
                    Some(reach) => (reach.pivot, Camera::upright(reach.pivot, reach.tip - reach.pivot)),
                    None => (home.eye, home),
                },
            };
        self.hold(pivot, camera);
    }

    fn hold(&mut self, pivot: Vec3, camera: Camera) {
        self.case.plan.set_mode(Mode::Endoscopy, &self.case.volume);
        self.jump_to(camera);
        (self.case.plan.shaft.pivot, self.navigator.is_guided) = (Some(pivot), false);
    }
}
