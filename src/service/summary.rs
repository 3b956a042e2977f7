//! What the browser shows about a series without opening it.

use super::scan::{Scan, ScanError, identity_warnings};
use super::thumbnail;
use crate::archive::{Archive, ArchiveError, Series, now_ms};
use crate::settings::Settings;
use crate::volume::{CACHE_VERSION, Volume, Warning};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Summary {
    version: u32,
    /// Of the largest stack; zero if the series makes no volume.
    pub slices: usize,
    pub spacing_mm: f32,
    /// Files that can be shown as plain pictures.
    pub pictures: usize,
    pub warnings: Vec<Warning>,
    /// Why preparing failed.
    pub problem: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum SeriesState {
    Receiving,
    Preparing,
    Ready,
    Failed,
}

impl SeriesState {
    pub fn of(series: &Series, settings: &Settings) -> Self {
        let quiet_ms = i64::from(settings.receiver.quiet_seconds) * 1000;
        match series.is_prepared {
            false if now_ms() - series.changed_at < quiet_ms => Self::Receiving,
            false => Self::Preparing,
            true if Summary::of(series).problem.is_some() => Self::Failed,
            true => Self::Ready,
        }
    }
}

impl Summary {
    pub fn of(series: &Series) -> Self {
        let stored = series.summary.as_deref().and_then(|json| serde_json::from_str::<Self>(json).ok());
        let mut summary = stored.unwrap_or_default();
        summary.warnings.splice(..0, identity_warnings(series));
        summary
    }

    /// Records with the series what came of building its largest stack.
    pub fn record_prepared(
        archive: &Archive,
        scan: &Scan,
        largest: Result<Volume, ScanError>,
    ) -> Result<Self, ArchiveError> {
        let (volume, problem) = match largest {
            Ok(volume) => (Some(volume), None),
            Err(ScanError::NoVolume(_)) if scan.survey.pictures.is_empty() => {
                let is_unreadable = |warning: &&Warning| matches!(warning, Warning::Unreadable { .. });
                (None, scan.survey.warnings.iter().find(is_unreadable).map(Warning::to_string))
            }
            Err(ScanError::NoVolume(_)) => (None, None),
            Err(error) => (None, Some(error.to_string())),
        };
        let summary = Self {
            version: CACHE_VERSION,
            slices: volume.as_ref().map_or(0, |_| scan.survey.stacks[0].slices.len()),
            spacing_mm: volume.as_ref().map_or(0.0, |volume| median(volume.description.slice_blur_mm.clone())),
            pictures: scan.survey.pictures.len(),
            warnings: scan.image_warnings(volume.as_ref()),
            problem,
        };
        summary.record(archive, &scan.series, thumbnail::png(scan, volume.as_ref()).as_deref())?;
        Ok(summary)
    }

    pub(super) fn record_failure(archive: &Archive, series: &Series, problem: &str) -> Result<(), ArchiveError> {
        Self { version: CACHE_VERSION, problem: Some(problem.into()), ..Self::default() }.record(archive, series, None)
    }

    fn record(&self, archive: &Archive, series: &Series, thumbnail: Option<&[u8]>) -> Result<(), ArchiveError> {
        archive.record_preparation(series, &serde_json::json!(self).to_string(), thumbnail)
    }

    /// The series to open for a study: CT before anything else, then the thinnest slices that cover the most.
    pub fn best(all: &[Series]) -> Option<&Series> {
        let merit = |series: &Series| {
            let summary = Self::of(series);
            let slices = if series.is_prepared { summary.slices } else { series.instances as usize };
            (slices > 1).then_some((series.modality == "CT" && slices >= 8, slices, summary.warnings.is_empty()))
        };
        all.iter().filter(|series| merit(series).is_some() || !series.is_prepared).max_by_key(|series| merit(series))
    }
}

fn median(mut values: Vec<f32>) -> f32 {
    values.sort_by(f32::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}
