//! JPEG-LS, JPEG 2000, HTJ2K and colour JPEG, through `dicom-pixeldata`.

use super::{Format, jpeg, words};
use crate::dicom::syntax::{Codec, Syntax};
use dicom_core::value::{PixelFragmentSequence, PrimitiveValue};
use dicom_core::{DataElement, VR};
use dicom_dictionary_std::{tags, uids};
use dicom_object::{FileMetaTableBuilder, InMemDicomObject};
use dicom_pixeldata::PixelDecoder;

pub fn decode(syntax: &Syntax, encoded: &[u8], format: &Format) -> Result<Vec<u32>, String> {
    // The decoders allocate what the stream asks for, and index by what the object declares.
    let stream = match syntax.codec {
        Codec::Jpeg2000 => jpeg_2000_shape(encoded),
        _ => jpeg::shape(encoded),
    }
    .ok_or("its header is damaged")?;
    stream.check(format)?;

    let sample_bytes = stream.precision.div_ceil(8);
    let shorts = [
        (tags::SAMPLES_PER_PIXEL, format.samples),
        (tags::PLANAR_CONFIGURATION, 0),
        (tags::ROWS, format.rows),
        (tags::COLUMNS, format.columns),
        (tags::BITS_ALLOCATED, 8 * sample_bytes),
        (tags::BITS_STORED, stream.precision),
        (tags::HIGH_BIT, stream.precision - 1),
        (tags::PIXEL_REPRESENTATION, 0),
    ];
    let mut object = InMemDicomObject::from_element_iter(
        shorts.map(|(tag, value)| DataElement::new(tag, VR::US, PrimitiveValue::from(value as u16))),
    );
    let photometric = if format.samples == 1 { "MONOCHROME2" } else { "RGB" };
    object.put(DataElement::new(tags::PHOTOMETRIC_INTERPRETATION, VR::CS, photometric));
    let encoded =
        if syntax.codec == Codec::Jpeg && format.is_rgb { jpeg::marked_as_rgb(encoded) } else { encoded.to_vec() };
    let fragments = PixelFragmentSequence::new(Vec::new(), vec![encoded]);
    object.put(DataElement::new(tags::PIXEL_DATA, VR::OB, fragments));
    let meta = FileMetaTableBuilder::new()
        .transfer_syntax(&syntax.uid)
        .media_storage_sop_class_uid(uids::SECONDARY_CAPTURE_IMAGE_STORAGE)
        .media_storage_sop_instance_uid("2.25.0");
    let object = object.with_meta(meta).map_err(|error| error.to_string())?;

    let decode = || match object.decode_pixel_data() {
        Ok(decoded) => Ok(words(decoded.data(), sample_bytes)),
        Err(error) => Err(root_cause(&error)),
    };
    let mut values = std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err("the decoder gave up on damaged data".into()))?;
    stream.extend_sign(format, &mut values);
    Ok(values)
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

/// From the SIZ segment (ISO 15444-1 A.5.1), which a JP2 wrapper may precede.
fn jpeg_2000_shape(encoded: &[u8]) -> Option<jpeg::Shape> {
    let start = encoded.windows(4).take(1 << 16).position(|bytes| bytes == [0xFF, 0x4F, 0xFF, 0x51])?;
    let size = encoded.get(start + 8..start + 45)?;
    let long = |index: usize| size.as_chunks().0.get(index).map(|&bytes| u32::from_be_bytes(bytes) as usize);
    let (columns, rows) = (long(0)?.checked_sub(long(2)?)?, long(1)?.checked_sub(long(3)?)?);
    // The decoder sets aside kilobytes for each tile before it reads any.
    let tiles = columns.div_ceil(long(4)?.max(1)).saturating_mul(rows.div_ceil(long(5)?.max(1)));
    (tiles <= 4096).then_some(jpeg::Shape {
        columns,
        rows,
        components: u16::from_be_bytes([size[32], size[33]]).into(),
        precision: usize::from(size[34] & 0x7F) + 1,
        signed: size[34] & 0x80 != 0,
    })
}
