//! The viewer: the endoscopic view beside three slices, with its toolbar, side panel and timeline.
//!
//! Every part edits the plan directly. Undo, saving and redrawing follow from comparing plans.

mod actions;
mod capture_dialog;
mod clipping;
mod endoscope;
mod fields;
mod filing;
mod fusion;
mod gamepad;
mod gauges;
mod hand;
mod header;
mod help;
mod histogram;
mod marks;
mod navigator;
mod outline;
mod panel;
mod picture;
mod pieces;
mod pilot;
mod plan_dialog;
mod plan_panel;
mod planner;
mod presets;
mod profile;
mod report_dialog;
mod saver;
mod slices;
mod stage;
mod structures;
mod targets;
mod timeline;
mod tools;
mod transfer;
mod tuning;

use super::task::sentence;
use super::toasts::Toasts;
use super::watcher::Watcher;
use super::{Start, theme};
use crate::archive::Series;
use crate::capture::DocumentSeries;
use crate::case::Case;
use crate::language::tr;
use crate::plan::{Camera, History, Pane, Plan, Preset};
use crate::render::{Blitter, Gpu};
use crate::settings::Settings;
use eframe::egui::{self, Ui};
use glam::Vec2;

/// A change is a step to undo once nothing has happened for this long.
const SETTLING_SECONDS: f64 = 0.25;

/// What the viewer needs and takes long to get.
pub struct Opened {
    case: Case,
    stage: stage::Stage,
    home: Camera,
    presets: Vec<(String, Preset)>,
    handling: pilot::Handling,
    /// A document's plan has taken the place of unsent work, which was filed.
    has_displaced: bool,
}

impl Opened {
    pub fn new(case: Case, gpu: &Gpu, has_displaced: bool) -> anyhow::Result<Self> {
        Ok(Self {
            stage: stage::Stage::new(&case, gpu)?,
            home: case.entrance().camera,
            presets: presets::load(&case.archive)?,
            handling: pilot::Handling::load(&case.archive)?,
            case,
            has_displaced,
        })
    }
}

/// The parts of the window that the viewer talks to.
pub struct Surround<'a> {
    pub settings: &'a Settings,
    pub watcher: &'a Watcher,
    pub toasts: &'a mut Toasts,
}

pub struct Viewer {
    pub(super) case: Case,
    stage: stage::Stage,
    picture: picture::Picture,
    blitter: Blitter,
    slices: slices::SlicePanes,
    pilot: pilot::Pilot,
    tools: tools::Tools,
    planner: planner::Planner,
    pub(super) hand: hand::Hand,
    navigator: navigator::Navigator,
    shows_plan_page: bool,
    /// The tool that has just been taken up, whose controls the panel is to bring into sight.
    unfolds: Option<tools::Tool>,
    timeline: timeline::Timeline,
    presets: presets::Presets,
    transfer: transfer::TransferEditor,
    partner: fusion::Partner,
    history: History,
    saver: saver::Saver,
    capture: Option<capture_dialog::CaptureDialog>,
    capture_series: DocumentSeries,
    sending_plan: Option<plan_dialog::PlanDialog>,
    report: Option<report_dialog::ReportDialog>,
    shows_help: bool,
    /// The plan as the last frame left it, and when it last changed.
    seen: (Plan, f64),
    /// The camera has been put somewhere, not flown there.
    has_jumped: bool,
    hovered_pane: Option<Pane>,
    /// Of all panes and of the endoscopic one, which captures take their shape from.
    sizes: [Vec2; 2],
    leaving_for: Option<Start>,
}

impl Viewer {
    pub fn new(context: &egui::Context, opened: Opened, blitter: Blitter, toasts: &mut Toasts) -> Self {
        let Opened { case, stage, home, presets, handling, has_displaced } = opened;
        if has_displaced {
            toasts.success("The plan that you had here is kept in the study, as a card of its own.");
        }
        if let Some(problem) = &case.plan_problem {
            toasts.failure(format!(
                "{} {}",
                sentence(&problem.to_string()),
                tr("It is kept, and the viewer starts afresh.")
            ));
        }
        Self {
            picture: Default::default(),
            blitter,
            slices: Default::default(),
            pilot: pilot::Pilot::new(context, home, handling),
            tools: Default::default(),
            planner: Default::default(),
            hand: Default::default(),
            navigator: Default::default(),
            shows_plan_page: false,
            unfolds: None,
            timeline: Default::default(),
            presets: presets::Presets::new(presets),
            transfer: Default::default(),
            partner: Default::default(),
            history: History::new(case.plan.clone()),
            saver: saver::Saver::start(context, case.clone()),
            capture: None,
            capture_series: DocumentSeries::default(),
            sending_plan: None,
            report: None,
            shows_help: false,
            seen: (case.plan.clone(), 0.0),
            has_jumped: false,
            hovered_pane: None,
            sizes: [Vec2::ONE; 2],
            leaving_for: None,
            stage,
            case,
        }
    }

    pub fn series(&self) -> &Series {
        &self.case.scan.series
    }

    #[cfg(test)]
    pub(super) fn is_refined(&self) -> bool {
        self.picture.is_refined()
    }

    /// Returns where the user wants to go instead.
    pub fn show(&mut self, ui: &mut Ui, mut surround: Surround<'_>) -> Option<Start> {
        let context = &ui.ctx().clone();
        let is_covered = context.memory(|memory| memory.top_modal_layer().is_some());
        let has_keyboard = !is_covered && !context.egui_wants_keyboard_input();
        if has_keyboard {
            self.follow_shortcuts(context);
        }
        egui::Panel::top("patient").frame(theme::bare(8, 5)).resizable(false).show(ui, |ui| self.header(ui, &surround));
        egui::Panel::top("tools").frame(theme::bare(8, 4)).resizable(false).show(ui, |ui| self.toolbar(ui));
        egui::Panel::right("controls")
            .exact_size(292.0)
            .resizable(false)
            .frame(theme::bare(0, 0))
            .show(ui, |ui| self.panel(ui, surround.watcher));
        egui::Panel::bottom("timeline").frame(theme::bare(8, 5)).resizable(false).show(ui, |ui| self.timeline(ui));
        if let Some((guidance, along_mm)) = self.place_on_way() {
            let strip = egui::Panel::bottom("profile").frame(theme::bare(8, 5)).resizable(false);
            strip.show(ui, |ui| self.profile(ui, &guidance, along_mm));
        }
        self.steer(context, has_keyboard, is_covered);
        self.follow_hand(context);
        let failures = [
            self.follow_fusion(context),
            self.stage.update(context, &mut self.case.plan, self.tools.tool == tools::Tool::Remove),
            self.navigate(context),
        ];
        for failure in failures.into_iter().flatten() {
            surround.toasts.failure(failure);
            self.tools.tool = tools::Tool::Steer;
        }
        egui::CentralPanel::no_frame().show(ui, |ui| self.panes(ui));
        self.take_dropped_meshes(context);
        self.finish_jobs(context, surround.toasts);
        self.shows_help = self.shows_help && !help::show(context);
        self.capture_dialog(context, &mut surround);
        self.plan_dialog(context, &mut surround);
        self.report_dialog(context, &mut surround);
        self.keep(context, surround.toasts);
        self.leaving_for.take()
    }

    fn panes(&mut self, ui: &mut Ui) {
        let whole = ui.max_rect();
        (self.sizes[0], self.hovered_pane) = (marks::vector(whole.size()), None);
        for (pane, corner, size) in self.case.plan.slices.panes(self.sizes[0], 2.0) {
            let rect = egui::Rect::from_min_size(marks::position(whole, corner), egui::vec2(size.x, size.y));
            let ui = &mut ui.new_child(egui::UiBuilder::new().id_salt(pane).max_rect(rect));
            ui.set_clip_rect(rect);
            let response = ui.interact(rect, ui.scope_id().with("view"), egui::Sense::CLICK | egui::Sense::DRAG);
            let name = match pane {
                Pane::Endoscope => "Endoscopic",
                Pane::Slice(axis) => axis.name(),
            };
            response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, tr(format!("{name} view"))));
            match pane {
                Pane::Endoscope => self.endoscope(ui, &response),
                Pane::Slice(axis) => self.slice(ui, &response, axis),
            }
            self.hovered_pane = self.hovered_pane.or(response.contains_pointer().then_some(pane));
            self.maximise_button(ui, pane, name);
        }
    }

    /// Saves the plan as it changes, and makes each finished gesture a step to undo.
    fn keep(&mut self, context: &egui::Context, toasts: &mut Toasts) {
        let (now, is_dragging) =
            context.input(|input| (input.time, input.pointer.any_down() || self.hand.is_holding()));
        if self.case.plan != self.seen.0 {
            self.seen = (self.case.plan.clone(), now);
            self.saver.save(&self.case.plan);
            context.request_repaint();
        }
        let (left, is_released) =
            (self.seen.1 + SETTLING_SECONDS - now, context.input(|input| input.pointer.any_released()));
        if !is_dragging && (left <= 0.0 || is_released || self.has_jumped) {
            self.history.record(&self.case.plan, std::mem::take(&mut self.has_jumped));
        } else if left > 0.0 {
            context.request_repaint_after_secs(left as f32);
        }
        if let Some(failure) = self.saver.failure() {
            toasts.failure(format!("Your work is not being saved. {}", sentence(&failure)));
        }
    }

    /// Puts the camera in air at once, and ends whatever was moving it.
    fn jump_to(&mut self, camera: Camera) {
        if !self.has_jumped {
            self.history.record(&self.case.plan, false);
        }
        self.stop_moving();
        let eye = self.stage.air(&self.case.plan).nearest_air(camera.eye);
        self.case.plan.set_camera(Camera { eye, ..camera });
        if let Some((_, scope)) = self.case.plan.inside.take_if(|_| self.case.volume.at(eye).is_some()) {
            self.case.plan.scope = scope;
        }
        self.has_jumped = true;
    }

    fn stop_moving(&mut self) {
        (self.pilot.glide, self.timeline.is_playing, self.navigator.is_cruising) = (None, false, false);
    }
}
