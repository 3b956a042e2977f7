//! Surfaces and masks in patient millimetres: their geometry, and the files that they come from and go to.

mod contours;
mod files;
mod mask;
mod mesh;
mod nets;
mod packing;
mod segments;

pub use files::{Found, MESH_ENDINGS, Space, read_dicom, read_file, stl};
pub use mask::Mask;
pub use mesh::Mesh;

use crate::dicom::DicomError;
use glam::Vec3;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub const MOST_TRIANGLES: usize = 4_000_000;

#[derive(Debug, thiserror::Error)]
pub enum ShapeError {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Dicom(#[from] DicomError),
    #[error("{0}")]
    Unusable(String),
}

fn unusable<T>(why: impl Into<String>) -> Result<T, ShapeError> {
    Err(ShapeError::Unusable(why.into()))
}

#[derive(Default)]
struct Geometry {
    mesh: Mesh,
    /// What the mesh was made of, so that editing loses nothing.
    mask: Option<Mask>,
    packed: Vec<u8>,
}

/// Cheap to clone and to compare. As JSON it is only its name, the hash of its content; it is empty until `unpack`.
#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Shape {
    name: String,
    #[serde(skip)]
    geometry: Arc<Geometry>,
}

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl std::fmt::Debug for Shape {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.name)
    }
}

impl From<Mesh> for Shape {
    fn from(mesh: Mesh) -> Self {
        Self::of(Geometry { packed: packing::pack_mesh(&mesh), mesh, mask: None })
    }
}

impl From<Mask> for Shape {
    fn from(mask: Mask) -> Self {
        let mask = mask.trimmed();
        Self::of(Geometry { packed: packing::pack_mask(&mask), mesh: nets::surface(&mask), mask: Some(mask) })
    }
}

impl Shape {
    fn of(geometry: Geometry) -> Self {
        Self { name: name_of(&geometry.packed), geometry: Arc::new(geometry) }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn mesh(&self) -> &Mesh {
        &self.geometry.mesh
    }

    /// What to store under its name.
    pub fn packed(&self) -> &[u8] {
        &self.geometry.packed
    }

    pub fn unpack(&mut self, packed: Vec<u8>) -> Result<(), ShapeError> {
        let unpacked = (name_of(&packed) == self.name).then(|| packing::unpack(&packed)).flatten();
        let Some((mesh, mask)) = unpacked else { return unusable("a stored structure is damaged") };
        self.geometry = Arc::new(Geometry { mesh, mask, packed });
        Ok(())
    }

    /// From LPS to RAS, or back.
    pub fn in_other_space(&self) -> Self {
        let vertices = self.mesh().vertices.iter().map(|vertex| *vertex * files::RAS_FROM_LPS).collect();
        Mesh::new(vertices, self.mesh().triangles.clone()).into()
    }

    /// With balls along a stroke added or taken away. An open mesh has no inside to change.
    pub fn brushed(&self, stroke: &[Vec3], radius_mm: f32, adds: bool) -> Result<Self, ShapeError> {
        let mask = match &self.geometry.mask {
            Some(mask) => mask,
            None if self.mesh().is_closed => &Mask::inside(self.mesh()),
            None => return unusable("the mesh is open, so it has no inside to paint"),
        };
        Ok(mask.brushed(stroke, radius_mm, adds)?.into())
    }
}

fn name_of(packed: &[u8]) -> String {
    blake3::hash(packed).to_hex()[..32].into()
}

#[cfg(test)]
pub mod tests;
