//! Makes meshes for anatomy: for soft tissue around a spot, for a structure, and for an outline.

use super::{DeformationError, Hinge, Kind, Piece};
use crate::plan::Structure;
use crate::shape::Mask;
use crate::tetra::{DEEPEST, Lattice, MeshError, Scaffold, Tetrahedra, prism};
use crate::volume::{Grid, Volume, squared_distances_mm, voxels_in};
use glam::{IVec3, Vec3};
use serde::{Deserialize, Serialize};

/// All soft tissue lies on one lattice of such cubes, so a mesh can grow and keep its pose.
const CUBE_MM: f32 = 12.0;
/// A cell has detail if its values span this share of the contrast.
const DETAIL: f32 = 0.3;
/// Cells are this often halved whether or not they have detail.
const SHALLOWEST: u8 = 3;

/// A ball of soft tissue that can be pushed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Zone {
    pub centre: Vec3,
    pub reach_mm: f32,
}

impl Zone {
    pub const USUAL_MM: f32 = 20.0;
    pub const REACHES_MM: std::ops::RangeInclusive<f32> = 10.0..=100.0;

    /// With room around the structure for it to move in.
    pub fn around(structure: &Structure) -> Self {
        let mesh = structure.shape.mesh();
        let reach_mm = 0.6 * mesh.bounds[0].distance(mesh.bounds[1]) + *Self::REACHES_MM.start();
        Self { centre: mesh.centre(), reach_mm: reach_mm.min(*Self::REACHES_MM.end()) }
    }

    /// Its mesh is both wide and fine enough for the other.
    pub(super) fn serves(&self, other: &Self) -> bool {
        self.centre.distance(other.centre) < 0.25 * self.reach_mm
            && (1.0..1.3).contains(&(self.reach_mm / other.reach_mm))
    }

    fn cubes(&self) -> impl Iterator<Item = IVec3> {
        let corners = [-self.reach_mm, self.reach_mm].map(|mm| ((self.centre + mm) / CUBE_MM).floor().as_ivec3());
        voxels_in(corners).filter(|cube| {
            let low = cube.as_vec3() * CUBE_MM;
            self.centre.clamp(low, low + CUBE_MM).distance(self.centre) < self.reach_mm
        })
    }

    /// Cells grow with their distance from the middle, and with the zone, so every zone has about as many.
    fn depth_at(&self, point: Vec3) -> f32 {
        let distance_mm = point.distance(self.centre).max(0.6 * self.reach_mm);
        f32::from(DEEPEST) - 3.0 * (distance_mm / CUBE_MM).log2()
    }
}

/// A cell's centre, and points towards its corners and edges. At a `spread` of 1 they lie on those.
pub(super) fn probes([a, b, c, d]: [Vec3; 4], spread: f32) -> [Vec3; 11] {
    let centre = (a + b + c + d) / 4.0;
    let [e, f, g, h, i, j] = [a + b, a + c, a + d, b + c, b + d, c + d].map(|sum| sum / 2.0);
    [centre, a, b, c, d, e, f, g, h, i, j].map(|point| centre + spread * (point - centre))
}

/// It keeps clear of the other pieces.
pub(super) fn soft_mesh(zones: &[Zone], scan: &Volume, others: &Scaffold) -> Result<Tetrahedra, MeshError> {
    let mut cubes: Vec<[i32; 3]> = zones.iter().flat_map(Zone::cubes).map(Into::into).collect();
    cubes.sort_unstable();
    cubes.dedup();
    let levels = &scan.description.levels;
    let is_coarse = |corners: [Vec3; 4], depth: u8| {
        let probes = probes(corners, 1.0);
        let has_detail = || {
            let values = probes.map(|probe| scan.at_rest(probe).unwrap_or(levels.air));
            values.into_iter().fold(f32::MIN, f32::max) - values.into_iter().fold(f32::MAX, f32::min)
                > DETAIL * levels.contrast()
        };
        zones.iter().any(|zone| f32::from(depth) + 0.5 < zone.depth_at(probes[0]))
            && (depth < SHALLOWEST || has_detail())
    };
    let lattice = Lattice::of_cubes(cubes.into_iter().map(IVec3::from), CUBE_MM, is_coarse)?;
    lattice.without(|corners| probes(corners, 1.3).into_iter().any(|at| others.rest_cell_at(at).is_some())).into_mesh()
}

impl Piece {
    /// All of the scan that lies behind an outline, seen along `axis`. It hinges at the first point.
    pub fn outlined(outline: &[Vec3], axis: Vec3, scan: &Grid) -> Result<Self, DeformationError> {
        let (low, high) = scan.bounds();
        let mesh = prism(outline, axis, [low.dot(axis) - 1.0, high.dot(axis) + 1.0])?.into();
        Ok(Self { name: String::new(), kind: Kind::Rigid, mesh, hinge: outline.first().map(|&at| Hinge { at, axis }) })
    }

    /// The structure with a thin margin, so that its blurred edge goes along.
    pub fn of_structure(structure: &Structure) -> Result<Self, DeformationError> {
        let surface = structure.shape.mesh();
        (surface.is_closed && !surface.triangles.is_empty()).then_some(()).ok_or(DeformationError::Open)?;
        let [low, high] = surface.bounds;
        let side_mm = ((high - low).max_element() / 4.0).max(8.0);
        let margin_mm = (0.06 * side_mm).max(1.0);
        let grid = Grid::covering([low - 2.0 * margin_mm, high + 2.0 * margin_mm], 0.4, 128);
        let squares =
            squared_distances_mm(&grid, Mask::filled(surface, grid).cover.into_iter().map(|cover| cover > 127));
        let beyond_mm = |point: Vec3| {
            let nearest = grid.nearest_voxel(point).clamp(IVec3::ZERO, grid.extent() - 1);
            grid.index(nearest).map_or(f32::MAX, |index| squares[index].sqrt() - margin_mm)
        };
        let is_coarse = |corners: [Vec3; 4], _| {
            let probes = probes(corners, 1.0);
            let radius_mm = corners.iter().map(|corner| corner.distance(probes[0])).fold(0.0, f32::max);
            beyond_mm(probes[0]) < 0.7 * radius_mm && probes.into_iter().any(|probe| beyond_mm(probe) > 0.0)
        };
        let cubes =
            voxels_in([low - 2.0 * margin_mm, high + 2.0 * margin_mm].map(|at| (at / side_mm).floor().as_ivec3()));
        let mesh = Lattice::of_cubes(cubes, side_mm, is_coarse)?.within(|point| beyond_mm(point) <= 0.0).into_mesh()?;
        Ok(Self { name: structure.name.clone(), kind: Kind::Rigid, mesh: mesh.into(), hinge: None })
    }
}
