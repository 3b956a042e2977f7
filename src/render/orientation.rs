//! Says which way the endoscopic view looks: letters at its edges, a marker cube and the scope's notch.

use super::Mark;
use super::marks::LETTERING;
use crate::language::tr;
use crate::plan::{Lens, Scope};
use glam::{Vec2, Vec3, vec2};

const CUBE_HALF: f32 = 17.0;

/// The patient's side that a direction points to most.
pub fn side_letter(direction: Vec3) -> &'static str {
    let axis = direction.abs().max_position();
    [["R", "L"], ["A", "P"], ["I", "S"]][axis][usize::from(direction[axis] > 0.0)]
}

/// With the second side too if the direction is oblique.
fn side_letters(direction: Vec3) -> String {
    let mut rest = direction;
    rest[direction.abs().max_position()] = 0.0;
    [side_letter(direction), if rest.abs().max_element() > 0.4 { side_letter(rest) } else { "" }].concat()
}

/// One at the middle of each edge.
pub fn edge_letters(size: Vec2, right: Vec3, down: Vec3) -> Vec<Mark> {
    let letter = |edge: Vec2| {
        let (align, text) = ((edge + 1.0) / 2.0, side_letters(edge.x * right + edge.y * down));
        Mark::plate(size * align - edge * vec2(8.0, 5.0), align, text, 13.0, LETTERING)
    };
    [Vec2::X, Vec2::NEG_X, Vec2::Y, Vec2::NEG_Y].map(letter).into()
}

pub fn orientation_marks(lens: &Lens, scope: &Scope) -> Vec<Mark> {
    let mut marks = edge_letters(lens.size, lens.view.right(), -lens.view.up());
    if lens.size.min_element() >= 200.0 {
        marks.extend(cube(lens, vec2(2.4 * CUBE_HALF, lens.size.y - 2.4 * CUBE_HALF)));
    }
    if scope.angle_deg > 0.0 {
        let side = scope.side() * vec2(1.0, -1.0);
        let rim = lens.size / 2.0 + side * (lens.size.min_element() / 2.0 - 28.0);
        let points = vec![rim, rim - 13.0 * side + 7.0 * side.perp(), rim - 13.0 * side - 7.0 * side.perp()];
        marks.push(Mark::Polygon { points, colour: [255, 255, 255, 210] });
        marks.push(Mark::plate(
            lens.size - 10.0,
            Vec2::ONE,
            tr(format!("{:.0}° scope", scope.angle_deg)),
            13.0,
            LETTERING,
        ));
    }
    marks
}

/// The patient as a cube, seen from where the camera stands.
fn cube(lens: &Lens, centre: Vec2) -> Vec<Mark> {
    let place = |point: Vec3| centre + CUBE_HALF * vec2(point.dot(lens.view.right()), -point.dot(lens.view.up()));
    let (mut faces, mut letters) = (Vec::new(), Vec::new());
    for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
        let (normal, a, b) = (sign * Vec3::AXES[axis], Vec3::AXES[(axis + 1) % 3], Vec3::AXES[(axis + 2) % 3]);
        let facing = -normal.dot(lens.view.forward());
        if facing > 0.03 {
            let points: Vec<Vec2> = [a + b, a - b, -a - b, b - a].map(|corner| place(normal + 0.95 * corner)).into();
            let [red, green, blue] = [62.0, 78.0, 100.0].map(|channel| (channel * (0.55 + 0.6 * facing)) as u8);
            faces.push(Mark::Polygon { points, colour: [red, green, blue, 240] });
            letters.extend(
                (facing > 0.35).then(|| Mark::text(place(normal), Vec2::splat(0.5), side_letter(normal), 14.0)),
            );
        }
    }
    [faces, letters].concat()
}
