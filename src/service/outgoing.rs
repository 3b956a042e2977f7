//! What all sending shares: a file is checked before it leaves, and a failed try is repeated ever more rarely.

use crate::archive::{ArchiveError, Instance, now_ms};
use crate::net::Outgoing;
use std::ops::RangeInclusive;

pub fn open_checked(file: &Instance) -> Result<Outgoing, ArchiveError> {
    file.check()?;
    Ok(Outgoing::open(&file.path, &file.class_uid, &file.uid)?)
}

/// The wait doubles with each attempt.
pub fn due_after(attempts: i64, waits_ms: RangeInclusive<i64>) -> i64 {
    now_ms() + (waits_ms.start() << attempts.clamp(0, 16)).min(*waits_ms.end())
}
