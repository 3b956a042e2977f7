//! Where each frame of an image lies and how its stored values scale, for classic and enhanced objects.

use super::{DataSet, limits};
use dicom_core::Tag;
use dicom_dictionary_std::tags;
use glam::DVec3;

/// A frame's place in patient space (PS3.3 C.7.6.2.1.1).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    /// The centre of the first pixel.
    pub origin: DVec3,
    /// From one pixel to the next in a row, in millimetres.
    pub along_row: DVec3,
    /// From one row to the next.
    pub along_column: DVec3,
}

impl Plane {
    pub fn normal(&self) -> DVec3 {
        self.along_row.cross(self.along_column).normalize()
    }
}

#[derive(Clone, Debug)]
pub struct Frame {
    pub index: usize,
    /// `None` unless position, orientation and pixel spacing are all given and sound.
    pub plane: Option<Plane>,
    pub thickness_mm: Option<f64>,
    pub slope: f64,
    pub intercept: f64,
    pub is_localizer: bool,
    /// Values that tell phases and passes apart, in the order of [`Frame::VARIANT_NAMES`].
    pub variants: [String; 8],
}

impl Frame {
    pub const VARIANT_NAMES: [&str; 8] =
        ["time point", "phase", "trigger", "echo", "stack", "kernel", "type", "acquisition"];

    pub fn count(data: &DataSet) -> usize {
        data.number(tags::NUMBER_OF_FRAMES).map_or(1, |count| (count as usize).clamp(1, limits::FRAMES))
    }

    pub fn all(data: &DataSet) -> Vec<Self> {
        (0..Self::count(data)).map(|index| Self::at(data, index)).collect()
    }

    pub fn at(data: &DataSet, index: usize) -> Self {
        let groups = Groups {
            own: data.items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE).get(index),
            shared: data.items(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE).first(),
            top: data,
        };
        let number = |group, tag| groups.holder(group, tag).number(tag);
        let value = |group, tag| match number(group, tag) {
            Some(number) => number.to_string(),
            None => groups.holder(group, tag).code(tag),
        };
        let either = |first: String, second| if first.is_empty() { data.code(second) } else { first };
        let rescale = tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE;
        let content = tags::FRAME_CONTENT_SEQUENCE;
        let cardiac = tags::CARDIAC_SYNCHRONIZATION_SEQUENCE;
        let frame_type = value(tags::CT_IMAGE_FRAME_TYPE_SEQUENCE, tags::FRAME_TYPE)
            + &value(tags::MR_IMAGE_FRAME_TYPE_SEQUENCE, tags::FRAME_TYPE);
        let frame_type = either(frame_type, tags::IMAGE_TYPE).to_uppercase();
        Self {
            index,
            plane: groups.plane(index),
            thickness_mm: number(tags::PIXEL_MEASURES_SEQUENCE, tags::SLICE_THICKNESS).filter(|&mm| mm > 0.0),
            slope: number(rescale, tags::RESCALE_SLOPE).filter(|&slope| slope != 0.0).unwrap_or(1.0),
            intercept: number(rescale, tags::RESCALE_INTERCEPT).unwrap_or(0.0),
            is_localizer: frame_type.contains("LOCALIZER") || frame_type.contains("SCOUT"),
            variants: [
                either(value(content, tags::TEMPORAL_POSITION_INDEX), tags::TEMPORAL_POSITION_IDENTIFIER),
                value(cardiac, tags::NOMINAL_PERCENTAGE_OF_CARDIAC_PHASE),
                either(value(cardiac, tags::NOMINAL_CARDIAC_TRIGGER_DELAY_TIME), tags::TRIGGER_TIME),
                either(value(tags::MR_ECHO_SEQUENCE, tags::EFFECTIVE_ECHO_TIME), tags::ECHO_TIME),
                value(content, tags::STACK_ID),
                value(tags::CT_RECONSTRUCTION_SEQUENCE, tags::CONVOLUTION_KERNEL),
                frame_type,
                either(value(content, tags::FRAME_ACQUISITION_NUMBER), tags::ACQUISITION_NUMBER),
            ],
        }
    }
}

/// The three places where a frame's attribute may stand (PS3.3 C.7.6.16).
struct Groups<'a> {
    own: Option<&'a DataSet>,
    shared: Option<&'a DataSet>,
    top: &'a DataSet,
}

impl<'a> Groups<'a> {
    fn within(groups: Option<&'a DataSet>, group: Tag, tag: Tag) -> Option<&'a DataSet> {
        groups?.items(group).first().filter(|item| !item.bytes(tag).is_empty())
    }

    fn holder(&self, group: Tag, tag: Tag) -> &'a DataSet {
        Self::within(self.own, group, tag).or(Self::within(self.shared, group, tag)).unwrap_or(self.top)
    }

    fn plane(&self, index: usize) -> Option<Plane> {
        let numbers = |group, tag| self.holder(group, tag).numbers(tag);
        let position = (tags::PLANE_POSITION_SEQUENCE, tags::IMAGE_POSITION_PATIENT);
        // A position for the whole object places its first frame only.
        if index > 0 && Self::within(self.own, position.0, position.1).is_none() {
            return None;
        }
        let origin = DVec3::from_array(numbers(position.0, position.1).try_into().ok()?);
        let cosines: [f64; 6] =
            numbers(tags::PLANE_ORIENTATION_SEQUENCE, tags::IMAGE_ORIENTATION_PATIENT).try_into().ok()?;
        let [between_rows, between_columns] =
            numbers(tags::PIXEL_MEASURES_SEQUENCE, tags::PIXEL_SPACING).try_into().ok()?;
        let (row, column) = (DVec3::from_slice(&cosines[..3]), DVec3::from_slice(&cosines[3..]));
        let is_sound = [row, column].iter().all(|axis| (axis.length() - 1.0).abs() < 0.05)
            && row.dot(column).abs() < 0.05
            && [between_rows, between_columns].iter().all(|mm| (1e-4..1e3).contains(mm))
            && origin.abs().max_element() < 1e5;
        is_sound.then(|| Plane {
            origin,
            along_row: row.normalize() * between_columns,
            along_column: column.normalize() * between_rows,
        })
    }
}
