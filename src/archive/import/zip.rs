//! Streams the members of a ZIP into the archive. Their names never reach the file system.

use super::{Import, Relaxed, Result, dicomdir, read_head};
use crate::dicom::{DicomError, limits};
use std::fs::File;
use std::io::{self, BufReader, Read};

/// Scans shrink to a third or so, and masks to a few hundredths. Deflate can reach a thousandth.
const MOST_GROWTH: u64 = 500;
/// What any ZIP may unpack to, however small it is.
const FREE_BYTES: u64 = 256 << 20;

pub fn is_zip(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

impl Import<'_> {
    pub(super) fn zip(&mut self, file: File, label: &str) -> Result<()> {
        let mut allowance = FREE_BYTES.max(file.metadata()?.len().saturating_mul(MOST_GROWTH));
        let unreadable = |error| io::Error::other(format!("cannot unpack it: {error}"));
        let mut members = zip::ZipArchive::new(BufReader::new(file)).map_err(unreadable)?;
        if members.is_empty() {
            self.skip(label, "an empty ZIP");
        }
        self.progress.total.fetch_add(members.len(), Relaxed);
        for index in 0..members.len() {
            if !self.goes_on() {
                break;
            }
            let name = members.name_for_index(index).and_then(|name| name.ok()).unwrap_or_default().into_owned();
            let outcome = match members.by_index(index) {
                Ok(member) if member.is_dir() => Ok(()),
                Ok(member) => {
                    let size = member.size();
                    self.member(member, size, &mut allowance)
                }
                Err(error) => Err(unreadable(error).into()),
            };
            self.settle(&format!("{label}/{name}"), outcome);
        }
        Ok(())
    }

    fn member(&mut self, member: impl Read, size: u64, allowance: &mut u64) -> Result<()> {
        // One byte more lets the reader reach the end, where it checks the CRC.
        let mut member = member.take(size.saturating_add(1));
        let head = read_head(&mut member)?;
        if is_zip(&head) {
            return Err(io::Error::other("a ZIP inside a ZIP; unpack the outer one first").into());
        }
        if dicomdir::is_directory(&head) {
            return Ok(());
        }
        limits::check_object_size(size)?;
        let grows_too_much = || DicomError::Limit(format!("the ZIP unpacks to more than {MOST_GROWTH} times its size"));
        *allowance = allowance.checked_sub(size).ok_or_else(grows_too_much)?;
        self.object(&head, NoLongerThanDeclared(member))
    }
}

struct NoLongerThanDeclared<R>(io::Take<R>);

impl<R: Read> Read for NoLongerThanDeclared<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        match self.0.limit() {
            0 => Err(io::Error::other("it is longer than the ZIP declares")),
            _ => Ok(count),
        }
    }
}
