//! Tissue removed on trial. It is a list of balls; the scan is never changed.

use super::Airspace;
use crate::volume::{Ball, voxels_in};
use glam::{IVec3, Vec3};
use serde::{Deserialize, Serialize};

/// Samples along a ball's radius.
const FINENESS: i32 = 12;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rehearsal {
    balls: Vec<Ball>,
    /// By the wall threshold at the time of each cut.
    removed_mm3: f32,
    pub shows_before: bool,
}

impl Rehearsal {
    const MOST_CUTS: usize = 5000;

    /// Those that the pictures go by.
    pub fn balls(&self) -> &[Ball] {
        if self.shows_before { &[] } else { &self.balls }
    }

    pub fn cuts(&self) -> usize {
        self.balls.len()
    }

    pub fn removed_mm3(&self) -> f32 {
        self.removed_mm3
    }

    /// `scan` is the air before any cut. A ball that meets no tissue is not kept. False if there is no room for more.
    pub fn cut(&mut self, ball: Ball, scan: Airspace<'_>) -> bool {
        if self.balls.len() >= Self::MOST_CUTS {
            return false;
        }
        let touches = |other: &&Ball| other.centre.distance(ball.centre) < other.radius_mm + ball.radius_mm;
        let (earlier, step_mm): (Vec<&Ball>, _) =
            (self.balls.iter().filter(touches).collect(), ball.radius_mm / FINENESS as f32);
        let cells = voxels_in([IVec3::splat(-FINENESS), IVec3::splat(FINENESS - 1)]);
        // Turned askew, so that no layer of samples runs along a flat wall.
        let turn = glam::Quat::from_scaled_axis(Vec3::new(0.5, 0.7, 0.3));
        let points = cells.map(|cell| ball.centre + turn * (cell.as_vec3() + 0.5) * step_mm);
        let is_removed =
            |&at: &Vec3| ball.contains(at) && !scan.contains(at) && !earlier.iter().any(|other| other.contains(at));
        let removed_mm3 = points.filter(is_removed).count() as f32 * step_mm.powi(3);
        if removed_mm3 > 0.0 {
            self.balls.push(ball);
            (self.removed_mm3, self.shows_before) = (self.removed_mm3 + removed_mm3, false);
        }
        true
    }
}
