//! What one object may cost. Each limit lies well above real use; `docs/receiving.md` lists them.

/// Uncompressed pixel data cannot exceed 4 GiB; compressed slides and films can.
pub const OBJECT_BYTES: u64 = 8 << 30;
/// Structured reports, the deepest real objects, reach about 15 levels.
pub const NESTING: usize = 64;
/// What a deflated data set may grow to.
pub const INFLATED_BYTES: u64 = 1 << 30;
/// Pixels that are converted for a peer pass through memory.
pub const TRANSCODED_BYTES: u64 = 1 << 30;
/// An Enhanced CT spends about 100 elements and items a frame.
pub const ELEMENTS: u64 = 8_000_000;
/// Memory for the attributes of one object, pixel data aside.
pub const ATTRIBUTE_BYTES: usize = 256 << 20;
/// The same while cataloguing, which keeps no sequences.
pub const TOP_LEVEL_ATTRIBUTE_BYTES: usize = 16 << 20;
/// 8192 × 8192.
pub const FRAME_PIXELS: usize = 1 << 26;
pub const FRAMES: usize = 100_000;

pub fn check_object_size(bytes: u64) -> Result<(), super::DicomError> {
    match bytes <= OBJECT_BYTES {
        true => Ok(()),
        false => Err(super::DicomError::Limit(format!("the object is larger than {} GiB", OBJECT_BYTES >> 30))),
    }
}
