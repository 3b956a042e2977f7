//! RLE frames.
#![no_main]

use ostium_fuzz::dicom::{exercise, specimens};

libfuzzer_sys::fuzz_target!(init: ostium_fuzz::seed("rle", [specimens::rle()]), |bytes: &[u8]| {
    exercise::rle(bytes);
});
