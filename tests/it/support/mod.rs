//! Phantoms, peers and the product's process. Nothing here shares code with the product.

mod object;
mod orthanc;
mod ostium;
mod pacs;
pub mod pdu;
mod phantom;
mod scanner;
mod tools;

pub use dicom_core::VR;
pub use dicom_dictionary_std::{tags, uids};
pub use object::{EXPLICIT, IMPLICIT, Object};
pub use orthanc::Orthanc;
pub use ostium::{Ostium, files_under, flip_a_bit, warning, warning_kinds};
pub use pacs::Pacs;
pub use phantom::{Scan, cavity, ramp, slice, steps};
pub use scanner::{Request, Scanner};
pub use tools::{Process, StoreScp, reserve_port, samples, storescu, tool, wait_for};
