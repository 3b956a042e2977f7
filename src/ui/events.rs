//! Hands the window system's events to the toolkit, and keeps background work off the queue during those
//! that can resize the surface.

use crate::render::as_window;
use eframe::{EframeWinitApplication, UserEvent};
use winit::application::ApplicationHandler;
use winit::event::{DeviceEvent, DeviceId, StartCause, WindowEvent};
use winit::event_loop::ActiveEventLoop;
use winit::window::WindowId;

pub struct Events<'a>(pub EframeWinitApplication<'a>);

impl ApplicationHandler<UserEvent> for Events<'_> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        as_window(|| self.0.resumed(event_loop));
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, window: WindowId, event: WindowEvent) {
        as_window(|| self.0.window_event(event_loop, window, event));
    }

    // A hidden window is drawn from these two.
    fn new_events(&mut self, event_loop: &ActiveEventLoop, cause: StartCause) {
        as_window(|| self.0.new_events(event_loop, cause));
    }

    fn user_event(&mut self, event_loop: &ActiveEventLoop, event: UserEvent) {
        as_window(|| self.0.user_event(event_loop, event));
    }

    fn device_event(&mut self, event_loop: &ActiveEventLoop, device: DeviceId, event: DeviceEvent) {
        self.0.device_event(event_loop, device, event);
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        self.0.about_to_wait(event_loop);
    }

    fn suspended(&mut self, event_loop: &ActiveEventLoop) {
        self.0.suspended(event_loop);
    }

    fn exiting(&mut self, event_loop: &ActiveEventLoop) {
        self.0.exiting(event_loop);
    }
}
