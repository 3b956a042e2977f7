//! Finds the series that a plan fuses with its own, and refuses one that does not belong there.

use super::Case;
use crate::dicom::{Keep, Object};
use crate::plan::Overlay;
use crate::service::Scan;
use crate::volume::{Progress, Volume};
use anyhow::{Context, ensure};
use dicom_dictionary_std::tags;

fn frame_of_reference(scan: &Scan, stack: usize) -> anyhow::Result<String> {
    let first = *scan.sources(stack).first().context("it holds no slices of a scan")?;
    Ok(Object::open(&first.path, Keep::Sequences)?.data.code(tags::FRAME_OF_REFERENCE_UID))
}

impl Case {
    pub fn read_partner(&self, series_uid: &str) -> anyhow::Result<Volume> {
        let read = || {
            let found = self.archive.series_with_uid(series_uid)?;
            ensure!(!found.is_empty(), "it is not in the archive");
            let series = found.into_iter().find(|series| series.study.patient == self.scan.series.study.patient);
            let scan = Scan::open(&self.archive, series.context("it belongs to another patient")?)?;
            let (ours, theirs) = (frame_of_reference(&self.scan, self.plan.stack)?, frame_of_reference(&scan, 0)?);
            ensure!(!ours.is_empty() && !theirs.is_empty(), "one of the two names no frame of reference");
            ensure!(ours == theirs, "it has another frame of reference, so its positions would not match");
            Ok(scan.volume(0, &Progress::default())?)
        };
        read().context("cannot fuse that series")
    }

    pub fn suggest_overlay(&mut self) {
        if let (Some(fusion), Some(partner)) = (&mut self.plan.fusion, &self.fused) {
            fusion.overlay.get_or_insert(Overlay::suggested(&partner.description));
        }
    }
}
