//! The one way into the archive, for the network, imports and our own captures.

use super::seal::{self, Examined, Seal};
use super::shelf::Slot;
use super::spool::Spool;
use super::{Archive, ArchiveError, Result, Stored};
use crate::dicom::{self, Builder, DicomError, limits};
use dicom_dictionary_std::tags;
use std::fs::{self, File};
use std::io::{Seek, Write};

const BYTES_BETWEEN_SPACE_CHECKS: u64 = 4 << 20;

/// An object being written. Dropping it before [`Incoming::commit`] leaves no trace.
pub struct Incoming {
    archive: Archive,
    spool: Spool,
    slot: Slot,
    room_checked_at: u64,
    /// For a bare data set: the length of the header that we gave it, and its running checksum.
    data_set: Option<(u64, blake3::Hasher)>,
}

impl Archive {
    /// Begins a file that brings its own header, if it has one.
    pub fn begin_file(&self) -> Result<Incoming> {
        if self.room_bytes()? == 0 {
            return Err(ArchiveError::Full);
        }
        let slot = self.take_slot()?;
        let spool = Spool::new(File::options().read(true).write(true).open(&slot.path)?);
        Ok(Incoming { archive: self.clone(), spool, slot, room_checked_at: 0, data_set: None })
    }

    /// Begins a data set as it comes over the network.
    pub fn begin_data_set(&self, class_uid: &str, instance_uid: &str, syntax_uid: &str) -> Result<Incoming> {
        let mut incoming = self.begin_file()?;
        incoming.append(&dicom::file_header(class_uid, instance_uid, syntax_uid)?)?;
        incoming.data_set = Some((incoming.spool.length(), blake3::Hasher::new()));
        Ok(incoming)
    }

    /// Stores an object that we made.
    pub fn store(&self, object: &Builder) -> Result<Stored> {
        let syntax_uid = dicom::syntax::EXPLICIT_LITTLE;
        let (class_uid, instance_uid) = (object.uid(tags::SOP_CLASS_UID), object.uid(tags::SOP_INSTANCE_UID));
        let mut incoming = self.begin_data_set(&class_uid, &instance_uid, syntax_uid)?;
        incoming.append(&object.encode(syntax_uid)?)?;
        incoming.commit()
    }
}

impl Incoming {
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let length = self.spool.length() + bytes.len() as u64;
        limits::check_object_size(length)?;
        if length - self.room_checked_at > BYTES_BETWEEN_SPACE_CHECKS {
            self.room_checked_at = length;
            if self.archive.room_bytes()? == 0 {
                return Err(ArchiveError::Full);
            }
        }
        if let Some((_, hasher)) = &mut self.data_set {
            hasher.update(bytes);
        }
        Ok(self.spool.append(bytes)?)
    }

    /// Returns once the object is catalogued and on the disk. A data set then survives a power cut
    /// by its seal; a file does when its shelf is closed.
    pub fn commit(mut self) -> Result<Stored> {
        let examined = self.finish_file()?;
        self.archive.enter_or_discard(&self.slot, &examined)
    }

    /// For a data set. Once `acknowledge` has been called, the object is kept even if this fails.
    pub fn commit_acknowledging(mut self, acknowledge: impl FnOnce()) -> Result<Stored> {
        let examined = self.finish_file()?;
        self.archive.enter_acknowledged(self.slot.clone(), examined, acknowledge)
    }

    fn finish_file(&mut self) -> Result<Examined> {
        let hashed = self.data_set.as_ref().map(|(offset, hasher)| (*offset, hasher.finalize()));
        let mut examined = self.seal_and_examine(hashed)?;
        if examined.seal == Seal::Broken {
            // A sender put meta elements before its data set, which count as header; or an exported
            // file was edited by a tool that keeps preambles. Recovery would take either for damage.
            examined = self.seal_and_examine(Some((0, examined.checksum)))?;
        }
        // A file cut between elements looks whole. Other images are stored and flagged, but a slice
        // is refused, so that the hole in its volume is reported while the disc is still at hand.
        if hashed.is_none() && examined.is_slice_without_pixels {
            return Err(DicomError::Truncated.into());
        }
        self.spool.flush()?.sync_data()?;
        fs::rename(&self.slot.path, self.slot.finished_path())?;
        Ok(examined)
    }

    fn seal_and_examine(&mut self, hashed: Option<(u64, blake3::Hash)>) -> Result<Examined> {
        let file = self.spool.flush()?;
        if let Some((_, checksum)) = hashed {
            file.rewind()?;
            file.write_all(&seal::seal_for(&checksum))?;
        }
        Examined::read(file, hashed)
    }
}

impl Drop for Incoming {
    fn drop(&mut self) {
        // Gone already if the object was committed.
        fs::remove_file(&self.slot.path).ok();
    }
}
