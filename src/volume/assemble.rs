//! Decodes a stack's frames into voxels.

use super::placement::{self, Placement, Resampling};
use super::survey::{Slice, SourceFile, Stack};
use super::{AIR_HU, Description, Levels, Progress, Relaxed, Values, VolumeError, Warning, store};
use crate::dicom::{DicomError, Pixels};
use glam::Vec2;
use rayon::prelude::*;

impl Values {
    /// `damaged` marks the files that are not to be believed.
    pub fn assemble(
        files: &[SourceFile],
        damaged: &[bool],
        stack: &Stack,
        progress: &Progress,
    ) -> Result<Self, VolumeError> {
        let (area, count) = (stack.columns * stack.rows, stack.slices.len());
        placement::check_size([stack.columns, stack.rows, count])?;
        progress.total.fetch_add(2 * count, Relaxed);
        let is_ct = ["CT", ""].contains(&stack.modality.as_str());
        let unit = if is_ct { 1.0 } else { unit_to_fit(files, stack) };
        let air = if is_ct { AIR_HU } else { 0 };

        let mut voxels = store::zeroed::<i16>(area * count)?;
        let planes = voxels.par_chunks_mut(area).zip(&stack.slices).with_min_len(count.div_ceil(16));
        let outcomes = planes.map_init(Reader::default, |reader, (plane, slice)| {
            progress.step()?;
            if damaged[slice.file] {
                return Ok(Err(DicomError::Malformed("its file has changed since it arrived".into())));
            }
            Ok(reader.rescaled(files, slice).map(|values| {
                let voxel = |value: f32| if value.is_nan() { air } else { nearest_voxel(value / unit) };
                plane.iter_mut().zip(values).for_each(|(target, value)| *target = voxel(value));
            }))
        });
        let outcomes: Vec<Result<(), DicomError>> = outcomes.collect::<Result<_, VolumeError>>()?;

        let mut readable: Vec<&Slice> = Vec::new();
        for (index, slice) in stack.slices.iter().enumerate().filter(|(index, _)| outcomes[*index].is_ok()) {
            if index > readable.len() {
                voxels.copy_within(index * area..(index + 1) * area, readable.len() * area);
            }
            readable.push(slice);
        }
        voxels.truncate(readable.len() * area);
        let reason = outcomes.iter().find_map(|outcome| outcome.as_ref().err()).map(ToString::to_string);
        if readable.is_empty() {
            return Err(VolumeError::Unreadable(reason.unwrap_or_default()));
        }

        let Placement { grid, resampling, slice_blur_mm, mut warnings } = Placement::of(stack, &readable)?;
        if let Some(resampling) = resampling {
            voxels = resample(&voxels, stack, &resampling, air)?;
        }
        warnings.extend(reason.map(|reason| Warning::Unreadable { count: count - readable.len(), reason }));
        warnings.extend(readable.iter().any(|slice| slice.is_lossy).then_some(Warning::Lossy));
        warnings.extend((!is_ct).then(|| Warning::NotCt { modality: stack.modality.clone() }));
        let levels = Levels::estimate(&voxels, grid.size, is_ct);
        let description = Description { grid, value_per_voxel_unit: unit, is_ct, slice_blur_mm, levels, warnings };
        Ok(Self { description, voxels })
    }
}

/// Spelled out, since `floor` is a call for each pixel on a plain x86-64 build.
fn nearest_voxel(value: f32) -> i16 {
    let raised = (value + 0.5).max(AIR_HU.into());
    let truncated = raised as i16;
    truncated - i16::from(f32::from(truncated) > raised)
}

/// Keeps a multi-frame file open from one frame to the next.
#[derive(Default)]
struct Reader(Option<(usize, Pixels)>);

impl Reader {
    /// Padding comes as NaN.
    fn rescaled(
        &mut self,
        files: &[SourceFile],
        slice: &Slice,
    ) -> Result<impl Iterator<Item = f32> + use<>, DicomError> {
        let open = match self.0.take().filter(|open| open.0 == slice.file) {
            Some(open) => open,
            None => (slice.file, Pixels::open(&files[slice.file].path)?),
        };
        let pixels = &mut self.0.insert(open).1;
        let (lowest, highest) = pixels.padding().map_or((1, 0), std::ops::RangeInclusive::into_inner);
        let (slope, intercept) = (slice.frame.slope as f32, slice.frame.intercept as f32);
        let rescale = move |value| {
            if (lowest <= value) & (value <= highest) { f32::NAN } else { value as f32 * slope + intercept }
        };
        Ok(pixels.frame(slice.frame.index)?.into_iter().map(rescale))
    }
}

/// MR and PET have no fixed scale. Values are kept as they are if 16 bits hold them with enough steps.
fn unit_to_fit(files: &[SourceFile], stack: &Stack) -> f32 {
    let slices = stack.slices.par_iter().with_min_len(stack.slices.len().div_ceil(16));
    let reach = slices.map_init(Reader::default, |reader, slice| {
        // Negative values have only 1024 steps.
        let needed = |value: f32| value.max(value * -32.0);
        reader.rescaled(files, slice).map_or(0.0, |values| values.map(needed).fold(0.0, f32::max))
    });
    match reach.reduce(|| 0.0, f32::max) {
        reach if reach > 32767.0 && reach.is_finite() => (reach / 32767.0).ceil(),
        reach if reach > 1e-20 && reach < 100.0 => 10_f32.powf((reach / 2000.0).log10().ceil()),
        _ => 1.0,
    }
}

fn resample(slices: &[i16], stack: &Stack, resampling: &Resampling, air: i16) -> Result<Vec<i16>, VolumeError> {
    let (width, height) = (stack.columns, stack.rows);
    let value = |slice: usize, index: usize| {
        let plane = &slices[slice * width * height..][..width * height];
        let shift = resampling.shifts[slice].as_vec2();
        if shift.length_squared() < 1e-3 {
            return f32::from(plane[index]);
        }
        let at = Vec2::new((index % width) as f32, (index / width) as f32) - shift;
        let (cell, within) = (at.floor().as_i64vec2(), at - at.floor());
        let pixel = |x: i64, y: i64| match (0..width as i64).contains(&x) && (0..height as i64).contains(&y) {
            true => f32::from(plane[y as usize * width + x as usize]),
            false => f32::from(air),
        };
        let row = |y| pixel(cell.x, y) * (1.0 - within.x) + pixel(cell.x + 1, y) * within.x;
        row(cell.y) * (1.0 - within.y) + row(cell.y + 1) * within.y
    };
    let mut voxels = store::zeroed::<i16>(width * height * resampling.sources.len())?;
    voxels.par_chunks_mut(width * height).zip(&resampling.sources).for_each(|(plane, &(before, share))| {
        for (index, voxel) in plane.iter_mut().enumerate() {
            *voxel = (value(before, index) * (1.0 - share) + value(before + 1, index) * share).round() as i16;
        }
    });
    Ok(voxels)
}
