//! Makes documents for the record out of finished pictures: Secondary Captures and animations.

mod animation;
mod avi;
mod secondary;

pub use animation::Animation;
pub use secondary::{CaptureSeries, Frames, Source, secondary_capture};

pub const FRAMES_PER_SECOND: u32 = 20;
/// Burned into every document.
pub const DISCLOSURE: &str = "virtual endoscopy, simulated colour";

#[derive(Debug, thiserror::Error)]
pub enum CaptureError {
    #[error("the pictures come to more than {0} MB; choose a smaller size or shorten the flight")]
    TooLarge(usize),
    #[error("an animation's name must end in .avi or .gif")]
    UnknownFormat,
    #[error("cannot write the animation: {0}")]
    Io(#[from] std::io::Error),
    #[error("cannot encode a frame: {0}")]
    Encoding(#[from] image::ImageError),
}
