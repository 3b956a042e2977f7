//! An array that was either just computed or is mapped from the cache.

use super::VolumeError;
use bytemuck::Pod;
use memmap2::Mmap;
use std::ops::{Deref, Range};
use std::sync::Arc;

#[derive(Clone)]
pub enum Store<T> {
    Computed(Arc<Vec<T>>),
    /// The range is aligned for `T`.
    Mapped(Arc<Mmap>, Range<usize>),
}

impl<T: Pod> Deref for Store<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::Computed(values) => values,
            Self::Mapped(map, range) => bytemuck::cast_slice(&map[range.clone()]),
        }
    }
}

impl<T: Pod> Store<T> {
    /// Copies the values first, unless they are ours alone.
    pub(super) fn change(&mut self, change: impl FnOnce(&mut [T])) {
        let mut values = match std::mem::replace(self, Vec::new().into()) {
            Self::Computed(values) => Arc::unwrap_or_clone(values),
            mapped => mapped.to_vec(),
        };
        change(&mut values);
        *self = values.into();
    }
}

impl<T> From<Vec<T>> for Store<T> {
    fn from(values: Vec<T>) -> Self {
        Self::Computed(Arc::new(values))
    }
}

/// Fails where `vec!` would end the process.
pub fn zeroed<T: Pod>(count: usize) -> Result<Vec<T>, VolumeError> {
    bytemuck::allocation::try_zeroed_vec(count).map_err(|()| VolumeError::OutOfMemory)
}
