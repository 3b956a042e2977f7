//! Sizes the cut that lays a structure bare. Every cut is seen from within, so a ray has one place where it leaves it.

use glam::{Vec2, Vec3};

/// Room around the structure, so that its outline stands free.
const WIDENING: f32 = 1.12;
const WIDEST_RADIANS: f32 = 1.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exposure {
    /// From the eye through the middle of the structure's outline.
    pub axis: Vec3,
    /// Of the ghost view's window, as seen from the eye.
    pub half_angle: f32,
    /// Of the farthest vertex, along the axis.
    pub depth_mm: f32,
    /// Of the section view's round tip.
    pub radius_mm: f32,
    /// Along the axis. The tip ends at the depth, or as little beyond it as holds every vertex.
    pub tip_centre_mm: f32,
}

impl Exposure {
    pub fn of(vertices: &[Vec3], middle: Vec3, eye: Vec3) -> Self {
        let towards = (middle - eye).normalize_or(Vec3::Y);
        let (right, up) = towards.any_orthonormal_pair();
        // A stereographic view keeps circles round, however near the structure is.
        let project = |vertex: &Vec3| {
            let offset = *vertex - eye;
            Vec2::new(offset.dot(right), offset.dot(up)) / (offset.length() + offset.dot(towards)).max(1e-3)
        };
        let (centre, radius) = enclosing_circle(&vertices.iter().map(project).collect::<Vec<_>>());
        let [near, far] = [-radius, radius].map(|edge| 2.0 * (centre.length() + edge).atan());
        let ((sin, cos), side) = (near.midpoint(far).sin_cos(), centre.normalize_or_zero());
        let axis = (cos * towards + sin * (side.x * right + side.y * up)).normalize_or(towards);
        let placed = vertices.iter().map(|&vertex| {
            let depth_mm = (vertex - eye).dot(axis);
            (depth_mm, (vertex - eye - depth_mm * axis).length_squared())
        });
        let (depth_mm, widest) =
            placed.clone().fold((0.0_f32, 0.0_f32), |most, it| (most.0.max(it.0), most.1.max(it.1)));
        let radius_mm = WIDENING * widest.sqrt() + 0.5;
        let tip_centre_mm =
            placed.map(|(depth_mm, aside)| depth_mm - (radius_mm.powi(2) - aside).sqrt()).fold(0.0, f32::max);
        Self {
            axis,
            half_angle: (WIDENING * (far - near) / 2.0).min(WIDEST_RADIANS),
            depth_mm,
            radius_mm,
            tip_centre_mm,
        }
    }
}

/// Elzinga and Hearn's: the farthest point joins the few that hold the circle, until none is outside.
pub(super) fn enclosing_circle(points: &[Vec2]) -> (Vec2, f32) {
    let mut holding = Vec::from_iter(points.first().copied());
    let mut centre = holding.first().copied().unwrap_or_default();
    let reach = |centre: Vec2, points: &[Vec2]| {
        points.iter().fold((0.0, centre), |most, &point| match centre.distance_squared(point) {
            square if square > most.0 => (square, point),
            _ => most,
        })
    };
    for _ in 0..32 {
        let (square, farthest) = reach(centre, points);
        if square <= 1.002 * reach(centre, &holding).0 {
            return (centre, square.sqrt());
        }
        let pairs = holding.iter().flat_map(|&a| holding.iter().map(move |&b| (a, b)));
        let candidates: Vec<Vec2> =
            pairs.map(|(a, b)| circumcentre(farthest, a, b).unwrap_or(farthest.midpoint(a))).collect();
        holding.push(farthest);
        centre = candidates
            .into_iter()
            .min_by(|&a, &b| reach(a, &holding).0.total_cmp(&reach(b, &holding).0))
            .unwrap_or(centre);
    }
    (centre, reach(centre, points).0.sqrt())
}

fn circumcentre(a: Vec2, b: Vec2, c: Vec2) -> Option<Vec2> {
    let (b, c) = (b - a, c - a);
    Some(a + (c.length_squared() * b - b.length_squared() * c).perp() / (2.0 * b.perp_dot(c)))
        .filter(|centre| centre.is_finite())
}
