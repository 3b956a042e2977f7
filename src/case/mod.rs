//! One series opened for work: its volume and its plan, and the documents made from them.
//!
//! The window and the command line share everything that is here.

mod documents;
mod finding;
mod fusion;
mod reporting;
mod sharing;
mod structures;

pub use documents::{LONGEST_NOTE, Order, write_png};
pub use finding::{Found, Wish};
pub use reporting::{Drafted, Figure, save_stored_pdf};

use crate::archive::{Action, Archive, Series, now_ms};
use crate::capture::Carried;
use crate::dicom::{DataSet, Keep, Object};
use crate::plan::{Camera, Entrance, Plan, PlanError};
use crate::render::{Fused, Gpu, RenderError, Renderer};
use crate::service::Scan;
use crate::volume::{Progress, Volume};
use anyhow::Context;
use std::sync::{Arc, OnceLock};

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
    entrance: OnceLock<Entrance>,
}

/// How a series is to be opened.
#[derive(Clone, Default)]
pub struct Opening {
    /// `None` takes the saved plan's.
    pub stack: Option<usize>,
    /// Spares a new plan the search for a start.
    pub camera: Option<Camera>,
    pub ignores_saved_plan: bool,
    /// Takes the place of the saved plan.
    pub carried: Option<Carried>,
}

impl Case {
    pub fn open(archive: &Archive, series: Series, opening: Opening, progress: &Progress) -> anyhow::Result<Self> {
        let stored = archive.plan(&series)?;
        let carried = match (opening.carried, &stored) {
            (None, None) if !opening.ignores_saved_plan => sharing::newest_plan_object(archive, &series)?,
            (carried, _) => carried,
        };
        let json = carried.as_ref().map(|it| it.plan.clone()).or(stored.filter(|_| !opening.ignores_saved_plan));
        archive.audit_use(archive.deed(Action::Opened, ""), &series);
        let (saved, plan_problem) = match json.as_deref().map(Plan::from_json).transpose() {
            Ok(saved) => (saved, None),
            Err(problem) => (None, Some(Arc::new(problem))),
        };
        let scan = Scan::open(archive, series)?;
        let saved_stack = saved.as_ref().map(|plan| plan.stack).filter(|&stack| stack < scan.survey.stacks.len());
        let stack = opening.stack.or(saved_stack).unwrap_or(0);
        let volume = scan.volume(stack, progress)?;
        let entrance = OnceLock::new();
        let start = || entrance.get_or_init(|| Entrance::of(&volume)).camera;
        let mut plan = saved.unwrap_or_else(|| Plan::starting_at(opening.camera.unwrap_or_else(start), &volume, stack));
        if plan.stack != stack && volume.at(plan.camera.eye).is_none() {
            plan.set_camera(start());
        }
        plan.stack = stack;
        for shape in plan.shapes() {
            let packed = match &carried {
                Some(carried) => carried.shapes.get(shape.name()).cloned(),
                None => archive.shape(&scan.series, shape.name())?,
            };
            // One damaged shape must not cost the plan. Its structure stays, and says so.
            shape.unpack(packed.unwrap_or_default());
        }
        Ok(Self { archive: archive.clone(), scan: Arc::new(scan), volume, fused: None, plan, plan_problem, entrance })
    }

    pub fn audit_export(&self, path: &std::path::Path) {
        self.archive.audit_export(&self.scan.series, path);
    }

    pub fn entrance(&self) -> &Entrance {
        self.entrance.get_or_init(|| Entrance::of(&self.volume))
    }

    /// Those of the first of the very files that the volume was made of.
    fn attributes(&self) -> anyhow::Result<DataSet> {
        let first = *self.scan.sources(self.plan.stack).first().context("the series has no source image")?;
        Ok(Object::open(&first.path, Keep::Sequences).context("cannot read the source image")?.data)
    }

    /// Never overwrites a plan that this version cannot read: a newer one stays, and a damaged one is kept aside.
    pub fn save(&self) -> anyhow::Result<()> {
        let (series, mut stored) = (&self.scan.series, Vec::new());
        if let Some(json) = self.archive.plan(series)? {
            match Plan::from_json(&json) {
                Ok(mut old) => stored.extend(old.shapes().map(|shape| shape.name().to_owned())),
                Err(error @ PlanError::TooNew) => return Err(error.into()),
                Err(PlanError::Damaged(_)) => {
                    self.archive.save_preference(&format!("damaged plan {} {}", series.uid, now_ms()), &json)?
                }
            }
        }
        let mut plan = self.plan.clone();
        let shapes: Vec<(&str, &[u8])> =
            plan.shapes().map(|shape| &*shape).map(|it| (it.name(), it.packed())).collect();
        let is_new = |shape: &(&str, &[u8])| !shape.1.is_empty() && !stored.iter().any(|name| name == shape.0);
        let gained: Vec<_> = shapes.iter().copied().filter(is_new).collect();
        let lost: Vec<_> =
            stored.iter().map(String::as_str).filter(|name| shapes.iter().all(|it| it.0 != *name)).collect();
        Ok(self.archive.save_plan(series, &self.plan.to_json()?, &gained, &lost)?)
    }

    /// Deformed as the plan says, and without the specks and the tissue that it removes.
    pub fn renderer(&self, gpu: &Gpu) -> Result<Renderer, RenderError> {
        let mut renderer = Renderer::new(gpu, &self.volume)?;
        renderer.fuse(self.fused.as_ref().map(|fused| Fused::new(gpu, fused)).transpose()?);
        if self.plan.appearance.removes_specks {
            renderer = renderer.without_specks(self.plan.wall())?;
        }
        if self.plan.is_carved() {
            renderer = renderer.carved(&self.plan)?;
        }
        renderer.pose(&self.plan);
        Ok(renderer)
    }
}
