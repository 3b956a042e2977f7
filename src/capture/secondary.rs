//! A Secondary Capture (PS3.3 A.8.1, and A.8.5 for a flight) that joins the study it was made from.

use super::{CaptureError, DISCLOSURE, FRAMES_PER_SECOND};
use crate::dicom::{Builder, DataSet, new_uid, printable};
use chrono::{DateTime, Local};
use dicom_core::{Tag, VR};
use dicom_dictionary_std::{tags, uids};
use image::RgbImage;

const MOST_MEGABYTES: usize = 600;

/// Present even if the source lacks them.
const REQUIRED: [Tag; 9] = [
    tags::PATIENT_NAME,
    tags::PATIENT_ID,
    tags::PATIENT_BIRTH_DATE,
    tags::PATIENT_SEX,
    tags::STUDY_DATE,
    tags::STUDY_TIME,
    tags::STUDY_ID,
    tags::ACCESSION_NUMBER,
    tags::REFERRING_PHYSICIAN_NAME,
];
const OPTIONAL: [Tag; 15] = [
    tags::SPECIFIC_CHARACTER_SET,
    tags::ISSUER_OF_PATIENT_ID,
    tags::ISSUER_OF_PATIENT_ID_QUALIFIERS_SEQUENCE,
    tags::TYPE_OF_PATIENT_ID,
    tags::OTHER_PATIENT_I_DS_SEQUENCE,
    tags::OTHER_PATIENT_NAMES,
    tags::PATIENT_BIRTH_TIME,
    tags::PATIENT_AGE,
    tags::PATIENT_IDENTITY_REMOVED,
    tags::DEIDENTIFICATION_METHOD,
    tags::DEIDENTIFICATION_METHOD_CODE_SEQUENCE,
    tags::STUDY_DESCRIPTION,
    tags::ISSUER_OF_ACCESSION_NUMBER_SEQUENCE,
    tags::ADMISSION_ID,
    tags::ISSUER_OF_ADMISSION_ID_SEQUENCE,
];

/// What a capture was made from.
pub struct Source<'a> {
    /// Of one of the images, with its sequences.
    pub attributes: &'a DataSet,
    /// As catalogued, which covers an image that came without them.
    pub study_uid: &'a str,
    pub series_uid: &'a str,
    pub instance_uids: Vec<&'a str>,
}

/// The captures of one sitting share a series.
#[derive(Clone)]
pub struct CaptureSeries {
    uid: String,
    began: DateTime<Local>,
    count: u32,
}

impl Default for CaptureSeries {
    fn default() -> Self {
        Self { uid: new_uid(), began: Local::now(), count: 0 }
    }
}

/// Pictures of one size.
#[derive(Default)]
pub struct Frames {
    size: (u32, u32),
    count: usize,
    pixels: Vec<u8>,
}

impl Frames {
    pub fn one(picture: &RgbImage) -> Result<Self, CaptureError> {
        let mut frames = Self::default();
        frames.push(picture, 1).map(|()| frames)
    }

    /// `expected` lets a flight that will not fit be refused at its first frame.
    pub fn push(&mut self, picture: &RgbImage, expected: usize) -> Result<(), CaptureError> {
        if picture.len() * expected > MOST_MEGABYTES * 1_000_000 {
            return Err(CaptureError::TooLarge(MOST_MEGABYTES));
        }
        (self.size, self.count) = (picture.dimensions(), self.count + 1);
        self.pixels.extend_from_slice(picture);
        Ok(())
    }
}

pub fn secondary_capture(source: &Source<'_>, series: &mut CaptureSeries, frames: Frames, note: &str) -> Builder {
    let mut object = Builder::default();
    for tag in REQUIRED {
        object.text(tag, "");
    }
    for tag in REQUIRED.into_iter().chain(OPTIONAL) {
        object.copy(source.attributes, tag);
    }
    // The note is in the picture in any case; as text it must fit the study's character set.
    if !note.is_empty() && (note.is_ascii() || source.attributes.code(tags::SPECIFIC_CHARACTER_SET) == "ISO_IR 192") {
        object.text(tags::IMAGE_COMMENTS, printable(note));
    }
    series.count += 1;
    let now = Local::now();
    let (date, time) =
        (|at: DateTime<Local>| at.format("%Y%m%d").to_string(), |at: DateTime<Local>| at.format("%H%M%S").to_string());
    object
        .text(tags::SOP_INSTANCE_UID, new_uid())
        .text(tags::STUDY_INSTANCE_UID, source.study_uid)
        .text(tags::SERIES_INSTANCE_UID, &series.uid)
        .text(tags::SERIES_NUMBER, "9000")
        .text(tags::SERIES_DESCRIPTION, "Virtual endoscopy")
        .text(tags::SERIES_DATE, date(series.began))
        .text(tags::SERIES_TIME, time(series.began))
        .text(tags::CONTENT_DATE, date(now))
        .text(tags::CONTENT_TIME, time(now))
        .text(tags::INSTANCE_NUMBER, series.count.to_string())
        .text(tags::MODALITY, "OT")
        .text(tags::CONVERSION_TYPE, "WSD")
        .text(tags::MANUFACTURER, "Ostium")
        .text(tags::SOFTWARE_VERSIONS, env!("CARGO_PKG_VERSION"))
        .text(tags::IMAGE_TYPE, "DERIVED\\SECONDARY")
        .text(tags::DERIVATION_DESCRIPTION, DISCLOSURE)
        .text(tags::BURNED_IN_ANNOTATION, "YES")
        .text(tags::LATERALITY, "")
        .text(tags::PATIENT_ORIENTATION, "");
    add_references(&mut object, source);
    add_pixels(&mut object, frames);
    object
}

fn add_references(object: &mut Builder, source: &Source<'_>) {
    let class_uid = source.attributes.code(tags::SOP_CLASS_UID);
    let reference = |uid: &&str| {
        let mut item = Builder::default();
        item.text(tags::REFERENCED_SOP_CLASS_UID, &class_uid).text(tags::REFERENCED_SOP_INSTANCE_UID, uid);
        item
    };
    let mut series = Builder::default();
    series.text(tags::SERIES_INSTANCE_UID, source.series_uid);
    series.items(tags::REFERENCED_INSTANCE_SEQUENCE, source.instance_uids.iter().map(reference));
    object.items(tags::SOURCE_IMAGE_SEQUENCE, source.instance_uids.iter().map(reference));
    object.items(tags::REFERENCED_SERIES_SEQUENCE, [series]);
}

fn add_pixels(object: &mut Builder, frames: Frames) {
    if frames.count > 1 {
        let frame_time = [tags::FRAME_TIME.0.to_le_bytes(), tags::FRAME_TIME.1.to_le_bytes()].concat();
        object
            .text(tags::SOP_CLASS_UID, uids::MULTI_FRAME_TRUE_COLOR_SECONDARY_CAPTURE_IMAGE_STORAGE)
            .text(tags::NUMBER_OF_FRAMES, frames.count.to_string())
            .bytes(tags::FRAME_INCREMENT_POINTER, VR::AT, frame_time)
            .text(tags::FRAME_TIME, (1000 / FRAMES_PER_SECOND).to_string())
            .text(tags::CINE_RATE, FRAMES_PER_SECOND.to_string());
    } else {
        object.text(tags::SOP_CLASS_UID, uids::SECONDARY_CAPTURE_IMAGE_STORAGE);
    }
    object
        .short(tags::SAMPLES_PER_PIXEL, 3)
        .text(tags::PHOTOMETRIC_INTERPRETATION, "RGB")
        .short(tags::PLANAR_CONFIGURATION, 0)
        .short(tags::COLUMNS, frames.size.0 as u16)
        .short(tags::ROWS, frames.size.1 as u16)
        .short(tags::BITS_ALLOCATED, 8)
        .short(tags::BITS_STORED, 8)
        .short(tags::HIGH_BIT, 7)
        .short(tags::PIXEL_REPRESENTATION, 0)
        .bytes(tags::PIXEL_DATA, VR::OB, frames.pixels);
}
