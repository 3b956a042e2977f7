//! Prepares series that have fallen quiet, without slowing the receiver or the window.

use super::{Scan, Summary};
use crate::archive::{Archive, ArchiveError, now_ms};
use crate::settings::LiveSettings;
use crate::volume::{CACHE_VERSION, Progress};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A series that has ended the process this often is left until it changes.
const MOST_ATTEMPTS: i64 = 3;
/// Preparing gives way to a transfer in progress, but not for ever.
const TRANSFER_PAUSE_MS: i64 = 500;
const LONGEST_WAIT_MS: i64 = 20_000;

pub struct Preparer {
    archive: Archive,
    settings: LiveSettings,
    threads: rayon::ThreadPool,
    has_checked_versions: bool,
}

impl Preparer {
    pub fn new(archive: Archive, settings: LiveSettings) -> std::io::Result<Self> {
        let threads = rayon::ThreadPoolBuilder::new().start_handler(|_| yield_to_other_threads()).build();
        Ok(Self { archive, settings, threads: threads.map_err(std::io::Error::other)?, has_checked_versions: false })
    }

    /// False if there was nothing to do.
    pub fn prepare_next(&mut self) -> Result<bool, ArchiveError> {
        let archive = &self.archive;
        if !self.has_checked_versions {
            archive.reopen_series_prepared_before(CACHE_VERSION)?;
            self.has_checked_versions = true;
        }
        let now = now_ms();
        let is_receiving = archive.last_change()?.is_some_and(|at| (now - at).abs() < TRANSFER_PAUSE_MS);
        let wait_ms = i64::from(self.settings.now().receiver.quiet_seconds) * 1000
            + if is_receiving { LONGEST_WAIT_MS } else { 0 };
        let Some(series) = archive.next_to_prepare(now - wait_ms)? else {
            return Ok(false);
        };
        let gave_up = "Preparing it failed again and again. Its files are stored unharmed.";
        if series.attempts >= MOST_ATTEMPTS {
            return Summary::record_failure(archive, &series, gave_up).map(|()| true);
        }
        archive.count_attempt(series.id)?;
        let prepare = || {
            let scan = Scan::open(archive, series.clone())?;
            Summary::record_prepared(archive, &scan, scan.volume(0, &Progress::default()))
        };
        match catch_unwind(AssertUnwindSafe(|| self.threads.install(prepare))) {
            Ok(summary) => tracing::info!("prepared entry {}: {} slices", series.id, summary?.slices),
            Err(_) => tracing::error!("preparing entry {} failed", series.id),
        }
        Ok(true)
    }
}

/// Only on Linux does a thread have a priority of its own under this call.
fn yield_to_other_threads() {
    #[cfg(target_os = "linux")]
    rustix::process::setpriority_process(Some(rustix::thread::gettid()), 15).ok();
}
