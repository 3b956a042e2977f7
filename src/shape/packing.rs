//! A shape as stored bytes: deflated, little endian, and led by a letter for its kind. Users keep these.

use super::mask::MOST_CELLS;
use super::{MOST_TRIANGLES, Mask, Mesh, nets};
use crate::volume::Grid;
use glam::{Affine3A, Vec3};
use std::io::Read;

fn deflated(kind: u8, words: impl Iterator<Item = u32>, rest: &[u8]) -> Vec<u8> {
    let head: Vec<u8> = std::iter::once(kind).chain(words.flat_map(u32::to_le_bytes)).collect();
    let mut packed = Vec::new();
    // Reading from memory cannot fail.
    flate2::read::DeflateEncoder::new(head.chain(rest), flate2::Compression::fast()).read_to_end(&mut packed).ok();
    packed
}

/// `T`, the number of vertices, their coordinates, and the triangles' corners.
pub fn pack_mesh(mesh: &Mesh) -> Vec<u8> {
    let coordinates = mesh.vertices.iter().flat_map(|vertex| vertex.to_array().map(f32::to_bits));
    let words =
        [mesh.vertices.len() as u32].into_iter().chain(coordinates).chain(mesh.triangles.iter().flatten().copied());
    deflated(b'T', words, &[])
}

/// `M`, the size, the columns of the transform to patient space, and a byte for each cell.
pub fn pack_mask(mask: &Mask) -> Vec<u8> {
    let transform = mask.grid.patient_from_voxel.to_cols_array().map(f32::to_bits);
    deflated(b'M', mask.grid.size.map(|count| count as u32).into_iter().chain(transform), &mask.cover)
}

pub fn unpack(packed: &[u8]) -> Option<(Mesh, Option<Mask>)> {
    let (mut bytes, most) = (Vec::new(), (48 * MOST_TRIANGLES).max(2 * MOST_CELLS) as u64);
    flate2::read::DeflateDecoder::new(packed).take(most).read_to_end(&mut bytes).ok()?;
    let words = |bytes: &[u8]| bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect::<Vec<_>>();
    match bytes.split_first()? {
        (b'T', rest) => {
            let words = words(rest);
            let (&count, words) = words.split_first()?;
            let (vertices, triangles) = words.as_chunks::<3>().0.split_at_checked(count as usize)?;
            let vertices: Vec<Vec3> = vertices.iter().map(|bits| bits.map(f32::from_bits).into()).collect();
            Some((Mesh::welded(&vertices, triangles).ok()?, None))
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
