//! The file system operations that differ between platforms.

use std::fs::{DirBuilder, File, TryLockError};
use std::io;
use std::path::Path;

/// An administrator shares a folder by letting its group write, and setting the bit that hands the group down.
#[cfg(unix)]
fn is_shared(folder: &Path) -> bool {
    folder.metadata().is_ok_and(|about| std::os::unix::fs::MetadataExt::mode(&about) & 0o2027 == 0o2020)
}

/// Lets the group of a shared folder change whatever this process creates.
pub fn adopt_sharing(#[allow(unused_variables)] folder: &Path) {
    #[cfg(unix)]
    if is_shared(folder) {
        rustix::process::umask(rustix::fs::Mode::RWXO);
    }
}

/// Closed to all but those who share the folder.
pub fn temporary_file(folder: &Path) -> io::Result<tempfile::NamedTempFile> {
    let file = tempfile::NamedTempFile::new_in(folder)?;
    #[cfg(unix)]
    if is_shared(folder) {
        file.as_file().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o660))?;
    }
    Ok(file)
}

/// Creates a folder and its parents, safe from a power cut and closed to all but those who share the parent.
pub fn create_private_folder(folder: &Path) -> io::Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    let parent = folder.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    create_private_folder(parent)?;
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, if is_shared(parent) { 0o770 } else { 0o700 });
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
