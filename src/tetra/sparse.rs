//! A sparse symmetric matrix of 3 × 3 blocks, and conjugate gradients on it.

use glam::{Mat3A, Vec3A};

pub struct Sparse {
    /// Where each row starts among the blocks, and then their number.
    starts: Vec<u32>,
    columns: Vec<u32>,
    /// On and above the diagonal, so each row's first is its diagonal one.
    pub blocks: Vec<Mat3A>,
}

pub fn outer(a: Vec3A, b: Vec3A) -> Mat3A {
    Mat3A::from_cols(a * b.x, a * b.y, a * b.z)
}

pub fn dot(a: &[Vec3A], b: &[Vec3A]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum::<Vec3A>().element_sum()
}

impl Sparse {
    /// With blocks on the diagonal and at these rows and columns, which lie above it.
    pub fn new(size: u32, places: impl Iterator<Item = (u32, u32)>) -> Self {
        let mut places: Vec<(u32, u32)> = places.chain((0..size).map(|row| (row, row))).collect();
        places.sort_unstable();
        places.dedup();
        Self {
            starts: (0..=size).map(|row| places.partition_point(|place| place.0 < row) as u32).collect(),
            blocks: vec![Mat3A::ZERO; places.len()],
            columns: places.into_iter().map(|place| place.1).collect(),
        }
    }

    /// Among the blocks.
    pub fn slot(&self, row: u32, column: u32) -> Option<u32> {
        let start = *self.starts.get(row as usize)?;
        let columns = &self.columns[start as usize..*self.starts.get(row as usize + 1)? as usize];
        Some(start + columns.binary_search(&column).ok()? as u32)
    }

    pub fn multiply(&self, vector: &[Vec3A], product: &mut [Vec3A]) {
        product.fill(Vec3A::ZERO);
        for (row, &[start, end]) in self.starts.array_windows().enumerate() {
            let (own, above) = (vector[row], start as usize + 1..end as usize);
            let mut sum = self.blocks[start as usize] * own;
            for (block, &column) in self.blocks[above.clone()].iter().zip(&self.columns[above]) {
                sum += block * vector[column as usize];
                product[column as usize] += block.transpose() * own;
            }
            product[row] += sum;
        }
    }

    /// Nears the solution for this matrix plus one that `add` applies, from the best multiple of what `guess` holds.
    pub fn solve(&self, add: impl Fn(&[Vec3A], &mut [Vec3A]), goal: &[Vec3A], guess: &mut [Vec3A], rounds: usize) {
        let multiply = |vector: &[Vec3A], product: &mut [Vec3A]| {
            self.multiply(vector, product);
            add(vector, product);
        };
        let inverses: Vec<Mat3A> =
            self.starts[..goal.len()].iter().map(|&at| self.blocks[at as usize].inverse()).collect();
        let [mut product, mut direction, mut eased] = [(); 3].map(|()| vec![Vec3A::ZERO; goal.len()]);
        multiply(guess, &mut product);
        let scale = Some(dot(guess, goal) / dot(guess, &product)).filter(|scale| scale.is_finite()).unwrap_or(0.0);
        guess.iter_mut().for_each(|part| *part *= scale);
        let mut residual: Vec<Vec3A> = goal.iter().zip(&product).map(|(goal, part)| goal - scale * part).collect();
        let mut last = f32::INFINITY;
        for _ in 0..rounds {
            eased
                .iter_mut()
                .zip(inverses.iter().zip(&residual))
                .for_each(|(out, (inverse, part))| *out = inverse * part);
            let size = dot(&residual, &eased);
            direction.iter_mut().zip(&eased).for_each(|(part, eased)| *part = eased + size / last * *part);
            multiply(&direction, &mut product);
            let length = size / dot(&direction, &product);
            if !length.is_normal() || size < 1e-10 {
                break;
            }
            guess.iter_mut().zip(&direction).for_each(|(part, direction)| *part += length * direction);
            residual.iter_mut().zip(&product).for_each(|(part, product)| *part -= length * product);
            last = size;
        }
    }
}
