//! Plans that travel in documents: packing ours, and opening one from another workstation.

use super::{Case, Opening};
use crate::archive::{Archive, Instance, Series, now_ms};
use crate::capture::{self, Carried, PLAN_MODALITY};
use crate::dicom::Builder;
use crate::plan::{Form, Plan};
use crate::service::{self, Unsent};
use crate::volume::Progress;
use anyhow::Context;

pub(super) fn newest_plan_object(archive: &Archive, scan: &Series) -> anyhow::Result<Option<Carried>> {
    let mut files = Vec::new();
    for series in archive.series_of_study(scan.study.id)?.iter().filter(|series| series.modality == PLAN_MODALITY) {
        files.extend(archive.instances(series.id)?);
    }
    let carried = files.iter().filter_map(|file| Carried::read(&file.path).ok()?);
    Ok(carried
        .filter(|carried| carried.series_uid == scan.uid && Plan::from_foreign_json(&carried.plan).is_ok())
        .max_by_key(|carried| carried.made_at))
}

impl Case {
    pub(super) fn carried(&self) -> anyhow::Result<Carried> {
        let mut plan = self.plan.clone();
        // A draft is not for the record.
        plan.report = Form::default();
        let shapes = plan.shapes().map(|shape| (shape.name().into(), shape.packed().into())).collect();
        Ok(Carried { series_uid: self.scan.series.uid.clone(), made_at: now_ms(), plan: plan.to_json()?, shapes })
    }

    pub fn plan_document(&self) -> anyhow::Result<Builder> {
        Ok(capture::plan_object(&self.source()?, &self.carried()?)?)
    }

    /// The plan in a document, with its scan. That has to be in the same study of the same patient.
    pub fn carried_by(archive: &Archive, document: &Instance) -> anyhow::Result<(Series, Carried)> {
        let carried = Carried::read(&document.path)?.context("the document carries no view or plan")?;
        Plan::from_foreign_json(&carried.plan)?;
        let study = archive.series(document.series)?.context("the series is no longer in the archive")?.study;
        let scan = archive.series_of_study(study.id)?.into_iter().find(|series| series.uid == carried.series_uid);
        Ok((
            scan.context("the scan that the document was made from is not in its study here; pull the whole study")?,
            carried,
        ))
    }

    /// Makes the document's plan the saved one. Work that this would overwrite is first filed in the study,
    /// which the second value tells.
    pub fn reopen(archive: &Archive, document: &Instance, progress: &Progress) -> anyhow::Result<(Self, bool)> {
        let (series, carried) = Self::carried_by(archive, document)?;
        let (mut is_filed, mut report) = (false, Form::default());
        if Unsent::is_plan_unfiled(archive, &series)? {
            let earlier = Self::open(archive, series.clone(), Opening::default(), progress)?;
            (is_filed, report) = (earlier.plan_problem.is_none(), earlier.plan.report.clone());
            if is_filed {
                service::file_document(archive, &earlier.plan_document()?, None)?;
            }
        }
        let mut case = Self::open(archive, series, Opening { carried: Some(carried), ..Opening::default() }, progress)?;
        case.plan.report = report;
        case.save().map(|()| (case, is_filed))
    }
}
