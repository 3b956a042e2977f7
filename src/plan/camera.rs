//! Where the scope's tip is and where its shaft points.

use glam::{Mat3, Quat, Vec2, Vec3};
use serde::{Deserialize, Serialize};

/// Towards the top of the head.
const SUPERIOR: Vec3 = Vec3::Z;
const ANTERIOR: Vec3 = Vec3::NEG_Y;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Camera {
    pub eye: Vec3,
    /// Turns x to the picture's right, y to its top and −z to the shaft.
    pub rotation: Quat,
}

impl Camera {
    /// `None` if `forward` is zero or runs along `up`.
    pub fn looking(eye: Vec3, forward: Vec3, up: Vec3) -> Option<Self> {
        let forward = forward.try_normalize()?;
        let right = Some(forward.cross(up.try_normalize()?)).filter(|right| right.length() > 1e-4)?.normalize();
        let rotation = Quat::from_mat3(&Mat3::from_cols(right, right.cross(forward), -forward)).normalize();
        Some(Self { eye, rotation })
    }

    /// The head is up; looking along the body, the front is.
    pub fn upright(eye: Vec3, forward: Vec3) -> Self {
        let up = if forward.normalize_or_zero().dot(SUPERIOR).abs() < 0.9 { SUPERIOR } else { ANTERIOR };
        Self::looking(eye, forward, up).unwrap_or(Self { eye, rotation: Quat::IDENTITY })
    }

    /// As `upright`, but the front is up in any passage that runs more along the body than across it.
    pub fn in_passage(eye: Vec3, forward: Vec3) -> Self {
        let is_steep = forward.normalize_or_zero().dot(SUPERIOR).abs() > 0.7;
        Self::looking(eye, forward, ANTERIOR).filter(|_| is_steep).unwrap_or_else(|| Self::upright(eye, forward))
    }

    pub fn forward(&self) -> Vec3 {
        self.rotation * Vec3::NEG_Z
    }

    pub fn up(&self) -> Vec3 {
        self.rotation * Vec3::Y
    }

    pub fn right(&self) -> Vec3 {
        self.rotation * Vec3::X
    }

    pub fn levelled(&self) -> Self {
        Self::upright(self.eye, self.forward())
    }

    pub fn looking_back(&self) -> Self {
        self.rotated(Quat::from_axis_angle(self.up(), std::f32::consts::PI))
    }

    /// By radians to the right and down.
    pub fn turned(&self, by: Vec2) -> Self {
        self.rotated(self.turn(by))
    }

    /// Clockwise, as the user sees it.
    pub fn rolled(&self, radians: f32) -> Self {
        self.rotated(Quat::from_axis_angle(self.forward(), radians))
    }

    /// Swings about `pivot` so that what is in view seems dragged to the right and down.
    pub fn orbited(&self, pivot: Vec3, by: Vec2) -> Self {
        let turn = self.turn(by);
        Self { eye: pivot + turn * (self.eye - pivot), ..self.rotated(turn) }
    }

    /// A camera that stands about upright turns about the body's axis, so its horizon does not drift.
    fn turn(&self, by: Vec2) -> Quat {
        let axis = if self.up().dot(SUPERIOR) > 0.6 { SUPERIOR } else { self.up() };
        Quat::from_axis_angle(axis, -by.x) * Quat::from_axis_angle(self.right(), -by.y)
    }

    fn rotated(&self, turn: Quat) -> Self {
        Self { eye: self.eye, rotation: (turn * self.rotation).normalize() }
    }
}
