//! How large the space around the camera is, which sets the view distance and the way of steering.

use super::steering::directions;
use super::{Airspace, Lens, Plan};
use crate::volume::Volume;
use glam::{Vec2, vec2};

const REACH_MM: f32 = 3000.0;
const SHORTEST_VIEW_MM: f32 = 30.0;
/// The time in which the view distance covers two thirds of a change, as a camera's exposure would.
const EASING_SECONDS: f32 = 0.35;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Surroundings {
    pub view_distance_mm: f32,
    /// 0 inside the body and 1 outside it.
    pub outside: f32,
}

impl Surroundings {
    pub fn of(plan: &Plan, volume: &Volume) -> Self {
        let air = plan.airspace(volume);
        let escaping =
            directions(48).filter(|&way| air.wall_distance(plan.camera.eye, way, REACH_MM).is_none()).count();
        let outside = ((escaping as f32 / 48.0 - 0.3) / 0.15).clamp(0.0, 1.0);
        let automatic =
            || fitting_distance_mm(air, &plan.lens(Vec2::splat(9.0)), outside).max(plan.exposed_depth_mm() * 1.5);
        Self { view_distance_mm: plan.appearance.view_distance_mm.unwrap_or_else(automatic), outside }
    }

    pub fn is_outside(&self) -> bool {
        self.outside > 0.5
    }

    pub fn eased_towards(&self, goal: &Self, seconds: f32) -> Self {
        let share = 1.0 - (-seconds / EASING_SECONDS).exp();
        let ratio = goal.view_distance_mm / self.view_distance_mm;
        if ratio.ln().abs() < 0.03 && (goal.outside - self.outside).abs() < 0.03 {
            return *goal;
        }
        Self {
            view_distance_mm: self.view_distance_mm * ratio.powf(share),
            outside: self.outside + (goal.outside - self.outside) * share,
        }
    }
}

/// Far enough for the depths of the picture, and so far that its middle distance is well lit.
fn fitting_distance_mm(air: Airspace<'_>, lens: &Lens, outside: f32) -> f32 {
    let pixels = (0..81).map(|index| vec2((index % 9) as f32, (index / 9) as f32) + 0.5);
    let mut depths: Vec<f32> =
        pixels.filter_map(|pixel| air.wall_distance(lens.view.eye, lens.ray(pixel), REACH_MM)).collect();
    depths.sort_by(f32::total_cmp);
    let mean = |depths: &[f32]| depths.iter().sum::<f32>() / depths.len() as f32;
    match depths.len() {
        0 => REACH_MM,
        count => (1.3 * mean(&depths[count * 9 / 10..]) + (1.6 + 2.0 * outside) * mean(&depths)).max(SHORTEST_VIEW_MM),
    }
}
