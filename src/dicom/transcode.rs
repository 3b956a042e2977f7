//! A stored object in uncompressed little endian, for a peer that does not take it as it is.

use super::dataset::Value;
use super::syntax::Codec;
use super::write::word_bytes;
use super::{Builder, DicomError, Frame, Keep, Object, Pixels, limits};
use dicom_core::VR;
use dicom_dictionary_std::tags;
use std::fs::File;
use std::path::Path;

/// Implicit VR does not say that these share the pixels' sign.
const SIGNED_AS_PIXELS: [dicom_core::Tag; 4] = [
    tags::SMALLEST_IMAGE_PIXEL_VALUE,
    tags::LARGEST_IMAGE_PIXEL_VALUE,
    tags::PIXEL_PADDING_VALUE,
    tags::PIXEL_PADDING_RANGE_LIMIT,
];

pub fn uncompressed(path: &Path) -> Result<Builder, DicomError> {
    let mut file = File::open(path)?;
    let object = Object::read(&mut file, Keep::All)?;
    let (data, mut copy) = (&object.data, Builder::copy_of(&object.data));
    for tag in SIGNED_AS_PIXELS {
        if data.contains(tag) && data.number(tags::PIXEL_REPRESENTATION) == Some(1.0) && !data.big_endian {
            copy.bytes(tag, VR::SS, data.bytes(tag).into());
        }
    }
    for (tag, element) in data.elements().filter(|(tag, _)| tag.1 != 0) {
        match element.value {
            Value::InFile(span) if tag != tags::EXTENDED_OFFSET_TABLE && tag != tags::EXTENDED_OFFSET_TABLE_LENGTHS => {
                check_size(span.length)?;
                let mut bytes = object.read_span(&mut file, span)?;
                if data.big_endian {
                    bytes.chunks_exact_mut(word_bytes(element.vr)).for_each(<[u8]>::reverse);
                }
                copy.bytes(tag, element.vr, bytes);
            }
            Value::Fragments(_) => decompress(&mut copy, Pixels::open(path)?)?,
            _ => {}
        }
    }
    Ok(copy)
}

fn decompress(copy: &mut Builder, mut pixels: Pixels) -> Result<(), DicomError> {
    let (data, format) = (&pixels.object.data, pixels.format());
    let (frames, is_colour) = (Frame::count(data), format.samples > 1);
    let width = (data.number(tags::BITS_ALLOCATED).unwrap_or(0.0) as usize) / 8;
    if !matches!(width, 1 | 2 | 4) {
        return Err(DicomError::Write("its pixels do not fill whole bytes".into()));
    }
    check_size((pixels.rows() * pixels.columns() * format.samples * width) as u64 * frames as u64)?;
    let mut bytes = Vec::new();
    for index in 0..frames {
        bytes.extend(pixels.frame(index)?.into_iter().flat_map(|value| value.to_le_bytes().into_iter().take(width)));
    }
    copy.bytes(tags::PIXEL_DATA, if width == 1 { VR::OB } else { VR::OW }, bytes).remove(tags::ICON_IMAGE_SEQUENCE);
    if is_colour {
        copy.short(tags::PLANAR_CONFIGURATION, 0);
    }
    // These decoders give RGB.
    if is_colour && matches!(pixels.object.syntax.codec, Codec::Jpeg | Codec::Jpeg2000) {
        copy.text(tags::PHOTOMETRIC_INTERPRETATION, "RGB");
    }
    if pixels.is_lossy() {
        copy.text(tags::LOSSY_IMAGE_COMPRESSION, "01");
    }
    Ok(())
}

fn check_size(bytes: u64) -> Result<(), DicomError> {
    match bytes <= limits::TRANSCODED_BYTES {
        true => Ok(()),
        false => Err(DicomError::Limit("it is too large to be converted".into())),
    }
}
