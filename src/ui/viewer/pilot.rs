//! Steering by keyboard and gamepad, and the glides that follow a double click.

use super::Viewer;
use super::gamepad::{self, Gamepad};
use crate::archive::{Archive, ArchiveError};
use crate::plan::{Camera, Glide, Shaft};
use crate::ui::watcher::Watcher;
use eframe::egui::{self, Key};
use glam::{Vec2, Vec3, vec2, vec3};
use serde::{Deserialize, Serialize};

const RADIANS_PER_SECOND: f32 = 1.3;
const SCOPE_DEGREES_PER_SECOND: f32 = 90.0;
const HURRY: f32 = 3.0;
const PREFERENCE: &str = "handling";

/// How this workstation's user likes the mouse.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Handling {
    pub mouse_speed: f32,
    pub flight_speed: f32,
    pub inverts_mouse: bool,
}

impl Default for Handling {
    fn default() -> Self {
        Self { mouse_speed: 1.0, flight_speed: 1.0, inverts_mouse: false }
    }
}

impl Handling {
    pub fn load(archive: &Archive) -> Result<Self, ArchiveError> {
        Ok(archive.preference(PREFERENCE)?.and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_default())
    }

    pub fn save(self, watcher: &Watcher) {
        watcher.change(move |archive| archive.save_preference(PREFERENCE, &serde_json::json!(self).to_string()));
    }
}

/// What the hands ask for, each from −1 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Controls {
    /// Right, up and forward.
    pub push: Vec3,
    /// Right and down.
    pub turn: Vec2,
    pub roll: f32,
    pub rotate_scope: f32,
}

impl Controls {
    fn of_keyboard(input: &egui::InputState) -> Self {
        // A tap can begin and end within one frame.
        let is_tap = |event: &egui::Event, wanted| matches!(event, egui::Event::Key { key, pressed: true, modifiers, .. } if *key == wanted && !modifiers.command);
        let held = |key| {
            f32::from(
                (input.key_down(key) && !input.modifiers.command)
                    || input.events.iter().any(|event| is_tap(event, key)),
            )
        };
        let axis = |less, more| held(more) - held(less);
        Self {
            push: vec3(axis(Key::A, Key::D), axis(Key::Q, Key::E), axis(Key::S, Key::W))
                * if input.modifiers.shift { HURRY } else { 1.0 },
            turn: vec2(axis(Key::ArrowLeft, Key::ArrowRight), axis(Key::ArrowUp, Key::ArrowDown)),
            roll: axis(Key::Comma, Key::Period),
            rotate_scope: axis(Key::U, Key::I),
        }
    }
}

pub struct Pilot {
    pub home: Camera,
    pub handling: Handling,
    pub glide: Option<Glide>,
    /// What the drag under way swings about.
    pub pivot: Option<Vec3>,
    gamepad: Gamepad,
}

impl Pilot {
    pub fn new(context: &egui::Context, home: Camera, handling: Handling) -> Self {
        Self { home, handling, glide: None, pivot: None, gamepad: Gamepad::listen(context) }
    }
}

/// Capped, so that a hiccup does not throw the camera.
pub fn frame_seconds(context: &egui::Context) -> f32 {
    context.input(|input| input.stable_dt).min(0.15)
}

impl Viewer {
    pub(super) fn steer(&mut self, context: &egui::Context, has_keyboard: bool, is_covered: bool) {
        let seconds = frame_seconds(context);
        let gamepad::State { controls: sticks, presses } = self.pilot.gamepad.take();
        let keys = if has_keyboard { context.input(Controls::of_keyboard) } else { Controls::default() };
        if !is_covered {
            presses.into_iter().for_each(|action| self.perform(context, action));
        }
        for controls in [keys, sticks].into_iter().filter(|&controls| !is_covered && controls != Controls::default()) {
            self.stop_moving();
            let plan = &mut self.case.plan;
            let turn = RADIANS_PER_SECOND * seconds;
            let turned = plan.camera.turned(controls.turn * turn).rolled(controls.roll * turn);
            plan.scope.rotation_deg = (plan.scope.rotation_deg
                + controls.rotate_scope * SCOPE_DEGREES_PER_SECOND * seconds)
                .rem_euclid(360.0);
            self.fly_to(turned);
            self.push(controls.push * seconds);
            context.request_repaint();
        }
        if let Some(glide) = &mut self.pilot.glide {
            let camera = glide.advance(seconds);
            self.pilot.glide.take_if(|glide| glide.is_done());
            self.fly_to(camera);
            context.request_repaint();
        }
    }

    /// Right, up and forward, in seconds of flight. The pace suits the size of the cavity.
    pub(super) fn push(&mut self, seconds: Vec3) {
        let mm_per_second =
            (0.18 * self.stage.surroundings.view_distance_mm).clamp(6.0, 120.0) * self.pilot.handling.flight_speed;
        if let Some(camera) = self.guided(seconds.z * mm_per_second) {
            return self.case.plan.set_camera(camera);
        }
        let camera = self.case.plan.camera;
        self.fly_to(Camera {
            eye: camera.eye + camera.rotation * (seconds * vec3(1.0, 1.0, -1.0) * mm_per_second),
            ..camera
        });
    }

    /// Gets as near as the walls, and a shaft that is held, allow.
    pub(super) fn fly_to(&mut self, camera: Camera) {
        let (now, air) = (self.case.plan.camera, self.stage.air(&self.case.plan));
        self.case.plan.set_camera(match self.case.plan.shaft.pivot {
            Some(pivot) => Shaft::steer(air, pivot, now, camera),
            None => Camera { eye: air.slide(now.eye, camera.eye - now.eye), ..camera },
        });
    }

    pub(super) fn glide_to(&mut self, camera: Camera) {
        self.stop_moving();
        self.case.plan.shaft.pivot = None;
        self.pilot.glide = Some(Glide::new(self.case.plan.camera, camera));
    }
}
