//! A straight instrument that pivots in the nostril: what it reaches, and which optic sees the rest.

use super::steering::directions;
use super::{Airspace, Camera, Scope};
use glam::{Vec2, Vec3};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// The nostril is soft, so the pivot may shift by this much.
const PLAY_MM: f32 = 5.0;
/// Nor does the shaft need room over its first millimetres.
const SOFT_MM: f32 = 6.0;
/// Of a scope's field, the part in which a target counts as seen.
const HALF_FIELD_DEG: f32 = 35.0;
const FARTHEST_SIGHT_MM: f32 = 70.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shaft {
    pub diameter_mm: f32,
    /// Draws the best line to the route's target.
    pub is_shown: bool,
    /// With one, the camera sits on the shaft's tip.
    pub pivot: Option<Vec3>,
}

impl Default for Shaft {
    fn default() -> Self {
        Self { diameter_mm: 4.0, is_shown: false, pivot: None }
    }
}

impl Shaft {
    /// Where the camera gets to if it is to turn and advance as `wish` does. The shaft's axis never enters tissue.
    pub fn steer(air: Airspace<'_>, pivot: Vec3, now: Camera, wish: Camera) -> Camera {
        let depth_now_mm = now.eye.distance(pivot);
        let depth_mm = (depth_now_mm + (wish.eye - now.eye).dot(now.forward())).max(0.0);
        match air.wall_distance(pivot, wish.forward(), depth_mm + 0.4).map_or(depth_mm, |wall_mm| wall_mm - 0.4) {
            // It may ride up a slanting wall, but a turn does not throw it back.
            free_mm if free_mm >= depth_mm.min(depth_now_mm) - 1.0 => {
                Camera { eye: pivot + free_mm.max(0.0) * wish.forward(), ..wish }
            }
            _ => Camera::looking(pivot + depth_now_mm * now.forward(), now.forward(), now.up()).unwrap_or(now),
        }
    }

    pub fn is_tip(pivot: Vec3, camera: &Camera) -> bool {
        (pivot + camera.eye.distance(pivot) * camera.forward()).distance(camera.eye) < 0.05
    }

    /// Between the shaft and the nearest wall; negative where it presses on it.
    pub fn clearance_mm(air: Airspace<'_>, [pivot, tip]: [Vec3; 2], diameter_mm: f32) -> f32 {
        let (length_mm, radius_mm) = (pivot.distance(tip), diameter_mm / 2.0);
        // The wall before the tip is not in the shaft's way.
        let last_mm = (length_mm - radius_mm).max(0.0);
        let depths = (0..).map(|step| SOFT_MM.min(last_mm) + 0.5 * step as f32).take_while(|&mm| mm <= last_mm);
        depths.fold(30.0, |least_mm, mm| air.clearance_mm(pivot.move_towards(tip, mm), least_mm)) - radius_mm
    }
}

/// How to hold the scope so that it sees the target.
#[derive(Clone, Copy, Debug)]
pub struct Sight {
    pub optic: u8,
    pub pivot: Vec3,
    pub camera: Camera,
    pub rotation_deg: f32,
    pub distance_mm: f32,
}

/// The best straight line from the entry to the target.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    pub pivot: Vec3,
    /// The target, or where the line's axis meets tissue.
    pub tip: Vec3,
    /// `None` if it does.
    pub clearance_mm: Option<f32>,
    pub sight: Option<Sight>,
}

impl Reach {
    /// `None` unless an entry is in air.
    pub fn of(air: Airspace<'_>, entries: &[Vec3], target: Vec3, diameter_mm: f32) -> Option<Self> {
        let around = |&entry: &Vec3| {
            let (a, b) = (target - entry).normalize_or(Vec3::Y).any_orthonormal_pair();
            let aside = |index: usize| Vec2::from_angle(2.4 * index as f32) * PLAY_MM * (index as f32 / 59.0).sqrt();
            let pivots = (0..60).map(aside).map(move |aside| entry + aside.x * a + aside.y * b);
            pivots.filter(move |&pivot| air.contains(entry) && air.is_clear_between(entry, pivot))
        };
        let pivots: Vec<Vec3> = entries.iter().flat_map(around).collect();
        let line = |&pivot: &Vec3| {
            let way = (target - pivot).normalize_or(Vec3::Y);
            let (tip, clearance_mm) = match air.wall_distance(pivot, way, pivot.distance(target)) {
                Some(wall_mm) => (pivot + wall_mm * way, None),
                None => (target, Some(Shaft::clearance_mm(air, [pivot, target], diameter_mm))),
            };
            Self { pivot, tip, clearance_mm, sight: None }
        };
        let merit = |line: &Self| line.clearance_mm.unwrap_or(-1000.0 - line.tip.distance(target));
        let best = pivots.par_iter().map(line).max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
        let sights = pivots
            .par_iter()
            .step_by(6)
            .chain([&best.pivot])
            .filter_map(|&pivot| sight(air, pivot, target, diameter_mm));
        Some(Self { sight: sights.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1), ..best })
    }

    pub fn reaches(&self) -> bool {
        self.clearance_mm.is_some_and(|clearance_mm| clearance_mm >= 0.0)
    }

    pub fn depth_mm(&self) -> f32 {
        self.pivot.distance(self.tip)
    }

    /// Above the axial plane, and from straight back towards the patient's left.
    pub fn angles_deg(&self) -> [f32; 2] {
        let way = (self.tip - self.pivot).normalize_or(Vec3::Y);
        [way.z.asin(), way.x.atan2(way.y)].map(f32::to_degrees)
    }

    pub fn sentences(&self, diameter_mm: f32) -> [String; 3] {
        let (depth_mm, [up, left]) = (self.depth_mm(), self.angles_deg());
        let shaft = format!("A straight {diameter_mm:.1} mm shaft");
        [
            match self.clearance_mm {
                Some(gap_mm @ 0.0..) => {
                    format!("{shaft} reaches it at {depth_mm:.0} mm, with {gap_mm:.1} mm to spare.")
                }
                Some(gap_mm) => {
                    format!("{shaft} reaches it at {depth_mm:.0} mm only by pressing {:.1} mm into the wall.", -gap_mm)
                }
                None => format!("{shaft} does not reach it: it meets tissue at {depth_mm:.0} mm."),
            },
            format!(
                "It points {:.0}° {} and {:.0}° to the patient's {}.",
                up.abs(),
                if up < 0.0 { "down" } else { "up" },
                left.abs(),
                if left < 0.0 { "right" } else { "left" }
            ),
            match self.sight {
                Some(Sight { optic, distance_mm, .. }) => {
                    format!("The {optic}° optic sees it from {distance_mm:.0} mm.")
                }
                None => "No optic sees it from where this shaft fits.".into(),
            },
        ]
    }
}

/// Among the places that the tip gets to, the one with the plainest view, and how awkward that is.
fn sight(air: Airspace<'_>, pivot: Vec3, target: Vec3, diameter_mm: f32) -> Option<(f32, Sight)> {
    let (straight, longest_mm) = ((target - pivot).normalize_or(Vec3::Y), pivot.distance(target) + 15.0);
    let run = |way: Vec3| (way, free_run_mm(air, (pivot, way), diameter_mm, longest_mm));
    let mut runs: Vec<(Vec3, f32)> =
        directions(2500).filter(|way| way.dot(straight) > 0.6).chain([straight]).map(run).collect();
    // A long, narrow passage takes a finer aim than that.
    runs.sort_by(|a, b| b.1.total_cmp(&a.1));
    for (best, swing) in (0..8.min(runs.len())).flat_map(|best| [0.03, 0.03, 0.015, 0.008].map(|swing| (best, swing))) {
        let (way, (a, b)) = (runs[best].0, runs[best].0.any_orthonormal_pair());
        let tries = [a, -a, b, -b].map(|aside| run((way + swing * aside).normalize()));
        runs[best] = tries.into_iter().fold(runs[best], |best, it| if it.1 > best.1 { it } else { best });
    }
    let views = runs.into_iter().flat_map(|(way, free_mm)| {
        (0..=(free_mm / 2.0).floor() as i32).map(move |step| Camera::upright(pivot + 2.0 * step as f32 * way, way))
    });
    let judge = |camera: Camera| {
        let (offset, distance_mm) = (target - camera.eye, target.distance(camera.eye));
        let off_axis_deg = offset.angle_between(camera.forward()).to_degrees();
        let optic =
            Scope::ANGLES_DEG.into_iter().min_by_key(|&optic| (f32::from(optic) - off_axis_deg).abs() as u32)?;
        let off_centre_deg = (f32::from(optic) - off_axis_deg).abs();
        let rotation_deg = offset.dot(camera.right()).atan2(offset.dot(camera.up())).to_degrees().rem_euclid(360.0);
        let awkwardness = 0.5 * f32::from(optic) + 0.3 * off_centre_deg + (distance_mm - 12.0).abs();
        let is_framed = off_centre_deg <= HALF_FIELD_DEG && (2.0..FARTHEST_SIGHT_MM).contains(&distance_mm);
        is_framed.then_some((awkwardness, Sight { optic, pivot, camera, rotation_deg, distance_mm }))
    };
    let mut views: Vec<(f32, Sight)> = views.filter_map(judge).collect();
    views.sort_by(|a, b| a.0.total_cmp(&b.0));
    views
        .into_iter()
        .find(|(_, sight)| air.is_clear_between(sight.camera.eye, target.move_towards(sight.camera.eye, 0.5)))
}

/// How far the shaft goes in before its tip or its rim meets tissue.
fn free_run_mm(air: Airspace<'_>, (pivot, way): (Vec3, Vec3), diameter_mm: f32, longest_mm: f32) -> f32 {
    let (a, b) = way.any_orthonormal_pair();
    let rim = (0..12).map(|index| Vec2::from_angle(index as f32 * std::f32::consts::TAU / 12.0) * diameter_mm / 2.0);
    let shorter = |free_mm: f32, from: Vec3| air.wall_distance(from, way, free_mm).unwrap_or(free_mm);
    let axis_mm = shorter(longest_mm, pivot) - 0.5;
    SOFT_MM + rim.map(|rim| pivot + SOFT_MM * way + rim.x * a + rim.y * b).fold(axis_mm - SOFT_MM, shorter)
}
