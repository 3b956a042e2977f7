//! The mesh of an outline drawn in a plane and pushed through it. Few cells fit it exactly.

use super::{MeshError, Tetrahedra};
use glam::{Vec2, Vec3, vec2};

/// It spans `heights_mm` along the plane's unit normal.
pub fn prism(outline: &[Vec3], normal: Vec3, heights_mm: [f32; 2]) -> Result<Tetrahedra, MeshError> {
    let (across, down) = normal.any_orthonormal_pair();
    let mut flat: Vec<Vec2> = outline.iter().map(|point| vec2(point.dot(across), point.dot(down))).collect();
    let sides = |flat: &[Vec2]| Vec::from_iter(flat.iter().copied().zip(flat.iter().copied().cycle().skip(1)));
    let is_straight = |flat: &[Vec2], at: usize| {
        let [a, b, c] = [flat.len() - 1, 0, 1].map(|step| flat[(at + step) % flat.len()]);
        turn(a, b, c).abs() <= 0.05 * a.distance(c)
    };
    while let Some(at) = (0..flat.len()).find(|&at| is_straight(&flat, at)) {
        flat.remove(at);
    }
    if sides(&flat).iter().map(|(a, b)| a.perp_dot(*b)).sum::<f32>() < 0.0 {
        flat.reverse();
    }
    let parts = |(a, b): (Vec2, Vec2), (c, d): (Vec2, Vec2)| turn(a, b, c) * turn(a, b, d) < 0.0;
    let sides = sides(&flat);
    let crosses = sides.iter().any(|&one| sides.iter().any(|&other| parts(one, other) && parts(other, one)));
    let (triangles, top) = (ears(&flat).filter(|_| !crosses).ok_or(MeshError::Outline)?, flat.len() as u32);
    // Every upright side is divided from its lower number's top to its higher number's foot, so neighbours agree.
    let cells = triangles.into_iter().flat_map(|mut triangle| {
        triangle.sort_unstable();
        let [a, b, c] = triangle;
        [[a, b, c, a + top], [b, c, a + top, b + top], [c, a + top, b + top, c + top]]
    });
    let level = |height: f32| flat.iter().map(move |at| at.x * across + at.y * down + height * normal);
    Tetrahedra::new(heights_mm.into_iter().flat_map(level).collect(), cells.collect())
}

/// Positive to the left.
fn turn(a: Vec2, b: Vec2, c: Vec2) -> f32 {
    (b - a).perp_dot(c - a)
}

/// Triangles for an anticlockwise polygon, the plumpest first.
fn ears(flat: &[Vec2]) -> Option<Vec<[u32; 3]>> {
    let (mut left, mut triangles): (Vec<u32>, _) = ((0..flat.len() as u32).collect(), Vec::new());
    while left.len() >= 3 {
        let ear = |at: usize| [left.len() - 1, 0, 1].map(|step| left[(at + step) % left.len()]);
        let plumpness = |at: usize| {
            let [a, b, c] = ear(at).map(|corner| flat[corner as usize]);
            let holds = |point: Vec2| turn(a, b, point).min(turn(b, c, point)).min(turn(c, a, point)) > -1e-3;
            let is_free = !left.iter().any(|other| !ear(at).contains(other) && holds(flat[*other as usize]));
            let squares = a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a);
            (is_free && turn(a, b, c) > 0.0).then(|| (turn(a, b, c) / squares, at))
        };
        let (_, at) = (0..left.len()).filter_map(plumpness).max_by(|a, b| a.0.total_cmp(&b.0))?;
        triangles.push(ear(at));
        left.remove(at);
    }
    (!triangles.is_empty()).then_some(triangles)
}
