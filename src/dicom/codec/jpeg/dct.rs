//! The sequential DCT process (T.81 annexes A.3 and F.2).

use super::Scan;
use super::entropy::{Decoded, Huffman};
use std::array::from_fn;
use std::f32::consts::{FRAC_1_SQRT_2, PI};

type Block = [[f32; 8]; 8];

/// Reads one table of a DQT segment, in zigzag order, and returns what follows it.
pub fn read_quantiser(bytes: &[u8], wide: bool) -> Option<([f32; 64], &[u8])> {
    let (table, rest) = bytes.split_at_checked(if wide { 128 } else { 64 })?;
    let step = |index: usize| match wide {
        true => u16::from_be_bytes([table[2 * index], table[2 * index + 1]]).into(),
        false => table[index].into(),
    };
    Some((from_fn(step), rest))
}

pub fn decode(mut scan: Scan<'_>, dc: &Huffman, ac: &Huffman, quantiser: &[f32; 64]) -> Decoded<Vec<u32>> {
    let (width, height) = (scan.shape.columns, scan.shape.rows);
    let (middle, top) = ((1 << (scan.shape.precision - 1)) as f32, (1 << scan.shape.precision) - 1);
    let (order, basis) = (zigzag(), cosine_basis());
    let (mut samples, mut level) = (vec![0; width * height], 0_i32);
    let across = width.div_ceil(8);
    for number in 0..across * height.div_ceil(8) {
        if number > 0 && scan.restart_interval > 0 && number % scan.restart_interval == 0 {
            scan.bits.restart(number / scan.restart_interval - 1)?;
            level = 0;
        }
        let mut block = Block::default();
        let size = scan.bits.symbol(dc)?;
        level = level.wrapping_add(scan.bits.value(size)?);
        block[0][0] = level as f32 * quantiser[0];
        let mut index = 1;
        while index < 64 {
            let symbol = scan.bits.symbol(ac)?;
            let (zeros, size) = (usize::from(symbol >> 4), symbol & 15);
            if size == 0 && zeros != 15 {
                break;
            }
            index += zeros;
            let &(row, column) = order.get(index).ok_or("a block has too many coefficients")?;
            block[row][column] = scan.bits.value(size)? as f32 * quantiser[index];
            index += 1;
        }
        let block = transform_and_transpose(&transform_and_transpose(&block, &basis), &basis);
        let (left, first_row) = (number % across * 8, number / across * 8);
        for (line, values) in samples.chunks_exact_mut(width).skip(first_row).zip(block) {
            for (sample, value) in line[left..].iter_mut().zip(values) {
                *sample = ((value + middle + 0.5) as u32).min(top);
            }
        }
    }
    Ok(samples)
}

/// Row and column of each coefficient: the diagonals, walked in turns up and down.
fn zigzag() -> [(usize, usize); 64] {
    let mut order: [(usize, usize); 64] = from_fn(|index| (index / 8, index % 8));
    order.sort_by_key(|&(row, column)| (row + column, if (row + column) % 2 == 1 { row } else { column }));
    order
}

/// Indexed by position, then frequency.
fn cosine_basis() -> Block {
    let weight = |frequency| if frequency == 0 { FRAC_1_SQRT_2 / 2.0 } else { 0.5 };
    from_fn(|x| from_fn(|u| weight(u) * (((2 * x + 1) * u) as f32 * PI / 16.0).cos()))
}

fn transform_and_transpose(block: &Block, basis: &Block) -> Block {
    from_fn(|x| from_fn(|row| block[row].iter().zip(&basis[x]).map(|(a, b)| a * b).sum()))
}
