//! Scans of objects that are given by a formula.

use super::{Object, tags, uids};
use glam::{DVec3, dvec3};

/// Linear, so that interpolation is exact at any spacing: a tenth of a millimetre amiss, a mirror
/// image or a swapped axis all read as another value.
pub fn ramp(at: DVec3) -> f64 {
    200.0 + at.dot(dvec3(9.0, -6.0, 13.0))
}

/// A ball of air in soft tissue.
pub fn cavity(at: DVec3) -> f64 {
    (-480.0 + 400.0 * (at.length() - 12.0)).clamp(-1000.0, 40.0)
}

pub fn steps(first: f64, step: f64, count: usize) -> Vec<f64> {
    (0..count).map(|index| first + step * index as f64).collect()
}

/// One of any number of different slices of one series.
pub fn slice(number: usize) -> Object {
    Scan::default().slice(number, number as f64 * 0.25)
}

#[derive(Clone)]
pub struct Scan {
    pub uid: &'static str,
    pub row: DVec3,
    pub column: DVec3,
    /// The direction in which `offsets` move a slice's centre from the origin.
    pub table: DVec3,
    pub offsets: Vec<f64>,
    /// Rows, then columns, as for `spacing`.
    pub size: [u16; 2],
    pub spacing: [f64; 2],
    /// Slope and intercept by slice number.
    pub rescale: fn(usize) -> (f64, f64),
    pub hu: fn(DVec3) -> f64,
}

impl Default for Scan {
    fn default() -> Self {
        Self {
            uid: Self::UID,
            row: DVec3::X,
            column: DVec3::Y,
            table: DVec3::Z,
            offsets: steps(-20.0, 2.0, 21),
            size: [40, 48],
            spacing: [1.0, 1.0],
            rescale: |_| (1.0, -1024.0),
            hu: ramp,
        }
    }
}

impl Scan {
    pub const STUDY_UID: &str = "2.25.10";
    pub const UID: &str = "2.25.11";

    pub fn slices(&self) -> Vec<Object> {
        self.numbered_from(0)
    }

    pub fn numbered_from(&self, first: usize) -> Vec<Object> {
        self.offsets.iter().enumerate().map(|(index, &offset)| self.slice(first + index, offset)).collect()
    }

    /// Pixels are counted along the rows.
    pub fn position(&self, offset: f64, pixel: usize) -> DVec3 {
        let [rows, columns] = self.size.map(usize::from);
        let from_centre = |index: usize, count: usize| index as f64 - (count / 2) as f64;
        self.table * offset
            + self.row * self.spacing[1] * from_centre(pixel % columns, columns)
            + self.column * self.spacing[0] * from_centre(pixel / columns, rows)
    }

    pub fn slice(&self, number: usize, offset: f64) -> Object {
        let (slope, intercept) = (self.rescale)(number);
        let stored = |pixel| (((self.hu)(self.position(offset, pixel)) - intercept) / slope).round() as i32 as u16;
        Object::default()
            .with(tags::SOP_CLASS_UID, uids::CT_IMAGE_STORAGE)
            .with(tags::SOP_INSTANCE_UID, format!("{}.{}", self.uid, number + 1))
            .with(tags::INSTANCE_NUMBER, (number + 1).to_string())
            .with(tags::IMAGE_TYPE, "ORIGINAL\\PRIMARY\\AXIAL")
            .with(tags::MODALITY, "CT")
            .with(tags::PATIENT_NAME, "Phantom^Test")
            .with(tags::PATIENT_ID, "P1")
            .with(tags::STUDY_DATE, "20240229")
            .with(tags::STUDY_INSTANCE_UID, Self::STUDY_UID)
            .with(tags::SERIES_INSTANCE_UID, self.uid)
            .with(tags::FRAME_OF_REFERENCE_UID, "2.25.12")
            .decimals(tags::IMAGE_POSITION_PATIENT, &self.position(offset, 0).to_array())
            .decimals(tags::IMAGE_ORIENTATION_PATIENT, &[self.row.to_array(), self.column.to_array()].concat())
            .decimals(tags::PIXEL_SPACING, &self.spacing)
            .decimals(tags::RESCALE_SLOPE, &[slope])
            .decimals(tags::RESCALE_INTERCEPT, &[intercept])
            .with(tags::PHOTOMETRIC_INTERPRETATION, "MONOCHROME2")
            .short(tags::SAMPLES_PER_PIXEL, 1)
            .short(tags::ROWS, self.size[0])
            .short(tags::COLUMNS, self.size[1])
            .short(tags::BITS_ALLOCATED, 16)
            .short(tags::BITS_STORED, 16)
            .short(tags::HIGH_BIT, 15)
            .short(tags::PIXEL_REPRESENTATION, u16::from(intercept == 0.0))
            .words((0..usize::from(self.size[0]) * usize::from(self.size[1])).map(stored))
    }

    /// The slices as the frames of one Enhanced CT object. Those without a rescale of their own use the shared one.
    pub fn enhanced(slices: &[Object]) -> Object {
        let group = |from: &Object, names: &[_]| {
            [names.iter().fold(Object::default(), |item, &tag| item.with(tag, from.bytes(tag)))]
        };
        let (first, rescale) = (&slices[0], [tags::RESCALE_INTERCEPT, tags::RESCALE_SLOPE]);
        let shared = Object::default()
            .items(tags::PLANE_ORIENTATION_SEQUENCE, group(first, &[tags::IMAGE_ORIENTATION_PATIENT]))
            .items(tags::PIXEL_MEASURES_SEQUENCE, group(first, &[tags::PIXEL_SPACING]))
            .items(tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE, group(first, &rescale));
        let per_frame = |slice: &Object| {
            let position = group(slice, &[tags::IMAGE_POSITION_PATIENT]);
            let groups = Object::default().items(tags::PLANE_POSITION_SEQUENCE, position);
            match rescale.iter().all(|&tag| slice.bytes(tag) == first.bytes(tag)) {
                true => groups,
                false => groups.items(tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE, group(slice, &rescale)),
            }
        };
        let pixels: Vec<_> = slices.iter().map(|slice| slice.bytes(tags::PIXEL_DATA)).collect();
        let moved = [tags::IMAGE_POSITION_PATIENT, tags::IMAGE_ORIENTATION_PATIENT, tags::PIXEL_SPACING];
        (moved.into_iter().chain(rescale).fold(first.clone(), Object::without))
            .with(tags::SOP_CLASS_UID, uids::ENHANCED_CT_IMAGE_STORAGE)
            .with(tags::NUMBER_OF_FRAMES, slices.len().to_string())
            .items(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE, [shared])
            .items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE, slices.iter().map(per_frame).collect::<Vec<_>>())
            .with(tags::PIXEL_DATA, pixels.concat())
    }
}
