//! Keeps the archive within its age limit and quota, and knows what must not go.

use crate::archive::{Action, Archive, ArchiveError, Claim, Instance, Series, Study, now_ms};
use crate::capture::Carried;
use crate::plan::Plan;
use crate::settings::{LiveSettings, Settings};
use std::time::{Duration, Instant};

const DAY_MS: i64 = 86_400_000;
const SHORTEST_PAUSE: Duration = Duration::from_secs(60);
/// Measuring a large archive takes long, and gets at most this share of the time.
const DUTY: u32 = 100;

/// The work on a study that exists nowhere else.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Unsent {
    pub documents: Vec<Instance>,
    pub has_plan: bool,
}

impl Unsent {
    pub fn of(archive: &Archive, study: &Study) -> Result<Self, ArchiveError> {
        let mut has_plan = false;
        for series in archive.series_of_study(study.id)? {
            has_plan |= Self::is_plan_unfiled(archive, &series)?;
        }
        Ok(Self { documents: archive.unsent_documents(study)?, has_plan })
    }

    /// The saved plan holds work that no document in the study carries. Looking around is no work.
    pub fn is_plan_unfiled(archive: &Archive, series: &Series) -> Result<bool, ArchiveError> {
        let plan = match archive.plan(series)?.as_deref().map(Plan::from_json) {
            Some(Ok(plan)) if plan.holds_work() => plan,
            other => return Ok(matches!(other, Some(Err(_)))),
        };
        for other in
            archive.series_of_study(series.study.id)?.iter().filter(|other| Carried::may_be_in(&other.modality))
        {
            let mut carried =
                archive.instances(other.id)?.into_iter().rev().filter_map(|file| Carried::read(&file.path).ok()?);
            let is_same = |it: Carried| {
                it.series_uid == series.uid && Plan::from_json(&it.plan).is_ok_and(|it| it.has_the_work_of(&plan))
            };
            if carried.any(is_same) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn is_empty(&self) -> bool {
        self.documents.is_empty() && !self.has_plan
    }
}

#[derive(Default)]
pub struct Tidied {
    pub studies: Vec<Study>,
    pub caches: usize,
    pub freed_bytes: u64,
    /// What is still above the quota, because the rest must stay.
    pub excess_bytes: u64,
}

/// `None` for a study that is in use or has just changed.
fn claim(archive: &Archive, study: &Study) -> Result<Option<Claim>, ArchiveError> {
    match archive.claim(study) {
        Err(ArchiveError::StudyInUse | ArchiveError::StudyChanged) => Ok(None),
        other => other.map(Some),
    }
}

struct Round<'a> {
    archive: &'a Archive,
    only_tells: bool,
    done: Tidied,
    /// Of the studies whose caches are counted as gone.
    uncached: Vec<i64>,
}

impl Round<'_> {
    fn free(&mut self, bytes: u64) {
        (self.done.freed_bytes, self.done.excess_bytes) =
            (self.done.freed_bytes + bytes, self.done.excess_bytes.saturating_sub(bytes));
    }

    fn delete_caches(&mut self, claim: &Claim) -> Result<(), ArchiveError> {
        let bytes = if self.uncached.contains(&claim.study.id) { 0 } else { self.archive.cache_bytes(&claim.study)? };
        if bytes > 0 {
            (!self.only_tells).then(|| self.archive.delete_caches(claim)).transpose()?;
            self.uncached.push(claim.study.id);
            self.done.caches += 1;
            self.free(bytes);
        }
        Ok(())
    }

    fn delete_if_allowed(&mut self, study: Study, reason: &str) -> Result<(), ArchiveError> {
        let Some(claim) = claim(self.archive, &study)? else { return Ok(()) };
        if claim.study.is_protected
            || self.done.studies.contains(&study)
            || !Unsent::of(self.archive, &study)?.is_empty()
        {
            return Ok(());
        }
        let bytes = self.archive.file_bytes(&study)?;
        self.delete_caches(&claim)?;
        let entry = self.archive.deed(Action::Deleted, reason).by("retention");
        match (!self.only_tells).then(|| self.archive.delete(claim, entry)).transpose() {
            Err(ArchiveError::StudyChanged) => return Ok(()),
            outcome => outcome?,
        };
        self.free(bytes);
        self.done.studies.push(study);
        Ok(())
    }
}

pub fn tidy(archive: &Archive, settings: &Settings, only_tells: bool) -> Result<Tidied, ArchiveError> {
    let excess_bytes = settings.storage.quota_bytes().map_or(0, |quota| archive.used_bytes().saturating_sub(quota));
    let mut round =
        Round { archive, only_tells, done: Tidied { excess_bytes, ..Tidied::default() }, uncached: Vec::new() };
    if let Some(days) = settings.storage.keep_days {
        for study in archive.studies_unused_since(now_ms() - i64::from(days.get()) * DAY_MS)? {
            round.delete_if_allowed(study, &format!("unused for {days} days"))?;
        }
    }
    if round.done.excess_bytes > 0 {
        for study in archive.studies_unused_since(i64::MAX)? {
            if let Some(claim) = (round.done.excess_bytes > 0).then(|| claim(archive, &study)).transpose()?.flatten() {
                round.delete_caches(&claim)?;
            }
        }
        // No quota takes a scan before the surgeon has had a day to see it.
        for study in archive.studies_unused_since(now_ms() - DAY_MS)? {
            if round.done.excess_bytes > 0 {
                round.delete_if_allowed(study, "over the quota")?;
            }
        }
    }
    Ok(round.done)
}

pub struct Keeper {
    archive: Archive,
    settings: LiveSettings,
    due: Instant,
}

impl Keeper {
    pub fn new(archive: Archive, settings: LiveSettings) -> Self {
        Self { archive, settings, due: Instant::now() }
    }

    pub fn tidy_if_due(&mut self) -> Result<(), ArchiveError> {
        let began = Instant::now();
        if began >= self.due {
            let outcome = tidy(&self.archive, &self.settings.now(), false);
            self.due = Instant::now() + SHORTEST_PAUSE.max(DUTY * began.elapsed());
            let Tidied { studies, caches, excess_bytes, .. } = outcome?;
            if caches + studies.len() > 0 {
                tracing::info!("deleted {} studies and the caches of {caches}", studies.len());
            }
            if excess_bytes > 0 {
                tracing::warn!("the archive is {} MB over its quota, and the rest must stay", excess_bytes >> 20);
            }
        }
        Ok(())
    }
}
