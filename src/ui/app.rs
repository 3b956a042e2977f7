//! Holds the screens together and passes between them.

use super::browser::{Browser, Request};
use super::gallery::Gallery;
use super::import::Import;
use super::opening::Opening;
use super::status_bar::StatusBar;
use super::task::sentence;
use super::toasts::Toasts;
use super::viewer::{Surround, Viewer};
use super::watcher::{Interest, Watcher};
use super::{Session, Start, theme};
use crate::render::{Blitter, Gpu};
use eframe::egui;
use std::rc::Rc;

pub struct App {
    pub(super) viewer: Option<Viewer>,
    pub(super) gpu: Gpu,
    session: Rc<Session>,
    blitter: Blitter,
    watcher: Watcher,
    browser: Browser,
    opening: Option<Opening>,
    gallery: Option<Gallery>,
    import: Import,
    status_bar: StatusBar,
    toasts: Toasts,
}

impl App {
    pub(super) fn new(creation: &eframe::CreationContext<'_>, session: Rc<Session>) -> Result<Self, &'static str> {
        let (context, screen) =
            (&creation.egui_ctx, creation.wgpu_render_state.clone().ok_or("there is no graphics adapter")?);
        theme::apply(context);
        let gpu = Gpu::adopt(&screen.adapter, screen.device.clone(), screen.queue.clone());
        let mut toasts = Toasts::default();
        if let Some(fault) = session.graphics_fault.take() {
            toasts.failure(format!("{} The window was opened anew, with your work as you left it.", sentence(&fault)));
        }
        let opening = Opening::begin(context, &session, &gpu, session.place.borrow().clone());
        Ok(Self {
            viewer: None,
            watcher: Watcher::start(context, &session),
            browser: Browser::default(),
            gallery: None,
            import: Import::default(),
            status_bar: StatusBar::default(),
            blitter: Blitter::new(&gpu, screen.target_format),
            gpu,
            session,
            opening,
            toasts,
        })
    }

    fn go(&mut self, context: &egui::Context, place: Start) {
        // The plan is saved before it can be opened again.
        self.viewer = None;
        self.session.place.replace(Start::Browser);
        self.opening = Opening::begin(context, &self.session, &self.gpu, place);
        context.request_repaint();
    }

    fn finish_opening(&mut self, context: &egui::Context) {
        let Some(outcome) = self.opening.as_mut().and_then(|opening| opening.show(context)) else { return };
        self.opening = None;
        context.request_repaint();
        match outcome {
            Ok(Some(opened)) => {
                let viewer = Viewer::new(context, opened, self.blitter.clone(), &mut self.toasts);
                self.browser.select(viewer.series().study.id);
                self.session.place.replace(Start::Series(Box::new(viewer.series().clone()), None));
                self.viewer = Some(viewer);
                context.memory_mut(|memory| memory.stop_text_input());
            }
            Ok(None) => {}
            Err(message) => self.toasts.failure(message),
        }
    }

    fn screen(&mut self, ui: &mut egui::Ui) {
        let context = &ui.ctx().clone();
        if let Some(viewer) = &mut self.viewer {
            self.watcher.watch(Interest { query: None, study: Some(viewer.series().study.id) });
            let surround =
                Surround { settings: &self.session.settings, watcher: &self.watcher, toasts: &mut self.toasts };
            if let Some(place) = viewer.show(ui, surround) {
                self.go(context, place);
            }
            return;
        }
        match self.browser.show(ui, &self.watcher.snapshot, &self.session.settings) {
            Some(Request::Go(place)) => self.go(context, place),
            Some(Request::Pictures(series)) => {
                self.gallery = Some(Gallery::open(context, self.session.archive.clone(), *series))
            }
            Some(Request::Import) => self.import.is_open = true,
            None => {}
        }
        self.watcher.watch(self.browser.interest());
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        let context = &ui.ctx().clone();
        if let Err(fault) = self.gpu.check() {
            self.viewer = None;
            self.session.graphics_fault.replace(Some(fault.to_string()));
            return context.send_viewport_cmd(egui::ViewportCommand::Close);
        }
        // X11 window managers ignore the wish while the window is still hidden.
        if context.cumulative_frame_nr() == 1 {
            context.send_viewport_cmd(egui::ViewportCommand::Maximized(true));
        }
        self.watcher.refresh();
        self.watcher.failures.try_iter().for_each(|failure| self.toasts.failure(sentence(&failure)));
        self.status_bar.show(ui, &self.watcher);
        self.screen(ui);
        self.finish_opening(context);
        self.gallery.take_if(|gallery| gallery.show(context));
        if let Some(study) = self.import.show(context, &self.session.archive) {
            self.browser.select(study);
        }
        self.toasts.show(context, &self.watcher.snapshot.outbox);
    }

    fn clear_color(&self, _: &egui::Visuals) -> [f32; 4] {
        // Clearing is all but free where filling is not, so the largest background is left to it.
        if self.viewer.is_some() { theme::PANEL } else { theme::GROUND }.to_normalized_gamma_f32()
    }
}
