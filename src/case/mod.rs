//! One series opened for work: its volume and its plan, and the documents made from them.
//!
//! The window and the command line share everything that is here.

mod documents;
mod fusion;

pub use documents::{LONGEST_NOTE, Order, write_png};

use crate::archive::{Archive, Series, now_ms};
use crate::plan::{Camera, Plan, PlanError};
use crate::render::{Fused, Gpu, RenderError, Renderer};
use crate::service::Scan;
use crate::volume::{Progress, Volume};
use std::sync::Arc;

#[derive(Clone)]
pub struct Case {
    pub archive: Archive,
    pub scan: Arc<Scan>,
    pub volume: Volume,
    /// The volume that the plan fuses with it, once that has been read.
    pub fused: Option<Volume>,
    pub plan: Plan,
    /// Why the saved plan is not the one in use.
    pub plan_problem: Option<Arc<PlanError>>,
}

/// How a series is to be opened.
#[derive(Clone, Copy, Default)]
pub struct Opening {
    /// `None` takes the saved plan's.
    pub stack: Option<usize>,
    /// Spares a new plan the search for a start.
    pub camera: Option<Camera>,
    pub ignores_saved_plan: bool,
}

impl Case {
    pub fn open(archive: &Archive, series: Series, opening: Opening, progress: &Progress) -> anyhow::Result<Self> {
        let json = archive.plan(&series)?.filter(|_| !opening.ignores_saved_plan);
        let (saved, plan_problem) = match json.as_deref().map(Plan::from_json).transpose() {
            Ok(saved) => (saved, None),
            Err(problem) => (None, Some(Arc::new(problem))),
        };
        let scan = Scan::open(archive, series)?;
        let saved_stack = saved.as_ref().map(|plan| plan.stack).filter(|&stack| stack < scan.survey.stacks.len());
        let stack = opening.stack.or(saved_stack).unwrap_or(0);
        let volume = scan.volume(stack, progress)?;
        let mut plan = saved.unwrap_or_else(|| match opening.camera {
            Some(camera) => Plan::starting_at(camera, &volume, stack),
            None => Plan::suggested(&volume, stack),
        });
        if plan.stack != stack && volume.at(plan.camera.eye).is_none() {
            plan.set_camera(Plan::suggested(&volume, stack).camera);
        }
        plan.stack = stack;
        Ok(Self { archive: archive.clone(), scan: Arc::new(scan), volume, fused: None, plan, plan_problem })
    }

    /// Never overwrites a plan that this version cannot read: a newer one stays, and a damaged one is kept aside.
    pub fn save(&self) -> anyhow::Result<()> {
        let series = &self.scan.series;
        if let Some(json) = self.archive.plan(series)? {
            match Plan::from_json(&json) {
                Ok(_) => {}
                Err(error @ PlanError::TooNew) => return Err(error.into()),
                Err(PlanError::Damaged(_)) => {
                    self.archive.save_preference(&format!("damaged plan {} {}", series.uid, now_ms()), &json)?
                }
            }
        }
        Ok(self.archive.save_plan(series, &self.plan.to_json()?)?)
    }

    /// With specks removed if the plan says so.
    pub fn renderer(&self, gpu: &Gpu) -> Result<Renderer, RenderError> {
        let mut renderer = Renderer::new(gpu, &self.volume)?;
        renderer.fuse(self.fused.as_ref().map(|fused| Fused::new(gpu, fused)).transpose()?);
        if self.plan.appearance.removes_specks { renderer.without_specks(self.plan.wall()) } else { Ok(renderer) }
    }
}
