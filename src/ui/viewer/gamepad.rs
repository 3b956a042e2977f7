//! Reads gamepads on a thread of their own, so that an idle window need not poll.

use super::actions::Action;
use super::pilot::Controls;
use eframe::egui;
use gilrs::{Axis, Button, EventType};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

#[derive(Clone, Default)]
pub struct State {
    pub controls: Controls,
    pub presses: Vec<Action>,
}

impl State {
    fn move_stick(&mut self, axis: Axis, value: f32) {
        // Squared, for fine control near the centre.
        let (value, controls) = (value * value.abs(), &mut self.controls);
        match axis {
            Axis::LeftStickX => controls.push.x = value,
            Axis::LeftStickY => controls.push.z = value,
            Axis::RightStickX => controls.turn.x = value,
            Axis::RightStickY => controls.turn.y = -value,
            _ => {}
        }
    }

    fn move_button(&mut self, button: Button, value: f32) {
        let (value, controls) = (if value < 0.1 { 0.0 } else { value }, &mut self.controls);
        match button {
            Button::RightTrigger2 => controls.push.y = value,
            Button::LeftTrigger2 => controls.push.y = -value,
            Button::RightTrigger => controls.rotate_scope = value,
            Button::LeftTrigger => controls.rotate_scope = -value,
            Button::DPadRight => controls.roll = value,
            Button::DPadLeft => controls.roll = -value,
            _ => {}
        }
    }

    fn press(&mut self, button: Button) {
        self.presses.extend(match button {
            Button::South => Some(Action::Bookmark),
            Button::East => Some(Action::LookBack),
            Button::West => Some(Action::AddKeyframe),
            Button::North => Some(Action::Level),
            Button::Start => Some(Action::Home),
            _ => None,
        });
    }
}

pub struct Gamepad(Arc<Mutex<State>>);

impl Gamepad {
    pub fn listen(context: &egui::Context) -> Self {
        let (state, context) = (Arc::<Mutex<State>>::default(), context.clone());
        let shared = Arc::downgrade(&state);
        std::thread::spawn(move || {
            let Ok(mut gamepads) = gilrs::Gilrs::new().inspect_err(|error| tracing::debug!("no gamepads: {error}"))
            else {
                return;
            };
            while shared.strong_count() > 0 {
                let event = gamepads.next_event_blocking(Some(Duration::from_secs(1)));
                let Some((event, state)) = event.zip(shared.upgrade()) else { continue };
                let mut state = state.lock().unwrap_or_else(PoisonError::into_inner);
                match event.event {
                    EventType::AxisChanged(axis, value, _) => state.move_stick(axis, value),
                    EventType::ButtonChanged(button, value, _) => state.move_button(button, value),
                    EventType::ButtonPressed(button, _) => state.press(button),
                    EventType::Disconnected => *state = State::default(),
                    _ => continue,
                }
                context.request_repaint();
            }
        });
        Self(state)
    }

    pub fn take(&self) -> State {
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        State { controls: state.controls, presses: std::mem::take(&mut state.presses) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sticks_fly_and_look_as_in_a_game() {
        let mut state = State::default();
        state.move_stick(Axis::LeftStickY, 1.0);
        state.move_stick(Axis::RightStickY, 0.5);
        state.move_button(Button::LeftTrigger2, 1.0);
        state.press(Button::East);
        assert_eq!((state.controls.push, state.controls.turn), (glam::vec3(0.0, -1.0, 1.0), glam::vec2(0.0, -0.25)));
        assert_eq!(state.presses, [Action::LookBack]);

        state.move_stick(Axis::LeftStickY, 0.0);
        state.move_stick(Axis::RightStickY, 0.0);
        state.move_button(Button::LeftTrigger2, 0.03);
        assert_eq!(state.controls, Controls::default());
    }
}
