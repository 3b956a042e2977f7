//! Lossless and DCT JPEG.
#![no_main]

use ostium_fuzz::dicom::{exercise, specimens};

libfuzzer_sys::fuzz_target!(init: ostium_fuzz::seed("jpeg", specimens::jpegs()), |bytes: &[u8]| {
    exercise::jpeg(bytes);
});
