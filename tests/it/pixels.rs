//! Every encoding must give the same values. DCMTK compresses; `fixtures` holds what it cannot.

use crate::support::*;
use serde_json::Value;

/// The picture that the fixtures hold: rough, and on both sides of zero.
fn pattern(pixel: usize) -> i32 {
    let (x, y) = (pixel as i32 % 40, pixel as i32 / 40);
    (x * 61 + y * 29 + x * y) % 3000 - 1000
}

fn patterned() -> Scan {
    Scan { size: [24, 40], ..Scan::default() }
}

fn twelve_bits(object: Object) -> Object {
    object.short(tags::BITS_STORED, 12).short(tags::HIGH_BIT, 11)
}

fn unsigned() -> Object {
    twelve_bits(patterned().slice(0, 0.0)).words((0..960).map(|pixel| (pattern(pixel) + 1024) as u16))
}

fn signed(word: impl Fn(i32) -> u16) -> Object {
    twelve_bits(Scan { rescale: |_| (1.0, 0.0), ..patterned() }.slice(0, 0.0)).words((0..960).map(pattern).map(word))
}

fn every_pixel(ostium: &Ostium) -> Vec<f64> {
    ostium.probe(&[Scan::UID], &(0..960).map(|pixel| patterned().position(0.0, pixel)).collect::<Vec<_>>())
}

#[track_caller]
fn assert_pattern(ostium: &Ostium, tolerance: f64, what: &str) {
    for (pixel, found) in every_pixel(ostium).into_iter().enumerate() {
        assert!((found - f64::from(pattern(pixel))).abs() <= tolerance, "{what}: {found} for {}", pattern(pixel));
    }
}

/// Runs a DCMTK converter, and returns the new file's path.
fn convert(ostium: &Ostium, file: &[u8], command: &str) -> String {
    let paths = [ostium.write("before.dcm", file), ostium.path("after.dcm")].map(|path| path.display().to_string());
    let words: Vec<&str> = command.split(' ').chain(paths.iter().map(String::as_str)).collect();
    tool(words[0], &words[1..]);
    paths[1].clone()
}

fn converted(object: &Object, command: &str) -> Ostium {
    let ostium = Ostium::new();
    ostium.json(&["import", &convert(&ostium, &object.file(), command)]);
    ostium
}

fn is_lossy(info: &Value) -> bool {
    warning_kinds(info).contains(&"lossy")
}

#[test]
fn lossless_encodings_give_every_value_exactly() {
    let commands = ["dcmconv +ti", "dcmconv +te", "dcmconv +tb", "dcmconv +td", "dcmcrle", "dcmcjpeg +e1", "dcmcjpls"];
    // The top four bits as a sign, as zeros, and as an overlay.
    let objects =
        [unsigned(), signed(|v| v as u16), signed(|v| v as u16 & 0xFFF), signed(|v| v as u16 & 0xFFF | 0x5000)];
    for (command, (index, object)) in commands.iter().flat_map(|c| objects.iter().enumerate().map(move |o| (c, o))) {
        assert_pattern(&converted(object, command), 0.0, &format!("{command}, object {index}"));
    }
    assert!(!is_lossy(&converted(&unsigned(), "dcmcjpeg +e1").info()));
}

#[test]
fn lossless_jpeg_works_with_every_predictor() {
    for predictor in 1..=7 {
        let command = format!("dcmcjpeg +el +sv {predictor}");
        assert_pattern(&converted(&signed(|value| value as u16), &command), 0.0, &command);
    }
}

/// Predictor 1, with each difference's size written as a code of five bits.
fn lossless_jpeg(samples: &[i32], rows_between_restarts: usize) -> Vec<u8> {
    let segment = |marker, body: &[u8]| [&[0xFF, marker, 0, body.len() as u8 + 2], body].concat();
    let table: Vec<u8> = [0, 0, 0, 0, 0, 17].into_iter().chain([0; 11]).chain(0..17).collect();
    let interval = 40 * rows_between_restarts;
    let mut stream = [
        vec![0xFF, 0xD8],
        segment(0xC3, &[12, 0, 24, 0, 40, 1, 1, 0x11, 0]),
        segment(0xC4, &table),
        segment(0xDD, &(interval as u16).to_be_bytes()),
        segment(0xDA, &[1, 1, 0, 1, 0, 0]),
    ]
    .concat();
    for (number, part) in samples.chunks(interval).enumerate() {
        let mut bits = Vec::new();
        for (index, sample) in part.iter().enumerate() {
            let neighbour = index.checked_sub(if index % 40 == 0 { 40 } else { 1 });
            let difference = sample - neighbour.map_or(2048, |neighbour| part[neighbour]);
            let size = 32 - difference.abs().leading_zeros() as i32;
            for (value, count) in [(size, 5), (difference - i32::from(difference < 0), size)] {
                bits.extend((0..count).rev().map(|bit| (value >> bit & 1) as u8));
            }
        }
        bits.resize(bits.len().next_multiple_of(8), 1);
        for byte in bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit)) {
            stream.extend(&[byte, 0][..1 + usize::from(byte == 0xFF)]);
        }
        let is_last = (number + 1) * interval >= samples.len();
        stream.extend([0xFF, if is_last { 0xD9 } else { 0xD0 + number as u8 % 8 }]);
    }
    stream
}

#[test]
fn lossless_jpeg_works_with_restart_markers() {
    let samples: Vec<i32> = (0..960).map(|pixel| pattern(pixel) + 1024).collect();
    for rows in [1, 5] {
        let object = unsigned().compressed("1.2.840.10008.1.2.4.70", &lossless_jpeg(&samples, rows));
        assert_pattern(&converted(&object, "dcmdjpeg"), 0.0, "DCMTK's reading of this test's stream");
        assert_pattern(&Ostium::holding(&[object]), 0.0, "restart markers");
    }
}

#[test]
fn jpeg_2000_and_htj2k_give_every_value_exactly() {
    let sixteen_bits = signed(|_| 0).short(tags::BITS_STORED, 16).short(tags::HIGH_BIT, 15);
    // Marked as signed, a stream is not shifted up by half its range.
    let mut signed_ht = include_bytes!("fixtures/unsigned-ht.j2c").to_vec();
    signed_ht[42] |= 0x80;
    let cases: [(Object, &str, &[u8]); 5] = [
        (signed(|_| 0), "1.2.840.10008.1.2.4.90", include_bytes!("fixtures/signed.j2k")),
        (sixteen_bits, "1.2.840.10008.1.2.4.90", include_bytes!("fixtures/signed.j2k")),
        (signed(|_| 0).with(tags::RESCALE_INTERCEPT, "1024"), "1.2.840.10008.1.2.4.201", &signed_ht),
        (unsigned(), "1.2.840.10008.1.2.4.202", include_bytes!("fixtures/unsigned-ht.j2c")),
        (unsigned(), "1.2.840.10008.1.2.4.203", include_bytes!("fixtures/unsigned-ht.j2c")),
    ];
    for (object, syntax, stream) in cases {
        assert_pattern(&Ostium::holding(&[object.compressed(syntax, stream)]), 0.0, syntax);
    }
}

#[test]
fn lossy_encodings_agree_with_dcmtk_and_are_flagged() {
    let smooth = twelve_bits(patterned().slice(0, 0.0));
    let cases = [("dcmcjpeg +eb", "dcmdjpeg"), ("dcmcjpeg +ee +bt", "dcmdjpeg"), ("dcmcjpls +en", "dcmdjpls")];
    for (compress, decompress) in cases {
        let ours = converted(&smooth, &format!("{compress} +un"));
        let theirs = Ostium::new();
        theirs.json(&["import", &convert(&theirs, &std::fs::read(ours.path("after.dcm")).unwrap(), decompress)]);
        // Inverse DCTs may round differently by one step, which 8 bits make 16 HU.
        let step = if compress.ends_with("+eb") { 17.0 } else { 1.0 };
        for (pixel, (found, expected)) in every_pixel(&ours).into_iter().zip(every_pixel(&theirs)).enumerate() {
            assert!((found - expected).abs() <= step, "{compress}: {found} for {expected}");
            assert!((found - ramp(patterned().position(0.0, pixel))).abs() <= 40.0, "{compress}: {found}");
        }
        assert!(is_lossy(&ours.info()) && is_lossy(&theirs.info()), "{compress}");
    }
}

#[test]
fn compressed_frames_are_found_however_they_are_fragmented() {
    let object = Scan::enhanced(&Scan::default().slices());
    for command in ["dcmcjpeg +fs 1", "dcmcjpeg +fs 1 -ot", "dcmcjpls -ot", "dcmcrle", "dcmconv +td", "dcmconv +tb"] {
        converted(&object, command).assert_reads(1, ramp);
    }
}

#[test]
fn compressed_objects_arrive_over_the_network_as_they_are() {
    for (command, proposal) in [("dcmcjpeg", "-xs"), ("dcmcjpls", "-xt"), ("dcmcrle", "-xr"), ("dcmconv +td", "-xd")] {
        let ostium = Ostium::new();
        let server = ostium.serve();
        storescu(server.port, &[proposal], &convert(&ostium, &unsigned().file(), command));
        assert!(ostium.exported(Scan::UID)[0].len() < unsigned().file().len() + 300, "{command}");
        assert_pattern(&ostium, 0.0, command);
    }
}

#[test]
fn values_that_sit_high_in_their_word_are_shifted_down() {
    let object = signed(|value| (value as u16) << 4 | 0x9).short(tags::HIGH_BIT, 15);
    assert_pattern(&Ostium::holding(&[object]), 0.0, "high bit 15");
}

#[test]
fn padding_and_what_lies_below_air_are_air() {
    let words = [2000, 2001, 2002, -2000, -1500, -1000].into_iter().chain([0; 954]).map(|value: i16| value as u16);
    let object = signed(|_| 0).words(words);
    let first_six = |object: Object| every_pixel(&Ostium::holding(&[object]))[..6].to_vec();
    let padded = object.short(tags::PIXEL_PADDING_VALUE, 2001);
    assert_eq!(first_six(padded.clone()), [2000.0, -1024.0, 2002.0, -1024.0, -1024.0, -1000.0]);
    assert_eq!(first_six(padded.short(tags::PIXEL_PADDING_RANGE_LIMIT, 2000))[..3], [-1024.0, -1024.0, 2002.0]);
    let under_rescale = signed(|_| -2000_i16 as u16).with(tags::RESCALE_INTERCEPT, "2000");
    assert_eq!(first_six(under_rescale.short(tags::PIXEL_PADDING_VALUE, -2000_i16 as u16)), [-1024.0; 6]);
}

#[test]
fn what_cannot_be_decoded_is_stored_and_its_encoding_is_named() {
    let cases = [
        ("1.2.840.10008.1.2.4.110", "JPEG XL Lossless"),
        ("1.2.840.10008.1.2.4.102", "MPEG"),
        ("1.2.840.10008.1.2.4.70", "JPEG Lossless SV1"),
        ("1.2.840.10008.1.2.4.80", "JPEG-LS"),
        ("1.2.840.10008.1.2.4.90", "JPEG 2000"),
        ("1.2.840.10008.1.2.5", "RLE"),
    ];
    for (syntax, name) in cases {
        let (ostium, object) = (Ostium::new(), slice(0).compressed(syntax, &[0x55; 100]));
        let server = ostium.serve();
        let request = Request { contexts: vec![(uids::CT_IMAGE_STORAGE, vec![syntax])], ..Request::default() };
        assert_eq!(Scanner::associate(server.port, &request).unwrap().store(&object).unwrap().0, 0);
        ostium.assert_keeps(&[object]);
        ostium.fails(&["info", Scan::UID], name);
    }
}

#[test]
fn one_undecodable_slice_costs_only_itself() {
    let mut slices = Scan::default().slices();
    slices[9] = slices[9].clone().compressed("1.2.840.10008.1.2.5", &[0; 100]);
    let ostium = Ostium::holding(&slices);
    ostium.assert_reads(1, ramp);
    assert_eq!(warning_kinds(&ostium.info()), ["missing_slices", "unreadable"]);
}
