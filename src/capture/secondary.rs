//! A Secondary Capture (PS3.3 A.8.1, and A.8.5 for a flight) that joins the study it was made from.

use super::heading::{DocumentSeries, Kind, Source};
use super::{CaptureError, DISCLOSURE, FRAMES_PER_SECOND};
use crate::dicom::{Builder, UTF_8, printable};
use dicom_core::VR;
use dicom_dictionary_std::{tags, uids};
use image::RgbImage;

const MOST_MEGABYTES: usize = 600;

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

pub fn secondary_capture(source: &Source<'_>, series: &mut DocumentSeries, frames: Frames, note: &str) -> Builder {
    let class_uid = match frames.count {
        1 => uids::SECONDARY_CAPTURE_IMAGE_STORAGE,
        _ => uids::MULTI_FRAME_TRUE_COLOR_SECONDARY_CAPTURE_IMAGE_STORAGE,
    };
    let kind = Kind { class_uid, modality: "OT", series_number: 9000, description: "Virtual endoscopy" };
    let mut object = series.begin(source, &kind, &[]);
    // The note is in the picture in any case; as text it must fit the study's character set.
    if !note.is_empty() && (note.is_ascii() || source.attributes.code(tags::SPECIFIC_CHARACTER_SET) == UTF_8) {
        object.text(tags::IMAGE_COMMENTS, printable(note));
    }
    let mut scan = Builder::default();
    scan.text(tags::SERIES_INSTANCE_UID, source.series_uid).items(tags::REFERENCED_INSTANCE_SEQUENCE, source.images());
    object
        .text(tags::CONVERSION_TYPE, "WSD")
        .text(tags::IMAGE_TYPE, "DERIVED\\SECONDARY")
        .text(tags::DERIVATION_DESCRIPTION, DISCLOSURE)
        .text(tags::BURNED_IN_ANNOTATION, "YES")
        .text(tags::LATERALITY, "")
        .text(tags::PATIENT_ORIENTATION, "")
        .items(tags::SOURCE_IMAGE_SEQUENCE, source.images())
        .items(tags::REFERENCED_SERIES_SEQUENCE, [scan]);
    add_pixels(&mut object, frames);
    object
}

fn add_pixels(object: &mut Builder, frames: Frames) {
    if frames.count > 1 {
        let frame_time = [tags::FRAME_TIME.0.to_le_bytes(), tags::FRAME_TIME.1.to_le_bytes()].concat();
        object
            .text(tags::NUMBER_OF_FRAMES, frames.count.to_string())
            .bytes(tags::FRAME_INCREMENT_POINTER, VR::AT, frame_time)
            .text(tags::FRAME_TIME, (1000 / FRAMES_PER_SECOND).to_string())
            .text(tags::CINE_RATE, FRAMES_PER_SECOND.to_string());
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
