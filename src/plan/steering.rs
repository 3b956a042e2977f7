//! Moves the camera through air. Every move is a segment tested by an exact ray, so no speed crosses a wall.

use super::{Camera, Clipping};
use crate::volume::Volume;
use glam::{Vec3, vec3};

/// Narrow enough for an ostium, wide enough that the wall never fills the picture with one voxel.
const CLEARANCE_MM: f32 = 0.7;
/// How far short of a wall straight ahead a move ends.
const STOP_SHORT_MM: f32 = 0.3;
/// Beyond the scan, where there is nothing more to see.
const FARTHEST_OUTSIDE_MM: f32 = 2000.0;
const GLIDE_SECONDS: f32 = 0.7;

/// The air of a scan under one threshold. Outside the scan is air too.
#[derive(Clone, Copy)]
pub struct Airspace<'a> {
    pub volume: &'a Volume,
    pub wall: f32,
    pub clipping: Clipping,
}

impl<'a> Airspace<'a> {
    pub fn new(volume: &'a Volume, wall: f32) -> Self {
        Self { volume, wall, clipping: Clipping::NONE }
    }

    pub fn contains(&self, point: Vec3) -> bool {
        self.volume.at(point).is_none_or(|value| value < self.wall) || !self.clipping.keeps(point)
    }

    pub fn wall_distance(&self, from: Vec3, direction: Vec3, reach_mm: f32) -> Option<f32> {
        let [start, end] = self.clipping.kept(from, direction, reach_mm);
        Some(start + self.volume.first_hit(from + start * direction, direction, end - start, self.wall)?)
    }

    pub fn is_clear_between(&self, from: Vec3, to: Vec3) -> bool {
        self.wall_distance(from, (to - from).normalize_or(Vec3::X), from.distance(to)).is_none()
    }

    /// The distance to the nearest wall, or `reach_mm` if that is less.
    pub fn clearance_mm(&self, at: Vec3, reach_mm: f32) -> f32 {
        let nearer = |best: (f32, Vec3), way: Vec3| self.wall_distance(at, way, best.0).map_or(best, |gap| (gap, way));
        let mut best = directions(40).fold((reach_mm, Vec3::X), nearer);
        for swing in [0.3, 0.15, 0.07] {
            let (way, (a, b)) = (best.1, best.1.any_orthonormal_pair());
            best = [a, -a, b, -b].map(|aside| (way + swing * aside).normalize()).into_iter().fold(best, nearer);
        }
        best.0
    }

    /// Where a push from `from` ends, sliding along the walls that it meets.
    pub fn slide(&self, from: Vec3, push: Vec3) -> Vec3 {
        self.trace(from, push).last().copied().unwrap_or(from)
    }

    /// The corners of that way.
    pub(super) fn trace(&self, from: Vec3, push: Vec3) -> Vec<Vec3> {
        let (low, high) = self.volume.grid().bounds();
        let limit =
            |point: Vec3| point.max(from.min(low - FARTHEST_OUTSIDE_MM)).min(from.max(high + FARTHEST_OUTSIDE_MM));
        let (mut way, mut at, mut rest) = (Vec::new(), from, limit(from + push) - from);
        for _ in 0..3 {
            let (reached, normal) = self.advance(at, rest);
            way.push(reached);
            (rest, at) = (rest - (reached - at), reached);
            let Some(normal) = normal else { break };
            rest -= normal * rest.dot(normal).min(0.0);
        }
        way.push(self.advance(at, self.crowding(at).clamp_length_max(push.length())).0);
        way
    }

    /// Goes straight, and returns the wall's normal if one ended the move.
    fn advance(&self, from: Vec3, by: Vec3) -> (Vec3, Option<Vec3>) {
        let Some(direction) = by.try_normalize() else { return (from, None) };
        let hit = self.wall_distance(from, direction, by.length() + STOP_SHORT_MM);
        let to = from + hit.map_or(by, |distance| direction * (distance - STOP_SHORT_MM).max(0.0));
        // Rounding can put the end of a grazing move just inside the wall.
        let to = if self.contains(to) && self.is_clear_between(from, to) { to } else { from };
        (to, hit.map(|distance| self.volume.normal(from + direction * distance)))
    }

    /// The push that near walls give.
    fn crowding(&self, at: Vec3) -> Vec3 {
        let push = |axis: Vec3| self.wall_distance(at, axis, CLEARANCE_MM).map_or(0.0, |gap| CLEARANCE_MM - gap);
        0.5 * Vec3::from_array(Vec3::AXES.map(|axis| push(-axis) - push(axis)))
    }

    /// Air with a little room, if there is any within `reach_mm` of a point that was picked on or near a wall.
    pub fn air_beside(&self, point: Vec3, reach_mm: f32) -> Option<Vec3> {
        const ROOM_MM: f32 = 1.0;
        let shells = (0..=(reach_mm / 0.5) as usize).map(|shell| 0.5 * shell as f32);
        let mut near = shells.flat_map(|radius_mm| directions(60).map(move |way| point + radius_mm * way));
        let found = near.find(|&at| self.contains(at))?;
        let roomier = |at: Vec3, _| match self.clearance_mm(at, ROOM_MM) {
            gap_mm if gap_mm < 0.99 * ROOM_MM => {
                let steps = directions(30).map(|way| at + 0.3 * way).filter(|&next| self.is_clear_between(at, next));
                let rooms = steps.map(|next| (self.clearance_mm(next, 2.0 * ROOM_MM), next)).chain([(gap_mm, at)]);
                rooms.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(at, |best| best.1)
            }
            _ => at,
        };
        Some((0..4).fold(found, roomier))
    }

    /// `point` itself if it is air. Otherwise the nearest air, a little away from its wall.
    pub fn nearest_air(&self, point: Vec3) -> Vec3 {
        if self.contains(point) {
            return point;
        }
        let radii = std::iter::successors(Some(0.25_f32), |radius| Some(radius + (0.05 * radius).max(0.25)));
        let mut candidates = radii.take_while(|&radius| radius < 2000.0).flat_map(|radius| {
            let count = (20.0 * radius * radius).clamp(26.0, 4000.0) as usize;
            directions(count).map(move |direction| point + radius * direction)
        });
        // A lone dark voxel is noise, and no place to be.
        let has_room = |at: Vec3| directions(14).filter(|&direction| self.contains(at + 0.8 * direction)).count() >= 3;
        let found = candidates.find(|&at| self.contains(at) && has_room(at)).unwrap_or(point);
        (0..4).fold(found, |at, _| self.advance(at, self.crowding(at)).0)
    }
}

/// Unit vectors spread evenly over the sphere.
pub(super) fn directions(count: usize) -> impl Iterator<Item = Vec3> {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    (0..count).map(move |index| {
        let z = 1.0 - (2 * index + 1) as f32 / count as f32;
        let ((sin, cos), radius) = ((index as f32 * GOLDEN_ANGLE).sin_cos(), (1.0 - z * z).sqrt());
        vec3(radius * cos, radius * sin, z)
    })
}

/// An eased move along a straight line.
#[derive(Clone, Copy, Debug)]
pub struct Glide {
    from: Camera,
    to: Camera,
    share: f32,
}

impl Glide {
    pub fn new(from: Camera, to: Camera) -> Self {
        Self { from, to, share: 0.0 }
    }

    /// Ends a working distance before the wall that `ray` meets, or some way along it if there is none.
    pub fn along(air: Airspace<'_>, from: Camera, line_of_sight: Vec3, ray: Vec3, reach_mm: f32) -> Self {
        let travel_mm = match air.wall_distance(from.eye, ray, FARTHEST_OUTSIDE_MM) {
            Some(distance) => distance - (0.3 * distance).clamp(3.0, 25.0).min(distance),
            None => reach_mm / 2.0,
        };
        let rotation = (glam::Quat::from_rotation_arc(line_of_sight, ray) * from.rotation).normalize();
        Self::new(from, Camera { eye: from.eye + travel_mm * ray, rotation })
    }

    pub fn advance(&mut self, seconds: f32) -> Camera {
        self.share = (self.share + seconds / GLIDE_SECONDS).min(1.0);
        let eased = self.share * self.share * (3.0 - 2.0 * self.share);
        let eye = self.from.eye + (self.to.eye - self.from.eye) * eased;
        Camera { eye, rotation: self.from.rotation.slerp(self.to.rotation, eased).normalize() }
    }

    pub fn is_done(&self) -> bool {
        self.share >= 1.0
    }
}
