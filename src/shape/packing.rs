//! A shape as stored bytes. Users keep these.

use super::mask::MOST_CELLS;
use super::{MOST_TRIANGLES, Mask, Mesh, nets};
use crate::stored::{deflated, inflated, pack_indexed, unpack_indexed, words};
use crate::volume::Grid;
use glam::Affine3A;

/// `T`, the number of vertices, their coordinates, and the triangles' corners.
pub fn pack_mesh(mesh: &Mesh) -> Vec<u8> {
    pack_indexed(b'T', &mesh.vertices, &mesh.triangles)
}

/// `M`, the size, the columns of the transform to patient space, and a byte for each cell.
pub fn pack_mask(mask: &Mask) -> Vec<u8> {
    let transform = mask.grid.patient_from_voxel.to_cols_array().map(f32::to_bits);
    deflated(b'M', mask.grid.size.map(|count| count as u32).into_iter().chain(transform), &mask.cover)
}

pub fn unpack(packed: &[u8]) -> Option<(Mesh, Option<Mask>)> {
    match inflated(packed, (48 * MOST_TRIANGLES).max(2 * MOST_CELLS))?.split_first()? {
        (b'T', rest) => {
            let (vertices, triangles) = unpack_indexed(rest)?;
            Some((Mesh::welded(&vertices, &triangles).ok()?, None))
        }
        (b'M', rest) => {
            let (head, cover) = rest.split_at_checked(60)?;
            let head = words(head);
            let size: [usize; 3] = std::array::from_fn(|axis| head[axis] as usize);
            let transform = Affine3A::from_cols_array(&std::array::from_fn(|index| f32::from_bits(head[3 + index])));
            let is_sound = size.iter().try_fold(1_usize, |count, &side| count.checked_mul(side)) == Some(cover.len())
                && !cover.is_empty()
                && transform.inverse().is_finite();
            let mask =
                is_sound.then(|| Mask { grid: Grid::new(size, transform.as_daffine3(), None), cover: cover.into() })?;
            let mask = mask.trimmed();
            Some((nets::surface(&mask), Some(mask)))
        }
        _ => None,
    }
}
