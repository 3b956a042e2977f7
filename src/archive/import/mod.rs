//! Takes files, folders, DICOMDIRs and ZIPs in through the same intake as the network.

mod dicomdir;
mod zip;

use super::{Action, Archive, ArchiveError, Outcome, Result};
use crate::dicom::{self, DicomError, limits};
use serde::Serialize;
use std::collections::{BTreeSet, HashSet, VecDeque};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

/// Enough to hold a file's meta header.
const HEAD_BYTES: u64 = 4096;

/// Shared with whoever shows the import.
#[derive(Default)]
pub struct ImportProgress {
    pub done: AtomicUsize,
    pub total: AtomicUsize,
    pub cancelled: AtomicBool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Skipped {
    pub path: String,
    pub reason: String,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct ImportReport {
    /// New objects, the conflicting ones among them.
    pub imported: usize,
    pub already_stored: usize,
    pub conflicting: usize,
    #[serde(rename = "skipped_files")]
    pub skipped: Vec<Skipped>,
    /// Why the import ended before it was through.
    pub stopped: Option<String>,
    #[serde(skip)]
    pub series: BTreeSet<i64>,
}

impl std::fmt::Display for ImportReport {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} imported, {} already stored, {} skipped.",
            self.imported,
            self.already_stored,
            self.skipped.len()
        )?;
        match self.conflicting {
            0 => Ok(()),
            count => write!(f, " {count} came under the UID of a different object; both are kept."),
        }
    }
}

struct Import<'a> {
    archive: &'a Archive,
    progress: &'a ImportProgress,
    report: ImportReport,
    waiting: VecDeque<PathBuf>,
    /// A DICOMDIR lists files that its folder holds anyway.
    seen: HashSet<PathBuf>,
}

impl Archive {
    pub fn import(&self, paths: &[PathBuf], progress: &ImportProgress) -> ImportReport {
        let report = ImportReport::default();
        let mut import = Import { archive: self, progress, report, waiting: VecDeque::new(), seen: HashSet::new() };
        paths.iter().for_each(|path| import.find(path));
        while let Some(path) = import.waiting.pop_front().filter(|_| import.goes_on()) {
            let outcome = import.file(&path);
            import.settle(&path.display().to_string(), outcome);
        }
        self.close_shelf_after(Duration::ZERO);
        import.report
    }
}

impl Import<'_> {
    fn find(&mut self, path: &Path) {
        let own_folder = self.archive.folder.canonicalize().ok();
        let walk = walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter();
        let is_own =
            |entry: &walkdir::DirEntry| entry.file_type().is_dir() && entry.path().canonicalize().ok() == own_folder;
        for entry in walk.filter_entry(|entry| !is_own(entry)) {
            match entry {
                _ if !self.goes_on() => return,
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) if entry.file_type().is_file() => self.enqueue(entry.into_path()),
                Ok(entry) => self.skip(entry.path().display(), "not a regular file"),
                Err(error) => {
                    let reason = error.io_error().map_or("a link that leads in a circle".into(), ToString::to_string);
                    self.skip(error.path().unwrap_or(path).display(), reason);
                }
            }
        }
    }

    fn enqueue(&mut self, path: PathBuf) {
        if self.seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            self.waiting.push_back(path);
            self.progress.total.fetch_add(1, Relaxed);
        }
    }

    fn goes_on(&mut self) -> bool {
        if self.progress.cancelled.load(Relaxed) {
            self.report.stopped.get_or_insert_with(|| "it was cancelled".into());
        }
        self.report.stopped.is_none()
    }

    fn file(&mut self, path: &Path) -> Result<()> {
        let mut file = File::open(path)?;
        let head = read_head(&mut file)?;
        if zip::is_zip(&head) {
            self.zip(file, &path.display().to_string())
        } else if dicomdir::is_directory(&head) {
            self.dicomdir(path)
        } else {
            limits::check_object_size(file.metadata()?.len())?;
            self.object(&head, file)
        }
    }

    fn object(&mut self, head: &[u8], mut rest: impl Read) -> Result<()> {
        if !dicom::looks_like_dicom(head) {
            return Err(DicomError::NotDicom.into());
        }
        let mut incoming = self.archive.begin_file()?;
        incoming.append(head)?;
        let mut buffer = vec![0; 1 << 17];
        loop {
            match rest.read(&mut buffer)? {
                _ if !self.goes_on() => return Ok(()),
                0 => break,
                count => incoming.append(&buffer[..count])?,
            }
        }
        let stored = incoming.commit()?;
        if self.report.series.insert(stored.series)
            && let Some(series) = self.archive.series(stored.series)?
        {
            self.archive.audit_use(self.archive.deed(Action::Received, "import"), &series);
        }
        self.report.conflicting += usize::from(stored.outcome == Outcome::Conflicting);
        match stored.outcome {
            Outcome::AlreadyStored => self.report.already_stored += 1,
            _ => self.report.imported += 1,
        }
        Ok(())
    }

    /// One bad file is skipped; a failing archive ends the import.
    fn settle(&mut self, label: &str, outcome: Result<()>) {
        self.progress.done.fetch_add(1, Relaxed);
        match outcome {
            Ok(()) => {}
            Err(error @ (ArchiveError::Object(_) | ArchiveError::Io(_))) => self.skip(label, error),
            Err(error) => self.report.stopped = Some(error.to_string()),
        }
    }

    fn skip(&mut self, path: impl ToString, reason: impl ToString) {
        self.report.skipped.push(Skipped { path: path.to_string(), reason: reason.to_string() });
    }
}

fn read_head(reader: &mut impl Read) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok(head)
}
