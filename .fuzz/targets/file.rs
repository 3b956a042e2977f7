//! Files: meta header, data set, inflation, frames, pixels and identity.
#![no_main]

use ostium_fuzz::dicom::{exercise, specimens};

libfuzzer_sys::fuzz_target!(init: ostium_fuzz::seed("file", specimens::files().unwrap()), |bytes: &[u8]| {
    exercise::file(bytes);
});
