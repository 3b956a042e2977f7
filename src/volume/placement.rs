//! Fits a grid to a stack. An even stack is the grid; any other is resampled so that each slice lies truly.

use super::passes::{is_even, tolerance};
use super::survey::{Slice, Stack};
use super::{Grid, VolumeError, Warning};
use glam::{DAffine3, DVec2, DVec3};

const MOST_VOXELS: usize = 1 << 30;
const MOST_SLICES: usize = 8192;
/// Resampling stops at the depth that graphics adapters take, unless the stack itself is deeper.
const MOST_RESAMPLED_SLICES: usize = 2048;
const THICK_MM: f64 = 2.6;
const NEGLIGIBLE_SHIFT_PIXELS: f64 = 0.25;

pub struct Placement {
    pub grid: Grid,
    /// `None` if the stack's slices are the grid's.
    pub resampling: Option<Resampling>,
    pub slice_blur_mm: Vec<f32>,
    pub warnings: Vec<Warning>,
}

pub struct Resampling {
    /// For each slice of the grid: the stack's slice before it, and the share of the one after.
    pub sources: Vec<(usize, f32)>,
    /// For each slice of the stack: where its first pixel lies in the grid's plane, in pixels.
    pub shifts: Vec<DVec2>,
}

pub fn check_size(size: [usize; 3]) -> Result<(), VolumeError> {
    let fits = size[2] <= MOST_SLICES && size.iter().product::<usize>() <= MOST_VOXELS;
    if fits { Ok(()) } else { Err(VolumeError::TooLarge(size)) }
}

impl Placement {
    /// `slices` are those of `stack` that could be read; at least one.
    pub fn of(stack: &Stack, slices: &[&Slice]) -> Result<Self, VolumeError> {
        let (first, last) = (slices[0], slices[slices.len() - 1]);
        let grid = |count, step: DVec3| {
            let axes = DAffine3::from_cols(first.plane.along_row, first.plane.along_column, step, first.plane.origin);
            Grid::new([stack.columns, stack.rows, count], axes, first.frame.thickness_mm)
        };
        let normal = first.plane.normal();
        if slices.len() == 1 {
            let (grid, warnings) = (grid(1, normal), vec![Warning::SingleSlice]);
            return Ok(Self { grid, resampling: None, slice_blur_mm: vec![0.0], warnings });
        }
        let positions: Vec<f64> = slices.iter().map(|slice| slice.position_mm - first.position_mm).collect();
        let depth_mm = last.position_mm - first.position_mm;
        let travel = last.plane.origin - first.plane.origin;
        let shift = |(slice, position): (&&Slice, &f64)| {
            let off_line = slice.plane.origin - first.plane.origin - travel * (position / depth_mm);
            let pixels = |axis: DVec3| off_line.dot(axis) / axis.length_squared();
            DVec2::new(pixels(first.plane.along_row), pixels(first.plane.along_column))
        };
        let shifts: Vec<DVec2> = slices.iter().zip(&positions).map(shift).collect();
        let most_shift = shifts.iter().map(|shift| shift.length()).fold(0.0, f64::max);
        let is_shifted = most_shift > NEGLIGIBLE_SHIFT_PIXELS;

        let mut gaps: Vec<f64> = positions.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_by(f64::total_cmp);
        let (least, median) = (gaps[0], gaps[(gaps.len() - 1) / 2]);
        let is_even = is_even(&positions);
        let count = if is_even {
            slices.len()
        } else {
            // Fine enough for the closest slices, unless a stray pair would blow the volume up.
            let room = (MOST_VOXELS / (stack.columns * stack.rows)).min(MOST_RESAMPLED_SLICES);
            ((depth_mm / least.max(median / 8.0)).round() as usize + 1).min(room).max(slices.len())
        };
        check_size([stack.columns, stack.rows, count])?;
        let source = |index: usize| {
            let at = if is_even { positions[index] } else { depth_mm * index as f64 / (count - 1) as f64 };
            let before = positions.partition_point(|&position| position <= at).clamp(1, positions.len() - 1) - 1;
            (before, ((at - positions[before]) / (positions[before + 1] - positions[before])) as f32)
        };
        let sources: Vec<(usize, f32)> = (0..count).map(source).collect();
        let blur = |&(before, _): &(usize, f32)| {
            (positions[before + 1] - positions[before]).max(slices[before].frame.thickness_mm.unwrap_or(0.0)) as f32
        };

        let degrees = travel.angle_between(normal).to_degrees();
        let most_mm = most_shift * first.plane.along_row.length();
        let warnings = [
            (degrees >= 0.5).then_some(Warning::GantryTilt { degrees }),
            (!is_even).then(|| spacing_warning(&gaps)),
            is_shifted.then_some(Warning::ShiftedSlices { most_mm }),
            (median > THICK_MM).then_some(Warning::ThickSlices { spacing_mm: median }),
        ];
        Ok(Self {
            grid: grid(count, travel / (count - 1) as f64),
            slice_blur_mm: sources.iter().map(blur).collect(),
            resampling: (is_shifted || !is_even).then_some(Resampling { sources, shifts }),
            warnings: warnings.into_iter().flatten().collect(),
        })
    }
}

/// A few gaps that are whole multiples of the usual one mean missing slices.
fn spacing_warning(sorted_gaps: &[f64]) -> Warning {
    let (least_mm, most_mm) = (sorted_gaps[0], sorted_gaps[sorted_gaps.len() - 1]);
    let regular = sorted_gaps.partition_point(|&gap| gap <= least_mm + 2.0 * tolerance(least_mm));
    let step = sorted_gaps[..regular].iter().sum::<f64>() / regular as f64;
    let steps = |gap: &f64| (gap / step).round();
    let are_multiples = sorted_gaps.iter().all(|gap| (gap - steps(gap) * step).abs() <= 2.0 * tolerance(step));
    let wide = &sorted_gaps[regular..];
    match are_multiples && !wide.is_empty() && wide.len() <= (sorted_gaps.len() / 5).max(2) {
        true => Warning::MissingSlices { count: wide.iter().map(|gap| steps(gap) as usize - 1).sum() },
        false => Warning::UnevenSpacing { least_mm, most_mm },
    }
}
