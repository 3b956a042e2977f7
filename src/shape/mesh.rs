//! A surface of triangles. Its inside is where a line has crossed it an odd number of times, whatever its winding.

use super::{MOST_TRIANGLES, ShapeError, unusable};
use glam::Vec3;
use parry3d::math::{Pose, Vector};
use parry3d::query::ClosestPoints;
use parry3d::shape::TriMesh;
use rayon::prelude::*;
use std::collections::HashMap;

const FARTHEST_MM: f32 = 100_000.0;

#[derive(Default)]
pub struct Mesh {
    pub vertices: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    pub is_closed: bool,
    /// `None` unless it is closed and wound one way.
    pub volume_mm3: Option<f32>,
    pub bounds: [Vec3; 2],
}

impl Mesh {
    /// From a file: joins vertices that coincide, and drops unused ones and triangles without area.
    pub fn welded(vertices: &[Vec3], triangles: &[[u32; 3]]) -> Result<Self, ShapeError> {
        if triangles.len() > MOST_TRIANGLES {
            return unusable(format!("it has {} triangles, and the limit is {MOST_TRIANGLES}", triangles.len()));
        }
        let (mut numbers, mut kept, mut joined) = (HashMap::new(), Vec::new(), Vec::new());
        for (triangle, corners) in (1..).zip(triangles) {
            let [Some(&a), Some(&b), Some(&c)] = corners.map(|corner| vertices.get(corner as usize)) else {
                return unusable(format!("triangle {triangle} names a vertex that does not exist"));
            };
            if ![a, b, c].iter().all(|corner| corner.abs().cmplt(Vec3::splat(FARTHEST_MM)).all()) {
                return unusable(format!("triangle {triangle} has a corner that is no number, or over 100 m away"));
            }
            let keys = [a, b, c].map(|corner| (corner * 1e4).round().as_ivec3());
            if keys[0] != keys[1] && keys[1] != keys[2] && keys[2] != keys[0] {
                joined.push(std::array::from_fn(|corner| {
                    *numbers.entry(keys[corner]).or_insert_with(|| {
                        kept.push([a, b, c][corner]);
                        kept.len() as u32 - 1
                    })
                }));
            }
        }
        if joined.is_empty() { unusable("it has no triangles") } else { Ok(Self::new(kept, joined)) }
    }

    pub(super) fn new(vertices: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Self {
        let sides = triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
        let mut edges: Vec<(u32, u32, bool)> = sides.map(|(a, b)| (a.min(b), a.max(b), a < b)).collect();
        edges.sort_unstable();
        let uses = || edges.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        let is_wound = uses().all(|uses| 2 * uses.iter().filter(|edge| edge.2).count() == uses.len());
        Self::measured(vertices, triangles, uses().all(|uses| uses.len() % 2 == 0), is_wound)
    }

    fn measured(vertices: Vec<Vec3>, triangles: Vec<[u32; 3]>, is_closed: bool, is_wound: bool) -> Self {
        let bound = |pick: fn(Vec3, Vec3) -> Vec3| vertices.iter().copied().reduce(pick).unwrap_or_default();
        let bounds = [bound(Vec3::min), bound(Vec3::max)];
        let mut mesh = Self { is_closed, volume_mm3: None, bounds, vertices, triangles };
        mesh.volume_mm3 = is_wound.then(|| mesh.signed_volume_mm3().abs());
        mesh
    }

    pub fn moved(&self, map: impl Fn(Vec3) -> Vec3 + Sync) -> Self {
        let vertices = self.vertices.par_iter().map(|&vertex| map(vertex)).collect();
        Self::measured(vertices, self.triangles.clone(), self.is_closed, self.volume_mm3.is_some())
    }

    /// Positive if the triangles run anticlockwise, seen from outside.
    pub(super) fn signed_volume_mm3(&self) -> f32 {
        let centre = self.centre();
        let cone = |corners: [Vec3; 3]| {
            let [a, b, c] = corners.map(|corner| (corner - centre).as_dvec3());
            a.dot(b.cross(c)) / 6.0
        };
        self.corners().map(cone).sum::<f64>() as f32
    }

    pub fn centre(&self) -> Vec3 {
        self.bounds[0].midpoint(self.bounds[1])
    }

    pub fn corners(&self) -> impl Iterator<Item = [Vec3; 3]> {
        self.triangles.iter().map(|triangle| triangle.map(|corner| self.vertices[corner as usize]))
    }

    /// The lines in which it meets the plane `normal · point = offset_mm`.
    pub fn section(&self, normal: Vec3, offset_mm: f32) -> Vec<[Vec3; 2]> {
        let half = (self.bounds[1] - self.bounds[0]) / 2.0;
        if (self.centre().dot(normal) - offset_mm).abs() > half.dot(normal.abs()) {
            return Vec::new();
        }
        let cut = |[a, b, c]: [Vec3; 3]| {
            let mut crossings = [(a, b), (b, c), (c, a)].into_iter().filter_map(|(from, to)| {
                let [near, far] = [from, to].map(|end| end.dot(normal) - offset_mm);
                ((near < 0.0) != (far < 0.0)).then(|| from.lerp(to, near / (near - far)))
            });
            Some([crossings.next()?, crossings.next()?])
        };
        self.corners().filter_map(cut).collect()
    }

    pub fn contains(&self, point: Vec3) -> bool {
        let crosses = |[from, to]: &[Vec3; 2]| {
            (from.y < point.y) != (to.y < point.y) && from.lerp(*to, (point.y - from.y) / (to.y - from.y)).x > point.x
        };
        self.is_closed && self.section(Vec3::Z, point.z).into_iter().filter(crosses).count() % 2 == 1
    }

    /// The two points at which the meshes come closest; twice the same if they meet, or one lies within the other.
    pub fn gap_to(&self, other: &Self) -> Option<[Vec3; 2]> {
        let solid = |mesh: &Self| {
            let vertices = mesh.vertices.iter().map(|vertex| Vector::from_array(vertex.to_array())).collect();
            TriMesh::new(vertices, mesh.triangles.clone()).ok()
        };
        let (ours, theirs) = (solid(self)?, solid(other)?);
        if let Some((inner, _)) =
            [(self, other), (other, self)].iter().find(|(inner, outer)| outer.contains(inner.vertices[0]))
        {
            return Some([inner.vertices[0]; 2]);
        }
        let point = |vector: Vector| Vec3::from_array(vector.to_array());
        match parry3d::query::closest_points(&Pose::IDENTITY, &ours, &Pose::IDENTITY, &theirs, FARTHEST_MM).ok()? {
            ClosestPoints::WithinMargin(a, b) => Some([point(a), point(b)]),
            ClosestPoints::Intersecting => {
                use parry3d::query::PointQuery;
                let gap = |vertex: &Vec3| theirs.distance_to_local_point(Vector::from_array(vertex.to_array()), false);
                self.vertices
                    .iter()
                    .map(|vertex| (gap(vertex), *vertex))
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                    .map(|it| [it.1; 2])
            }
            ClosestPoints::Disjoint => None,
        }
    }
}
