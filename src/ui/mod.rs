//! The window: the patient browser and the viewer. Whatever can take long runs on another thread.

mod app;
mod audit;
mod browser;
mod deleting;
mod events;
mod gallery;
mod import;
mod opening;
mod settings;
mod status_bar;
mod task;
mod theme;
mod toasts;
mod viewer;
mod watcher;
mod widgets;

use crate::archive::{Archive, Instance, Series};
use crate::case::Wish;
use crate::render::Gpu;
use crate::settings::LiveSettings;
use anyhow::{Context, anyhow};
use app::App;
use eframe::{egui, egui_wgpu};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};
use winit::event_loop::EventLoop;
use winit::platform::run_on_demand::EventLoopExtRunOnDemand;

/// A window that fails sooner than this after being reopened will not get better.
const SHORTEST_RECOVERY: Duration = Duration::from_secs(20);

#[derive(Clone)]
pub enum Start {
    Browser,
    Demo,
    /// With the index of a stack.
    Series(Box<Series>, Option<usize>),
    /// The view and plan that it carries.
    Document(Instance),
    Wish(Wish),
}

/// What outlives a window, so that the next one can carry on after its graphics device is lost.
struct Session {
    archive: Archive,
    settings: LiveSettings,
    service: watcher::OwnService,
    /// Where the user is.
    place: RefCell<Start>,
    graphics_fault: RefCell<Option<String>>,
}

impl Session {
    fn new(archive: &Archive, settings: LiveSettings, start: Start) -> Rc<Self> {
        let (archive, place) = (archive.clone(), start.into());
        Rc::new(Self { archive, settings, service: Default::default(), place, graphics_fault: None.into() })
    }
}

pub fn run(archive: &Archive, settings: LiveSettings, start: Start) -> anyhow::Result<()> {
    let (session, mut reopened) = (Session::new(archive, settings, start), None::<Instant>);
    let mut event_loop = EventLoop::with_user_event().build().context("cannot reach the display")?;
    loop {
        let has_opened = Cell::new(false);
        let create = |context: &eframe::CreationContext<'_>| {
            let app = App::new(context, session.clone())?;
            has_opened.set(true);
            Ok(Box::new(app) as _)
        };
        // The toolkit panics on some lost devices. Unwinding drops the viewer, which saves its plan.
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let mut events = events::Events(eframe::create_native("Ostium", options(), Box::new(create), &event_loop));
            event_loop.run_app_on_demand(&mut events)
        }));
        let fault = match (outcome, session.graphics_fault.borrow().clone()) {
            (_, Some(fault)) => fault,
            (Ok(Ok(())), None) if has_opened.get() => return Ok(()),
            (Ok(Ok(())), None) => {
                // The toolkit keeps its error to itself.
                let gpu = Gpu::headless().context("cannot open the window")?;
                return Err(anyhow!("cannot open the window: {} cannot draw on this display", gpu.adapter.name));
            }
            (Ok(Err(error)), None) => return Err(anyhow!("cannot open the window: {error}")),
            (Err(_), None) => "the window failed".into(),
        };
        if reopened.is_some_and(|at| at.elapsed() < SHORTEST_RECOVERY) {
            return Err(anyhow!("{fault}. Your work is saved; check the graphics driver and start Ostium again"));
        }
        tracing::warn!("{fault}; opening the window anew");
        session.graphics_fault.replace(Some(fault));
        reopened = Some(Instant::now());
    }
}

fn options() -> eframe::NativeOptions {
    let mut setup = egui_wgpu::WgpuSetupCreateNew::without_display_handle();
    setup.device_descriptor = Arc::new(Gpu::device_descriptor);
    let viewport = egui::ViewportBuilder::default().with_app_id("ostium").with_icon(theme::window_icon());
    eframe::NativeOptions {
        viewport: viewport.with_inner_size([1280.0, 700.0]).with_min_inner_size([960.0, 560.0]).with_maximized(true),
        wgpu_options: egui_wgpu::WgpuConfiguration { wgpu_setup: setup.into(), ..Default::default() },
        // It costs a software adapter time on every pixel.
        dithering: false,
        ..Default::default()
    }
}

#[cfg(test)]
mod tests;
