//! Adds pieces to a plan and removes them, keeping every pose and keyframe in step.

use super::meshing::{probes, soft_mesh};
use super::{Deformation, DeformationError, Kind, Piece, Pose, Stance, Zone};
use crate::language::tr;
use crate::plan::Plan;
use crate::tetra::{Animated, MOST_CELLS, MeshError, Scaffold, Tetrahedra, corners};
use crate::volume::Volume;

/// Touching does not count.
fn overlaps(a: &Tetrahedra, b: &Tetrahedra) -> bool {
    [(a, b), (b, a)].into_iter().any(|(inner, outer)| {
        let (outer, cells) = (Scaffold::new([outer]), inner.cells.iter().step_by(inner.cells.len() / 20_000 + 1));
        cells.flat_map(|&cell| probes(corners(&inner.nodes, cell), 0.9)).any(|at| outer.rest_cell_at(at).is_some())
    })
}

impl Plan {
    fn poses(&mut self) -> impl Iterator<Item = &mut Pose> {
        let Deformation { pose, towards, .. } = &mut self.deformation;
        self.flight.poses().chain([pose]).chain(towards.iter_mut().map(|towards| &mut towards.0))
    }

    /// Leaves the plan as it was if the change fails.
    fn changed<T>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T, DeformationError>,
    ) -> Result<T, DeformationError> {
        let mut plan = self.clone();
        let outcome = change(&mut plan)?;
        let most = Deformation::MOST_PIECES;
        (plan.deformation.pieces.len() <= most).then_some(()).ok_or(DeformationError::TooManyPieces(most))?;
        (plan.deformation.cell_count() <= MOST_CELLS).then_some(()).ok_or(MeshError::TooManyCells)?;
        *self = plan;
        Ok(outcome)
    }

    /// Soft tissue makes room for it. Returns its index.
    pub fn add_piece(&mut self, mut piece: Piece, scan: &Volume) -> Result<usize, DeformationError> {
        self.changed(|plan| {
            let pieces = &mut plan.deformation.pieces;
            let is_in_the_way = |other: &Piece| overlaps(other.mesh.content(), piece.mesh.content());
            if let Some(other) = pieces.iter().find(|other| !other.is_soft() && is_in_the_way(other)) {
                return Err(DeformationError::Overlap(other.name.clone()));
            }
            let crowds_tissue = pieces.iter().any(|other| other.is_soft() && is_in_the_way(other));
            if piece.name.is_empty() {
                let mut names = (1..=usize::MAX).map(|number| tr(format!("Part {number}")));
                piece.name = names.find(|name| pieces.iter().all(|other| other.name != *name)).unwrap_or_default();
            }
            pieces.push(piece);
            let index = pieces.len() - 1;
            crowds_tissue.then(|| plan.remesh(None, scan)).transpose().map(|_| index)
        })
    }

    /// Returns the file's keyframes as poses of this plan.
    pub fn load_mesh(
        &mut self,
        name: String,
        file: Animated,
        scan: &Volume,
    ) -> Result<Vec<(f32, Pose)>, DeformationError> {
        let bent = |(time, nodes): &(f32, Vec<_>)| {
            (*time, Stance { bend: Some(file.mesh.shifts_to(nodes)), ..Stance::default() })
        };
        let stances: Vec<_> = file.keyframes.iter().map(bent).collect();
        let index = self.add_piece(Piece { name, kind: Kind::Loaded, mesh: file.mesh.into(), hinge: None }, scan)?;
        let pose = self.deformation.present_pose();
        Ok(stances.into_iter().map(|(time, stance)| (time, pose.clone().with(index, stance))).collect())
    }

    /// As `load_mesh`, with the keyframes put at the end of the flight, and the last of them on show.
    pub fn load_animation(&mut self, name: String, file: Animated, scan: &Volume) -> Result<usize, DeformationError> {
        self.changed(|plan| {
            let keyframes = plan.load_mesh(name, file, scan)?;
            plan.deformation.follow(keyframes.iter().map(|it| (it.0, &it.1)), f32::MAX);
            plan.flight
                .append(plan.camera, keyframes)
                .then_some(plan.deformation.pieces.len() - 1)
                .ok_or(DeformationError::FlightFull)
        })
    }

    /// Makes the zone soft, unless it is already. Returns the index of the soft piece.
    pub fn soften(&mut self, zone: Zone, scan: &Volume) -> Result<usize, DeformationError> {
        let serves = |piece: &Piece| match &piece.kind {
            Kind::Soft { zones } => zones.iter().any(|own| own.serves(&zone)) && !piece.mesh.content().cells.is_empty(),
            _ => false,
        };
        self.deformation
            .pieces
            .iter()
            .position(serves)
            .map_or_else(|| self.changed(|plan| plan.remesh(Some(zone), scan)), Ok)
    }

    fn remesh(&mut self, added: Option<Zone>, scan: &Volume) -> Result<usize, DeformationError> {
        let pieces = &mut self.deformation.pieces;
        let index = pieces.iter().position(Piece::is_soft).unwrap_or(pieces.len());
        let old = pieces.get(index).cloned();
        let mut zones = Vec::from_iter(added);
        if let Some(Piece { kind: Kind::Soft { zones: earlier }, .. }) = &old {
            zones.extend(earlier);
        }
        let others = Scaffold::new(pieces.iter().filter(|piece| !piece.is_soft()).map(|piece| piece.mesh.content()));
        let mesh = soft_mesh(&zones, scan, &others)?;
        let name = old.as_ref().map_or_else(|| tr("Soft tissue"), |old| old.name.clone());
        let piece = Piece { name, kind: Kind::Soft { zones }, mesh: mesh.into(), hinge: None };
        let Some(old) = old else {
            pieces.push(piece);
            return Ok(index);
        };
        pieces[index] = piece.clone();
        let (before, mesh) = (Scaffold::new([old.mesh.content()]), piece.mesh.content());
        for pose in self.poses() {
            let Some(bend) = pose.stance(index).bend else { continue };
            let bent = old.mesh.content().shifted(Some(&bend));
            let mut nodes: Vec<_> = mesh.nodes.iter().map(|&node| before.carried(&bent, node)).collect();
            mesh.faces().flat_map(|face| face.nodes).for_each(|node| nodes[node as usize] = mesh.nodes[node as usize]);
            if mesh.first_unsound(&nodes).is_some() {
                return Err(DeformationError::Overlap(old.name));
            }
            *pose = pose.clone().with(index, Stance { bend: Some(mesh.shifts_to(&nodes)), ..Stance::default() });
        }
        Ok(index)
    }

    pub fn remove_piece(&mut self, index: usize) {
        self.deformation.pieces.remove(index);
        self.poses().filter(|pose| index < pose.0.len()).for_each(|pose| drop(pose.0.remove(index)));
    }
}
