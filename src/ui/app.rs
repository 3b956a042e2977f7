//! Holds the screens together and passes between them.

use super::audit::AuditPage;
use super::browser::{Browser, Request};
use super::deleting::Deleting;
use super::gallery::Gallery;
use super::import::Import;
use super::opening::Opening;
use super::settings::{SettingsPage, Tab};
use super::status_bar::StatusBar;
use super::task::{Task, sentence};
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
    settings_page: Option<SettingsPage>,
    audit_page: Option<AuditPage>,
    deleting: Option<Deleting>,
    /// It ends with something to tell.
    errand: Option<Task<Option<String>>>,
    import: Import,
    status_bar: StatusBar,
    toasts: Toasts,
}

impl App {
    pub(super) fn new(creation: &eframe::CreationContext<'_>, session: Rc<Session>) -> Result<Self, &'static str> {
        let (context, screen) =
            (&creation.egui_ctx, creation.wgpu_render_state.clone().ok_or("there is no graphics adapter")?);
        theme::apply(context);
        session.settings.now().language().adopt();
        session.archive.set_operator(&session.settings.now().workstation.operator);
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
            settings_page: None,
            audit_page: None,
            deleting: None,
            errand: None,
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

    fn open_settings(&mut self, tab: Tab) {
        match SettingsPage::open(&self.session.settings.now(), tab) {
            Ok(page) => self.settings_page = Some(page),
            Err(reason) => self.toasts.failure(sentence(&reason)),
        }
    }

    fn dialogs(&mut self, context: &egui::Context) {
        if let Some(chosen) =
            self.gallery.take_if(|gallery| gallery.show(context)).and_then(|gallery| gallery.to_reopen)
        {
            self.go(context, Start::Document(chosen));
        }
        self.settings_page.take_if(|page| page.show(context, &self.session, &self.watcher, &mut self.toasts));
        self.audit_page.take_if(|page| page.show(context, &self.session.archive));
        self.deleting.take_if(|deleting| deleting.show(context, &self.session.archive, &mut self.toasts));
        match Task::finish(&mut self.errand) {
            Some(Ok(Some(news))) => self.toasts.success(news),
            Some(Err(failure)) => self.toasts.failure(failure),
            _ => {}
        }
    }

    fn screen(&mut self, ui: &mut egui::Ui) {
        let (context, settings) = (&ui.ctx().clone(), &self.session.settings.now());
        if let Some(viewer) = &mut self.viewer {
            self.watcher.watch(Interest { query: None, study: Some(viewer.series().study.id) });
            let surround = Surround { settings, watcher: &self.watcher, toasts: &mut self.toasts };
            if let Some(place) = viewer.show(ui, surround) {
                self.go(context, place);
            }
            return;
        }
        let archive = self.session.archive.clone();
        match self.browser.show(ui, &self.watcher, &self.session) {
            Some(Request::Go(place)) => self.go(context, place),
            Some(Request::Pictures(series)) => self.gallery = Some(Gallery::open(context, archive, *series)),
            Some(Request::Plan(series)) => match archive.instances(series.id).map(|mut files| files.pop()) {
                Ok(document) => document.into_iter().for_each(|document| self.go(context, Start::Document(document))),
                Err(error) => self.toasts.failure(sentence(&error.to_string())),
            },
            Some(Request::Pdf(series)) => {
                self.errand = Some(Task::spawn(context, move |_| {
                    let Some(path) = rfd::FileDialog::new().set_file_name("report.pdf").save_file() else {
                        return Ok(None);
                    };
                    crate::case::save_stored_pdf(&archive, &series, &path)
                        .map(|()| Some(format!("Saved as {}", path.display())))
                }));
            }
            Some(Request::Delete(study)) => self.deleting = Some(Deleting::begin(context, archive, *study)),
            Some(Request::Import) => self.import.is_open = true,
            Some(Request::Settings(tab)) => self.open_settings(tab),
            Some(Request::Audit) => self.audit_page = Some(AuditPage::default()),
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
        self.session.settings.now().language().adopt();
        self.watcher.refresh();
        self.watcher.failures.try_iter().for_each(|failure| self.toasts.failure(sentence(&failure)));
        if let Some(tab) = self.status_bar.show(ui, &self.watcher) {
            self.open_settings(tab);
        }
        let is_free = self.viewer.is_none() && self.opening.is_none();
        if let Some(place) = self.browser.pacs.finish_pulls(&mut self.toasts).filter(|_| is_free) {
            self.go(context, place);
        }
        self.screen(ui);
        self.finish_opening(context);
        self.dialogs(context);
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
