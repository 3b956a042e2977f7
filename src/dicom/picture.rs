//! A frame as a plain picture, for captures, screen saves and localizers, which make no volume.

use super::syntax::Codec;
use super::{DicomError, Frame, Pixels};
use dicom_dictionary_std::tags;
use image::RgbImage;
use std::io::{Read, Seek};

pub fn read_picture(pixels: &mut Pixels<impl Read + Seek>, index: usize) -> Result<RgbImage, DicomError> {
    let values = pixels.frame(index)?;
    let photometric = pixels.photometric();
    let rgb = if pixels.is_grey() {
        grey(pixels, index, &values, photometric == "MONOCHROME1")
    } else if pixels.format().samples == 1 {
        palette(pixels, &values)
    } else {
        let shift = pixels.format().bits_stored.saturating_sub(8);
        let mut bytes: Vec<u8> = values.iter().map(|value| (value >> shift) as u8).collect();
        // The JPEG and JPEG 2000 decoders have already turned their colours into RGB.
        let converted = matches!(pixels.object.syntax.codec, Codec::Jpeg | Codec::Jpeg2000);
        if photometric.starts_with("YBR") && !converted {
            bytes.as_chunks_mut().0.iter_mut().for_each(|pixel| *pixel = rgb_from_ybr(*pixel));
        }
        bytes
    };
    RgbImage::from_raw(pixels.columns() as u32, pixels.rows() as u32, rgb).ok_or(DicomError::Truncated)
}

fn grey(pixels: &Pixels<impl Read + Seek>, index: usize, values: &[i32], inverted: bool) -> Vec<u8> {
    let data = &pixels.object.data;
    let frame = Frame::at(data, index);
    let rescaled = |value: i32| f64::from(value) * frame.slope + frame.intercept;
    let (low, high) = match (data.number(tags::WINDOW_CENTER), data.number(tags::WINDOW_WIDTH)) {
        (Some(centre), Some(width)) if width >= 1.0 => (centre - width / 2.0, centre + width / 2.0),
        _ => values.iter().map(|&v| rescaled(v)).fold((f64::MAX, f64::MIN), |(l, h), v| (l.min(v), h.max(v))),
    };
    let shade = |&value: &i32| {
        let level = ((rescaled(value) - low) / (high - low).max(1e-9) * 255.0) as u8;
        [if inverted { 255 - level } else { level }; 3]
    };
    values.iter().flat_map(shade).collect()
}

fn palette(pixels: &Pixels<impl Read + Seek>, values: &[i32]) -> Vec<u8> {
    let data = &pixels.object.data;
    let descriptor = data.numbers(tags::RED_PALETTE_COLOR_LOOKUP_TABLE_DESCRIPTOR);
    let first = descriptor.get(1).map_or(0, |&first| first as i64);
    let eight_bit = descriptor.get(2) == Some(&8.0);
    let tables = [
        tags::RED_PALETTE_COLOR_LOOKUP_TABLE_DATA,
        tags::GREEN_PALETTE_COLOR_LOOKUP_TABLE_DATA,
        tags::BLUE_PALETTE_COLOR_LOOKUP_TABLE_DATA,
    ]
    .map(|tag| match data.bytes(tag) {
        bytes if eight_bit && descriptor.first() == Some(&(bytes.len() as f64)) => bytes.to_vec(),
        bytes => bytes.chunks_exact(2).map(|word| word[usize::from(eight_bit == data.big_endian)]).collect(),
    });
    let look_up = |table: &Vec<u8>, value: i32| {
        let index = (i64::from(value) - first).max(0) as usize;
        table.get(index).or(table.last()).copied().unwrap_or(value as u8)
    };
    values.iter().flat_map(|&value| tables.each_ref().map(|table| look_up(table, value))).collect()
}

/// PS3.3 C.7.6.3.1.2.
fn rgb_from_ybr([y, cb, cr]: [u8; 3]) -> [u8; 3] {
    let (y, cb, cr) = (f32::from(y), f32::from(cb) - 128.0, f32::from(cr) - 128.0);
    [y + 1.402 * cr, y - 0.3441 * cb - 0.7141 * cr, y + 1.772 * cb].map(|value| value.round() as u8)
}
