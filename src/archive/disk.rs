//! The file system operations that differ between platforms.

use std::fs::{DirBuilder, File, TryLockError};
use std::io;
use std::path::Path;

/// Creates a folder and its parents, closed to other users and safe from a power cut.
pub fn create_private_folder(folder: &Path) -> io::Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    let parent = folder.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    create_private_folder(parent)?;
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)?;
    sync_folder(parent)
}

/// Makes the folder's entries durable. Windows journals them and offers no such call.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

pub fn open_lock(path: &Path) -> io::Result<File> {
    File::options().create(true).truncate(false).read(true).write(true).open(path)
}

/// Waits for a lock that ends when the file is dropped or its process dies.
pub fn lock_file(path: &Path) -> io::Result<File> {
    let file = open_lock(path)?;
    file.lock().map(|()| file)
}

/// A lock that many may hold, and that keeps [`try_lock_file`] out.
pub fn share_lock_file(path: &Path) -> io::Result<File> {
    let file = open_lock(path)?;
    file.lock_shared().map(|()| file)
}

/// `None` if someone else holds it.
pub fn try_lock_file(path: &Path) -> io::Result<Option<File>> {
    let file = open_lock(path)?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(error),
    }
}
