//! Making a part movable by outlining it in a slice, and placing a part's hinge.

use super::hand::COLOUR;
use super::planner::Sight;
use super::tools::Tool;
use super::{Viewer, marks};
use crate::language::tr;
use crate::plan::{Axis, Hinge, Kind, Piece};
use crate::render::Mark;
use eframe::egui::{PointerButton, Response, Ui};
use glam::{Vec2, Vec3, vec2};

const MOST_POINTS: usize = 200;
/// In points: between those of a traced outline, and from the first for a click to close it.
const SPACING: f32 = 10.0;

fn hinge_marks(centre: Vec2) -> [Mark; 2] {
    [
        Mark::Disc { centre, radius: 5.0, colour: COLOUR },
        Mark::plate(centre + vec2(9.0, -6.0), Vec2::Y, tr("Hinge"), 12.0, COLOUR),
    ]
}

impl Viewer {
    /// Clicks add points, and so does tracing.
    pub(super) fn outline(&mut self, ui: &Ui, response: &Response, sight: Sight, pixel: Vec2) {
        let Sight::Slice(view, size) = sight else {
            self.planner.complaint = response.clicked().then(|| "Outline the part in one of the three slices.".into());
            return;
        };
        let origin =
            ui.input(|input| input.pointer.press_origin()).filter(|_| response.drag_started_by(PointerButton::Primary));
        let is_pointed = response.clicked() || response.dragged_by(PointerButton::Primary);
        let (planner, near) =
            (&mut self.planner, |point: &Vec3, pixel: Vec2| view.project(*point, size).distance(pixel) < SPACING);
        if is_pointed && std::mem::replace(&mut planner.draft_axis, view.axis) != view.axis {
            planner.draft.clear();
        }
        let closes = response.clicked() && planner.draft.len() >= 3 && near(&planner.draft[0], pixel);
        // Two quick clicks on different spots are no double click.
        let repeats = response.double_clicked() && planner.draft.last().is_some_and(|last| near(last, pixel));
        for pixel in
            origin.map(|origin| marks::within(response.rect, origin)).into_iter().chain(is_pointed.then_some(pixel))
        {
            if !closes
                && planner.draft.len() < MOST_POINTS
                && !planner.draft.last().is_some_and(|last| near(last, pixel))
            {
                planner.draft.push(view.point_at(pixel, size));
            }
        }
        if closes || repeats || (response.drag_stopped_by(PointerButton::Primary) && planner.draft.len() >= 8) {
            self.finish_outline();
        }
    }

    /// An outline that is refused stays, so that its last points can be taken back.
    pub(super) fn finish_outline(&mut self) {
        let piece = Piece::outlined(&self.planner.draft, self.planner.draft_axis.normal(), self.case.volume.grid());
        self.add_piece(|plan, scan| plan.add_piece(piece?, scan));
        if self.tools.tool != Tool::Outline {
            self.planner.draft.clear();
        }
    }

    /// Its axis is the slice's normal. The part goes back to rest, since its angle would mean something else.
    pub(super) fn place_hinge(&mut self, axis: Axis, at: Vec3) {
        let (deformation, index) = (&mut self.case.plan.deformation, self.hand.selected.unwrap_or(usize::MAX));
        if let Some(piece) = deformation.pieces.get_mut(index) {
            piece.hinge = Some(Hinge { at, axis: axis.normal() });
            deformation
                .set_stance(index, crate::plan::Stance { bend: deformation.placing(index).bend, ..Default::default() });
        }
        self.hand.places_hinge = false;
    }

    /// The outline under way, or the selected part's edge and hinge.
    pub(super) fn outline_marks(&self, sight: Sight, spot: Option<Vec3>) -> Vec<Mark> {
        let Sight::Slice(view, size) = sight else { return Vec::new() };
        let line = |points: Vec<Vec2>| Mark::Line { points, width: 1.5, colour: COLOUR };
        if self.tools.tool == Tool::Outline {
            let draft = if self.planner.draft_axis == view.axis { &self.planner.draft[..] } else { &[] };
            let points: Vec<Vec2> =
                draft.iter().chain(&spot).chain(draft.first()).map(|&at| view.project(at, size)).collect();
            let hinge = points.first().copied().into_iter().flat_map(hinge_marks);
            let note = Mark::plate(vec2(size.x / 2.0, size.y - 26.0), vec2(0.5, 1.0), tr("Projection"), 12.0, COLOUR);
            return [line(points), note].into_iter().chain(hinge).collect();
        }
        let deformation = &self.case.plan.deformation;
        let Some((index, piece)) = self.hand.selected.and_then(|index| Some((index, deformation.pieces.get(index)?)))
        else {
            return Vec::new();
        };
        let stance = if deformation.shows_before { Default::default() } else { deformation.placing(index) };
        let (motion, normal) = (piece.motion(&stance), view.axis.normal());
        let edge = (piece.kind == Kind::Rigid).then(|| piece.surface(&stance)).flatten();
        let edge = edge.into_iter().flat_map(|surface| surface.section(normal, view.centre.dot(normal)));
        let hinge = piece.hinge.filter(|hinge| hinge.axis == normal).map(|hinge| motion.transform_point3(hinge.at));
        let edge = edge.map(|ends| line(ends.map(|end| view.project(end, size)).into()));
        edge.chain(hinge.into_iter().flat_map(|at| hinge_marks(view.project(at, size)))).collect()
    }
}
