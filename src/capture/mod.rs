//! Makes documents for the record out of finished pictures and plans: captures, animations, plans and reports.

mod animation;
mod avi;
mod carried;
mod heading;
mod pdf;
mod report;
mod secondary;
mod structured;

pub use animation::Animation;
pub use carried::{Carried, PLAN_MODALITY, plan_object};
pub use heading::{DocumentSeries, Source};
pub use pdf::{encapsulated_pdf, pdf};
pub use report::{Page, Report};
pub use secondary::{Frames, secondary_capture};
pub use structured::{key_objects, measurement_report};

pub const FRAMES_PER_SECOND: u32 = 20;
/// Burned into every document.
pub const DISCLOSURE: &str = "virtual endoscopy, simulated colour";
const SIMULATION_NOTICE: &str = "The plan holds SIMULATED changes to the anatomy, which measurements may include.";

#[derive(Debug, thiserror::Error)]
pub enum CaptureError {
    #[error("the pictures come to more than {0} MB; choose a smaller size or shorten the flight")]
    TooLarge(usize),
    #[error("an animation's name must end in .avi or .gif")]
    UnknownFormat,
    #[error("the plan's structures come to more than {0} MB; delete some")]
    PlanTooLarge(u64),
    #[error("the plan in the document cannot be read: {0}")]
    PlanDamaged(String),
    #[error("no installed font has the character {0:?}; install a font for its script")]
    NoFont(String),
    #[error("cannot make the PDF: {0}")]
    Pdf(String),
    #[error("cannot write the animation: {0}")]
    Io(#[from] std::io::Error),
    #[error("cannot encode a frame: {0}")]
    Encoding(#[from] image::ImageError),
}
