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
use crate::stored::{Content, Stored};
use glam::Vec3;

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
pub struct Geometry {
    mesh: Mesh,
    /// What the mesh was made of, so that editing loses nothing.
    mask: Option<Mask>,
}

pub type Shape = Stored<Geometry>;

impl Content for Geometry {
    fn unpack(packed: &[u8]) -> Option<Self> {
        packing::unpack(packed).map(|(mesh, mask)| Self { mesh, mask })
    }
}

impl From<Mesh> for Shape {
    fn from(mesh: Mesh) -> Self {
        Self::new(packing::pack_mesh(&mesh), Geometry { mesh, mask: None })
    }
}

impl From<Mask> for Shape {
    fn from(mask: Mask) -> Self {
        let mask = mask.trimmed();
        Self::new(packing::pack_mask(&mask), Geometry { mesh: nets::surface(&mask), mask: Some(mask) })
    }
}

impl Shape {
    pub fn mesh(&self) -> &Mesh {
        &self.content().mesh
    }

    /// To show, and not to save. Equal variants must have equal maps.
    pub fn bent(&self, variant: u64, map: impl Fn(Vec3) -> Vec3 + Sync) -> Self {
        let mesh = self.mesh().moved(map);
        let is_same = mesh.vertices == self.mesh().vertices;
        if is_same { self.clone() } else { self.passing(variant, Geometry { mesh, mask: None }) }
    }

    /// From LPS to RAS, or back.
    pub fn in_other_space(&self) -> Self {
        self.mesh().moved(|vertex| vertex * files::RAS_FROM_LPS).into()
    }

    /// With balls along a stroke added or taken away. An open mesh has no inside to change.
    pub fn brushed(&self, stroke: &[Vec3], radius_mm: f32, adds: bool) -> Result<Self, ShapeError> {
        let mask = match &self.content().mask {
            Some(mask) => mask,
            None if self.mesh().is_closed => &Mask::inside(self.mesh()),
            None => return unusable("the mesh is open, so it has no inside to paint"),
        };
        Ok(mask.brushed(stroke, radius_mm, adds)?.into())
    }
}

#[cfg(test)]
pub mod tests;
