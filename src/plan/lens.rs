//! The scope's optics, and the exact mapping between pixels and rays. `shaders/shot.wgsl` holds its twin.

use super::Camera;
use glam::{Quat, Vec2, Vec3, vec2};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scope {
    /// Between the shaft and the line of sight.
    pub angle_deg: f32,
    /// About the shaft, clockwise. At 0 an angled scope looks up.
    pub rotation_deg: f32,
    /// From the picture's top to its bottom.
    pub field_deg: f32,
    pub is_round: bool,
    /// Barrel distortion: 0 is a pinhole, 1 close to a fisheye.
    pub distortion: f32,
}

impl Default for Scope {
    fn default() -> Self {
        Self { angle_deg: 0.0, rotation_deg: 0.0, field_deg: 85.0, is_round: false, distortion: 0.0 }
    }
}

impl Scope {
    /// For the view from outside, where a wide angle would bloat what is near.
    pub const OVERVIEW: Self =
        Self { angle_deg: 0.0, rotation_deg: 0.0, field_deg: 36.0, is_round: false, distortion: 0.0 };
    pub const ANGLES_DEG: [u8; 4] = [0, 30, 45, 70];

    /// The angle of a rigid scope; `None` for a straight view that fills the picture.
    pub fn optic(&self) -> Option<u8> {
        (self.is_round || self.angle_deg > 0.0).then_some(self.angle_deg as u8)
    }

    /// A rigid scope has a round field and barrel distortion; `None` is a pinhole.
    pub fn with_optic(self, optic: Option<u8>) -> Self {
        let distortion = if optic.is_some() { 0.6 } else { 0.0 };
        Self { angle_deg: optic.unwrap_or(0).into(), is_round: optic.is_some(), distortion, ..self }
    }

    /// Where an angled scope looks, as a direction in the picture with y up.
    pub fn side(&self) -> Vec2 {
        let (sin, cos) = self.rotation_deg.to_radians().sin_cos();
        vec2(sin, cos)
    }

    /// The picture stays upright while the scope turns, as it does behind a camera head.
    pub fn tilt(&self) -> Quat {
        Quat::from_axis_angle(Vec3::NEG_Z.cross(self.side().extend(0.0)), self.angle_deg.to_radians())
    }
}

/// A ray at angle θ from the axis lands at a radius proportional to tan(k·θ), which inverts exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lens {
    /// Along the line of sight, not the shaft.
    pub view: Camera,
    /// In pixels or points, with the origin at the top left.
    pub size: Vec2,
    /// The k above.
    pub straightness: f32,
    /// The value of tan(k·θ) one pixel from the centre.
    pub slope_per_pixel: f32,
    pub is_round: bool,
}

impl Lens {
    pub fn new(camera: &Camera, scope: &Scope, size: Vec2) -> Self {
        let straightness = 1.0 - 0.9 * scope.distortion.clamp(0.0, 1.0);
        Self {
            view: Camera { eye: camera.eye, rotation: camera.rotation * scope.tilt() },
            size,
            straightness,
            slope_per_pixel: (straightness * scope.field_deg.to_radians() / 2.0).tan() / (size.y / 2.0),
            is_round: scope.is_round,
        }
    }

    /// The same view with another number of pixels.
    pub fn resized(&self, size: Vec2) -> Self {
        Self { size, slope_per_pixel: self.slope_per_pixel * (self.size.y / size.y), ..*self }
    }

    /// The unit direction through a point of the picture.
    pub fn ray(&self, pixel: Vec2) -> Vec3 {
        let offset = (pixel - self.size / 2.0) * vec2(1.0, -1.0);
        let (sin, cos) = self.angle_at(offset.length()).sin_cos();
        self.view.rotation * (offset.normalize_or_zero() * sin).extend(-cos)
    }

    /// `None` for a point that no picture of any size would show.
    pub fn project(&self, point: Vec3) -> Option<Vec2> {
        let local = self.view.rotation.inverse() * (point - self.view.eye);
        let angle = self.straightness * local.truncate().length().atan2(-local.z);
        let offset = local.truncate().normalize_or_zero() * angle.tan() / self.slope_per_pixel;
        (angle < 1.565_f32.min(3.0 * self.straightness)).then(|| self.size / 2.0 + offset * vec2(1.0, -1.0))
    }

    pub fn angle_at(&self, pixels_from_centre: f32) -> f32 {
        (pixels_from_centre * self.slope_per_pixel).atan() / self.straightness
    }

    pub fn field_radius(&self) -> f32 {
        if self.is_round { self.size.min_element() / 2.0 } else { self.size.length() / 2.0 }
    }

    pub fn shows(&self, pixel: Vec2) -> bool {
        let offset = pixel - self.size / 2.0;
        offset.abs().cmple(self.size / 2.0).all() && offset.length() <= self.field_radius()
    }
}
