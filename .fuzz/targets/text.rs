//! Character sets, and the folding and showing of text.
#![no_main]

use ostium_fuzz::dicom::{exercise, specimens};

libfuzzer_sys::fuzz_target!(init: ostium_fuzz::seed("text", specimens::texts()), |bytes: &[u8]| {
    exercise::text(bytes);
});
