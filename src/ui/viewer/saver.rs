//! Writes the plan behind the window's back, and once more when the viewer goes, however it goes.

use crate::case::Case;
use crate::plan::Plan;
use eframe::egui;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The most work that a crash can cost.
const DELAY: Duration = Duration::from_millis(400);

pub struct Saver {
    worker: Option<(mpsc::Sender<Plan>, JoinHandle<()>)>,
    failures: mpsc::Receiver<String>,
}

impl Saver {
    pub fn start(context: &egui::Context, mut case: Case) -> Self {
        let ((sender, plans), (complain, failures), context) = (mpsc::channel(), mpsc::channel(), context.clone());
        let worker = std::thread::spawn(move || {
            let (mut is_failing, mut is_closing) = (false, false);
            while !is_closing {
                if !is_failing {
                    let Ok(plan) = plans.recv() else { return };
                    case.plan = plan;
                }
                let due = Instant::now() + DELAY;
                is_closing = loop {
                    match plans.recv_timeout(due.saturating_duration_since(Instant::now())) {
                        Ok(plan) => case.plan = plan,
                        Err(reason) => break reason == RecvTimeoutError::Disconnected,
                    }
                };
                let failure = case.save().err();
                if let Some(error) = failure.as_ref().filter(|_| !is_failing) {
                    complain.send(error.to_string()).unwrap_or_else(|unheard| tracing::error!("{}", unheard.0));
                    context.request_repaint();
                }
                is_failing = failure.is_some();
            }
        });
        Self { worker: Some((sender, worker)), failures }
    }

    pub fn save(&self, plan: &Plan) {
        self.worker.iter().for_each(|(sender, _)| sender.send(plan.clone()).unwrap_or(()));
    }

    pub fn failure(&self) -> Option<String> {
        self.failures.try_recv().ok()
    }
}

impl Drop for Saver {
    fn drop(&mut self) {
        if let Some((sender, worker)) = self.worker.take() {
            drop(sender);
            worker.join().ok();
        }
    }
}
