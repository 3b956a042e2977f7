//! The intervention report of a case: what can go into it, and the documents that it becomes.

use super::Case;
use crate::archive::{Archive, Instance, Series};
use crate::capture::{self, Page, Report};
use crate::dicom::{Keep, Object, Pixels, read_picture};
use crate::plan::{Form, Measurement};
use crate::service;
use crate::settings::Destination;
use anyhow::{Context, ensure};
use dicom_dictionary_std::{tags, uids};
use image::RgbImage;
use std::path::Path;
use std::sync::Arc;

const MOST_FIGURES: usize = 40;
/// More than a printer resolves across the page.
const LONGEST_SIDE: u32 = 2000;

/// A capture in the study.
#[derive(Clone)]
pub struct Figure {
    pub instance: Instance,
    series_uid: String,
    pub picture: Arc<RgbImage>,
}

/// A report that has been laid out. What is filed is what was previewed.
#[derive(Clone)]
pub struct Drafted {
    pub pages: Vec<Page>,
    form: Form,
    figures: Vec<Figure>,
    measurements: Vec<Measurement>,
}

/// Of any Encapsulated PDF series, the last.
pub fn save_stored_pdf(archive: &Archive, series: &Series, path: &Path) -> anyhow::Result<()> {
    let file = archive.instances(series.id)?.pop().context("the series is no longer in the archive")?;
    let data = Object::open(&file.path, Keep::All)?.data;
    let pdf = data.bytes(tags::ENCAPSULATED_DOCUMENT);
    ensure!(file.class_uid == uids::ENCAPSULATED_PDF_STORAGE && !pdf.is_empty(), "the document is no PDF");
    std::fs::write(path, pdf.strip_suffix(&[0]).unwrap_or(pdf))
        .with_context(|| format!("cannot write {}", path.display()))?;
    archive.audit_export(series, path);
    Ok(())
}

impl Case {
    /// The study's still captures that `is_wanted` takes by their UID, oldest first.
    pub fn figures(&self, is_wanted: impl Fn(&str) -> bool) -> anyhow::Result<Vec<Figure>> {
        let (all, mut figures) = (self.archive.series_of_study(self.scan.series.study.id)?, Vec::new());
        for series in
            all.iter().filter(|series| series.modality == "OT" && series.description.starts_with("Virtual endoscopy"))
        {
            let mut stills = self.archive.instances(series.id)?;
            stills.retain(|file| file.class_uid == uids::SECONDARY_CAPTURE_IMAGE_STORAGE && is_wanted(&file.uid));
            stills.sort_by_key(|file| file.number);
            for instance in stills {
                let picture = Pixels::open(&instance.path).and_then(|mut pixels| read_picture(&mut pixels, 0));
                let mut picture = picture.with_context(|| format!("cannot read the capture {}", instance.uid))?;
                if picture.width().max(picture.height()) > LONGEST_SIDE {
                    picture = image::DynamicImage::from(picture).thumbnail(LONGEST_SIDE, LONGEST_SIDE).into_rgb8();
                }
                figures.push(Figure { instance, series_uid: series.uid.clone(), picture: picture.into() });
            }
        }
        Ok(figures)
    }

    pub fn draft_report(
        &self,
        form: Form,
        figures: Vec<Figure>,
        measurements: Vec<Measurement>,
    ) -> anyhow::Result<Drafted> {
        ensure!(figures.len() <= MOST_FIGURES, "a report holds at most {MOST_FIGURES} captures");
        let study = &self.scan.series.study;
        let report = Report {
            patient: &study.patient,
            study: [&study.date, &study.accession_number, &study.description],
            form: &form,
            measurements: &measurements,
            is_simulated: self.plan.is_simulated(),
            pictures: &figures.iter().map(|figure| figure.picture.clone()).collect::<Vec<_>>(),
        };
        Ok(Drafted { pages: report.pages()?, form, figures, measurements })
    }

    pub fn save_report(&self, drafted: &Drafted, path: &Path) -> anyhow::Result<()> {
        std::fs::write(path, capture::pdf(&drafted.pages)?)
            .with_context(|| format!("cannot write {}", path.display()))?;
        self.audit_export(path);
        Ok(())
    }

    /// The PDF, the key images and the measurements. Returns their UIDs, and their places in the outbox with those
    /// of the captures that the PACS still lacks.
    pub fn file_report(&self, drafted: &Drafted, to: Option<&Destination>) -> anyhow::Result<(Vec<String>, Vec<i64>)> {
        let (Drafted { pages, form, figures, measurements }, source) = (drafted, self.source()?);
        let images: Vec<_> =
            figures.iter().map(|it| [&it.series_uid[..], &it.instance.class_uid, &it.instance.uid]).collect();
        let documents = [
            Some(capture::encapsulated_pdf(&source, form, capture::pdf(pages)?)),
            (!images.is_empty()).then(|| capture::key_objects(&source, form, &images)),
            (!measurements.is_empty())
                .then(|| capture::measurement_report(&source, form, measurements, self.plan.is_simulated())),
        ];
        let captures: Vec<Instance> = figures.iter().map(|figure| figure.instance.clone()).collect();
        let mut queued =
            to.map_or(Ok(Vec::new()), |to| service::queue(&self.archive, &self.archive.own_among(&captures)?, to))?;
        for document in documents.iter().flatten() {
            queued.extend(service::file_document(&self.archive, document, to)?);
        }
        Ok((documents.iter().flatten().map(|document| document.uid(tags::SOP_INSTANCE_UID)).collect(), queued))
    }
}
