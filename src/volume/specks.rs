//! Removes specks that float free in the air. Connectivity decides, not an opening: an opening
//! would also eat thin walls, and so invent passages.

use super::Volume;
use std::ops::Range;

const LARGEST_SPECK_MM3: f32 = 30.0;

impl Volume {
    /// A copy whose small islands of tissue are air. The gradient and importance volumes stay valid for rendering.
    pub fn without_specks(&self, threshold: f32) -> Self {
        let [width, height, _] = self.grid().size;
        let (mut runs, mut first_of_row) = (Vec::<Range<usize>>::new(), vec![0]);
        let mut islands = Islands::default();
        for (row, values) in self.voxels.chunks(width).enumerate() {
            let mut x = 0;
            for stretch in values.chunk_by(|&a, &b| (f32::from(a) >= threshold) == (f32::from(b) >= threshold)) {
                if f32::from(stretch[0]) >= threshold {
                    runs.push(x..x + stretch.len());
                    islands.add(stretch.len());
                }
                x += stretch.len();
            }
            first_of_row.push(runs.len());
            // Rows that touch this one, across edges and corners too.
            let (y, below) = (row % height, row.checked_sub(height));
            let earlier = [
                (y > 0).then(|| row - 1),
                below,
                below.filter(|_| y > 0).map(|below| below - 1),
                below.filter(|_| y + 1 < height).map(|below| below + 1),
            ];
            for other in earlier.into_iter().flatten() {
                let (mut a, mut b) = (first_of_row[row], first_of_row[other]);
                while a < first_of_row[row + 1] && b < first_of_row[other + 1] {
                    if runs[a].start <= runs[b].end && runs[b].start <= runs[a].end {
                        islands.join(a, b);
                    }
                    *(if runs[a].end < runs[b].end { &mut a } else { &mut b }) += 1;
                }
            }
        }
        let largest = LARGEST_SPECK_MM3 / self.grid().voxel_mm3();
        let mut voxels = self.voxels.to_vec();
        let air = self.description.levels.air.min(threshold - 1.0) as i16;
        for (values, bounds) in voxels.chunks_mut(width).zip(first_of_row.windows(2)) {
            for run in (bounds[0]..bounds[1]).filter(|&run| islands.size_of(run) as f32 <= largest) {
                values[runs[run].clone()].fill(air);
            }
        }
        Self { voxels: voxels.into(), ..self.clone() }
    }
}

/// Union-find over runs of voxels.
#[derive(Default)]
struct Islands {
    parent: Vec<usize>,
    size: Vec<usize>,
}

impl Islands {
    fn add(&mut self, size: usize) {
        self.parent.push(self.parent.len());
        self.size.push(size);
    }

    fn root(&mut self, mut run: usize) -> usize {
        while self.parent[run] != run {
            self.parent[run] = self.parent[self.parent[run]];
            run = self.parent[run];
        }
        run
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        if a != b {
            self.parent[a.max(b)] = a.min(b);
            self.size[a.min(b)] += self.size[a.max(b)];
        }
    }

    fn size_of(&mut self, run: usize) -> usize {
        let root = self.root(run);
        self.size[root]
    }
}
