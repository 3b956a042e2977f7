//! Exact ray casting on the CPU, for collision and picking. It takes no steps, so it misses no wall.

use super::{Volume, interpolate};
use glam::Vec3;

impl Volume {
    /// How far a ray goes, along its unit `direction`, before the interpolated value reaches `threshold`.
    pub fn first_hit(&self, from: Vec3, direction: Vec3, reach_mm: f32, threshold: f32) -> Option<f32> {
        let Some(warp) = &self.warp else { return self.first_hit_at_rest(from, direction, reach_mm, threshold) };
        warp.stretches(from, direction, reach_mm).find_map(|stretch| {
            Some(
                stretch.start_mm
                    + self.first_hit_at_rest(stretch.from, stretch.heading, stretch.length_mm, threshold)?,
            )
        })
    }

    /// Of the undeformed voxels near a line through the whole scan. It steps over what is thinner than `step_mm`.
    pub fn highest_along(&self, point: Vec3, direction: Vec3, step_mm: f32) -> Option<f32> {
        let (grid, voxels, (low, high)) = (self.grid(), &*self.voxels, self.grid().bounds());
        let (length_mm, to_voxel) = ((high - low).dot(direction.abs()), &grid.voxel_from_patient);
        let first = point + ((grid.centre() - point).dot(direction) - length_mm / 2.0) * direction;
        let (origin, step) = (to_voxel.transform_point3(first) + 0.5, to_voxel.transform_vector3(step_mm * direction));
        let places = (0..=(length_mm / step_mm) as u32).map(|index| origin + index as f32 * step);
        places.filter_map(|place| Some(voxels[grid.index(place.as_ivec3())?])).max().map(f32::from)
    }

    fn first_hit_at_rest(&self, from: Vec3, direction: Vec3, reach_mm: f32, threshold: f32) -> Option<f32> {
        let to_voxel = &self.grid().voxel_from_patient;
        let (origin, heading) = (to_voxel.transform_point3(from), to_voxel.transform_vector3(direction));
        let heading = Vec3::select(heading.abs().cmplt(Vec3::splat(1e-9)), Vec3::splat(1e-9), heading);
        let (near, far) = (-origin / heading, (self.grid().last_voxel() - origin) / heading);
        let (mut at, end) = (near.min(far).max_element().max(0.0), near.max(far).min_element().min(reach_mm));
        if !(origin + heading).is_finite() {
            return None;
        }
        let last_cell = (self.grid().last_voxel() - 1.0).max(Vec3::ZERO);
        let mut cell = (origin + at * heading).floor().clamp(Vec3::ZERO, last_cell);
        let ahead = heading.signum().max(Vec3::ZERO);
        while at < end {
            let exits = (cell + ahead - origin) / heading;
            let exit = exits.min_element().clamp(at, end);
            let corners = self.corners(cell.as_ivec3());
            if corners.iter().any(|&corner| corner >= threshold) {
                let excess = |share: f32| {
                    interpolate(&corners, origin + (at + share * (exit - at)) * heading - cell) - threshold
                };
                if let Some(share) = first_root(excess) {
                    return Some(at + share * (exit - at));
                }
            }
            let axis = exits.min_position();
            cell[axis] += heading[axis].signum();
            at = exit;
        }
        None
    }
}

/// Along a line through a cell the value is a cubic, so it can peak only at its ends or turning points.
fn first_root(cubic: impl Fn(f32) -> f32) -> Option<f32> {
    let [f0, f1, f2, f3] = [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0].map(&cubic);
    if f0 >= 0.0 {
        return Some(0.0);
    }
    // The derivative is a·s² + b·s + c.
    let a = 13.5 * (f3 - f0 + 3.0 * (f1 - f2));
    let b = 9.0 * (2.0 * f0 - 5.0 * f1 + 4.0 * f2 - f3);
    let c = -5.5 * f0 + 9.0 * f1 - 4.5 * f2 + f3;
    let q = -0.5 * (b + (b * b - 4.0 * a * c).max(0.0).sqrt().copysign(b));
    let turns = glam::vec2(q / a, c / q).map(|turn| if turn > 0.0 && turn < 1.0 { turn } else { 1.0 });
    let turns = if turns.x <= turns.y { turns } else { glam::vec2(turns.y, turns.x) };
    let (mut low, mut high) = (0.0, [turns.x, turns.y, 1.0].into_iter().find(|&share| cubic(share) >= 0.0)?);
    for _ in 0..12 {
        let middle = (low + high) / 2.0;
        *(if cubic(middle) >= 0.0 { &mut high } else { &mut low }) = middle;
    }
    Some(low)
}
