//! A flight through keyframes: Catmull-Rom positions and slerped rotations, both without jerks at the keyframes.

use super::{Airspace, Camera, Pose};
use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};

/// Keyframes keep this far apart, so that each can be grabbed and no segment is empty.
const LEAST_GAP_SECONDS: f32 = 0.1;
const USUAL_MM_PER_SECOND: f32 = 7.0;
const USUAL_RADIANS_PER_SECOND: f32 = 0.6;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Keyframe {
    pub seconds: f32,
    pub camera: Camera,
    #[serde(default, skip_serializing_if = "Pose::is_rest")]
    pub pose: Pose,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Flight {
    /// By time.
    keyframes: Vec<Keyframe>,
}

impl Flight {
    pub const LONGEST_SECONDS: f32 = 600.0;

    pub fn keyframes(&self) -> &[Keyframe] {
        &self.keyframes
    }

    pub fn seconds(&self) -> f32 {
        self.keyframes.last().map_or(0.0, |last| last.seconds)
    }

    pub fn moves_tissue(&self) -> bool {
        self.keyframes.iter().any(|keyframe| !keyframe.pose.is_rest())
    }

    pub(super) fn poses(&mut self) -> impl Iterator<Item = &mut Pose> {
        self.keyframes.iter_mut().map(|keyframe| &mut keyframe.pose)
    }

    /// Adds poses after the end, slowed or hurried only if they would not fit. False if there is no room even so.
    pub(super) fn append(&mut self, camera: Camera, poses: Vec<(f32, Pose)>) -> bool {
        let Some((&(first, _), &(last, _))) = poses.first().zip(poses.last()) else { return true };
        let start = self.keyframes.last().map_or(0.0, |last| last.seconds + 1.0);
        let least_gap = poses.array_windows().map(|[a, b]| b.0 - a.0).fold(f32::MAX, f32::min);
        let room = 0.9 * (Self::LONGEST_SECONDS - start);
        let pace = (LEAST_GAP_SECONDS / least_gap).max(1.0).min(room / (last - first));
        for (time, pose) in poses {
            let earliest = self.keyframes.last().map_or(0.0, |last| last.seconds + LEAST_GAP_SECONDS);
            self.keyframes.push(Keyframe { seconds: (start + (time - first) * pace).max(earliest), camera, pose });
        }
        self.seconds() <= Self::LONGEST_SECONDS
    }

    /// Adds a keyframe at `seconds` if that is a free moment within the flight, else after its end
    /// at a comfortable pace. Returns its index, or `None` if the flight is as long as it may be.
    pub fn add(&mut self, camera: Camera, pose: Pose, seconds: f32) -> Option<usize> {
        let after = |last: &Keyframe| {
            let moving = last.camera.eye.distance(camera.eye) / USUAL_MM_PER_SECOND;
            let turning = last.camera.rotation.angle_between(camera.rotation) / USUAL_RADIANS_PER_SECOND;
            last.seconds + moving.max(turning).clamp(if last.pose == pose { 1.0 } else { 2.0 }, 10.0)
        };
        let seconds = match seconds < self.seconds() && self.is_free(seconds) {
            true => seconds,
            false => self.keyframes.last().map_or(0.0, after),
        };
        (seconds <= Self::LONGEST_SECONDS).then(|| self.insert(Keyframe { seconds, camera, pose }))
    }

    /// Moves a keyframe in time, past others too, unless it would land on one. Returns its new index.
    pub fn reschedule(&mut self, index: usize, seconds: f32) -> usize {
        let (keyframe, seconds) = (self.keyframes.remove(index), seconds.clamp(0.0, Self::LONGEST_SECONDS));
        self.insert(if self.is_free(seconds) { Keyframe { seconds, ..keyframe } } else { keyframe })
    }

    pub fn remove(&mut self, index: usize) {
        self.keyframes.remove(index);
    }

    fn is_free(&self, seconds: f32) -> bool {
        self.keyframes.iter().all(|keyframe| (keyframe.seconds - seconds).abs() >= LEAST_GAP_SECONDS)
    }

    fn insert(&mut self, keyframe: Keyframe) -> usize {
        let index = self.keyframes.partition_point(|other| other.seconds < keyframe.seconds);
        self.keyframes.insert(index, keyframe);
        index
    }

    pub fn camera_at(&self, seconds: f32) -> Option<Camera> {
        let next = self.keyframes.partition_point(|keyframe| keyframe.seconds <= seconds);
        if next == 0 || next == self.keyframes.len() {
            return self.keyframes.get(next.saturating_sub(1)).map(|keyframe| keyframe.camera);
        }
        let (from, to) = (&self.keyframes[next - 1], &self.keyframes[next]);
        let (length, share) = (to.seconds - from.seconds, (seconds - from.seconds) / (to.seconds - from.seconds));
        // De Casteljau's construction on the Bézier form of the segment.
        let mut points =
            [from.camera, self.coasted(next - 1, length / 3.0), self.coasted(next, -length / 3.0), to.camera];
        for count in (1..4).rev() {
            for index in 0..count {
                let (a, b) = (points[index], points[index + 1]);
                points[index] =
                    Camera { eye: a.eye.lerp(b.eye, share), rotation: a.rotation.slerp(b.rotation, share).normalize() };
            }
        }
        Some(points[0])
    }

    /// As `camera_at`, but never inside tissue.
    pub fn camera_in_air(&self, seconds: f32, air: Airspace<'_>) -> Option<Camera> {
        self.camera_at(seconds).map(|camera| Camera { eye: air.nearest_air(camera.eye), ..camera })
    }

    /// Where a keyframe's camera gets to at its own pace. The flight starts and ends at rest.
    fn coasted(&self, index: usize, seconds: f32) -> Camera {
        let camera = self.keyframes[index].camera;
        let (Some(before), Some(after)) = (self.keyframes.get(index.wrapping_sub(1)), self.keyframes.get(index + 1))
        else {
            return camera;
        };
        let share = seconds / (after.seconds - before.seconds);
        let turn_to = |other: &Keyframe| -> Vec3 {
            let turn = other.camera.rotation * camera.rotation.inverse();
            if turn.w < 0.0 { -turn } else { turn }.to_scaled_axis()
        };
        Camera {
            eye: camera.eye + (after.camera.eye - before.camera.eye) * share,
            rotation: Quat::from_scaled_axis((turn_to(after) - turn_to(before)) * share) * camera.rotation,
        }
    }

    /// The stretches of time in which `is_clear` denies the way, asked with a moment and the step then taken.
    pub(super) fn blocked(&self, mut is_clear: impl FnMut(f32, [Vec3; 2]) -> bool) -> Vec<[f32; 2]> {
        const PIECES: usize = 24;
        let pieces = self.keyframes.windows(2).flat_map(|pair| {
            let moment =
                |piece: usize| pair[0].seconds + (pair[1].seconds - pair[0].seconds) * piece as f32 / PIECES as f32;
            (0..PIECES).map(move |piece| [moment(piece), moment(piece + 1)])
        });
        let is_blocked = |piece: &[f32; 2]| match piece.map(|seconds| self.camera_at(seconds)) {
            [Some(from), Some(to)] => !is_clear(piece[0], [from.eye, to.eye]),
            _ => false,
        };
        pieces.filter(is_blocked).collect()
    }
}
