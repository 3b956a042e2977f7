//! Checksums of a stored file, and the seal that proves a received one whole without the catalogue.
//!
//! The seal is the data set's checksum, kept in the preamble that we write for an object from the
//! network. PS3.10 7.1 leaves the preamble to the application.

use super::Result;
use crate::dicom::{Identity, Keep, Object};
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

const MARK: &[u8] = b"OSTIUM BLAKE3 1\0";
const SEAL_BYTES: usize = MARK.len() + blake3::OUT_LEN;

pub fn seal_for(checksum: &blake3::Hash) -> Vec<u8> {
    [MARK, checksum.as_bytes()].concat()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Seal {
    /// The file was imported with a preamble of its own.
    None,
    Intact,
    Broken,
}

/// Everything that the catalogue needs to know about a file.
pub struct Examined {
    pub identity: Identity,
    pub checksum: blake3::Hash,
    pub header_checksum: blake3::Hash,
    pub seal: Seal,
    pub is_slice_without_pixels: bool,
}

impl Examined {
    pub fn open(path: &Path) -> Result<Self> {
        Self::read(&mut File::open(path)?, None)
    }

    /// `hashed` is where the data set starts and its checksum, if it was taken while writing.
    pub fn read(file: &mut File, hashed: Option<(u64, blake3::Hash)>) -> Result<Self> {
        let object = Object::read(&mut *file, Keep::TopLevel)?;
        let mut header = vec![0; object.data_offset as usize];
        file.rewind()?;
        file.read_exact(&mut header)?;
        let checksum = match hashed {
            Some((offset, checksum)) if offset == object.data_offset => checksum,
            _ => blake3::Hasher::new().update_reader(file)?.finalize(),
        };
        let seal = match header.get(..SEAL_BYTES) {
            Some(seal) if seal == seal_for(&checksum) => Seal::Intact,
            Some(seal) if seal.starts_with(MARK) => Seal::Broken,
            _ => Seal::None,
        };
        Ok(Self {
            identity: Identity::of(&object, checksum.as_bytes()),
            checksum,
            header_checksum: blake3::hash(&header),
            seal,
            is_slice_without_pixels: object.is_tomographic() && object.lacks_its_pixels(),
        })
    }

    pub fn matches(&self, checksum: &[u8], header_checksum: &[u8]) -> bool {
        self.checksum.as_bytes() == checksum && self.header_checksum.as_bytes() == header_checksum
    }
}
