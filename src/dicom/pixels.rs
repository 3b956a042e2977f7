//! Stored pixel values of one frame, whatever the encoding: masked, sign-extended and interleaved.

use super::codec::{self, Format};
use super::dataset::{Span, Value};
use super::syntax::Codec;
use super::{DicomError, Frame, Keep, Object};
use dicom_core::VR;
use dicom_dictionary_std::tags;
use std::fs::File;
use std::io::{Read, Seek};
use std::ops::{Range, RangeInclusive};
use std::path::Path;

pub struct Pixels<R = File> {
    pub object: Object,
    file: R,
    format: Format,
    /// For encapsulated data: the fragments of each frame.
    frames: Vec<Range<usize>>,
    /// Deflated data cannot be entered in the middle, so it is inflated once.
    inflated: Option<Vec<u8>>,
}

impl Pixels {
    pub fn open(path: &Path) -> Result<Self, DicomError> {
        Self::read(File::open(path)?)
    }
}

impl<R: Read + Seek> Pixels<R> {
    pub fn read(mut file: R) -> Result<Self, DicomError> {
        let object = Object::read(&mut file, Keep::Sequences)?;
        let absent = if object.lacks_its_pixels() { DicomError::Truncated } else { DicomError::NoPixels };
        let value = &object.data.element(tags::PIXEL_DATA).ok_or(absent)?.value;
        let format = Format::of(&object.data)?;
        let frames = match value {
            Value::Fragments(spans) if object.syntax.codec != Codec::Unsupported => {
                frame_fragments(&object, &mut file, spans)?
            }
            _ => Vec::new(),
        };
        Ok(Self { object, file, format, frames, inflated: None })
    }

    pub fn columns(&self) -> usize {
        self.format.columns
    }

    pub fn rows(&self) -> usize {
        self.format.rows
    }

    pub fn is_grey(&self) -> bool {
        self.format.samples == 1 && self.photometric() != "PALETTE COLOR"
    }

    pub(super) fn format(&self) -> &Format {
        &self.format
    }

    pub(super) fn photometric(&self) -> String {
        self.object.data.code(tags::PHOTOMETRIC_INTERPRETATION)
    }

    /// Whether detail was discarded, now or in an earlier life of the image.
    pub fn is_lossy(&self) -> bool {
        let syntax = &self.object.syntax;
        match self.object.data.code(tags::LOSSY_IMAGE_COMPRESSION).as_str() {
            "01" => true,
            "00" => syntax.lossy && syntax.codec == Codec::Jpeg,
            _ => syntax.lossy,
        }
    }

    /// Stored values that mark pixels outside the scanned area (PS3.3 C.7.5.1.1.2).
    pub fn padding(&self) -> Option<RangeInclusive<i32>> {
        // Its VR is often US where SS is meant, so the pixels' own sign decides.
        let stored = |tag| {
            let bits = self.object.data.number(tag)? as i32 as u16;
            Some(if self.format.signed { i32::from(bits as i16) } else { i32::from(bits) })
        };
        let value = stored(tags::PIXEL_PADDING_VALUE)?;
        let limit = stored(tags::PIXEL_PADDING_RANGE_LIMIT).unwrap_or(value);
        Some(value.min(limit)..=value.max(limit))
    }

    /// What can be known without decoding: that there is a decoder, and enough uncompressed data.
    pub fn check_decodable(&self) -> Result<(), DicomError> {
        let bits = (Frame::count(&self.object.data) as u64).saturating_mul(self.format.native_bits() as u64);
        match (self.object.syntax.codec, self.object.data.element(tags::PIXEL_DATA).map(|element| &element.value)) {
            (Codec::Unsupported, _) => Err(self.undecodable(codec::NO_DECODER.into())),
            (Codec::Native, Some(Value::InFile(span))) if span.length * 8 < bits => Err(DicomError::Truncated),
            _ => Ok(()),
        }
    }

    pub fn frame(&mut self, index: usize) -> Result<Vec<i32>, DicomError> {
        let element = self.object.data.element(tags::PIXEL_DATA).ok_or(DicomError::NoPixels)?;
        let raw = match &element.value {
            &Value::InFile(span) if self.object.syntax.codec == Codec::Native => {
                let swapped_pairs = self.object.syntax.is_big_endian() && element.vr == VR::OW;
                self.native(span, index, swapped_pairs)?
            }
            Value::Fragments(spans) => {
                let range = self.frames.get(index).ok_or(DicomError::Truncated)?;
                let mut encoded = Vec::new();
                for &span in &spans[range.clone()] {
                    encoded.extend(self.object.read_span(&mut self.file, span)?);
                }
                codec::decode(&self.object.syntax, &encoded, &self.format).map_err(|why| self.undecodable(why))?
            }
            _ => return Err(self.undecodable("the pixel data is not laid out as declared".into())),
        };
        Ok(self.format.stored_values(raw))
    }

    fn native(&mut self, all: Span, index: usize, swapped_pairs: bool) -> Result<Vec<u32>, DicomError> {
        let bits = self.format.native_bits() as u64;
        // Whole 16-bit words, since big endian swaps bytes within them.
        let start = index as u64 * bits / 16 * 2;
        let end = ((index as u64 + 1) * bits).div_ceil(8);
        if end > all.length {
            return Err(DicomError::Truncated);
        }
        let end = end.next_multiple_of(2).min(all.length);
        let mut bytes = if self.object.syntax.is_deflated() {
            let inflated = match self.inflated.take() {
                Some(inflated) => inflated,
                None => self.object.read_span(&mut self.file, all)?,
            };
            self.inflated.insert(inflated)[start as usize..end as usize].to_vec()
        } else {
            self.object.read_span(&mut self.file, Span { offset: all.offset + start, length: end - start })?
        };
        let word = match self.format.bits_allocated / 8 {
            _ if !self.object.syntax.is_big_endian() => 1,
            0 | 1 => 1 + usize::from(swapped_pairs),
            bytes => bytes,
        };
        if word > 1 {
            bytes.chunks_exact_mut(word).for_each(<[u8]>::reverse);
        }
        let first_bit = (index as u64 * bits - start * 8) as usize;
        codec::unpack(&bytes, first_bit, &self.format).map_err(|why| self.undecodable(why))
    }

    fn undecodable(&self, reason: String) -> DicomError {
        DicomError::Undecodable { encoding: self.object.syntax.to_string(), reason }
    }
}

/// Which fragments make each frame (PS3.5 A.4). Span 0 is the offset table.
fn frame_fragments(
    object: &Object,
    file: &mut (impl Read + Seek),
    spans: &[Span],
) -> Result<Vec<Range<usize>>, DicomError> {
    let count = Frame::count(&object.data);
    let [table, first, ..] = *spans else {
        return Err(DicomError::NoPixels);
    };
    let mut starts: Vec<usize> = if count == 1 {
        vec![1]
    } else if count == spans.len() - 1 {
        (1..spans.len()).collect()
    } else if table.length == 4 * count as u64 {
        let table = object.read_span(&mut *file, table)?;
        let fragment_at = |offset: &[u8; 4]| {
            let wanted = first.offset + u64::from(u32::from_le_bytes(*offset));
            spans.binary_search_by_key(&wanted, |span| span.offset).ok()
        };
        table.as_chunks().0.iter().map_while(fragment_at).collect()
    } else {
        let mut starts = Vec::new();
        for (index, span) in spans.iter().enumerate().skip(1) {
            let head = object.read_span(&mut *file, Span { length: span.length.min(3), ..*span })?;
            if matches!(head[..], [0xFF, 0xD8 | 0x4F, 0xFF]) {
                starts.push(index);
            }
        }
        starts
    };
    starts.push(spans.len());
    // With a frame missing, the others could land in the wrong places.
    if starts.len() != count + 1 || !starts.is_sorted_by(|a, b| a < b) {
        return Err(DicomError::Malformed(format!("its fragments do not make {count} frames")));
    }
    Ok(starts.windows(2).map(|pair| pair[0]..pair[1]).collect())
}
