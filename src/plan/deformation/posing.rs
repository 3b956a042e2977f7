//! Works out the warp that a deformation stands for, and remembers the last few.

use super::{Deformation, Pose, Stance};
use crate::shape::Shape;
use crate::stored::Packed;
use crate::tetra::{MOST_CELLS, Scaffold, Warp};
use glam::Vec3;
use serde::Serialize;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Nodes go in straight lines between poses, so a turn is cut into steps that shrink a part by under 0.1%.
const WIDEST_STEP_DEG: f32 = 5.0;
/// Enough for the window and an export to work on different poses.
const KEPT: usize = 4;

/// Shared by a plan's copies, and no part of its value.
#[derive(Clone, Default)]
pub struct Memo(Arc<Shelves>);

#[derive(Default)]
struct Shelves {
    scaffolds: Shelf<Arc<Scaffold>>,
    nodes: Shelf<Arc<[Vec3]>>,
    warps: Shelf<Arc<Warp>>,
    /// For each warp, the bent shapes by their names at rest.
    shapes: Shelf<Arc<Mutex<HashMap<String, Shape>>>>,
}

struct Shelf<T>(Mutex<Vec<(u64, T)>>);

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> Shelf<T> {
    fn get(&self, key: u64, make: impl FnOnce() -> T) -> T {
        let known = locked(&self.0).iter().find(|entry| entry.0 == key).map(|entry| entry.1.clone());
        let (value, mut entries) = (known.unwrap_or_else(make), locked(&self.0));
        entries.retain(|entry| entry.0 != key);
        entries.insert(0, (key, value.clone()));
        entries.truncate(KEPT);
        value
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn key(of: impl Serialize) -> u64 {
    xxhash_rust::xxh3::xxh3_64(&serde_json::to_vec(&of).unwrap_or_default())
}

impl PartialEq for Memo {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::fmt::Debug for Memo {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("memo")
    }
}

impl Deformation {
    /// `None` if the pictures show the scan as it is.
    pub fn warp(&self) -> Option<Arc<Warp>> {
        (self.has_moved() && !self.shows_before).then_some(())?;
        let (scaffold, shelves) = (self.scaffold()?, &self.memo.0);
        let (to, share) = self.towards.as_ref().map_or((&self.pose, 0.0), |(to, share)| (to, share.clamp(0.0, 1.0)));
        let way = key((Vec::from_iter(self.pieces.iter().map(|piece| (&piece.mesh, piece.hinge))), &self.pose, to));
        let id = key((way, share));
        Some(shelves.warps.get(id, || {
            let turn_deg = |piece: usize| (to.stance(piece).angle_deg - self.pose.stance(piece).angle_deg).abs();
            let steps = ((0..self.pieces.len()).map(turn_deg).fold(0.0, f32::max) / WIDEST_STEP_DEG).ceil().max(1.0);
            let step = (share * steps).floor().min(steps - 1.0);
            let next = if self.towards.is_some() { step + 1.0 } else { step };
            let nodes = |step: f32| shelves.nodes.get(key((way, step)), || self.nodes_between(to, step / steps));
            Warp::new(scaffold, [nodes(step), nodes(next)], share * steps - step, id).into()
        }))
    }

    pub(super) fn cell_count(&self) -> usize {
        self.pieces.iter().map(|piece| piece.mesh.content().cells.len()).sum()
    }

    fn scaffold(&self) -> Option<Arc<Scaffold>> {
        let meshes = Vec::from_iter(self.pieces.iter().map(|piece| &piece.mesh));
        let new = || Scaffold::new(meshes.iter().map(|mesh| mesh.content())).into();
        (1..=MOST_CELLS).contains(&self.cell_count()).then(|| self.memo.0.scaffolds.get(key(&meshes), new))
    }

    /// The piece that a point of the scan belongs to.
    pub fn piece_at(&self, point: Vec3) -> Option<usize> {
        let (cell, mut end) = (self.scaffold()?.rest_cell_at(point)?, 0);
        self.pieces.iter().position(|piece| {
            end += piece.mesh.content().cells.len();
            cell < end
        })
    }

    fn nodes_between(&self, to: &Pose, share: f32) -> Arc<[Vec3]> {
        let nodes = self.pieces.iter().enumerate().flat_map(|(index, piece)| {
            let motion = piece.motion(&self.placing_between(index, to, share));
            self.bend_between(index, to, share).into_iter().map(move |node| motion.transform_point3(node))
        });
        nodes.collect()
    }

    fn bend_between(&self, piece: usize, to: &Pose, share: f32) -> Vec<Vec3> {
        let [from, to] =
            [&self.pose, to].map(|pose| self.pieces[piece].mesh.content().shifted(pose.stance(piece).bend.as_ref()));
        from.iter().zip(to).map(|(from, to)| from + (to - from) * share).collect()
    }

    fn placing_between(&self, piece: usize, to: &Pose, share: f32) -> Stance {
        let (from, to) = (self.pose.stance(piece), to.stance(piece));
        let angle_deg = from.angle_deg + (to.angle_deg - from.angle_deg) * share;
        Stance { angle_deg, shift: from.shift.lerp(to.shift, share), ..from }
    }

    /// A piece's angle and shift as they are shown. Between keyframes, its bend is that of the earlier one.
    pub fn placing(&self, piece: usize) -> Stance {
        self.towards.as_ref().map_or(self.pose.stance(piece), |(to, share)| self.placing_between(piece, to, *share))
    }

    /// The present moment as a pose of its own.
    pub fn present_pose(&self) -> Pose {
        let Some((to, share)) = &self.towards else { return self.pose.clone() };
        self.pieces.iter().enumerate().fold(Pose::default(), |pose, (index, piece)| {
            let mut stance = self.placing(index);
            if stance.bend != to.stance(index).bend {
                stance.bend = Some(piece.mesh.content().shifts_to(&self.bend_between(index, to, *share)));
            }
            pose.with(index, stance)
        })
    }

    /// What a keyframe keeps, which is what the picture shows.
    pub fn recorded_pose(&self) -> Pose {
        if self.shows_before { Pose::default() } else { self.present_pose() }
    }

    /// A shape of the scan, as it is shown.
    pub fn shown(&self, shape: &Shape) -> Shape {
        let Some(warp) = self.warp() else { return shape.clone() };
        let shapes = self.memo.0.shapes.get(warp.id, Arc::default);
        let known = locked(&shapes).get(shape.name()).cloned();
        known.unwrap_or_else(|| {
            let bent = shape.bent(warp.id, |vertex| warp.shown(vertex));
            locked(&shapes).insert(shape.name().into(), bent.clone());
            bent
        })
    }
}
