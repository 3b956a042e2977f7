//! Finds what a hospital system asks to be opened, here or on a PACS. It never guesses between studies.

use crate::archive::{Archive, Instance, Series, Study};
use crate::capture::Carried;
use crate::dicom::{display_date, display_name};
use crate::net::Watch;
use crate::service::{self, Filter, Summary};
use crate::settings::{Destination, LiveSettings};
use anyhow::{Context, anyhow, bail};

pub enum Found {
    Scan(Box<Series>),
    /// It carries a plan.
    Document(Instance),
}

impl Found {
    pub fn in_series(archive: &Archive, series: Series) -> anyhow::Result<Self> {
        let files = if Carried::may_be_in(&series.modality) { archive.instances(series.id)? } else { Vec::new() };
        let last = files.into_iter().max_by_key(|file| file.number);
        Ok(last
            .filter(|file| !matches!(Carried::read(&file.path), Ok(None)))
            .map_or(Self::Scan(series.into()), Self::Document))
    }

    pub fn in_study(archive: &Archive, study: &Study) -> anyhow::Result<Self> {
        let all = archive.series_of_study(study.id)?;
        Ok(Self::Scan(Summary::best(&all).cloned().context("the study holds no scan to fly through")?.into()))
    }
}

#[derive(Clone, Debug)]
pub struct Wish {
    /// A study UID or an accession number.
    pub key: String,
    pub patient_id: Option<String>,
    /// Asked in turn.
    pub sources: Vec<Destination>,
}

impl Wish {
    /// A PACS may match loosely, so its answers are checked too.
    fn the_one(&self, mut studies: Vec<Study>) -> anyhow::Result<Option<Study>> {
        let key = self.key.trim();
        studies.retain(|study| !key.is_empty() && (study.uid == key || study.accession_number == key));
        let had_some = !studies.is_empty();
        studies.retain(|study| self.patient_id.as_ref().is_none_or(|id| study.patient.id == id.trim()));
        studies.dedup_by(|a, b| (&a.uid, &a.patient) == (&b.uid, &b.patient));
        let describe = |study: &Study| format!("{} ({})", display_name(&study.patient.name), display_date(&study.date));
        match &studies[..] {
            [] if had_some => bail!("the study {key} belongs to another patient ID"),
            [_, _, ..] => bail!(
                "several studies have {key}; choose one in the browser: {}",
                studies.iter().map(describe).collect::<Vec<_>>().join("; ")
            ),
            _ => Ok(studies.pop()),
        }
    }

    pub fn in_archive(&self, archive: &Archive) -> anyhow::Result<Option<Study>> {
        self.the_one([archive.studies_with_uid(&self.key)?, archive.studies_with_accession_number(&self.key)?].concat())
    }

    /// Pulls the study unless all of it is here. A part is better than nothing, and says that it is one.
    pub fn fulfil(&self, archive: &Archive, settings: &LiveSettings, watch: Watch<'_>) -> anyhow::Result<Found> {
        let here = self.in_archive(archive)?;
        let pulled = if here.is_some_and(|study| !study.is_partly_pulled) {
            Ok(())
        } else {
            self.pull(archive, settings, watch)
        };
        let study = self.in_archive(archive)?;
        Found::in_study(archive, &study.ok_or_else(|| pulled.err().unwrap_or(self.unknown()))?)
    }

    pub fn unknown(&self) -> anyhow::Error {
        anyhow!("there is no series, study or accession number {}", self.key)
    }

    fn pull(&self, archive: &Archive, settings: &LiveSettings, watch: Watch<'_>) -> anyhow::Result<()> {
        let (key, mut failure) = (self.key.trim(), None);
        anyhow::ensure!(!key.is_empty() && !key.contains(['*', '?']), self.unknown());
        let is_uid = key.contains('.') && key.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        let by_uid = is_uid.then(|| Filter { study_uid: key.into(), ..Filter::default() });
        let filters = [by_uid, Some(Filter { accession_number: key.into(), ..Filter::default() })];
        for from in &self.sources {
            for filter in filters.iter().flatten() {
                match service::search(&settings.now(), from, filter, 50, watch) {
                    Ok(studies) => {
                        if let Some(study) = self.the_one(studies)? {
                            return service::pull(archive, settings, from, &study.uid, watch).map(drop);
                        }
                    }
                    Err(error) => {
                        failure.get_or_insert(error);
                        break;
                    }
                }
            }
        }
        Err(failure.unwrap_or(self.unknown()))
    }
}
