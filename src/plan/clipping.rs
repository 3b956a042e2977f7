//! The crop box and the clip planes. What they cut away is air, for pictures, steering and drawing alike.

use glam::{Vec3, Vec4};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ClipPlane {
    /// Points to the side that is cut away.
    pub normal: Vec3,
    /// From the patient's origin, along the normal.
    pub offset_mm: f32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Clipping {
    /// The lowest and highest patient coordinates that are kept.
    pub crop: Option<[Vec3; 2]>,
    pub planes: [Option<ClipPlane>; 3],
}

impl Clipping {
    pub const NONE: Self = Self { crop: None, planes: [None; 3] };

    /// Each as a normal and an offset.
    pub fn cuts(&self) -> impl Iterator<Item = Vec4> {
        let faces =
            |[low, high]: [Vec3; 2]| Vec3::AXES.map(|axis| [axis.extend(high.dot(axis)), -axis.extend(low.dot(axis))]);
        let planes = self.planes.into_iter().flatten().map(|plane| plane.normal.extend(plane.offset_mm));
        self.crop.into_iter().flat_map(faces).flatten().chain(planes)
    }

    pub fn keeps(&self, point: Vec3) -> bool {
        self.cuts().all(|cut| cut.truncate().dot(point) <= cut.w)
    }

    /// The stretch of a ray that is kept. `shaders/ray.wgsl` holds its twin.
    pub fn kept(&self, from: Vec3, direction: Vec3, reach_mm: f32) -> [f32; 2] {
        self.cuts().fold([0.0, reach_mm], |[start, end], cut| {
            let closing = cut.truncate().dot(direction);
            let crossing = (cut.w - cut.truncate().dot(from)) / if closing == 0.0 { 1e-9 } else { closing };
            if closing < 0.0 { [start.max(crossing), end] } else { [start, end.min(crossing)] }
        })
    }
}
