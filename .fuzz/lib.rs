//! Ostium's parsers, built from their sources so that no window or GPU crate is needed.

#[path = "../src/dicom/mod.rs"]
pub mod dicom;
#[path = "../src/net/mod.rs"]
pub mod net;

use std::path::Path;

/// Puts sound inputs into the corpus of `target`, before libFuzzer reads it.
pub fn seed(target: &str, specimens: impl IntoIterator<Item = Vec<u8>>) {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    std::fs::create_dir_all(&corpus).expect("the corpus cannot be created");
    for (index, specimen) in specimens.into_iter().enumerate() {
        std::fs::write(corpus.join(format!("specimen-{index}")), specimen).expect("the corpus cannot be written");
    }
}
