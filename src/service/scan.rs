//! Opens a series as volumes, through the cache. The service, the window and the command line all do it here.

use crate::archive::{self, Archive, ArchiveError, Instance, Series};
use crate::volume::{Cache, Progress, SourceFile, Survey, Values, Volume, VolumeError, Warning};
use rayon::prelude::*;

#[derive(Debug, thiserror::Error)]
pub enum ScanError {
    #[error("the series makes no volume. {0}")]
    NoVolume(String),
    #[error("there is no stack {0}: the series has {1}")]
    NoSuchStack(usize, usize),
    #[error(transparent)]
    Volume(#[from] VolumeError),
}

#[derive(Clone)]
pub struct Scan {
    pub series: Series,
    pub instances: Vec<Instance>,
    pub survey: Survey,
    files: Vec<SourceFile>,
    archive: Archive,
    _hold: Option<std::sync::Arc<std::fs::File>>,
}

impl Scan {
    pub fn open(archive: &Archive, series: Series) -> Result<Self, ArchiveError> {
        let (_hold, instances) = (archive.hold(&series.study).map(Into::into), archive.instances(series.id)?);
        let file = |instance: &Instance| SourceFile {
            path: instance.path.clone(),
            checksum: instance.checksum.clone(),
            number: instance.number,
        };
        let files: Vec<SourceFile> = instances.iter().map(file).collect();
        Ok(Self { series, instances, survey: Survey::of(&files), files, archive: archive.clone(), _hold })
    }

    /// From the cache if that is sound; otherwise built, and cached if there is room.
    pub fn volume(&self, index: usize, progress: &Progress) -> Result<Volume, ScanError> {
        let stack = match (self.survey.stacks.get(index), self.survey.stacks.len()) {
            (Some(stack), _) => stack,
            (None, 0) => return Err(ScanError::NoVolume(self.why_no_volume())),
            (None, count) => return Err(ScanError::NoSuchStack(index + 1, count)),
        };
        let folder = self.archive.cache_folder(self.series.id);
        let cache = Cache::new(&folder, &self.files);
        // A file that has gone missing since changes the stacks, but not the key.
        let has_every_file = self.files.iter().all(|file| file.path.exists());
        let cached = || cache.load(index).filter(|_| has_every_file);
        if let Some(volume) = cached() {
            return Ok(volume);
        }
        // Whoever comes second waits, and then finds the work done.
        let lock = archive::create_private_folder(&folder).and_then(|()| archive::lock_file(&folder.join("lock")));
        if let Some(volume) = cached() {
            return Ok(volume);
        }
        // Pixels that have changed on the disk would decode without complaint.
        let damaged: Vec<bool> = self.instances.par_iter().map(|instance| instance.check().is_err()).collect();
        let values = Values::assemble(&self.files, &damaged, stack, progress)?;
        if damaged.contains(&true) {
            return Ok(values.into_volume(progress)?);
        }
        let built = lock.and_then(|_lock| {
            cache.remove_stale();
            // Scans come first: a cache leaves as much room as it takes.
            match self.archive.room_bytes().is_ok_and(|room| room > 2 * Cache::bytes_for(&values)) {
                true => cache.build(index, &values, progress),
                false => Err(std::io::ErrorKind::StorageFull.into()),
            }
        });
        built.or_else(|error| {
            let volume = values.into_volume(progress)?;
            tracing::warn!("entry {} is not cached: {error}", self.series.id);
            Ok(volume)
        })
    }

    fn why_no_volume(&self) -> String {
        match self.survey.warnings.as_slice() {
            [] => "It holds no slices of a scan.".into(),
            warnings => warnings.iter().map(Warning::to_string).collect::<Vec<_>>().join(" "),
        }
    }

    /// Those of the volume, of the series' files and of its identity.
    pub fn warnings(&self, volume: Option<&Volume>) -> Vec<Warning> {
        [identity_warnings(&self.series), self.image_warnings(volume)].concat()
    }

    pub(super) fn image_warnings(&self, volume: Option<&Volume>) -> Vec<Warning> {
        volume.iter().flat_map(|volume| &volume.description.warnings).chain(&self.survey.warnings).cloned().collect()
    }

    /// The files that a stack is made of, by position.
    pub fn sources(&self, stack: usize) -> Vec<&Instance> {
        let slices = self.survey.stacks.get(stack).into_iter().flat_map(|stack| &stack.slices);
        let mut seen = std::collections::HashSet::new();
        slices.filter(|slice| seen.insert(slice.file)).map(|slice| &self.instances[slice.file]).collect()
    }
}

/// These can arise when another series arrives, so they are never stored.
pub fn identity_warnings(series: &Series) -> Vec<Warning> {
    let conflicts =
        (series.conflicting > 0).then_some(Warning::ConflictingInstances { count: series.conflicting as usize });
    let shared = series.study.shares_patient_id.then_some(Warning::SharedPatientId);
    [series.study.is_partly_pulled.then_some(Warning::PartlyPulled), shared, conflicts].into_iter().flatten().collect()
}
