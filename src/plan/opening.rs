//! The cross-section of an air passage: its outline, area and diameters.

use super::Airspace;
use glam::{IVec2, Vec2, Vec3};
use std::f32::consts::TAU;

/// From the point that it is measured at.
const FARTHEST_MM: f32 = 70.0;
const SPOKES: usize = 96;

#[derive(Clone, Debug)]
pub struct Opening {
    pub outline: Vec<Vec3>,
    /// Without the islands of tissue in it.
    pub area_mm2: f32,
    /// The least and the greatest width between parallel lines.
    pub diameters_mm: [f32; 2],
}

impl Opening {
    /// Samples along the mean radius.
    const ROUGH: f32 = 6.0;
    pub const FINE: f32 = 24.0;

    /// The air of a plane that is joined to `at`. `None` if `at` is tissue, or no wall goes all around.
    pub fn in_plane(air: Airspace<'_>, at: Vec3, normal: Vec3, fineness: f32) -> Option<Self> {
        let (across, down) = normal.any_orthonormal_pair();
        // No wall is thinner than a voxel, so no larger step is safe.
        let voxel_mm = air.volume.grid().spacing_mm().min_element();
        let step_mm = ((area_in_sight_mm2(air, at, normal)? / 3.0).sqrt() / fineness).clamp(0.1, voxel_mm.max(0.1));
        let half = (FARTHEST_MM / step_mm) as i32;
        let lift = |cell: Vec2| at + step_mm * (cell.x * across + cell.y * down);
        let index = |cell: IVec2| ((cell.y + half) * (2 * half + 1) + cell.x + half) as usize;
        // Bit 0 says that a cell is ours; the others, which of its sides have been traced.
        let mut marks = vec![0_u8; index(IVec2::splat(half)) + 1];
        let (mut pending, mut sides) = (vec![IVec2::ZERO], Vec::new());
        marks[index(IVec2::ZERO)] = 1;
        while let Some(cell) = pending.pop() {
            (cell.abs().max_element() < half - 1).then_some(())?;
            for side in [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y] {
                if marks[index(cell + side)] == 0 && air.volume.at(lift((cell + side).as_vec2()))? < air.wall {
                    marks[index(cell + side)] = 1;
                    pending.push(cell + side);
                } else if marks[index(cell + side)] == 0 {
                    sides.push((cell, side));
                }
            }
        }
        let mut loops: Vec<Vec<Vec2>> = Vec::new();
        for (mut cell, mut side) in sides {
            let (mut corners, bit) = (Vec::new(), |side: IVec2| 2 << ((side.x + 2 * side.y + 2) as u8));
            while marks[index(cell)] & bit(side) == 0 {
                marks[index(cell)] |= bit(side);
                let [inner, outer] = [cell, cell + side].map(|cell| air.volume.at_or_air(lift(cell.as_vec2())));
                corners.push(cell.as_vec2() + side.as_vec2() * ((air.wall - inner) / (outer - inner)).clamp(0.0, 1.0));
                let ahead = cell + side.perp();
                (cell, side) = match [ahead, ahead + side].map(|cell| marks[index(cell)] != 0) {
                    [false, _] => (cell, side.perp()),
                    [true, false] => (ahead, side),
                    [true, true] => (ahead + side, -side.perp()),
                };
            }
            loops.extend((!corners.is_empty()).then_some(corners));
        }
        let area = |corners: &Vec<Vec2>| {
            corners.iter().zip(corners.iter().cycle().skip(1)).map(|(a, b)| a.perp_dot(*b) / 2.0).sum::<f32>()
        };
        let outer = loops.iter().max_by(|a, b| area(a).total_cmp(&area(b)))?;
        let width = |turn: usize| {
            let heights = outer.iter().map(|corner| corner.dot(Vec2::from_angle(turn as f32 * TAU / 180.0)));
            step_mm * (heights.clone().fold(f32::MIN, f32::max) - heights.fold(f32::MAX, f32::min))
        };
        Some(Self {
            diameters_mm: (0..90).map(width).fold([f32::MAX, 0.0], |[least, most], it| [least.min(it), most.max(it)]),
            area_mm2: loops.iter().map(area).sum::<f32>() * step_mm * step_mm,
            outline: outer.iter().step_by(outer.len().div_ceil(300)).map(|&corner| lift(corner)).collect(),
        })
    }

    /// The neck that a ray passes through, or else the passage around its middle, cut where it is smallest.
    pub fn along(air: Airspace<'_>, eye: Vec3, ray: Vec3) -> Option<Self> {
        let length_mm = air.wall_distance(eye, ray, 150.0).unwrap_or(150.0);
        let points: Vec<Vec3> = (1..(length_mm / 0.4) as usize).map(|step| eye + 0.4 * step as f32 * ray).collect();
        let widths: Vec<f32> = points.iter().map(|&at| area_in_sight_mm2(air, at, ray).unwrap_or(1e4)).collect();
        let widest = |widths: &[f32]| widths.iter().copied().fold(0.0, f32::max);
        let depth = |index: usize| widest(&widths[..index]).min(widest(&widths[index..])) / widths[index];
        let neck = (0..points.len()).max_by(|&a, &b| depth(a).total_cmp(&depth(b))).filter(|&neck| depth(neck) > 1.3);
        let (mut at, mut normal) = (*points.get(neck.unwrap_or(points.len() / 2))?, ray);
        let rough =
            |at: Vec3, normal: Vec3| Self::in_plane(air, at, normal, Self::ROUGH).map_or(f32::MAX, |it| it.area_mm2);
        for swing in [0.4, 0.4, 0.2, 0.2, 0.1, 0.1, 0.05] {
            // A plane through a point near the wall could be tilted until it cut off a mere sliver.
            let middle = spokes(air, at, normal).map(|spokes| at + spokes.iter().sum::<Vec3>() / SPOKES as f32);
            at = middle.filter(|&middle| air.is_clear_between(at, middle)).unwrap_or(at);
            let (a, b) = normal.any_orthonormal_pair();
            let tilted = [Vec3::ZERO, a, -a, b, -b].map(|aside| (at, (normal + swing * aside).normalize()));
            let shifted =
                [-2.0, 2.0].map(|way| (at + way * swing * normal, normal)).into_iter().filter(|_| neck.is_some());
            let areas = tilted.into_iter().chain(shifted).map(|(at, normal)| (rough(at, normal), (at, normal)));
            (at, normal) = areas.min_by(|a, b| a.0.total_cmp(&b.0))?.1;
        }
        Self::in_plane(air, at, normal, Self::FINE)
    }
}

/// From a point in air to the wall, all around in a plane.
fn spokes(air: Airspace<'_>, at: Vec3, normal: Vec3) -> Option<[Vec3; SPOKES]> {
    let (across, down) = normal.any_orthonormal_pair();
    let spoke = |index: usize| {
        let (sin, cos) = (index as f32 * TAU / SPOKES as f32).sin_cos();
        let way = cos * across + sin * down;
        way * air.wall_distance(at, way, FARTHEST_MM).unwrap_or(FARTHEST_MM)
    };
    air.contains(at).then(|| std::array::from_fn(spoke))
}

/// Of the air that can be seen from a point within a plane. `None` in tissue, or if much of the plane is open.
pub(super) fn area_in_sight_mm2(air: Airspace<'_>, at: Vec3, normal: Vec3) -> Option<f32> {
    let squares = spokes(air, at, normal)?.map(Vec3::length_squared).into_iter();
    let walled: Vec<f32> = squares.filter(|square| square.sqrt() < 0.99 * FARTHEST_MM).collect();
    (walled.len() > SPOKES * 7 / 8).then(|| walled.iter().sum::<f32>() * TAU / 2.0 / walled.len() as f32)
}
