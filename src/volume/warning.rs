//! What a user should know before trusting a series.

use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Warning {
    GantryTilt { degrees: f64 },
    UnevenSpacing { least_mm: f64, most_mm: f64 },
    MissingSlices { count: usize },
    ShiftedSlices { most_mm: f64 },
    ThickSlices { spacing_mm: f64 },
    SingleSlice,
    SeveralStacks { count: usize },
    LocalizersSetAside { count: usize },
    NoGeometry { count: usize },
    Unreadable { count: usize, reason: String },
    Lossy,
    NotCt { modality: String },
    ConflictingInstances { count: usize },
    SharedPatientId,
    PartlyPulled,
}

impl Warning {
    /// Few enough words for a badge.
    pub fn title(&self) -> String {
        match self {
            Self::GantryTilt { degrees } => format!("Tilt {degrees:.1}°"),
            Self::UnevenSpacing { .. } => "Uneven spacing".into(),
            Self::MissingSlices { count } => format!("{} missing", counted(*count, "slice")),
            Self::ShiftedSlices { .. } => "Shifted slices".into(),
            Self::ThickSlices { .. } => "Thick slices".into(),
            Self::SingleSlice => "Single slice".into(),
            Self::SeveralStacks { count } => format!("{count} stacks"),
            Self::LocalizersSetAside { .. } => "Localizer".into(),
            Self::NoGeometry { .. } => "No geometry".into(),
            Self::Unreadable { count, .. } => format!("{count} unreadable"),
            Self::Lossy => "Lossy".into(),
            Self::NotCt { .. } => "Not CT".into(),
            Self::ConflictingInstances { .. } => "UID conflict".into(),
            Self::SharedPatientId => "Shared patient ID".into(),
            Self::PartlyPulled => "Incomplete".into(),
        }
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::dicom::printable(&match self {
            Self::GantryTilt { degrees } => format!("The gantry was tilted by {degrees:.1}°; the tilt is corrected."),
            Self::UnevenSpacing { least_mm, most_mm } => {
                format!("Slices are {least_mm:.2} to {most_mm:.2} mm apart; each is placed at its own position.")
            }
            Self::MissingSlices { count } => {
                format!("{} missing; what lies in the gap is interpolated.", counted(*count, "slice"))
            }
            Self::ShiftedSlices { most_mm } => {
                format!("Slices are shifted sideways by up to {most_mm:.1} mm; each is placed at its own position.")
            }
            Self::ThickSlices { spacing_mm } => {
                format!("Slices are {spacing_mm:.1} mm apart; thin walls and small openings may be missed.")
            }
            Self::SingleSlice => "There is only one slice, so there is no volume to fly through.".into(),
            Self::SeveralStacks { count } => {
                format!("The series holds {count} stacks (passes, phases or orientations), shown one at a time.")
            }
            Self::LocalizersSetAside { count } => format!("{} set aside.", counted(*count, "localizer image")),
            Self::NoGeometry { count } => {
                format!("{} without position, orientation or pixel spacing set aside.", counted(*count, "image"))
            }
            Self::Unreadable { count, reason } => {
                format!("{} stored but not shown: {reason}.", counted(*count, "image"))
            }
            Self::Lossy => "The images were compressed with loss; fine detail may be altered.".into(),
            Self::NotCt { modality } => format!("This is {modality}, not CT: values are not Hounsfield units."),
            Self::ConflictingInstances { count } => {
                format!("{} under a UID that a different object also has; all are kept.", counted(*count, "object"))
            }
            Self::PartlyPulled => "Pulling this study has not finished, so images may be missing.".into(),
            Self::SharedPatientId => {
                "Someone with another name, birth date or sex has this Patient ID; the two are kept apart.".into()
            }
        }))
    }
}
