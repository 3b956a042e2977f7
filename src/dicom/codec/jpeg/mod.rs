//! Greyscale JPEG (ITU T.81), lossless and sequential DCT at 8 and 12 bits. Our own, because the
//! library has no 12-bit DCT and decodes lossless restart intervals to wrong pixels.

mod dct;
mod entropy;
mod lossless;

use super::Format;
use entropy::{Bits, Huffman};

const BASELINE: u8 = 0xC0;
const EXTENDED: u8 = 0xC1;
const LOSSLESS: u8 = 0xC3;
const HUFFMAN_TABLES: u8 = 0xC4;
const START_OF_SCAN: u8 = 0xDA;
const QUANTISATION_TABLES: u8 = 0xDB;
const RESTART_INTERVAL: u8 = 0xDD;
const JFIF: u8 = 0xE0;
const ADOBE: u8 = 0xEE;
const JPEG_LS: u8 = 0xF7;

const DAMAGED: &str = "its header is damaged";

/// What a compressed stream says about itself.
pub struct Shape {
    pub columns: usize,
    pub rows: usize,
    pub components: usize,
    pub precision: usize,
    pub signed: bool,
}

impl Shape {
    pub fn check(&self, format: &Format) -> Result<(), String> {
        let Self { columns, rows, components, precision, .. } = *self;
        if (columns, rows, components) != (format.columns, format.rows, format.samples) {
            return Err(format!("it holds {columns} × {rows} × {components} samples, unlike its object"));
        }
        match precision {
            2..=16 => Ok(()),
            _ => Err(format!("it has {precision} bits a sample")),
        }
    }

    /// A stream narrower than Bits Stored carries its sign in its own top bit.
    pub fn extend_sign(&self, format: &Format, values: &mut [u32]) {
        if self.signed && self.precision < format.bits_stored {
            let unused = 32 - self.precision as u32;
            values.iter_mut().for_each(|value| *value = ((*value << unused) as i32 >> unused) as u32);
        }
    }
}

/// One scan's parameters.
struct Scan<'a> {
    shape: Shape,
    bits: Bits<'a>,
    restart_interval: usize,
}

/// Marker segments up to the first scan, each with the bytes that follow it.
fn segments(encoded: &[u8]) -> impl Iterator<Item = (u8, &[u8], &[u8])> {
    let mut rest = encoded.strip_prefix(&[0xFF, 0xD8]).unwrap_or_default();
    std::iter::from_fn(move || {
        let start = rest.windows(2).position(|pair| pair[0] == 0xFF && pair[1] != 0xFF)?;
        let &[_, marker, high, low] = rest.get(start..start + 4)? else {
            return None;
        };
        let end = start + 2 + usize::from(u16::from_be_bytes([high, low]));
        let (body, after) = (rest.get(start + 4..end)?, &rest[end..]);
        rest = if marker == START_OF_SCAN { &[] } else { after };
        Some((marker, body, after))
    })
}

fn is_frame_header(marker: u8) -> bool {
    matches!(marker, 0xC0..=0xC3 | 0xC5..=0xC7 | 0xC9..=0xCB | 0xCD..=0xCF | JPEG_LS)
}

/// Reads the frame header of a JPEG or JPEG-LS stream.
pub fn shape(encoded: &[u8]) -> Option<Shape> {
    match *segments(encoded).find(|segment| is_frame_header(segment.0))?.1 {
        [precision, y0, y1, x0, x1, components, ..] => Some(Shape {
            columns: u16::from_be_bytes([x0, x1]).into(),
            rows: u16::from_be_bytes([y0, y1]).into(),
            components: components.into(),
            precision: precision.into(),
            signed: false,
        }),
        _ => None,
    }
}

/// Decoders take a stream that names no colour space for YCbCr; in DICOM the object names it (PS3.5 8.2.1).
pub fn marked_as_rgb(encoded: &[u8]) -> Vec<u8> {
    match encoded.split_at_checked(2) {
        Some((start, rest)) if !segments(encoded).any(|segment| [JFIF, ADOBE].contains(&segment.0)) => {
            [start, &[0xFF, ADOBE, 0, 14], b"Adobe\0\x64\0\0\0\0\0", rest].concat()
        }
        _ => encoded.to_vec(),
    }
}

pub fn is_lossless_with_restarts(encoded: &[u8]) -> bool {
    segments(encoded).any(|segment| segment.0 == LOSSLESS)
        && segments(encoded).any(|segment| segment.0 == RESTART_INTERVAL && segment.1 != [0, 0])
}

pub fn decode(encoded: &[u8], format: &Format) -> Result<Vec<u32>, String> {
    let shape = shape(encoded).ok_or(DAMAGED)?;
    shape.check(format)?;
    // DC tables 0 to 3, then AC tables 0 to 3.
    let mut huffman: [Option<Huffman>; 8] = Default::default();
    let mut quantisers = [None; 4];
    let (mut process, mut quantiser, mut restart_interval) = (0, 0, 0);
    for (marker, mut body, after) in segments(encoded) {
        match (marker, body) {
            (HUFFMAN_TABLES, _) => {
                while let Some((&id, rest)) = body.split_first() {
                    let (table, rest) = Huffman::read(rest).ok_or(DAMAGED)?;
                    huffman[usize::from((id >> 4 & 1) * 4 + (id & 3))] = Some(table);
                    body = rest;
                }
            }
            (QUANTISATION_TABLES, _) => {
                while let Some((&id, rest)) = body.split_first() {
                    let (table, rest) = dct::read_quantiser(rest, id >> 4 != 0).ok_or(DAMAGED)?;
                    quantisers[usize::from(id & 3)] = Some(table);
                    body = rest;
                }
            }
            (RESTART_INTERVAL, &[high, low]) => restart_interval = u16::from_be_bytes([high, low]).into(),
            (START_OF_SCAN, &[1, _, tables, predictor, _, shift]) => {
                let table = |index: u8| huffman[usize::from(index)].as_ref().ok_or(DAMAGED);
                let scan = Scan { shape, bits: Bits::new(after), restart_interval };
                let dc = table(tables >> 4 & 3)?;
                return match process {
                    LOSSLESS => lossless::decode(scan, dc, predictor, shift & 15),
                    BASELINE | EXTENDED => {
                        dct::decode(scan, dc, table(4 + (tables & 3))?, &quantisers[quantiser].ok_or(DAMAGED)?)
                    }
                    _ => Err("it is progressive, hierarchical or arithmetic-coded"),
                }
                .map_err(String::from);
            }
            (_, &[_, _, _, _, _, _, _, _, table]) if is_frame_header(marker) => {
                (process, quantiser) = (marker, usize::from(table & 3));
            }
            _ => {}
        }
    }
    Err(DAMAGED.into())
}
