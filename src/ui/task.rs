//! Work on a thread of its own. Dropping a task cancels it.

use crate::language::{Language, tr};
use eframe::egui;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{self, TryRecvError};

#[derive(Default)]
pub struct Link {
    is_cancelled: AtomicBool,
    fraction_bits: AtomicU32,
}

impl Link {
    pub fn goes_on(&self) -> bool {
        !self.is_cancelled.load(Relaxed)
    }

    pub fn report(&self, fraction: f32) {
        self.fraction_bits.store(fraction.to_bits(), Relaxed);
    }
}

pub struct Task<T> {
    outcome: mpsc::Receiver<anyhow::Result<T>>,
    link: Arc<Link>,
}

impl<T: Send + 'static> Task<T> {
    pub fn spawn(context: &egui::Context, work: impl FnOnce(&Link) -> anyhow::Result<T> + Send + 'static) -> Self {
        let ((sender, outcome), link) = (mpsc::channel(), Arc::<Link>::default());
        let (context, their_link) = (context.clone(), link.clone());
        let language = Language::current();
        std::thread::spawn(move || {
            language.adopt();
            sender.send(work(&their_link)).ok();
            context.request_repaint();
        });
        Self { outcome, link }
    }

    pub fn fraction(&self) -> f32 {
        f32::from_bits(self.link.fraction_bits.load(Relaxed))
    }

    /// Empties the slot once its task has ended, and returns the result or a sentence about the failure.
    pub fn finish(slot: &mut Option<Self>) -> Option<Result<T, String>> {
        let outcome = match slot.as_ref()?.outcome.try_recv() {
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => Err("An internal error ended the work.".into()),
            Ok(outcome) => outcome.map_err(|error| sentence(&format!("{error:#}"))),
        };
        *slot = None;
        Some(outcome)
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.link.is_cancelled.store(true, Relaxed);
    }
}

pub fn sentence(message: &str) -> String {
    let mut letters = message.trim_end_matches('.').chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    tr(crate::dicom::printable(&first.chain(letters).chain(['.']).collect::<String>()))
}
