//! Objects that are safe on the disk and acknowledged, but not yet catalogued.
//!
//! A sender is answered first, so that cataloguing overlaps with its fetching the next object. That
//! risks nothing, since `recovery` catalogues any sealed file on a shelf that was left open.

use super::seal::Examined;
use super::shelf::Slot;
use super::{Archive, Outcome, Result, Stored, disk};
use std::fs::{self, File};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Shared from an answer until its object is catalogued.
const LOCK: &str = "backlog.lock";
const LONGEST_WAIT_MS: usize = 3000;

/// Those that the catalogue failed to take.
#[derive(Default)]
pub struct Backlog(Mutex<Vec<(Slot, Examined)>>);

impl Backlog {
    fn objects(&self) -> MutexGuard<'_, Vec<(Slot, Examined)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Backlog {
    /// Dropping the slots would close their shelves, and hide them from recovery.
    fn drop(&mut self) {
        std::mem::forget(std::mem::take(&mut *self.objects()));
    }
}

impl Archive {
    /// Calls `acknowledge` first, unless the catalogue has been failing: the sender should then hear of it.
    pub(super) fn enter_acknowledged(&self, slot: Slot, file: Examined, acknowledge: impl FnOnce()) -> Result<Stored> {
        let Some(_lock) = self.share_backlog_lock().filter(|_| self.catch_up().is_ok()) else {
            return self.enter_or_discard(&slot, &file);
        };
        acknowledge();
        let stored = self.enter(&slot, &file);
        if stored.is_err() {
            self.backlog.objects().push((slot, file));
        }
        stored
    }

    pub(super) fn enter_or_discard(&self, slot: &Slot, file: &Examined) -> Result<Stored> {
        self.enter(slot, file).inspect_err(|_| drop(fs::remove_file(slot.finished_path())))
    }

    fn enter(&self, slot: &Slot, file: &Examined) -> Result<Stored> {
        let stored = self.catalogue(&slot.name, file)?;
        // A second try may find the row that the first one wrote.
        if stored.outcome == Outcome::AlreadyStored && !self.is_catalogued(&slot.name)? {
            fs::remove_file(slot.finished_path()).ok();
        }
        Ok(stored)
    }

    /// Tries again to catalogue the backlog.
    pub fn catch_up(&self) -> Result<()> {
        let mut objects = self.backlog.objects();
        while let Some((slot, file)) = objects.first() {
            self.enter(slot, file)?;
            objects.remove(0);
        }
        Ok(())
    }

    fn share_backlog_lock(&self) -> Option<File> {
        disk::open_lock(&self.folder.join(LOCK)).ok().filter(|lock| lock.try_lock_shared().is_ok())
    }

    /// Lets a command see everything that another process acknowledged before the command began.
    pub fn wait_for_other_backlogs(&self) {
        for _ in 0..LONGEST_WAIT_MS {
            match disk::try_lock_file(&self.folder.join(LOCK)) {
                Ok(None) => std::thread::sleep(Duration::from_millis(1)),
                _ => return,
            }
        }
    }
}
