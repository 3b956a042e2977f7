//! Marks for arrows, labels and strokes on slices, and for what a picture must say about itself.

use super::marks::{LETTERING, SHADOW};
use super::{Colour, Mark};
use crate::language::tr;
use crate::plan::{Clipping, Drawing, Drawings, Easel, Mode, Pen, Plan, Shape, volume_text};
use glam::{Vec2, vec2};

pub(super) const NOTICE: Colour = [251, 191, 36, 255];
const UNCERTAIN: Colour = [125, 180, 255, 255];

/// Strokes on the wall are left to the GPU.
pub fn drawing_marks(drawings: &Drawings, easel: &Easel<'_>) -> Vec<Mark> {
    drawings.visible().filter_map(|drawing| marks_of(drawing, easel)).flatten().collect()
}

fn marks_of(Drawing { ink, surface, shape }: &Drawing, easel: &Easel<'_>) -> Option<Vec<Mark>> {
    let tint = |density: f32| [ink.colour[0], ink.colour[1], ink.colour[2], (255.0 * ink.opacity * density) as u8];
    Some(match (shape, easel) {
        (Shape::Stroke { .. }, Easel::Wall { .. }) => return None,
        (Shape::Stroke { pen, dabs }, Easel::Slice { view, size }) => {
            // A deformation may carry a part of it out of the slice.
            let pixels: Vec<Option<Vec2>> = dabs.iter().map(|dab| easel.locate(*surface, dab.at)).collect();
            let radius = dabs.first()?.radius_mm / view.mm_per_pixel(*size);
            let colour = tint(if *pen == Pen::Marker { 0.45 } else { 1.0 });
            let mark = |run: &[Option<Vec2>]| match *run {
                [Some(centre)] => Mark::Disc { centre, radius, colour },
                _ => Mark::Line { points: run.iter().flatten().copied().collect(), width: 2.0 * radius, colour },
            };
            pixels.split(Option::is_none).filter(|run| !run.is_empty()).map(mark).collect()
        }
        (Shape::Arrow { tail, tip }, _) => {
            let tip = easel.locate(*surface, *tip)?;
            // From close by, the tail may lie behind the camera.
            let tail = easel.project(*tail).unwrap_or(tip + vec2(60.0, 60.0));
            let tail = tip + (tail - tip).clamp_length_max(2000.0);
            [arrow(tail, tip, ink.size + 2.0, SHADOW), arrow(tail, tip, ink.size, tint(1.0))].concat()
        }
        (Shape::Label { at, text }, _) => {
            let (spot, colour) = (easel.locate(*surface, *at)?, tint(1.0));
            let corner = spot + vec2(14.0, -14.0);
            vec![
                Mark::Disc { centre: spot, radius: 4.5, colour: SHADOW },
                Mark::Disc { centre: spot, radius: 3.0, colour },
                Mark::Line { points: vec![spot, corner], width: 1.5, colour },
                Mark::plate(corner + vec2(4.0, -1.0), vec2(0.0, 1.0), text, 12.0 + ink.size, colour),
            ]
        }
    })
}

fn arrow(tail: Vec2, tip: Vec2, width: f32, colour: Colour) -> Vec<Mark> {
    let back = (tail - tip).normalize_or(Vec2::X) * (8.0 + 2.6 * width);
    let head = vec![tip, tip + back + 0.42 * back.perp(), tip + back - 0.42 * back.perp()];
    let shaft =
        (tail.distance(tip) > back.length()).then(|| Mark::Line { points: vec![tail, tip + back], width, colour });
    shaft.into_iter().chain([Mark::Polygon { points: head, colour }]).collect()
}

/// What sets the picture apart from the plain scan.
pub fn notice_marks(plan: &Plan, is_reduced: bool, size: Vec2) -> Vec<Mark> {
    let (appearance, is_endoscopy) = (&plan.appearance, plan.mode == Mode::Endoscopy);
    let removed = format!("SIMULATED: {} of tissue removed", volume_text(plan.rehearsal.removed_mm3()));
    let shows_risk = plan.structures.at_risk().next().is_some() && plan.mode != Mode::Mip;
    let notices = [
        (plan.is_carved(), &*removed, NOTICE),
        (plan.deformation.warp().is_some(), "SIMULATED: tissue moved", NOTICE),
        (
            plan.structures.exposed().next().is_some(),
            ["", "Ghost view", "Section view"][plan.structures.reveal as usize],
            NOTICE,
        ),
        (shows_risk, "To a structure at risk: violet under 2 mm, yellow 5, green 10", LETTERING),
        (is_reduced, "Reduced resolution: the scan exceeds this graphics adapter", NOTICE),
        (plan.clipping != Clipping::NONE, "Clipped", NOTICE),
        (plan.medium.see_through > 0.0 && is_endoscopy, "Translucent wall", NOTICE),
        (plan.sampling.shows_heat_map, "Samples a pixel: blue 2, green 16, yellow 64, red 512", LETTERING),
        (appearance.removes_specks, "Floating specks removed", NOTICE),
        (
            appearance.shows_uncertainty && is_endoscopy,
            "Blue: wall uncertain by ±0.3 mm, deep blue by ±1 mm",
            UNCERTAIN,
        ),
    ];
    let mark = |(row, (_, text, colour))| {
        Mark::plate(vec2(size.x / 2.0, 30.0 + 24.0 * row as f32), vec2(0.5, 0.0), tr(text), 13.0, colour)
    };
    notices.into_iter().filter(|notice| notice.0).enumerate().map(mark).collect()
}
