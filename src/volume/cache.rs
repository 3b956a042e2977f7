//! Keeps assembled volumes on disk. A file that is stale, cut or damaged is simply not used.
//!
//! Layout: the mark, the key, a checksum of the rest, the length of the description, the description
//! as JSON padded to eight bytes, then the gradient, the voxels and the importance blocks.

use super::store::Store;
use super::{BLOCK, Block, Description, Importance, Progress, SourceFile, Values, Volume};
use bytemuck::cast_slice;
use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use xxhash_rust::xxh3;

/// Raise it when the layout changes, or anything that shapes a volume from its files.
pub const VERSION: u32 = 1;
const MARK: &[u8; 8] = b"OSTIUMVC";
const CHECKED_FROM: usize = 32;
/// Few enough to stay in the processor's cache: fresh memory costs more than the filter does.
const SLAB_SLICES: usize = 2 * BLOCK;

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
        let map = map(&File::open(self.path(stack)).ok()?).ok()?;
        let (header, body) = map.split_at_checked(CHECKED_FROM)?;
        (header == self.header(stack, xxh3::xxh3_64(body))).then(|| volume_in(map))?
    }

    pub fn bytes_for(values: &Values) -> u64 {
        let blocks: usize = Importance::size_for(values.description.grid.size).iter().product();
        (6 * values.voxels.len() + size_of::<Block>() * blocks) as u64
    }

    /// Derives the rest of the volume straight into its file, writing one slab while the next is computed.
    ///
    /// Not synced: the checksum catches what a power cut leaves, and a sync would stall the receiver's.
    pub fn build(&self, stack: usize, values: &Values, progress: &Progress) -> io::Result<Volume> {
        // With the usual mode, so that all who share the data folder can read it.
        let file = tempfile::Builder::new()
            .make_in(&self.folder, |path| std::fs::File::options().read(true).write(true).create_new(true).open(path));
        let (mut file, mut checksum) = (file?, xxh3::Xxh3::new());
        file.write_all(&[0; CHECKED_FROM])?;
        let mut write = |bytes: &[u8]| {
            checksum.update(bytes);
            file.write_all(bytes)
        };
        let mut json = serde_json::to_vec(&values.description)?;
        json.resize(json.len().next_multiple_of(8), b' ');
        write(&(json.len() as u64).to_le_bytes())?;
        write(&json)?;

        let size @ [width, height, depth] = values.description.grid.size;
        let (mut slab, mut finished, mut blocks) = (Vec::new(), Vec::<u32>::new(), Vec::new());
        for first_slice in (0..depth).step_by(SLAB_SLICES) {
            slab.resize(width * height * SLAB_SLICES.min(depth - first_slice), 0);
            let (written, derived) =
                rayon::join(|| write(cast_slice(&finished)), || values.derive(first_slice, &mut slab, progress));
            blocks.extend(written.and(derived.map_err(io::Error::other))?);
            std::mem::swap(&mut slab, &mut finished);
        }
        let (written, importance) = rayon::join(
            || write(cast_slice(&finished)).and_then(|()| write(cast_slice(&values.voxels))),
            || Importance::of_blocks(Importance::size_for(size), blocks),
        );
        written.and_then(|()| write(cast_slice(&importance.blocks)))?;

        file.rewind()?;
        file.write_all(&self.header(stack, checksum.digest()))?;
        let map = map(&file.persist(self.path(stack))?)?;
        volume_in(map).ok_or_else(|| io::ErrorKind::InvalidData.into())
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

fn volume_in(map: memmap2::Mmap) -> Option<Volume> {
    let map = Arc::new(map);
    let (length, rest) = map.get(CHECKED_FROM..)?.split_first_chunk()?;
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
    let blocks = Store::Mapped(map.clone(), section(size_of::<Block>() * size.iter().product::<usize>()));
    (end == map.len()).then_some(Volume {
        description,
        voxels,
        gradient,
        importance: Importance { size, blocks },
        warp: None,
    })
}

#[expect(unsafe_code, reason = "mapping opens a volume without copying it")]
fn map(file: &File) -> io::Result<memmap2::Mmap> {
    // SAFETY: cache files are replaced by renaming and never written in place.
    unsafe { memmap2::Mmap::map(file) }
}
