//! Reads a Segmentation (PS3.3 C.8.20): binary, fractional or a label map.

use super::{Found, Mask, ShapeError, unusable};
use crate::dicom::{DataSet, Frame, Pixels, Plane};
use crate::volume::Grid;
use dicom_core::Tag;
use dicom_dictionary_std::tags;
use glam::{DAffine3, DMat3, IVec3, Vec3, vec3};
use std::collections::BTreeMap;
use std::path::Path;

/// Pixels of a row that belong to a segment: the first of them, and how many.
type Run = (IVec3, usize);

pub fn read(path: &Path) -> Result<Vec<Found>, ShapeError> {
    let mut pixels = Pixels::open(path)?;
    pixels.check_decodable()?;
    let data = pixels.object.data.clone();
    let Some(planes) = Frame::all(&data).iter().map(|frame| frame.plane).collect::<Option<Vec<Plane>>>() else {
        return unusable("not all of its frames have a position");
    };
    let (lattice, width) = (Grid::new([1; 3], lattice(&data, &planes)?, None), pixels.columns());
    let kind = data.code(tags::SEGMENTATION_TYPE);
    let half =
        if kind == "FRACTIONAL" { data.number(tags::MAXIMUM_FRACTIONAL_VALUE).unwrap_or(255.0) / 2.0 } else { 0.5 };
    let mut runs = BTreeMap::<i32, Vec<Run>>::new();
    for (index, plane) in planes.iter().enumerate() {
        let number = of_frame(&data, index, tags::SEGMENT_IDENTIFICATION_SEQUENCE, tags::REFERENCED_SEGMENT_NUMBER);
        let segment_of = |value: i32| match kind.as_str() {
            "LABELMAP" => value,
            _ => i32::from(f64::from(value) >= half) * number.unwrap_or(1.0) as i32,
        };
        let corner = lattice.nearest_voxel(plane.origin.as_vec3());
        for (y, row) in (0..).zip(pixels.frame(index)?.chunks(width)) {
            let mut first = corner + y * IVec3::Y;
            for run in row.chunk_by(|&a, &b| segment_of(a) == segment_of(b)) {
                if segment_of(run[0]) != 0 {
                    runs.entry(segment_of(run[0])).or_default().push((first, run.len()));
                }
                first.x += run.len() as i32;
            }
        }
    }
    let mut found = Vec::new();
    for segment in data.items(tags::SEGMENT_SEQUENCE) {
        if let Some(runs) = segment.number(tags::SEGMENT_NUMBER).and_then(|number| runs.remove(&(number as i32))) {
            let colour = segment.numbers(tags::RECOMMENDED_DISPLAY_CIE_LAB_VALUE).try_into().ok().map(srgb_of_lab);
            found.push(Found::named(
                &segment.text_within(&data, tags::SEGMENT_LABEL),
                colour,
                mask_of(&lattice, &runs)?.into(),
            ));
        }
    }
    Ok(found)
}

fn of_frame(data: &DataSet, frame: usize, group: Tag, tag: Tag) -> Option<f64> {
    let (own, shared) =
        (data.items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE), data.items(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE));
    [own.get(frame), shared.first()].into_iter().find_map(|groups| groups?.items(group).first()?.number(tag))
}

/// Empty frames are usually left out, so the planes alone may not tell the spacing.
fn lattice(data: &DataSet, planes: &[Plane]) -> Result<DAffine3, ShapeError> {
    let (first, normal) = (planes[0], planes[0].normal());
    if planes
        .iter()
        .any(|plane| plane.along_row.distance(first.along_row) + plane.along_column.distance(first.along_column) > 1e-3)
    {
        return unusable("its frames differ in orientation or pixel spacing");
    }
    let mut heights: Vec<f64> = planes.iter().map(|plane| (plane.origin - first.origin).dot(normal)).collect();
    heights.sort_by(f64::total_cmp);
    let least_gap = heights.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.01).min_by(f64::total_cmp);
    let stated = |tag| {
        of_frame(data, 0, tags::PIXEL_MEASURES_SEQUENCE, tag).map(f64::abs).filter(|mm| (0.01..100.0).contains(mm))
    };
    let fits = |step: &f64| heights.iter().all(|height| (height / step - (height / step).round()).abs() < 0.25);
    let steps = [
        stated(tags::SPACING_BETWEEN_SLICES),
        least_gap,
        stated(tags::SLICE_THICKNESS),
        least_gap.is_none().then_some(1.0),
    ];
    let steps = steps.into_iter().flatten().filter(|step| least_gap.is_none_or(|gap| *step < 1.1 * gap));
    let Some(step) = steps.into_iter().find(fits) else { return unusable("its frames are unevenly spaced") };
    // A gantry tilt shears the stack. Frames that are cropped each to its own size do not.
    let rise = |plane: &Plane| (plane.origin - first.origin).dot(normal);
    let farthest =
        planes.iter().max_by(|a, b| rise(a).abs().total_cmp(&rise(b).abs())).filter(|plane| rise(plane).abs() > 0.01);
    let sheared = farthest.map(|plane| (plane.origin - first.origin) / rise(plane));
    let upward = sheared
        .filter(|way| planes.iter().all(|plane| (first.origin + way * rise(plane)).distance(plane.origin) < 0.1));
    let axes = DMat3::from_cols(first.along_row, first.along_column, step * upward.unwrap_or(normal));
    Ok(DAffine3::from_mat3_translation(axes, first.origin))
}

fn mask_of(lattice: &Grid, runs: &[Run]) -> Result<Mask, ShapeError> {
    let ends = runs.iter().flat_map(|&(first, count)| [first, first + (count as i32 - 1) * IVec3::X]);
    let [first, last] = [IVec3::min, IVec3::max].map(|pick| ends.clone().reduce(pick).unwrap_or_default());
    let mut mask = Mask::empty(lattice.part(first, last - first + 1))?;
    for (start, count) in runs.iter().filter_map(|&(at, count)| Some((mask.grid.index(at - first)?, count))) {
        mask.cover[start..start + count].fill(255);
    }
    Ok(mask)
}

/// From DICOM's scaled CIELab (PS3.3 C.10.7.1.1).
fn srgb_of_lab(scaled: [f64; 3]) -> [u8; 3] {
    let [lightness, a, b] = scaled.map(|value| value as f32 / 65535.0);
    let y = (100.0 * lightness + 16.0) / 116.0;
    let roots = vec3(y + (255.0 * a - 128.0) / 500.0, y, y - (255.0 * b - 128.0) / 200.0);
    let xyz = roots.map(|root| if root > 6.0 / 29.0 { root.powi(3) } else { (root - 4.0 / 29.0) * 0.128_42 })
        * vec3(0.9505, 1.0, 1.089);
    let rows = [vec3(3.2406, -1.5372, -0.4986), vec3(-0.9689, 1.8758, 0.0415), vec3(0.0557, -0.204, 1.057)];
    let encode = |linear: f32| if linear > 0.003_13 { 1.055 * linear.powf(1.0 / 2.4) - 0.055 } else { 12.92 * linear };
    rows.map(|row: Vec3| (255.0 * encode(row.dot(xyz)) + 0.5) as u8)
}
