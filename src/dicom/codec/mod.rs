//! Turns one frame's bytes into raw samples. Errors are reasons; the caller names the encoding.

mod jpeg;
mod library;
mod rle;

use super::syntax::{Codec, Syntax};
use super::{DataSet, DicomError, limits};
use dicom_dictionary_std::tags;

pub const NO_DECODER: &str = "Ostium has no decoder for it";

/// The Image Pixel module (PS3.3 C.7.6.3), checked.
#[derive(Clone, Copy, Debug, Default)]
pub struct Format {
    pub rows: usize,
    pub columns: usize,
    pub samples: usize,
    pub bits_allocated: usize,
    pub bits_stored: usize,
    pub high_bit: usize,
    pub signed: bool,
    pub planar: bool,
    /// YBR_FULL_422: two pixels share their colour samples.
    pub subsampled: bool,
    pub is_rgb: bool,
}

impl Format {
    pub fn of(data: &DataSet) -> Result<Self, DicomError> {
        let number = |tag| data.number(tag).map(|number| (number as usize).min(u16::MAX.into()));
        let bits_allocated = number(tags::BITS_ALLOCATED).unwrap_or(0);
        let bits_stored = number(tags::BITS_STORED).filter(|bits| (1..=bits_allocated).contains(bits));
        let bits_stored = bits_stored.unwrap_or(bits_allocated);
        let high_bit = number(tags::HIGH_BIT).filter(|bit| (bits_stored..=bits_allocated).contains(&(bit + 1)));
        let format = Self {
            rows: number(tags::ROWS).unwrap_or(0),
            columns: number(tags::COLUMNS).unwrap_or(0),
            samples: number(tags::SAMPLES_PER_PIXEL).unwrap_or(1),
            bits_allocated,
            bits_stored,
            high_bit: high_bit.unwrap_or(bits_stored.saturating_sub(1)),
            signed: number(tags::PIXEL_REPRESENTATION) == Some(1),
            planar: number(tags::PLANAR_CONFIGURATION) == Some(1),
            subsampled: data.code(tags::PHOTOMETRIC_INTERPRETATION).ends_with("_422"),
            is_rgb: data.code(tags::PHOTOMETRIC_INTERPRETATION) == "RGB",
        };
        let Self { rows, columns, samples, .. } = format;
        if rows * columns > limits::FRAME_PIXELS {
            return Err(DicomError::Limit(format!("a frame of {columns} × {rows} pixels is too large")));
        }
        if data.number(tags::NUMBER_OF_FRAMES).is_some_and(|count| count > limits::FRAMES as f64) {
            return Err(DicomError::Limit(format!("more than {} frames", limits::FRAMES)));
        }
        if rows * columns == 0 || ![1, 3].contains(&samples) || ![1, 8, 16, 32].contains(&bits_allocated) {
            let shape = format!("{columns} × {rows} pixels of {samples} × {bits_allocated} bits");
            return Err(DicomError::Malformed(format!("it describes {shape}")));
        }
        Ok(format)
    }

    fn values(&self) -> usize {
        self.rows * self.columns * self.samples
    }

    fn is_422(&self) -> bool {
        self.subsampled && self.samples == 3 && self.columns.is_multiple_of(2)
    }

    pub fn native_bits(&self) -> usize {
        let values = if self.is_422() { self.values() / 3 * 2 } else { self.values() };
        values * self.bits_allocated
    }

    /// Drops the bits above Bits Stored, which may hold overlays or noise, and extends the sign.
    pub fn stored_values(&self, raw: Vec<u32>) -> Vec<i32> {
        let unused = 32 - self.bits_stored as u32;
        // Of a colour only the top bits are used, so it may wrap.
        let ceiling = if self.samples == 1 { i32::MAX as u32 } else { u32::MAX };
        match self.signed {
            true => raw.into_iter().map(|value| (value << unused) as i32 >> unused).collect(),
            false => raw.into_iter().map(|value| (value << unused >> unused).min(ceiling) as i32).collect(),
        }
    }

    /// Uncompressed samples may sit high in their word.
    fn align(&self, values: &mut [u32]) {
        let shift = self.high_bit + 1 - self.bits_stored;
        if shift > 0 {
            values.iter_mut().for_each(|value| *value >>= shift);
        }
    }
}

pub fn decode(syntax: &Syntax, encoded: &[u8], format: &Format) -> Result<Vec<u32>, String> {
    let values = match syntax.codec {
        Codec::Native => unpack(encoded, 0, format)?,
        Codec::Rle => rle::decode(encoded, format)?,
        Codec::Jpeg if format.samples == 1 => jpeg::decode(encoded, format)?,
        // The library would give wrong pixels and no error.
        Codec::Jpeg if jpeg::is_lossless_with_restarts(encoded) => {
            return Err("restart markers are supported in greyscale only".into());
        }
        Codec::Jpeg | Codec::JpegLs | Codec::Jpeg2000 => library::decode(syntax, encoded, format)?,
        Codec::Unsupported => return Err(NO_DECODER.into()),
    };
    match values.len() == format.values() {
        true => Ok(values),
        false => Err("the frame has another size than the object declares".into()),
    }
}

/// Uncompressed little endian samples, starting `first_bit` into `bytes`.
pub fn unpack(bytes: &[u8], first_bit: usize, format: &Format) -> Result<Vec<u32>, String> {
    let bits = format.native_bits();
    let bytes = bytes.get(..(first_bit + bits).div_ceil(8)).ok_or("the frame is cut short")?;
    let mut values = match format.bits_allocated {
        1 => (first_bit..first_bit + bits).map(|bit| u32::from(bytes[bit / 8] >> (bit % 8) & 1)).collect(),
        width => words(&bytes[first_bit / 8..], width / 8),
    };
    format.align(&mut values);
    if format.is_422() {
        let pair = |&[left, right, cb, cr]: &[u32; 4]| [left, cb, cr, right, cb, cr];
        values = values.as_chunks().0.iter().flat_map(pair).collect();
    } else if format.planar && format.samples == 3 {
        let plane = values.len() / 3;
        values = (0..values.len()).map(|index| values[index % 3 * plane + index / 3]).collect();
    }
    Ok(values)
}

fn words(bytes: &[u8], width: usize) -> Vec<u32> {
    match width {
        1 => bytes.iter().map(|&byte| byte.into()).collect(),
        2 => bytes.as_chunks().0.iter().map(|&word| u16::from_le_bytes(word).into()).collect(),
        _ => bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect(),
    }
}
