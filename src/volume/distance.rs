//! The chessboard distance transform, in two linear sweeps.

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
