//! Taking hold of soft tissue and pulling it. Its stiffness comes from the scan's values.

use super::meshing::probes;
use super::{DeformationError, Kind, Piece, Stance, Zone};
use crate::plan::Plan;
use crate::tetra::{Elastic, Material, corners};
use crate::volume::{Description, Volume};
use glam::Vec3;
use std::time::{Duration, Instant};

/// Shear moduli, where soft tissue has 1. Between these points they rise in even ratios.
const AIR: f32 = 0.006;
const BONE: f32 = 300.0;
/// Stiffness falls between these shares of the way from tissue to air.
const SKIN: [f32; 2] = [0.3, 0.9];
/// Above soft tissue. A cell that is denser on average does not move at all.
const BONE_HU: f32 = 660.0;
/// The width of the hand, as a share of the reach.
const HAND: f32 = 0.22;
const SETTLED_MM: f32 = 0.02;

pub struct Grip {
    pub index: usize,
    piece: Piece,
    stance: Stance,
    elastic: Elastic,
}

/// Of a cell with these values in it. `None` for bone.
fn material(values: &[f32], scan: &Description) -> Option<Material> {
    let (levels, count) = (&scan.levels, values.len() as f32);
    let mean = values.iter().sum::<f32>() / count;
    let bone = if scan.is_ct { ((mean - levels.tissue) / BONE_HU).max(0.0) } else { 0.0 };
    // A cell that holds any of a wall is nearly as stiff as the wall, whose surface would otherwise crumple.
    let airs = values.iter().map(|value| ((levels.tissue - value) / levels.contrast() - SKIN[0]) / (SKIN[1] - SKIN[0]));
    let flesh = airs.map(|air| AIR.powf(air.clamp(0.0, 1.0))).sum::<f32>() / count;
    let shear = flesh * BONE.powf(bone);
    // Air gives way, while tissue tends to keep its volume.
    (bone < 1.0).then_some(Material { shear, bulk: shear * 4.0 * flesh })
}

impl Plan {
    /// The zone's centre is a point of the scan. `tissue` is the scan without what the plan removes from it.
    pub fn grip(&mut self, zone: Zone, scan: &Volume, tissue: &Volume) -> Result<Grip, DeformationError> {
        let (wall, at) = (self.tissue.wall, zone.centre);
        let value = |point: Vec3| tissue.at_rest(point).unwrap_or(tissue.description.levels.air);
        (value(at) >= wall).then_some(()).ok_or(DeformationError::NoTissue)?;
        let loaded = self.deformation.piece_at(at).filter(|&index| self.deformation.pieces[index].kind == Kind::Loaded);
        let mut plan = self.clone();
        let index = loaded.map_or_else(|| plan.soften(zone, scan), Ok)?;
        let (piece, stance) = (plan.deformation.pieces[index].clone(), plan.deformation.present_pose().stance(index));
        let mesh = piece.mesh.content();
        let of_cell = |cell: usize| {
            let probes = probes(corners(&mesh.nodes, mesh.cells[cell]), 0.9);
            (probes[0].distance(at) < 1.1 * zone.reach_mm).then(|| material(&probes.map(value), &tissue.description))?
        };
        // What lies across a gap of air is not in the hand, however near.
        let hold = |node: usize| {
            let (node, widths) = (mesh.nodes[node], mesh.nodes[node].distance(at) / (HAND * zone.reach_mm));
            let is_held = widths < 2.5 && (1..=12).all(|step| value(at.lerp(node, step as f32 / 12.0)) >= wall);
            if is_held { (-0.5 * widths * widths).exp() } else { 0.0 }
        };
        let elastic = material(&[value(at)], &tissue.description)
            .and_then(|_| Elastic::new(mesh, mesh.shifted(stance.bend.as_ref()), of_cell, hold))
            .ok_or(DeformationError::Bone)?;
        *self = plan;
        Ok(Grip { index, piece, stance, elastic })
    }
}

impl Grip {
    /// Follows a hand that has moved `by` since it took hold, for at least one step. True once it has come to rest.
    pub fn pull(&mut self, by: Vec3, time: Duration) -> bool {
        let (by, began) = (self.piece.motion(&self.stance).inverse().transform_vector3(by), Instant::now());
        loop {
            let is_settled = self.elastic.step(by) < SETTLED_MM;
            if is_settled || began.elapsed() >= time {
                return is_settled;
            }
        }
    }

    /// Its piece is still there, and has not been meshed anew.
    pub fn is_of(&self, plan: &Plan) -> bool {
        plan.deformation.pieces.get(self.index).is_some_and(|piece| piece.mesh == self.piece.mesh)
    }

    /// How far the tissue in the hand has come.
    pub fn travel(&self) -> Vec3 {
        self.piece.motion(&self.stance).transform_vector3(self.elastic.travel())
    }

    pub fn stance(&self) -> Stance {
        match self.travel() == Vec3::ZERO {
            true => self.stance.clone(),
            false => {
                Stance { bend: Some(self.piece.mesh.content().shifts_to(&self.elastic.nodes())), ..self.stance.clone() }
            }
        }
    }
}
