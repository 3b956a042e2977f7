//! What a button or a key does. One table gives the toolbar, the shortcuts and the help their contents.

use super::Viewer;
use super::filing::Subject;
use super::gauges::Gauge;
use super::tools::Tool;
use crate::language::tr;
use crate::plan::{Bookmark, Layout, Mode, Pane, Reveal, Scope, Slices};
use crate::ui::Start;
use crate::ui::widgets::IconButton;
use eframe::egui::{self, Key, KeyboardShortcut, Modifiers, Ui};
use lucide_icons::Icon;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Leave,
    Use(Tool),
    Show(Mode),
    StepOutside,
    Undo,
    Redo,
    LookBack,
    Level,
    Home,
    Bookmark,
    NextScope,
    Quarter,
    Maximise,
    AddKeyframe,
    DeleteKeyframe,
    Play,
    ExportFlight,
    Capture,
    SendPlan,
    Report,
    Cruise,
    Guide,
    HoldShaft,
    Reveal(Reveal),
    BeforeOrAfter,
    FinishDraft,
    Help,
}

const fn plain(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::NONE, key)
}

const fn command(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::COMMAND, key)
}

pub const ACTIONS: [(Action, Icon, &str, KeyboardShortcut); 42] = [
    (Action::Show(Mode::Endoscopy), Icon::Aperture, "Endoscopy", plain(Key::Num1)),
    (Action::Show(Mode::Volume), Icon::Box, "Volume", plain(Key::Num2)),
    (Action::Show(Mode::Surface), Icon::Skull, "Surface", plain(Key::Num3)),
    (Action::Show(Mode::Mip), Icon::Contrast, "MIP", plain(Key::Num4)),
    (Action::StepOutside, Icon::Orbit, "Step outside, or back in", plain(Key::G)),
    (Action::Use(Tool::Steer), Icon::MousePointer2, "Steer", plain(Key::V)),
    (Action::Use(Tool::Pen), Icon::Pen, "Pen", plain(Key::P)),
    (Action::Use(Tool::Marker), Icon::Highlighter, "Marker", plain(Key::M)),
    (Action::Use(Tool::Arrow), Icon::MoveUpRight, "Arrow", plain(Key::R)),
    (Action::Use(Tool::Label), Icon::Type, "Label", plain(Key::T)),
    (Action::Use(Tool::Eraser), Icon::Eraser, "Eraser", plain(Key::X)),
    (Action::Use(Tool::Target), Icon::Route, "Find the way", plain(Key::J)),
    (Action::Use(Tool::Measure), Icon::Ruler, "Measure", plain(Key::Z)),
    (Action::Use(Tool::Grow), Icon::WandSparkles, "Grow a region", plain(Key::Num5)),
    (Action::Use(Tool::Brush), Icon::Brush, "Paint a region", plain(Key::Num6)),
    (Action::Use(Tool::Remove), Icon::Drill, "Remove tissue", plain(Key::Num7)),
    (Action::Use(Tool::Push), Icon::Hand, "Push tissue", command(Key::D)),
    (Action::Use(Tool::Outline), Icon::Lasso, "Outline a part", command(Key::J)),
    (Action::Cruise, Icon::Play, "Fly the way", plain(Key::Num0)),
    (Action::Guide, Icon::Waypoints, "Let W and S follow the way", command(Key::G)),
    (Action::HoldShaft, Icon::Syringe, "Hold the rigid scope", command(Key::H)),
    (Action::Reveal(Reveal::Ghost), Icon::Ghost, "Ghost view", plain(Key::Num8)),
    (Action::Reveal(Reveal::Section), Icon::Cone, "Section view", plain(Key::Num9)),
    (Action::BeforeOrAfter, Icon::ArrowLeftRight, "Before or after", plain(Key::Y)),
    (Action::Undo, Icon::Undo2, "Undo", command(Key::Z)),
    (Action::Redo, Icon::Redo2, "Redo", command(Key::Y)),
    (Action::LookBack, Icon::SwitchCamera, "Look back", plain(Key::B)),
    (Action::Level, Icon::FoldVertical, "Level the horizon", plain(Key::H)),
    (Action::Home, Icon::House, "Back to the start", plain(Key::Home)),
    (Action::Bookmark, Icon::BookmarkPlus, "Bookmark this view", plain(Key::N)),
    (Action::NextScope, Icon::Aperture, "Next scope", plain(Key::O)),
    (Action::Quarter, Icon::LayoutGrid, "Quartered layout", plain(Key::L)),
    (Action::Maximise, Icon::Maximize2, "Maximise the view under the pointer", plain(Key::F)),
    (Action::AddKeyframe, Icon::DiamondPlus, "Add keyframe", plain(Key::K)),
    (Action::DeleteKeyframe, Icon::DiamondMinus, "Delete keyframe", plain(Key::Delete)),
    (Action::Play, Icon::Play, "Play or pause the flight", plain(Key::Space)),
    (Action::ExportFlight, Icon::Clapperboard, "Export flight", command(Key::E)),
    (Action::Capture, Icon::Camera, "Capture", plain(Key::C)),
    (Action::SendPlan, Icon::Send, "Send plan", command(Key::P)),
    (Action::Report, Icon::FileText, "Report", command(Key::R)),
    (Action::Help, Icon::Keyboard, "Keys", plain(Key::F1)),
    (Action::Leave, Icon::ArrowLeft, "Patients", command(Key::W)),
];

impl Viewer {
    pub(super) fn follow_shortcuts(&mut self, context: &egui::Context) {
        let others = [
            (Action::Redo, KeyboardShortcut::new(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z)),
            (Action::Help, plain(Key::Questionmark)),
            (Action::Use(Tool::Steer), plain(Key::Escape)),
            (Action::FinishDraft, plain(Key::Enter)),
        ];
        for (action, shortcut) in others.into_iter().chain(ACTIONS.map(|entry| (entry.0, entry.3))) {
            // Enter also presses the button that has the focus.
            let is_ours = action != Action::FinishDraft || self.can(action);
            if is_ours && context.input_mut(|input| input.consume_shortcut(&shortcut)) {
                self.perform(context, action);
            }
        }
    }

    pub(super) fn button(
        &mut self,
        ui: &mut Ui,
        action: Action,
        style: impl for<'a> Fn(Icon, &'a str) -> IconButton<'a>,
    ) {
        let Some(&(_, symbol, name, shortcut)) = ACTIONS.iter().find(|entry| entry.0 == action) else { return };
        let is_running = (action == Action::Play && self.timeline.is_playing)
            || (action == Action::Cruise && self.navigator.is_cruising);
        let (symbol, structures) = (if is_running { Icon::Pause } else { symbol }, &self.case.plan.structures);
        let is_selected = [Action::Use(self.tools.tool), Action::Show(self.case.plan.mode)].contains(&action)
            || (action == Action::StepOutside && self.case.plan.inside.is_some())
            || (action == Action::Reveal(structures.reveal) && structures.exposed().next().is_some())
            || (action == Action::Guide && self.navigator.is_guided)
            || (action == Action::HoldShaft && self.case.plan.shaft.pivot.is_some())
            || (action == Action::Quarter && self.case.plan.slices.layout == Layout::Quartered);
        let key = ui.ctx().format_shortcut(&shortcut);
        if ui.add_enabled(self.can(action), style(symbol, name).key(&key).selected(is_selected)).clicked() {
            self.perform(ui.ctx(), action);
        }
    }

    fn can(&self, action: Action) -> bool {
        let keyframes = self.case.plan.flight.keyframes().len();
        match action {
            Action::Undo => !self.planner.draft.is_empty() || self.history.can_undo(&self.case.plan),
            Action::Redo => self.history.can_redo(),
            Action::Play | Action::ExportFlight => keyframes >= 2,
            Action::DeleteKeyframe => self.timeline.selected.is_some_and(|index| index < keyframes),
            Action::Cruise | Action::Guide => self.place_on_way().is_some(),
            Action::Reveal(_) => !self.case.plan.structures.all.is_empty(),
            Action::BeforeOrAfter => self.case.plan.rehearsal.cuts() > 0 || self.case.plan.deformation.has_moved(),
            Action::FinishDraft => !self.planner.draft.is_empty(),
            _ => true,
        }
    }

    pub(super) fn perform(&mut self, context: &egui::Context, action: Action) {
        if !self.can(action) {
            return;
        }
        // Each action is a step of its own to undo.
        self.history.record(&self.case.plan, false);
        context.request_repaint();
        let plan = &mut self.case.plan;
        let camera = plan.camera;
        match action {
            Action::Leave => self.leaving_for = Some(Start::Browser),
            Action::Use(tool) => {
                if tool == Tool::Measure && self.tools.tool == tool {
                    self.planner.gauge = Gauge::ALL[(self.planner.gauge as usize + 1) % Gauge::ALL.len()].0;
                }
                (self.tools.tool, self.unfolds, self.planner.draft) = (tool, Some(tool), Vec::new());
                self.hand.places_hinge = false;
            }
            Action::Cruise => self.toggle_cruising(),
            Action::Guide => self.navigator.is_guided ^= true,
            Action::HoldShaft => self.toggle_holding(),
            Action::Reveal(reveal) => {
                let is_on = plan.structures.reveal == reveal && plan.structures.exposed().next().is_some();
                self.reveal(if is_on { Reveal::None } else { reveal });
            }
            Action::BeforeOrAfter => {
                (plan.rehearsal.shows_before, plan.deformation.shows_before) =
                    (plan.is_simulated(), plan.is_simulated())
            }
            Action::FinishDraft if self.tools.tool == Tool::Outline => self.finish_outline(),
            Action::FinishDraft => self.finish_draft(),
            Action::Undo if self.planner.draft.pop().is_some() => {}
            Action::Undo | Action::Redo => {
                if action == Action::Undo {
                    self.history.undo(plan)
                } else {
                    self.history.redo(plan)
                }
                self.tools.abandon_gesture();
                self.planner.abandon();
                self.hand.let_go();
                self.timeline.selected = None;
                self.stop_moving();
            }
            Action::Show(mode) => {
                plan.set_mode(mode, &self.case.volume);
                self.stop_moving();
            }
            Action::StepOutside => {
                plan.step_out_or_in(&self.case.volume);
                self.stop_moving();
            }
            Action::LookBack => self.glide_to(camera.looking_back()),
            Action::Level => self.glide_to(camera.levelled()),
            Action::Home => {
                plan.slices.views = Slices::around(self.pilot.home.eye, &self.case.volume).views;
                self.jump_to(self.pilot.home);
            }
            Action::Bookmark => {
                let is_unused = |name: &String| plan.bookmarks.iter().all(|bookmark| bookmark.name != *name);
                let name =
                    (1..=usize::MAX).map(|number| tr(format!("View {number}"))).find(is_unused).unwrap_or_default();
                plan.bookmarks.push(Bookmark { name, camera, scope: plan.scope });
            }
            Action::NextScope => {
                let next = Scope::ANGLES_DEG.into_iter().find(|&angle| Some(angle) > plan.scope.optic());
                plan.scope = plan.scope.with_optic(next);
            }
            Action::Quarter => {
                plan.slices.layout =
                    if plan.slices.layout == Layout::Large { Layout::Quartered } else { Layout::Large };
                plan.slices.maximised = None;
            }
            Action::Maximise => self.toggle_maximised(self.hovered_pane.unwrap_or(Pane::Endoscope)),
            Action::AddKeyframe => self.add_keyframe(),
            Action::DeleteKeyframe => {
                self.timeline.selected.take().into_iter().for_each(|index| plan.flight.remove(index))
            }
            Action::Play => self.toggle_playing(),
            Action::ExportFlight => self.begin_capture(Subject::Flight),
            Action::Capture => self.begin_capture(Subject::Still),
            Action::SendPlan => {
                self.stop_moving();
                self.sending_plan = Some(Default::default());
            }
            Action::Report => self.begin_report(context),
            Action::Help => self.shows_help = true,
        }
    }

    pub(super) fn toggle_maximised(&mut self, pane: Pane) {
        let slices = &mut self.case.plan.slices;
        slices.maximised = slices.maximised.xor(Some(pane));
    }
}
