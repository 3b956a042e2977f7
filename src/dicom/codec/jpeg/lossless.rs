//! The predictive process (T.81 annex H).

use super::Scan;
use super::entropy::{Decoded, Huffman};

pub fn decode(mut scan: Scan<'_>, table: &Huffman, predictor: u8, point_transform: u8) -> Decoded<Vec<u32>> {
    let (width, count) = (scan.shape.columns, scan.shape.columns * scan.shape.rows);
    let bits = scan.shape.precision.saturating_sub(point_transform.into());
    if bits == 0 || !(1..=7).contains(&predictor) {
        return Err("its predictor is not valid");
    }
    let interval = if scan.restart_interval == 0 { count } else { scan.restart_interval };
    // H.1.1. Encoders that break this rule disagree on what follows, so we do not guess.
    if !interval.is_multiple_of(width) {
        return Err("its restart interval is not a whole number of rows");
    }
    let mut samples: Vec<u16> = Vec::new();
    for (number, start) in (0..count).step_by(interval).enumerate() {
        if number > 0 {
            scan.bits.restart(number - 1)?;
        }
        for row in (start..count.min(start + interval)).step_by(width) {
            for index in row..row + width {
                let before = |distance: usize| i32::from(samples[index - distance]);
                // Each interval starts afresh, as the image's first row does.
                let prediction = match (row == start, index == row) {
                    (true, true) => 1 << (bits - 1),
                    (true, false) => before(1),
                    (false, true) => before(width),
                    (false, false) => predict(predictor, before(1), before(width), before(width + 1)),
                };
                let size = scan.bits.symbol(table)?;
                samples.push((prediction + scan.bits.value(size)?) as u16);
            }
        }
    }
    Ok(samples.into_iter().map(|sample| u32::from(sample) << point_transform).collect())
}

fn predict(predictor: u8, left: i32, above: i32, corner: i32) -> i32 {
    match predictor {
        1 => left,
        2 => above,
        3 => corner,
        4 => left + above - corner,
        5 => left + ((above - corner) >> 1),
        6 => above + ((left - corner) >> 1),
        _ => (left + above) >> 1,
    }
}
