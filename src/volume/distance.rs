//! Distance transforms in linear time: the chessboard's for leaps, and the Euclidean one.

use super::Grid;

pub const FARTHEST: u8 = 40;

/// For each cell, how many king's moves away the nearest marked cell is, up to [`FARTHEST`].
pub fn to_nearest(size: [usize; 3], marked: impl Iterator<Item = bool>) -> Vec<u8> {
    let mut distances: Vec<u8> = marked.map(|marked| if marked { 0 } else { FARTHEST }).collect();
    // Reversing the array mirrors all three axes, so one sweep serves both directions.
    for _ in 0..2 {
        sweep(&mut distances, size);
        distances.reverse();
    }
    distances
}

fn sweep(distances: &mut [u8], [width, height, depth]: [usize; 3]) {
    let mut nearest = vec![FARTHEST; width + 2];
    for (z, y) in (0..depth).flat_map(|z| (0..height).map(move |y| (z, y))) {
        nearest.fill(FARTHEST);
        let below = z.wrapping_sub(1);
        for (z, y) in [(z, y.wrapping_sub(1)), (below, y.wrapping_sub(1)), (below, y), (below, y + 1)] {
            if z < depth && y < height {
                let row = &distances[(z * height + y) * width..][..width];
                nearest[1..].iter_mut().zip(row).for_each(|(least, &distance)| *least = distance.min(*least));
            }
        }
        let mut left = FARTHEST;
        for (distance, near) in distances[(z * height + y) * width..][..width].iter_mut().zip(nearest.windows(3)) {
            left = (near[0].min(near[1]).min(near[2]).min(left) + 1).min(*distance);
            *distance = left;
        }
    }
}

/// For each voxel of a right-angled grid, to the nearest marked one (Felzenszwalb and Huttenlocher 2012).
pub fn squared_distances_mm(grid: &Grid, marked: impl Iterator<Item = bool>) -> Vec<f32> {
    const NOWHERE: f32 = 1e9;
    let mut squares: Vec<f32> = marked.map(|marked| if marked { 0.0 } else { NOWHERE }).collect();
    // The lower envelope: each parabola's vertex, its height, and where it takes over.
    let mut envelope: Vec<[f32; 3]> = Vec::new();
    for axis in 0..3 {
        let (count, stride, step_mm) = (grid.size[axis], grid.size[..axis].iter().product(), grid.spacing_mm()[axis]);
        for first in (0..squares.len() / count).map(|line| line / stride * stride * count + line % stride) {
            let line = (first..).step_by(stride).zip((0..count).map(|at| at as f32 * step_mm));
            envelope.clear();
            for (height, at) in line.clone().map(|(index, at)| (squares[index], at)).filter(|it| it.0 < NOWHERE) {
                let meeting =
                    |&[other, level, _]: &[f32; 3]| (height - level) / (2.0 * (at - other)) + at.midpoint(other);
                while envelope.pop_if(|last| meeting(last) <= last[2]).is_some() {}
                envelope.push([at, height, envelope.last().map_or(f32::MIN, meeting)]);
            }
            let mut lowest = &envelope[..];
            for (index, at) in line {
                while lowest.get(1).is_some_and(|next| next[2] < at) {
                    lowest = &lowest[1..];
                }
                squares[index] = lowest.first().map_or(NOWHERE, |[vertex, height, _]| (at - vertex).powi(2) + height);
            }
        }
    }
    squares
}
