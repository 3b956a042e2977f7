//! Tissue pushed aside and parts moved on trial: meshes, and the pose that they stand in. The scan is never changed.

mod following;
mod grip;
mod meshing;
mod pieces;
mod posing;

pub use grip::Grip;
pub use meshing::Zone;

use crate::shape::Mesh;
use crate::stored::{Packed, Stored};
use crate::tetra::{MeshError, Shifts, Tetrahedra};
use glam::{Affine3A, Quat, Vec3};
use serde::{Deserialize, Serialize};

#[derive(Debug, thiserror::Error)]
pub enum DeformationError {
    #[error(transparent)]
    Mesh(#[from] MeshError),
    #[error("a plan holds at most {0} movable parts")]
    TooManyPieces(usize),
    #[error("it overlaps {0}; delete that first")]
    Overlap(String),
    #[error("the mesh is open, so it has no inside to move")]
    Open,
    #[error("there is no tissue at that spot")]
    NoTissue,
    #[error("bone holds at that spot; make it a movable part instead")]
    Bone,
    #[error("the flight has no room for so many keyframes")]
    FlightFull,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// One mesh over all the zones, whose boundary stays where it is.
    Soft {
        zones: Vec<Zone>,
    },
    Rigid,
    /// From a file. It can be both bent and moved.
    Loaded,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hinge {
    pub at: Vec3,
    pub axis: Vec3,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Piece {
    pub name: String,
    pub kind: Kind,
    pub mesh: Stored<Tetrahedra>,
    pub hinge: Option<Hinge>,
}

/// A piece is bent, then turned about its hinge, then moved.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stance {
    pub bend: Option<Stored<Shifts>>,
    pub angle_deg: f32,
    pub shift: Vec3,
}

/// A stance for each piece. Those past its end are at rest.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose(Vec<Stance>);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Deformation {
    pub pieces: Vec<Piece>,
    pub pose: Pose,
    /// Between two keyframes: the next pose, and the share of the way to it.
    pub towards: Option<(Pose, f32)>,
    pub shows_before: bool,
    #[serde(skip)]
    memo: posing::Memo,
}

impl Stance {
    pub const WIDEST_DEG: f32 = 45.0;
    pub const FARTHEST_MM: f32 = 60.0;
}

impl Piece {
    pub fn is_soft(&self) -> bool {
        matches!(self.kind, Kind::Soft { .. })
    }

    pub fn motion(&self, &Stance { angle_deg, shift, .. }: &Stance) -> Affine3A {
        let Some(Hinge { at, axis }) = self.hinge else { return Affine3A::from_translation(shift) };
        let turn = Quat::from_axis_angle(axis.normalize_or(Vec3::X), angle_deg.to_radians());
        Affine3A::from_rotation_translation(turn, at - turn * at + shift)
    }

    /// Its boundary, moved but not bent.
    pub fn surface(&self, stance: &Stance) -> Option<Mesh> {
        let (mesh, motion) = (self.mesh.content(), self.motion(stance));
        let surface = Mesh::welded(&mesh.nodes, &Vec::from_iter(mesh.faces().map(|face| face.nodes))).ok()?;
        Some(surface.moved(|vertex| motion.transform_point3(vertex)))
    }

    /// The stance that takes a point, shown at `from` in `stance`, as near to `to` as the piece can come.
    pub fn dragged(&self, stance: &Stance, [from, to]: [Vec3; 2], ignores_hinge: bool) -> Stance {
        let mut dragged = stance.clone();
        match self.hinge.filter(|_| !ignores_hinge) {
            Some(Hinge { at, axis }) => {
                let axis = axis.normalize_or(Vec3::X);
                let [from, to] = [from, to].map(|point| (point - at - stance.shift).reject_from(axis));
                let angle_deg = stance.angle_deg + from.cross(to).dot(axis).atan2(from.dot(to)).to_degrees();
                dragged.angle_deg = angle_deg.clamp(-Stance::WIDEST_DEG, Stance::WIDEST_DEG);
            }
            None => {
                dragged.shift = (stance.shift + to - from).map(|mm| mm.clamp(-Stance::FARTHEST_MM, Stance::FARTHEST_MM))
            }
        }
        dragged
    }
}

impl Pose {
    pub fn is_rest(&self) -> bool {
        self.0.iter().all(|stance| *stance == Stance::default())
    }

    pub fn stance(&self, piece: usize) -> Stance {
        self.0.get(piece).cloned().unwrap_or_default()
    }

    pub fn with(mut self, piece: usize, stance: Stance) -> Self {
        self.0.resize_with(self.0.len().max(piece + 1), Stance::default);
        self.0[piece] = stance;
        while self.0.pop_if(|last| *last == Stance::default()).is_some() {}
        self
    }

    pub(super) fn stored(&mut self) -> impl Iterator<Item = &mut dyn Packed> {
        self.0.iter_mut().filter_map(|stance| Some(stance.bend.as_mut()? as &mut dyn Packed))
    }
}

impl Deformation {
    pub const MOST_PIECES: usize = 16;

    pub(super) fn stored(&mut self) -> impl Iterator<Item = &mut dyn Packed> {
        let meshes = self.pieces.iter_mut().map(|piece| &mut piece.mesh as &mut dyn Packed);
        meshes.chain(self.pose.stored()).chain(self.towards.iter_mut().flat_map(|towards| towards.0.stored()))
    }

    /// Whether or not the state before is on show.
    pub fn has_moved(&self) -> bool {
        !self.pose.is_rest() || self.towards.as_ref().is_some_and(|(pose, share)| *share > 0.0 && !pose.is_rest())
    }

    /// Changes one piece, and keeps the others as they are shown.
    pub fn set_stance(&mut self, piece: usize, stance: Stance) {
        (self.pose, self.towards, self.shows_before) = (self.present_pose().with(piece, stance), None, false);
    }

    /// Takes the pose of a moment. The keyframes come by time.
    pub fn follow<'a>(&mut self, keyframes: impl Iterator<Item = (f32, &'a Pose)> + Clone, seconds: f32) {
        let (last, next) =
            (keyframes.clone().filter(|it| it.0 <= seconds).last(), { keyframes }.find(|it| it.0 > seconds));
        let Some((since, pose)) = last.or(next) else { return };
        let next = next.filter(|next| seconds > since && next.1 != pose);
        self.towards = next.map(|(until, next)| (next.clone(), (seconds - since) / (until - since)));
        (self.pose, self.shows_before) = (pose.clone(), false);
    }
}
