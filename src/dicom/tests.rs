use super::charset::CharacterSet;
use super::codec::{self, Format};
use super::syntax::{EXPLICIT_LITTLE, IMPLICIT_LITTLE};
use super::testing::{damaged, seeded};
use super::*;
use dicom_core::{Tag, VR};
use dicom_dictionary_std::{tags, uids};
use proptest::collection::vec;
use proptest::prelude::*;
use std::io::Cursor;

fn pixels_of(object: &Builder) -> Pixels<Cursor<Vec<u8>>> {
    Pixels::read(Cursor::new(object.to_file().unwrap())).unwrap()
}

fn grey(rows: usize, columns: usize, bits: usize) -> Format {
    Format {
        rows,
        columns,
        samples: 1,
        bits_allocated: bits,
        bits_stored: bits,
        high_bit: bits - 1,
        ..Format::default()
    }
}

#[test]
fn the_specimens_are_sound() {
    for (index, file) in specimens::files().unwrap().iter().enumerate() {
        assert!(exercise::file(file), "file {index}");
    }
    assert!(specimens::jpegs().iter().all(|jpeg| exercise::jpeg(jpeg)) && exercise::rle(&specimens::rle()));
}

#[test]
fn a_file_cut_anywhere_never_passes_for_a_whole_image() {
    for (index, file) in specimens::files().unwrap().iter().enumerate() {
        let whole = Pixels::read(Cursor::new(file)).unwrap().frame(1).unwrap();
        for length in 0..file.len() {
            // Deflate's last byte or so holds only the mark of its end.
            let cut = Pixels::read(Cursor::new(&file[..length])).and_then(|mut pixels| pixels.frame(1));
            assert!(cut.is_err() || (length + 2 >= file.len() && cut.unwrap() == whole), "file {index} at {length}");
        }
    }
}

#[test]
fn a_declared_length_is_not_allocated() {
    let header = file_header("1.2", "1.3", IMPLICIT_LITTLE).unwrap();
    for tag in [b"\x10\0\x10\0", b"\xE0\x7F\x10\0", b"\x08\0\x40\x11"] {
        let file = [&header[..], tag, b"\xF0\xFF\xFF\xFF"].concat();
        assert!(matches!(Object::read(Cursor::new(file), Keep::Sequences), Err(DicomError::Truncated)));
    }
}

#[test]
fn filler_behind_the_pixels_is_ignored() {
    let file = specimens::files().unwrap().remove(0);
    for filler in [&[0; 512][..], &[0xFF; 3], b"\r\n"] {
        assert!(exercise::file(&[&file[..], filler].concat()), "{filler:?}");
    }
}

#[test]
fn numbers_are_read_as_scanners_write_them() {
    let cases: [(&str, &[f64]); 6] = [
        (" 1.5 \\-2E1\\+.5", &[1.5, -20.0, 0.5]),
        ("0,488\\0,488", &[0.488, 0.488]),
        ("7\0", &[7.0]),
        ("1\\\\3", &[]),
        ("NaN", &[]),
        ("", &[]),
    ];
    for (text, numbers) in cases {
        let bytes = Builder::default().bytes(tags::PIXEL_SPACING, VR::LO, text.into()).encode(IMPLICIT_LITTLE);
        assert_eq!(
            DataSet::decode(&bytes.unwrap(), syntax::IMPLICIT_LITTLE).unwrap().numbers(tags::PIXEL_SPACING),
            numbers,
            "{text:?}"
        );
    }
}

#[test]
fn colour_pictures_come_out_as_rgb() {
    let picture = |photometric: &str, planar, bytes: &[u8]| {
        let mut object = Builder::default();
        object.text(tags::SOP_CLASS_UID, "1.2").text(tags::PHOTOMETRIC_INTERPRETATION, photometric);
        object.short(tags::ROWS, 1).short(tags::COLUMNS, 2).short(tags::BITS_ALLOCATED, 8);
        object.short(tags::SAMPLES_PER_PIXEL, 3).short(tags::PLANAR_CONFIGURATION, planar);
        read_picture(&mut pixels_of(object.bytes(tags::PIXEL_DATA, VR::OB, bytes.into())), 0).unwrap().into_raw()
    };
    assert_eq!(picture("RGB", 0, &[1, 2, 3, 4, 5, 6]), [1, 2, 3, 4, 5, 6]);
    assert_eq!(picture("RGB", 1, &[1, 4, 2, 5, 3, 6]), [1, 2, 3, 4, 5, 6]);
    assert_eq!(picture("YBR_FULL", 0, &[76, 85, 255, 9, 128, 128]), [254, 0, 0, 9, 9, 9]);
    assert_eq!(picture("YBR_FULL_422", 0, &[10, 200, 128, 128]), [10, 10, 10, 200, 200, 200]);
}

#[test]
fn a_colour_jpeg_that_names_no_colour_space_is_what_its_object_says() {
    let mut jpeg = Vec::new();
    image::codecs::jpeg::JpegEncoder::new_with_quality(&mut jpeg, 100)
        .encode(&[200; 192], 8, 8, image::ExtendedColorType::Rgb8)
        .unwrap();
    let first_pixel = |jpeg: &[u8], is_rgb| {
        let format = Format { samples: 3, is_rgb, ..grey(8, 8, 8) };
        codec::decode(&Syntax::new(uids::JPEG_BASELINE8_BIT), jpeg, &format).unwrap()[..3].to_vec()
    };
    // Components numbered from 1 would name YCbCr too.
    let mut without_jfif = [&jpeg[..2], &jpeg[20..]].concat();
    let find = |marker| without_jfif.windows(2).position(|pair| pair == [0xFF, marker]).unwrap();
    let (frame, scan) = (find(0xC0), find(0xDA));
    for component in 0..3 {
        without_jfif[frame + 10 + 3 * component] -= 1;
        without_jfif[scan + 5 + 2 * component] -= 1;
    }
    assert_eq!([first_pixel(&jpeg, true), first_pixel(&without_jfif, false)], [[200; 3]; 2]);
    assert_eq!(first_pixel(&without_jfif, true), [200, 128, 128]);
}

#[test]
fn lossless_colour_jpeg_with_restart_markers_is_not_guessed_at() {
    let (syntax, colour) = (Syntax::new(uids::JPEG_LOSSLESS), Format { samples: 3, ..grey(8, 8, 16) });
    assert!(codec::decode(&syntax, &specimens::jpegs()[0][2..], &colour).unwrap_err().contains("restart markers"));
}

#[test]
fn names_and_dates_are_shown_for_people() {
    assert_eq!(display_name("Doe^Jane^Q^^=奈良^^"), "Doe, Jane Q · 奈良");
    assert_eq!(display_name("^^="), "(no name)");
    assert_eq!(display_name("A\u{202E}B\x1B"), "A B ");
    assert_eq!(["19991231", "1999.12.31", "19990231"].map(display_date), ["1999-12-31", "1999-12-31", "19990231"]);
}

/// Runs of three or more equal bytes as repeats, and the rest as literals.
fn run_lengths(bytes: &[u8]) -> Vec<u8> {
    let runs = bytes.chunk_by(u8::eq).flat_map(|run| run.chunks(128));
    let code = |run: &[u8]| match run.len() {
        ..3 => [&[run.len() as u8 - 1], run].concat(),
        length => vec![(257 - length) as u8, run[0]],
    };
    runs.flat_map(code).collect()
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn no_damaged_file_causes_a_panic(file in damaged(specimens::files().unwrap())) {
        exercise::file(&file);
    }

    #[test]
    fn no_damaged_frame_causes_a_panic(jpeg in damaged(specimens::jpegs()), rle in damaged(vec![specimens::rle()])) {
        exercise::jpeg(&jpeg);
        exercise::rle(&rle);
    }

    #[test]
    fn any_text_decodes_to_something_that_is_safe_to_show(text in damaged(specimens::texts())) {
        exercise::text(&text);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn values_are_masked_and_sign_extended(words in vec(any::<u16>(), 128), stored in 2..=16_u16, signed: bool) {
        let mut object = specimens::attributes();
        object.short(tags::BITS_STORED, stored).short(tags::HIGH_BIT, stored - 1);
        object.short(tags::PIXEL_REPRESENTATION, signed.into());
        object.bytes(tags::PIXEL_DATA, VR::OW, words.iter().flat_map(|word| word.to_le_bytes()).collect());
        let steps = 1 << stored;
        let value = |&word: &u16| match i32::from(word) % steps {
            value if signed && value >= steps / 2 => value - steps,
            value => value,
        };
        prop_assert_eq!(pixels_of(&object).frame(1).unwrap(), words[64..].iter().map(value).collect::<Vec<_>>());
    }

    #[test]
    fn rle_gives_back_what_was_encoded(runs in vec((any::<u16>(), 1..200_usize), 1..20)) {
        let words: Vec<u16> = runs.into_iter().flat_map(|(word, count)| vec![word; count]).collect();
        let [high, low] = [8, 0].map(|shift| run_lengths(&words.iter().map(|word| (word >> shift) as u8).collect::<Vec<_>>()));
        let mut header = [0; 16];
        header[..3].copy_from_slice(&[2, 64, 64 + high.len() as u32]);
        let frame = [header.map(u32::to_le_bytes).concat(), high, low].concat();
        let decoded = codec::decode(&Syntax::new(uids::RLE_LOSSLESS), &frame, &grey(1, words.len(), 16));
        prop_assert_eq!(decoded, Ok(words.into_iter().map(u32::from).collect()));
    }

    #[test]
    fn baseline_jpeg_agrees_with_another_decoder(columns in 1..40_u32, rows in 1..40_u32, quality in 5..100_u8, seed: u64) {
        let (mut random, mut jpeg) = (fastrand::Rng::with_seed(seed), Vec::new());
        let picture = image::GrayImage::from_fn(columns, rows, |x, y| [(3 * x + 2 * y) as u8 + random.u8(..60)].into());
        image::codecs::jpeg::JpegEncoder::new_with_quality(&mut jpeg, quality).encode_image(&picture).unwrap();
        let format = grey(rows as usize, columns as usize, 8);
        let ours = codec::decode(&Syntax::new(uids::JPEG_BASELINE8_BIT), &jpeg, &format).unwrap();
        let theirs = image::load_from_memory(&jpeg).unwrap().into_luma8();
        prop_assert!(ours.iter().zip(theirs.iter()).all(|(&ours, &theirs)| ours.abs_diff(theirs.into()) <= 1));
    }

    #[test]
    fn nested_text_reads_back_in_either_vr_form(text in "[!-~]{0,70}", depth in 0..=limits::NESTING, implicit: bool) {
        let mut object = Builder::default();
        object.text(tags::CODE_MEANING, &text);
        for _ in 0..depth {
            let inner = std::mem::take(&mut object);
            object.items(tags::CONTENT_SEQUENCE, [inner]);
        }
        object.text(tags::SOP_CLASS_UID, "1.2").bytes(Tag(0x0009, 0x1001), VR::UN, vec![0xFF; 9]);
        let bytes = object.encode(if implicit { IMPLICIT_LITTLE } else { EXPLICIT_LITTLE }).unwrap();
        let data = Object::read(Cursor::new(bytes), Keep::Sequences).unwrap().data;
        let innermost = (0..depth).fold(&data, |set, _| &set.items(tags::CONTENT_SEQUENCE)[0]);
        prop_assert_eq!(innermost.text(tags::CODE_MEANING), text);
    }

    #[test]
    fn japanese_with_escapes_reads_back(name in "[A-Za-z^=ぁ-んァ-ヶ山田奈良]{0,30}") {
        let bytes = encoding_rs::ISO_2022_JP.encode(&name).0;
        prop_assert_eq!(&CharacterSet::new("\\ISO 2022 IR 87").decode(&bytes), &name);
    }

    #[test]
    fn a_name_is_found_in_any_case_and_composition(name in "[a-zA-ZÀ-ÖØ-öø-ľΑ-ΡΣ-Ωά-ώА-я ]{0,20}") {
        use unicode_normalization::UnicodeNormalization;
        for spelling in [name.to_uppercase(), name.to_lowercase(), name.nfd().collect()] {
            prop_assert_eq!(fold(&spelling), fold(&name));
        }
    }
}
