//! Takes turns at the device's queue between the window and background work.
//!
//! wgpu refuses to resize a window's surface if another thread submits meanwhile.

use std::cell::Cell;
use std::sync::{PoisonError, RwLock};

/// Background work is the writer because writers go first: a window that draws without pause cannot starve it.
static QUEUE: RwLock<()> = RwLock::new(());

thread_local! {
    static HAS_TURN: Cell<bool> = const { Cell::new(false) };
}

/// No other thread submits until `handle` returns. Only the window's thread calls it.
pub fn as_window(handle: impl FnOnce()) {
    let _turn = QUEUE.read().unwrap_or_else(PoisonError::into_inner);
    HAS_TURN.set(true);
    handle();
    HAS_TURN.set(false);
}

impl super::Gpu {
    pub(super) fn submit(&self, encoder: Option<wgpu::CommandEncoder>) {
        let commands = encoder.map(wgpu::CommandEncoder::finish);
        let _turn = (!HAS_TURN.get()).then(|| QUEUE.write().unwrap_or_else(PoisonError::into_inner));
        self.queue.submit(commands);
    }
}
