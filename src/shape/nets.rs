//! The surface of a mask, by surface nets (Gibson 1998) and a smoothing that does not shrink (Taubin 1995).

use super::{Mask, Mesh};
use crate::volume::voxels_in;
use glam::{IVec3, Vec3};

const HALF: f32 = 127.5;
const SMOOTHING: [f32; 6] = [0.5, -0.53, 0.5, -0.53, 0.5, -0.53];

/// The mask's outermost cells must be empty.
pub fn surface(Mask { grid, cover }: &Mask) -> Mesh {
    let strides = [1, grid.size[0], grid.size[0] * grid.size[1]];
    let offset = |corner: usize| (0..3).map(|axis| (corner >> axis & 1) * strides[axis]).sum::<usize>();
    let offsets: [usize; 8] = std::array::from_fn(offset);
    let place = |corner: usize| Vec3::from_array([0, 1, 2].map(|axis| (corner >> axis & 1) as f32));
    let is_mirrored = grid.patient_from_voxel.matrix3.determinant() < 0.0;
    let (mut vertices, mut triangles, mut numbers) = (Vec::new(), Vec::new(), vec![0_u32; cover.len()]);
    voxels_in([IVec3::ZERO, grid.extent() - 2]).for_each(|cell| {
        let index = grid.index(cell).unwrap_or(0);
        let inside = offsets.map(|offset| cover[index + offset] > 127);
        if inside == [inside[0]; 8] {
            return;
        }
        let edges =
            (0..8).flat_map(|from| [1, 2, 4].map(|bit| (from, from | bit))).filter(|&(a, b)| inside[a] != inside[b]);
        let crossing = |(from, to): (usize, usize)| {
            let [near, far] = [from, to].map(|corner| f32::from(cover[index + offsets[corner]]));
            place(from).lerp(place(to), (HALF - near) / (far - near)).extend(1.0)
        };
        numbers[index] = vertices.len() as u32;
        vertices.push(
            grid.patient_from_voxel
                .transform_point3(cell.as_vec3() + edges.map(crossing).sum::<glam::Vec4>().project()),
        );
        for axis in (0..3).filter(|&axis| inside[0] != inside[1 << axis]) {
            let (u, v) = (strides[(axis + 1) % 3], strides[(axis + 2) % 3]);
            let [a, b, c, d] = [0, u, u + v, v].map(|back| numbers[index - back]);
            triangles.extend(if inside[0] != is_mirrored { [[a, b, c], [a, c, d]] } else { [[a, c, b], [a, d, c]] });
        }
    });
    for share in SMOOTHING {
        let mut sums = vec![glam::Vec4::ZERO; vertices.len()];
        for (from, to) in triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]) {
            sums[from as usize] += vertices[to as usize].extend(1.0);
        }
        vertices.iter_mut().zip(sums).for_each(|(vertex, sum)| *vertex = vertex.lerp(sum.project(), share));
    }
    Mesh::new(vertices, triangles)
}
