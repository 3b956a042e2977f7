//! The tool that takes hold of what is under the pointer and drags it: soft tissue elastically, a part as a whole.

use super::planner::Sight;
use super::{Viewer, marks};
use crate::plan::{Grip, Kind, Plan, Stance, Zone};
use crate::render::Mark;
use crate::ui::task::Task;
use eframe::egui::{self, PointerButton, Response, Ui};
use glam::{Vec2, Vec3};
use std::time::Duration;

/// The picture hears from the solver about this often.
const TURN: Duration = Duration::from_millis(40);
/// After the pointer has stopped, tissue has this many turns to come to rest.
const MOST_TURNS: u32 = 25;
pub const COLOUR: [u8; 4] = [251, 191, 36, 255];

pub struct Hand {
    pub reach_mm: f32,
    pub selected: Option<usize>,
    /// The next click in a slice puts the selected part's hinge there.
    pub places_hinge: bool,
    hold: Option<Hold>,
}

/// The points are where they are shown.
struct Hold {
    pane: egui::Id,
    from: Vec3,
    to: Vec3,
    is_released: bool,
    held: Held,
}

enum Held {
    Part { index: usize, stance: Stance, ignores_hinge: bool },
    Tissue(Box<Pulling>),
}

/// One of the first three has the grip.
#[derive(Default)]
struct Pulling {
    /// With the plan before and after.
    meshing: Option<Task<(Grip, [Plan; 2])>>,
    turn: Option<Task<(Grip, Stance, bool)>>,
    grip: Option<Grip>,
    asked: Vec3,
    travel: Vec3,
    turns_left: u32,
}

impl Default for Hand {
    fn default() -> Self {
        Self { reach_mm: Zone::USUAL_MM, selected: None, places_hinge: false, hold: None }
    }
}

impl Hand {
    pub fn is_holding(&self) -> bool {
        self.hold.is_some()
    }

    pub fn let_go(&mut self) {
        self.hold = None;
    }
}

impl Pulling {
    /// True while there is work under way.
    fn advance(&mut self, context: &egui::Context, plan: &mut Plan, by: Vec3) -> Result<bool, String> {
        if let Some((grip, [before, after])) = Task::finish(&mut self.meshing).transpose()?
            && (&plan.deformation, &plan.flight) == (&before.deformation, &before.flight)
        {
            (plan.deformation, plan.flight, self.grip) = (after.deformation, after.flight, Some(grip));
        }
        if let Some((grip, stance, is_settled)) =
            Task::finish(&mut self.turn).transpose()?.filter(|it| it.0.is_of(plan))
        {
            plan.deformation.set_stance(grip.index, stance);
            (self.travel, self.grip) = (grip.travel(), Some(grip));
            self.turns_left = if is_settled { 0 } else { self.turns_left - 1 };
        }
        if let Some(mut grip) = self.grip.take_if(|_| by != self.asked || self.turns_left > 0) {
            if std::mem::replace(&mut self.asked, by) != by {
                self.turns_left = MOST_TURNS;
            }
            self.turn = Some(Task::spawn(context, move |_| {
                let (is_settled, stance) = (grip.pull(by, TURN), grip.stance());
                Ok((grip, stance, is_settled))
            }));
        }
        Ok(self.meshing.is_some() || self.turn.is_some())
    }
}

impl Viewer {
    pub(super) fn drag_tissue(&mut self, ui: &Ui, response: &Response, sight: Sight, pixel: Vec2) {
        if response.drag_started_by(PointerButton::Primary)
            && let Some(origin) = ui.input(|input| input.pointer.press_origin())
        {
            self.take_hold(ui, response.id, sight, marks::within(response.rect, origin));
        }
        if let Some(hold) = self.hand.hold.as_mut().filter(|hold| hold.pane == response.id && !hold.is_released) {
            hold.to = match sight {
                Sight::Slice(view, size) => view.point_at(pixel, size),
                // It stays as deep in the picture as it was.
                Sight::Wall(lens) => {
                    let (eye, forward, ray) = (lens.view.eye, lens.view.forward(), lens.ray(pixel));
                    eye + ray * (hold.from - eye).dot(forward) / ray.dot(forward).max(0.2)
                }
            };
            ui.ctx().request_repaint();
        }
        ui.ctx().set_cursor_icon(if self.hand.is_holding() {
            egui::CursorIcon::Grabbing
        } else {
            egui::CursorIcon::Grab
        });
    }

    fn take_hold(&mut self, ui: &Ui, pane: egui::Id, sight: Sight, pixel: Vec2) {
        self.stop_moving();
        self.history.record(&self.case.plan, false);
        let (Some(spot), plan) = (self.easel(sight).pick(pixel, 0.0), &self.case.plan) else { return };
        // On the wall, the tissue just behind it is meant. In a slice, a near miss means the tissue too.
        let inward = -self.anatomy().volume.normal(spot.at);
        let depths = if matches!(sight, Sight::Wall(_)) { [1.0, 0.5, 0.2, 0.05] } else { [0.0, 0.5, 1.0, 1.5] };
        let inside = depths.map(|mm| spot.at + mm * inward).into_iter().find(|&at| !self.anatomy().contains(at));
        let (centre, is_shifted) = (plan.at_rest(inside.unwrap_or(spot.at)), ui.input(|input| input.modifiers.shift));
        let moves_whole = |&index: &usize| match plan.deformation.pieces[index].kind {
            Kind::Soft { .. } => false,
            Kind::Rigid => true,
            Kind::Loaded => is_shifted,
        };
        let held = match plan.deformation.piece_at(centre).filter(moves_whole) {
            _ if plan.deformation.shows_before && plan.deformation.has_moved() => {
                return self.planner.complaint =
                    Some("The state before is on show. Press Y to go on moving tissue.".into());
            }
            Some(index) => {
                self.hand.selected = Some(index);
                Held::Part { index, stance: plan.deformation.present_pose().stance(index), ignores_hinge: is_shifted }
            }
            None => {
                let (before, zone) = (plan.clone(), Zone { centre, reach_mm: self.hand.reach_mm });
                let (scan, tissue) = (self.case.volume.clone(), self.anatomy().volume.clone());
                let meshing = Task::spawn(ui.ctx(), move |_| {
                    let mut after = before.clone();
                    Ok((after.grip(zone, &scan, &tissue)?, [before, after]))
                });
                Held::Tissue(Pulling { meshing: Some(meshing), ..Pulling::default() }.into())
            }
        };
        self.hand.hold = Some(Hold { pane, from: spot.at, to: spot.at, is_released: false, held });
    }

    /// Brings the plan nearer to where the pointer is.
    pub(super) fn follow_hand(&mut self, context: &egui::Context) {
        let (Some(hold), plan) = (&mut self.hand.hold, &mut self.case.plan) else { return };
        let is_at_work = match &mut hold.held {
            Held::Tissue(pulling) => pulling.advance(context, plan, hold.to - hold.from),
            Held::Part { index, stance, ignores_hinge } => {
                let piece = plan.deformation.pieces.get(*index);
                let dragged = piece.map(|piece| piece.dragged(stance, [hold.from, hold.to], *ignores_hinge));
                dragged.into_iter().for_each(|dragged| plan.deformation.set_stance(*index, dragged));
                Ok(false)
            }
        };
        match is_at_work {
            Err(failure) => (self.planner.complaint, self.hand.hold) = (Some(failure), None),
            Ok(false) if hold.is_released => self.hand.hold = None,
            // In the frame of the release, the pane has yet to tell where that was.
            Ok(_) => {
                hold.is_released |=
                    context.input(|input| !input.pointer.primary_down() && !input.pointer.any_released());
                context.request_repaint();
            }
        }
    }

    /// A band from the tissue to the pointer, which shows how far the tissue lags or resists.
    pub(super) fn hand_marks(&self, sight: Sight, pane: egui::Id) -> Vec<Mark> {
        let Some(Hold { from, to, held: Held::Tissue(pulling), .. }) =
            self.hand.hold.as_ref().filter(|it| it.pane == pane)
        else {
            return Vec::new();
        };
        let points: Vec<Vec2> =
            [from + pulling.travel, *to].into_iter().filter_map(|at| self.easel(sight).project(at)).collect();
        let grip = points.first().map(|&centre| Mark::Disc { centre, radius: 4.5, colour: COLOUR });
        grip.into_iter().chain([Mark::Line { points, width: 1.6, colour: COLOUR }]).collect()
    }
}
