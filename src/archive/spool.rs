//! Writes a file so that little is left to do when it is synced.

use std::fs::File;
use std::io::{self, Write};

/// Whole, aligned blocks cost the kernel less than the odd pieces that a network delivers.
const BLOCK_BYTES: usize = 256 << 10;

pub struct Spool {
    file: File,
    block: Vec<u8>,
    written: u64,
}

impl Spool {
    pub fn new(file: File) -> Self {
        Self { file, block: Vec::with_capacity(BLOCK_BYTES), written: 0 }
    }

    pub fn length(&self) -> u64 {
        self.written + self.block.len() as u64
    }

    pub fn append(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while let Some(fitting) = bytes.split_off(..BLOCK_BYTES - self.block.len()) {
            self.block.extend(fitting);
            self.flush()?;
            self.start_writing_last_block();
        }
        self.block.extend(bytes);
        Ok(())
    }

    /// The file then holds everything that was appended.
    pub fn flush(&mut self) -> io::Result<&mut File> {
        self.file.write_all(&self.block)?;
        self.written = self.length();
        self.block.clear();
        Ok(&mut self.file)
    }

    /// On Linux this advice sets the disk to work on dirty pages without waiting, and keeps them cached.
    fn start_writing_last_block(&self) {
        #[cfg(target_os = "linux")]
        {
            let (start, length) = (self.written - BLOCK_BYTES as u64, std::num::NonZeroU64::new(BLOCK_BYTES as u64));
            rustix::fs::fadvise(&self.file, start, length, rustix::fs::Advice::DontNeed).ok();
        }
    }
}
