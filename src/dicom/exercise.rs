//! Runs our parsers on any bytes, for the property tests and the fuzzer. None may panic.

use super::charset::CharacterSet;
use super::codec::{self, Format};
use super::syntax::Codec;
use super::{Frame, Identity, Keep, Object, Pixels, Syntax, display_date, display_name, fold, read_picture};
use std::io::Cursor;

/// Larger frames reach no other code, and only slow the search down.
const MOST_PIXELS: usize = 1 << 16;

/// Everything that storing, cataloguing and showing do with a file. Returns whether it gave a picture.
pub fn file(bytes: &[u8]) -> bool {
    Object::read(Cursor::new(bytes), Keep::Digest).ok();
    if let Ok(object) = Object::read(Cursor::new(bytes), Keep::TopLevel) {
        let identity = Identity::of(&object, &[0]);
        assert!(!identity.instance_uid.is_empty() && !identity.series_uid.is_empty());
        text_is_tame(&identity.patient.name);
        text_is_tame(&identity.patient.birth_date);
    }
    let Ok(mut pixels) = Pixels::read(Cursor::new(bytes)) else {
        return false;
    };
    let last = Frame::count(&pixels.object.data) - 1;
    if let Some(plane) = Frame::at(&pixels.object.data, last).plane {
        assert!(plane.normal().is_normalized() && plane.origin.is_finite());
    }
    assert!(pixels.padding().is_none_or(|padding| !padding.is_empty()));
    let is_ours = match pixels.object.syntax.codec {
        Codec::JpegLs | Codec::Jpeg2000 => false,
        codec => codec != Codec::Jpeg || pixels.format().samples == 1,
    };
    is_ours && pixels.rows() * pixels.columns() <= MOST_PIXELS && read_picture(&mut pixels, last).is_ok()
}

/// A Specific Character Set, a line feed and a value.
pub fn text(bytes: &[u8]) {
    let mut parts = bytes.splitn(2, |&byte| byte == b'\n');
    let charset = CharacterSet::new(&String::from_utf8_lossy(parts.next().unwrap_or_default()));
    text_is_tame(&charset.decode(parts.next().unwrap_or_default()));
}

fn text_is_tame(text: &str) {
    for shown in [display_name(text), display_date(text), fold(text)] {
        assert!(!shown.contains(char::is_control));
    }
}

/// Rows, columns and a JPEG stream. Returns whether it decoded.
pub fn jpeg(bytes: &[u8]) -> bool {
    frame("1.2.840.10008.1.2.4.57", bytes)
}

/// Rows, columns and an RLE frame. Returns whether it decoded.
pub fn rle(bytes: &[u8]) -> bool {
    frame("1.2.840.10008.1.2.5", bytes)
}

fn frame(syntax_uid: &str, bytes: &[u8]) -> bool {
    let [rows @ 1..=255, columns @ 1..=255, ref encoded @ ..] = *bytes else {
        return false;
    };
    let format = Format {
        rows: rows.into(),
        columns: columns.into(),
        samples: 1,
        bits_allocated: 16,
        bits_stored: 12,
        high_bit: 11,
        signed: true,
        ..Format::default()
    };
    let values = codec::decode(&Syntax::new(syntax_uid), encoded, &format).map(|raw| format.stored_values(raw));
    assert!(values.iter().flatten().all(|value| (-2048..2048).contains(value)));
    values.is_ok()
}
