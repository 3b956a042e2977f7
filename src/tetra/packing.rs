//! Meshes and their poses as stored bytes. Users keep these.

use super::{MOST_CELLS, Tetrahedra, is_near};
use crate::stored::{Content, Stored, inflated, pack_indexed, unpack_indexed};
use glam::Vec3;

/// Four nodes and four corners for each cell, and some to spare.
const MOST_BYTES: usize = 80 * MOST_CELLS;

/// For each node, how far it is from its place at rest.
#[derive(Default)]
pub struct Shifts(pub Vec<Vec3>);

/// `C`, the number of nodes, their coordinates, and the cells' corners.
impl From<Tetrahedra> for Stored<Tetrahedra> {
    fn from(mesh: Tetrahedra) -> Self {
        Self::new(pack_indexed(b'C', &mesh.nodes, &mesh.cells), mesh)
    }
}

impl Content for Tetrahedra {
    fn unpack(packed: &[u8]) -> Option<Self> {
        let (nodes, cells) = unpack_indexed(inflated(packed, MOST_BYTES)?.strip_prefix(b"C")?)?;
        Self::new(nodes, cells).ok()
    }
}

impl Tetrahedra {
    /// `S`, the number of nodes, and their shifts.
    pub fn shifts_to(&self, nodes: &[Vec3]) -> Stored<Shifts> {
        let shifts: Vec<Vec3> = nodes.iter().zip(&self.nodes).map(|(node, rest)| node - rest).collect();
        Stored::new(pack_indexed::<1>(b'S', &shifts, &[]), Shifts(shifts))
    }

    /// Damaged shifts leave the nodes at rest.
    pub fn shifted(&self, shifts: Option<&Stored<Shifts>>) -> Vec<Vec3> {
        match shifts.map(|shifts| &shifts.content().0).filter(|shifts| shifts.len() == self.nodes.len()) {
            Some(shifts) => self.nodes.iter().zip(shifts).map(|(rest, shift)| rest + shift).collect(),
            None => self.nodes.clone(),
        }
    }
}

impl Content for Shifts {
    fn unpack(packed: &[u8]) -> Option<Self> {
        let (shifts, _) = unpack_indexed::<1>(inflated(packed, MOST_BYTES)?.strip_prefix(b"S")?)?;
        shifts.iter().all(|shift| is_near(&(shift / 2.0))).then_some(Self(shifts))
    }
}
