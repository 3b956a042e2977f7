//! Keeps assembled volumes on disk. A file that is stale, cut or damaged is simply not used.
//!
//! Layout: the mark, the key, a checksum of the rest, the length of the description, the description
//! as JSON padded to eight bytes, then the gradient, the voxels and the importance blocks.

use super::store::Store;
use super::{Description, Importance, SourceFile, Volume};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use xxhash_rust::xxh3;

/// Raise it when the layout changes, or anything that shapes a volume from its files.
pub const VERSION: u32 = 1;
const MARK: &[u8; 8] = b"OSTIUMVC";
const CHECKED_FROM: usize = 32;

pub struct Cache {
    folder: PathBuf,
    key: u128,
}

impl Cache {
    /// `folder` belongs to this series alone.
    pub fn new(folder: &Path, files: &[SourceFile]) -> Self {
        let mut key = xxh3::Xxh3::new();
        key.update(&VERSION.to_ne_bytes());
        files.iter().for_each(|file| key.update(&file.checksum));
        Self { folder: folder.into(), key: key.digest128() }
    }

    fn path(&self, stack: usize) -> PathBuf {
        self.folder.join(format!("{:032x}-{stack}.volume", self.key))
    }

    fn header(&self, stack: usize, checksum: u64) -> Vec<u8> {
        [&MARK[..], &self.key.wrapping_add(stack as u128).to_le_bytes(), &checksum.to_le_bytes()].concat()
    }

    pub fn load(&self, stack: usize) -> Option<Volume> {
        let map = Arc::new(map(&File::open(self.path(stack)).ok()?).ok()?);
        let (header, body) = map.split_at_checked(CHECKED_FROM)?;
        if header != self.header(stack, xxh3::xxh3_64(body)) {
            return None;
        }
        let (length, rest) = body.split_first_chunk()?;
        let json = rest.get(..u64::from_le_bytes(*length) as usize)?;
        let description: Description = serde_json::from_slice(json).ok()?;
        let mut end = CHECKED_FROM + length.len() + json.len();
        let mut section = |bytes: usize| {
            end += bytes;
            end - bytes..end
        };
        let (count, size) = (description.grid.voxel_count(), Importance::size_for(description.grid.size));
        let gradient = Store::Mapped(map.clone(), section(4 * count));
        let voxels = Store::Mapped(map.clone(), section(2 * count));
        let blocks =
            Store::Mapped(map.clone(), section(size_of::<super::importance::Block>() * size.iter().product::<usize>()));
        (end == map.len()).then_some(Volume { description, voxels, gradient, importance: Importance { size, blocks } })
    }

    pub fn bytes_for(volume: &Volume) -> u64 {
        (size_of_val(&*volume.voxels) + size_of_val(&*volume.gradient) + size_of_val(&*volume.importance.blocks)) as u64
    }

    /// Not synced: the checksum catches what a power cut leaves, and a sync would stall the receiver's.
    pub fn save(&self, stack: usize, volume: &Volume) -> io::Result<()> {
        let mut json = serde_json::to_vec(&volume.description)?;
        json.resize(json.len().next_multiple_of(8), b' ');
        let length = (json.len() as u64).to_le_bytes();
        let parts: [&[u8]; 5] = [
            &length,
            &json,
            bytemuck::cast_slice(&volume.gradient),
            bytemuck::cast_slice(&volume.voxels),
            bytemuck::cast_slice(&volume.importance.blocks),
        ];
        let mut checksum = xxh3::Xxh3::new();
        parts.iter().for_each(|part| checksum.update(part));
        let mut file = tempfile::NamedTempFile::new_in(&self.folder)?;
        file.write_all(&self.header(stack, checksum.digest()))?;
        parts.iter().try_for_each(|part| file.write_all(part))?;
        file.persist(self.path(stack))?;
        Ok(())
    }

    /// Deletes volumes of earlier contents and half-written files. The caller holds the folder's lock.
    pub fn remove_stale(&self) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if name != "lock" && !name.starts_with(&format!("{:032x}", self.key)) {
                fs::remove_file(entry.path()).ok();
            }
        }
    }
}

#[expect(unsafe_code, reason = "mapping opens a volume without copying it")]
fn map(file: &File) -> io::Result<memmap2::Mmap> {
    // SAFETY: cache files are replaced by renaming and never written in place.
    unsafe { memmap2::Mmap::map(file) }
}
