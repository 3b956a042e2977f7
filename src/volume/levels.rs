//! What air and soft tissue measure in this scan. Cone-beam and badly calibrated scans have air
//! far above −1000 HU, so the wall threshold is taken from the data.

use super::AIR_HU;
use serde::{Deserialize, Serialize};

const BINS: usize = 256;
const SLICES_LOOKED_AT: usize = 48;
/// A little past halfway, as partial volume narrows thin air passages: −400 HU in a normal CT.
const WALL_SHARE_CT: f32 = 0.58;
const WALL_SHARE_OTHER: f32 = 0.4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Levels {
    pub air: f32,
    pub tissue: f32,
    pub wall: f32,
    /// The values that the histogram spans.
    pub range: [f32; 2],
    pub histogram: Vec<u32>,
}

/// How often each value occurs.
struct Counts(Vec<u32>);

impl Counts {
    fn of(values: impl Iterator<Item = i16>) -> Self {
        let mut counts = vec![0; 1 << 16];
        values.for_each(|value| counts[(i32::from(value) + 32768) as usize] += 1);
        Self(counts)
    }

    fn between(&self, low: f32, high: f32) -> impl Iterator<Item = (f32, u64)> + Clone {
        let all = self.0.iter().enumerate().map(|(index, &count)| (index as f32 - 32768.0, u64::from(count)));
        all.filter(move |&(value, count)| count > 0 && low <= value && value < high)
    }

    fn quantile(&self, low: f32, high: f32, share: f64) -> Option<f32> {
        let total: u64 = self.between(low, high).map(|(_, count)| count).sum();
        let mut seen = 0;
        let reached = |&(_, count): &(f32, u64)| {
            seen += count;
            seen as f64 >= share * total as f64
        };
        self.between(low, high).find(reached).map(|(value, _)| value)
    }
}

impl Levels {
    /// From air to soft tissue; never zero, so that it can be divided by.
    pub fn contrast(&self) -> f32 {
        (self.tissue - self.air).max(1.0)
    }

    pub(super) fn estimate(voxels: &[i16], [width, height, depth]: [usize; 3], is_ct: bool) -> Self {
        let planes = || voxels.chunks(width * height).step_by(depth.div_ceil(SLICES_LOOKED_AT));
        let counts = Counts::of(planes().flatten().copied());
        let top = counts.quantile(f32::MIN, f32::MAX, 0.999).unwrap_or(0.0);
        let (air, tissue, share, range) = if is_ct {
            let tissue = counts.quantile(-250.0, 400.0, 0.5).unwrap_or(40.0);
            // What is enclosed tells more than what surrounds the patient, which may be unmarked padding.
            let enclosed = Counts::of(planes().flat_map(|plane| enclosed(plane, width, (tissue - 150.0) as i16)));
            let cavities = enclosed.between(f32::MIN, tissue - 300.0).map(|(_, count)| count).sum::<u64>();
            let air = match cavities >= 50 {
                true => enclosed.quantile(f32::MIN, tissue - 300.0, 0.2),
                false => counts.quantile(f32::from(AIR_HU) + 1.0, tissue - 300.0, 0.3),
            };
            (air.unwrap_or(-1000.0), tissue, WALL_SHARE_CT, [AIR_HU.into(), 1536.0])
        } else {
            let air = counts.quantile(f32::MIN, top / 8.0, 0.5).unwrap_or(0.0);
            let tissue = counts.quantile(top / 8.0, f32::MAX, 0.5).unwrap_or(top);
            (air, tissue, WALL_SHARE_OTHER, [air.min(0.0), top.max(air + 16.0).max(16.0)])
        };
        let mut histogram = vec![0; BINS];
        for (value, count) in counts.between(range[0], range[1]) {
            let bin = ((value - range[0]) / (range[1] - range[0]) * BINS as f32) as usize;
            histogram[bin.min(BINS - 1)] += count as u32;
        }
        let rounding = if is_ct { 10.0 } else { 1.0 };
        let wall = ((air + share * (tissue - air)) / rounding).round() * rounding;
        Self { air, tissue, wall, range, histogram }
    }
}

/// The values that have something solid to their left, right, front and back.
fn enclosed(plane: &[i16], width: usize, solid: i16) -> Vec<i16> {
    let mut columns = vec![(usize::MAX, 0); width];
    for (y, row) in plane.chunks(width).enumerate() {
        for (extent, _) in columns.iter_mut().zip(row).filter(|(_, value)| **value >= solid) {
            *extent = (extent.0.min(y), y);
        }
    }
    let mut values = Vec::new();
    for (y, row) in plane.chunks(width).enumerate() {
        let is_solid = |value: &i16| *value >= solid;
        let between = row.iter().position(is_solid).unwrap_or(0)..row.iter().rposition(is_solid).unwrap_or(0);
        values.extend(between.filter(|&x| row[x] < solid && columns[x].0 < y && y < columns[x].1).map(|x| row[x]));
    }
    values
}
