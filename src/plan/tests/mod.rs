mod deforming;
mod drawings;
mod flights;
mod measuring;
mod optics;
mod steering;
mod storage;
mod technique;
mod ways;

use super::{Airspace, Camera, Plan};
use crate::volume::Volume;
use crate::volume::testing::{phantom, wall};
use glam::{Vec3, vec3};
use std::sync::LazyLock;

const WALL_HU: f32 = -400.0;

/// A ball of air 15 mm in radius, with a post of 2 mm radius standing at y = 6.
static CAVE: LazyLock<Volume> = LazyLock::new(|| {
    phantom([80, 80, 40], [0.5, 0.5, 1.0], |at| {
        wall((at.length() - 15.0).max(2.0 - at.with_z(0.0).distance(6.0 * Vec3::Y)))
    })
});

fn air_of(volume: &Volume) -> Airspace<'_> {
    Airspace::new(volume, WALL_HU)
}

fn plan_in_cave() -> Plan {
    let mut plan = Plan::starting_at(Camera::upright(vec3(0.0, -4.0, 0.0), Vec3::Y), &CAVE, 0);
    plan.tissue.wall = WALL_HU;
    plan
}

/// Negative within `radius_mm` of the line between two points.
fn tube(at: Vec3, from: Vec3, to: Vec3, radius_mm: f32) -> f32 {
    at.distance(from.lerp(to, ((at - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0))) - radius_mm
}

fn any_direction(random: &mut fastrand::Rng) -> Vec3 {
    (vec3(random.f32(), random.f32(), random.f32()) - 0.5).normalize_or(Vec3::X)
}
