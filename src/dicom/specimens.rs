//! Small, sound inputs for `exercise`, from which the property tests and the fuzzer set out.

use super::syntax::{EXPLICIT_LITTLE, IMPLICIT_LITTLE};
use super::{Builder, DicomError, file_header};
use dicom_core::VR;
use dicom_dictionary_std::{tags, uids};
use std::io::Write;

const SIDE: u8 = 8;

impl Builder {
    pub fn to_file(&self) -> Result<Vec<u8>, DicomError> {
        let (class, instance) = (self.uid(tags::SOP_CLASS_UID), self.uid(tags::SOP_INSTANCE_UID));
        Ok([file_header(&class, &instance, EXPLICIT_LITTLE)?, self.encode(EXPLICIT_LITTLE)?].concat())
    }
}

/// Two frames of Enhanced CT, without their pixels.
pub fn attributes() -> Builder {
    let holding = |group, tag, value: &str| {
        let (mut groups, mut item) = (Builder::default(), Builder::default());
        item.text(tag, value);
        groups.items(group, [item]);
        groups
    };
    let positions =
        ["0\\0\\0", "0\\0\\2"].map(|at| holding(tags::PLANE_POSITION_SEQUENCE, tags::IMAGE_POSITION_PATIENT, at));
    let measures = holding(tags::PIXEL_MEASURES_SEQUENCE, tags::PIXEL_SPACING, "0.5\\0.5");
    let mut object = Builder::default();
    object
        .text(tags::SPECIFIC_CHARACTER_SET, "\\ISO 2022 IR 87")
        .text(tags::SOP_CLASS_UID, uids::ENHANCED_CT_IMAGE_STORAGE)
        .text(tags::SOP_INSTANCE_UID, "2.25.1")
        .text(tags::PATIENT_NAME, "Nara=\x1B$BF`NI\x1B(B")
        .text(tags::PATIENT_BIRTH_DATE, "19800101")
        .text(tags::IMAGE_ORIENTATION_PATIENT, "1\\0\\0\\0\\1\\0")
        .text(tags::NUMBER_OF_FRAMES, "2")
        .text(tags::PHOTOMETRIC_INTERPRETATION, "MONOCHROME2")
        .short(tags::SAMPLES_PER_PIXEL, 1)
        .short(tags::PLANAR_CONFIGURATION, 0)
        .short(tags::ROWS, SIDE.into())
        .short(tags::COLUMNS, SIDE.into())
        .short(tags::BITS_ALLOCATED, 16)
        .short(tags::BITS_STORED, 12)
        .short(tags::HIGH_BIT, 11)
        .short(tags::PIXEL_REPRESENTATION, 1)
        .short(tags::PIXEL_PADDING_VALUE, 7)
        .items(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE, [measures])
        .items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE, positions);
    object
}

/// Explicit, implicit and deflated files of one object, and then other objects.
pub fn files() -> Result<Vec<Vec<u8>>, DicomError> {
    let file = |syntax_uid: &str, data_set: Vec<u8>| Ok([file_header("1.2", "1.3", syntax_uid)?, data_set].concat());
    let mut grey = attributes();
    grey.bytes(tags::PIXEL_DATA, VR::OW, (0..=255).collect());
    let mut deflated = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast());
    deflated.write_all(&grey.encode(EXPLICIT_LITTLE)?)?;
    let mut colour = grey.clone();
    colour.short(tags::SAMPLES_PER_PIXEL, 3).short(tags::BITS_ALLOCATED, 8);
    let mut palette = grey.clone();
    palette.bytes(tags::RED_PALETTE_COLOR_LOOKUP_TABLE_DESCRIPTOR, VR::US, vec![2, 0, 0, 0, 16, 0]);
    palette.bytes(tags::RED_PALETTE_COLOR_LOOKUP_TABLE_DATA, VR::OW, vec![0, 1, 0, 2]);
    let compressed = |fragments: &[&[u8]]| {
        let item = |bytes: &&[u8]| [b"\xFE\xFF\0\xE0", &(bytes.len() as u32).to_le_bytes(), *bytes].concat();
        let items: Vec<u8> = fragments.iter().flat_map(item).collect();
        let (start, end) = (b"\xE0\x7F\x10\0OB\0\0\xFF\xFF\xFF\xFF", b"\xFE\xFF\xDD\xE0\0\0\0\0");
        attributes().encode(EXPLICIT_LITTLE).map(|bytes| [&bytes[..], start, &items, end].concat())
    };
    let (rle, jpeg) = (&rle()[2..], &jpegs()[0][2..]);
    vec![
        grey.to_file(),
        file(IMPLICIT_LITTLE, grey.encode(IMPLICIT_LITTLE)?),
        file(uids::DEFLATED_EXPLICIT_VR_LITTLE_ENDIAN, deflated.finish()?),
        colour.text(tags::PHOTOMETRIC_INTERPRETATION, "YBR_FULL_422").to_file(),
        palette.text(tags::PHOTOMETRIC_INTERPRETATION, "PALETTE COLOR").encode(EXPLICIT_LITTLE),
        file(uids::RLE_LOSSLESS, compressed(&[&[], rle, rle])?),
        file(uids::JPEG_LOSSLESS, compressed(&[&[], &jpeg[..20], &jpeg[20..], jpeg])?),
    ]
    .into_iter()
    .collect()
}

/// Lossless with a restart marker, and 12-bit DCT. Every code of four bits is in their tables.
pub fn jpegs() -> Vec<Vec<u8>> {
    let segment = |marker, body: &[u8]| [&[0xFF, marker, 0, body.len() as u8 + 2], body].concat();
    let table = |id, symbols: [u8; 16]| segment(0xC4, &[&[id, 0, 0, 0, 16][..], &[0; 12], &symbols].concat());
    let start = |process| {
        let frame = segment(process, &[12, 0, SIDE, 0, SIDE, 1, 1, 0x11, 0]);
        [vec![SIDE, SIDE, 0xFF, 0xD8], frame, table(0, std::array::from_fn(|size| size as u8))].concat()
    };
    let scan = |predictor| segment(0xDA, &[1, 1, 0, predictor, 0, 0]);
    // The code for four bits, and four bits.
    let differences: Vec<u8> = (0..32).map(|index| 0x40 | (index % 16)).collect();
    let restarted = [&differences[..], &[0xFF, 0xD0], &differences, &[0xFF, 0xD9]].concat();
    let runs = table(0x10, std::array::from_fn(|code| [0, 0xF0, 0x24, 0x14, 4][code % 5]));
    let quantiser = segment(0xDB, &[&[0][..], &[3; 64]].concat());
    vec![
        [start(0xC3), segment(0xDD, &[0, 32]), scan(4), restarted].concat(),
        [start(0xC1), runs, quantiser, scan(0), vec![0x49, 0x23, 0x3C, 0x14, 0x70, 0xFF, 0xD9]].concat(),
    ]
}

pub fn rle() -> Vec<u8> {
    let mut header = [0; 64];
    (header[0], header[4], header[8]) = (2, 64, 66);
    [&[SIDE, SIDE][..], &header, &[193, 1], &[2, 5, 6, 7, 128, 196, 9, 0]].concat()
}

pub fn texts() -> Vec<Vec<u8>> {
    let texts: [&[u8]; 4] = [
        b"ISO 2022 IR 13\\ISO 2022 IR 87\n\xC5\xD7=\x1B$BF`NI\x1B(J^\x1B$(D0!\x1B(B",
        b"\\ISO 2022 IR 149\nSeoul=\x1B$)C\xBC\xAD^\x1B-L\xBE",
        b"GB18030\n\xB1\xB1\x81\x30\x8A\x31",
        b"ISO_IR 192\n2024-02-29",
    ];
    texts.map(Vec::from).into()
}
