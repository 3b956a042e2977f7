//! Reads and writes DICOM objects. Knows nothing of networks, catalogues or volumes.
//!
//! Reading goes through our own parser, because `dicom-object` allocates from declared lengths and
//! has no nesting limit. Writing goes through `dicom-object`.

mod charset;
mod codec;
mod dataset;
mod error;
#[cfg(any(test, fuzzing))]
pub mod exercise;
mod file;
mod frames;
mod identity;
pub mod limits;
mod parser;
mod picture;
mod pixels;
mod source;
#[cfg(any(test, fuzzing))]
pub mod specimens;
pub mod syntax;
#[cfg(test)]
pub mod testing;
mod transcode;
mod write;

pub use dataset::DataSet;
pub use error::DicomError;
pub use file::{Object, PREAMBLE_BYTES, looks_like_dicom, same_content};
pub use frames::{Frame, Plane};
pub use identity::{Identity, Patient, display_date, display_name, fold, printable, valid_date};
pub use parser::Keep;
pub use picture::read_picture;
pub use pixels::Pixels;
pub use syntax::Syntax;
pub use transcode::uncompressed;
pub use write::{Builder, IMPLEMENTATION_UID, IMPLEMENTATION_VERSION, UTF_8, file_header, new_uid};

#[cfg(test)]
mod tests;
