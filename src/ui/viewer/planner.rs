//! What the pointer does with the planning tools, on the wall and in a slice alike, and the work that this starts.

use super::gauges::Gauge;
use super::tools::Tool;
use super::{Viewer, marks};
use crate::plan::{Airspace, Axis, Easel, Growth, Measurement, Piece, Zone};
use crate::render::Mark;
use crate::shape::{Found, Mask, Shape};
use crate::tetra::Animated;
use crate::ui::task::{Task, sentence};
use crate::ui::toasts::Toasts;
use crate::volume::Ball;
use anyhow::anyhow;
use eframe::egui::{self, Response, Ui};
use glam::{Vec2, Vec3};

pub enum Outcome {
    Measured(Measurement),
    Added(Vec<Found>),
    /// A structure's index, the shape that it had, and its new one.
    Reshaped(usize, Shape, Shape),
    Piece(Piece),
    Soft(Zone),
    /// With its name.
    Mesh(String, Animated),
    Said(String),
    Nothing,
}

pub struct Planner {
    pub gauge: Gauge,
    pub growth: Growth,
    pub brush_mm: f32,
    pub brush_adds: bool,
    pub ball_mm: f32,
    pub selected: Option<usize>,
    /// The points of the measurement or outline under way, and the latter's slice.
    pub draft: Vec<Vec3>,
    pub draft_axis: Axis,
    /// What has been brushed and not yet been handed to a job.
    stroke: Vec<Vec3>,
    pub last_pixel: Option<Vec2>,
    /// Each with what it says while it runs.
    jobs: Vec<(&'static str, Option<Task<Outcome>>)>,
    pub complaint: Option<String>,
}

impl Default for Planner {
    fn default() -> Self {
        Self {
            gauge: Gauge::default(),
            growth: Growth::default(),
            brush_mm: 5.0,
            brush_adds: true,
            ball_mm: 4.0,
            selected: None,
            draft: Vec::new(),
            draft_axis: Axis::Sagittal,
            stroke: Vec::new(),
            last_pixel: None,
            jobs: Vec::new(),
            complaint: None,
        }
    }
}

impl Planner {
    pub fn start(
        &mut self,
        context: &egui::Context,
        what: &'static str,
        work: impl FnOnce() -> anyhow::Result<Outcome> + Send + 'static,
    ) {
        self.jobs.push((what, Some(Task::spawn(context, |_| work()))));
    }

    pub fn doing(&self) -> Option<&'static str> {
        self.jobs.first().map(|job| job.0)
    }

    pub fn abandon(&mut self) {
        (self.draft, self.stroke, self.jobs) = Default::default();
    }
}

/// A view, without the borrowed air that an `Easel` holds.
#[derive(Clone, Copy)]
pub enum Sight {
    Wall(crate::plan::Lens),
    Slice(crate::plan::SliceView, Vec2),
}

impl Viewer {
    pub(super) fn easel(&self, sight: Sight) -> Easel<'_> {
        match sight {
            Sight::Wall(lens) => Easel::Wall {
                air: self.stage.air(&self.case.plan),
                lens,
                view_distance_mm: self.stage.surroundings.view_distance_mm,
            },
            Sight::Slice(view, size) => Easel::Slice { view, size },
        }
    }

    pub(super) fn anatomy(&self) -> Airspace<'_> {
        self.case.plan.anatomy(self.stage.air(&self.case.plan).volume)
    }

    /// Returns the marks that show the tool and its gesture.
    pub(super) fn plan_by_pointer(&mut self, ui: &Ui, response: &Response, sight: Sight) -> Vec<Mark> {
        let (tool, context) = (self.tools.tool, ui.ctx());
        let pointer =
            response.interact_pointer_pos().or(response.hover_pos()).filter(|_| tool != Tool::Steer && !tool.draws());
        let Some(pixel) = pointer.map(|pointer| marks::within(response.rect, pointer)) else {
            return self.gesture_marks(sight, None);
        };
        context.set_cursor_icon(egui::CursorIcon::Crosshair);
        let spot = self.easel(sight).pick(pixel, 0.0).map(|dab| dab.at);
        let is_down = response.clicked()
            || (response.is_pointer_button_down_on() && ui.input(|input| input.pointer.primary_down()));
        match (tool, spot) {
            (Tool::Target, _) if response.clicked() => {
                self.easel(sight).anchor(pixel).into_iter().for_each(|at| self.aim_at(at))
            }
            (Tool::Push, Some(spot)) if self.hand.places_hinge && response.clicked() => {
                if let Sight::Slice(view, _) = sight {
                    self.place_hinge(view.axis, spot);
                }
            }
            (Tool::Push, _) => self.drag_tissue(ui, response, sight, pixel),
            (Tool::Outline, _) if !ui.input(|input| input.modifiers.shift) => self.outline(ui, response, sight, pixel),
            (Tool::Measure, _) => self.measure(ui, response, sight, (pixel, spot)),
            (Tool::Grow, Some(spot)) if response.clicked() => self.grow(context, sight, spot),
            (Tool::Brush | Tool::Remove, Some(spot)) if is_down => self.dab(sight, pixel, spot),
            _ => {}
        }
        self.planner.last_pixel.take_if(|_| !ui.input(|input| input.pointer.primary_down()));
        [self.gesture_marks(sight, spot), self.hand_marks(sight, response.id)].concat()
    }

    fn radius_pixels(&self, sight: Sight, at: Vec3) -> f32 {
        let diameter_mm = if self.tools.tool == Tool::Brush { self.planner.brush_mm } else { self.planner.ball_mm };
        let unit = self.easel(sight).project(at).and_then(|pixel| self.easel(sight).pick(pixel, 1.0));
        unit.map_or(0.0, |dab| (diameter_mm / 2.0 / dab.radius_mm).min(2000.0))
    }

    fn gesture_marks(&self, sight: Sight, spot: Option<Vec3>) -> Vec<Mark> {
        let (easel, planner) = (self.easel(sight), &self.planner);
        let disc = |at: Vec3, colour| {
            Some(Mark::Disc { centre: easel.project(at)?, radius: self.radius_pixels(sight, at), colour })
        };
        let is_here =
            |at: &&Vec3| !matches!(sight, Sight::Slice(view, _) if view.distance_mm(**at) > planner.brush_mm / 2.0);
        match self.tools.tool {
            Tool::Brush | Tool::Remove => {
                let stroke = planner.stroke.iter().filter(is_here).filter_map(|&at| disc(at, [120, 200, 255, 45]));
                stroke.chain(spot.and_then(|spot| disc(spot, [255, 255, 255, 60]))).collect()
            }
            Tool::Measure => self.gauge_marks(sight, spot),
            Tool::Push | Tool::Outline => self.outline_marks(sight, spot),
            _ => Vec::new(),
        }
    }

    fn grow(&mut self, context: &egui::Context, sight: Sight, spot: Vec3) {
        let (volume, wall, growth) = (self.anatomy().volume.clone(), self.case.plan.tissue.wall, self.planner.growth);
        // On the wall, the tissue behind it is meant.
        let seed = if matches!(sight, Sight::Wall(_)) { spot - 1.5 * volume.normal(spot) } else { spot };
        let (volume, seed) = (volume.warped(None), self.case.plan.at_rest(seed));
        self.planner.start(context, "Growing the region…", move || {
            Ok(Outcome::Added(vec![Found::named(
                "",
                None,
                growth.from(seed, &volume, wall).map_err(|why| anyhow!(why))?,
            )]))
        });
    }

    /// A pointer that rests does not drill.
    fn dab(&mut self, sight: Sight, pixel: Vec2, spot: Vec3) {
        let (spacing, mut pixels) = ((0.4 * self.radius_pixels(sight, spot)).clamp(2.0, 60.0), Vec::new());
        let mut at = self.planner.last_pixel.unwrap_or_else(|| {
            pixels.push(pixel);
            pixel
        });
        while at.distance(pixel) >= spacing {
            at = at.move_towards(pixel, spacing);
            pixels.push(at);
        }
        self.planner.last_pixel = Some(at);
        let spots: Vec<Vec3> =
            pixels.into_iter().filter_map(|pixel| Some(self.easel(sight).pick(pixel, 0.0)?.at)).collect();
        if self.tools.tool == Tool::Brush {
            return self.planner.stroke.extend(spots);
        }
        let uncut = self.stage.uncut().volume().warped(None);
        let scan = self.case.plan.anatomy(&uncut);
        for spot in spots {
            let centre = self.case.plan.at_rest(spot);
            if !self.case.plan.rehearsal.cut(Ball { centre, radius_mm: self.planner.ball_mm / 2.0 }, scan) {
                self.planner.complaint =
                    Some(format!("A rehearsal holds at most {} cuts.", self.case.plan.rehearsal.cuts()));
            }
        }
    }

    /// Each stroke works on what the one before has left, so it waits for that.
    fn apply_stroke(&mut self, context: &egui::Context) {
        let (planner, is_down) = (&mut self.planner, context.input(|input| input.pointer.primary_down()));
        let Some(&first) = planner.stroke.first().filter(|_| !is_down && planner.jobs.is_empty()) else { return };
        let stroke: Vec<Vec3> = planner.stroke.drain(..).map(|point| self.case.plan.at_rest(point)).collect();
        let radius_mm = planner.brush_mm / 2.0;
        let adds = planner.brush_adds != context.input(|input| input.modifiers.shift);
        let chosen =
            planner.selected.and_then(|index| Some((index, self.case.plan.structures.all.get(index)?.shape.clone())));
        let blank = Mask::blank(first, self.case.volume.grid());
        planner.start(context, "Painting…", move || {
            Ok(match chosen {
                Some((index, shape)) => {
                    Outcome::Reshaped(index, shape.clone(), shape.brushed(&stroke, radius_mm, adds)?)
                }
                None if adds => {
                    Outcome::Added(vec![Found::named("", None, blank.brushed(&stroke, radius_mm, true)?.into())])
                }
                None => Outcome::Nothing,
            })
        });
    }

    pub(super) fn finish_jobs(&mut self, context: &egui::Context, toasts: &mut Toasts) {
        let finished: Vec<_> = self.planner.jobs.iter_mut().filter_map(|job| Task::finish(&mut job.1)).collect();
        self.planner.jobs.retain(|job| job.1.is_some());
        for outcome in finished {
            self.history.record(&self.case.plan, false);
            let plan = &mut self.case.plan;
            match outcome {
                Ok(Outcome::Measured(measurement)) => plan.add_measurement(measurement),
                Ok(Outcome::Piece(piece)) => self.add_piece(|plan, scan| plan.add_piece(piece, scan)),
                Ok(Outcome::Soft(zone)) => self.add_piece(|plan, scan| plan.soften(zone, scan)),
                Ok(Outcome::Mesh(name, file)) => self.add_piece(|plan, scan| plan.load_animation(name, file, scan)),
                Ok(Outcome::Added(found)) => match plan.structures.add(found) {
                    Ok(first) => {
                        (self.planner.selected, self.unfolds) = (Some(first), Some(Tool::Brush));
                        let loaded = plan
                            .structures
                            .all
                            .get(first)
                            .filter(|_| !matches!(self.tools.tool, Tool::Grow | Tool::Brush));
                        loaded.into_iter().for_each(|structure| plan.slices.follow(structure.shape.mesh().centre()));
                    }
                    Err(why) => toasts.failure(sentence(&why)),
                },
                Ok(Outcome::Reshaped(index, old, new)) => {
                    if let Some(structure) =
                        plan.structures.all.get_mut(index).filter(|structure| structure.shape == old)
                    {
                        (structure.shape, structure.space) = (new, None);
                    }
                }
                Ok(Outcome::Said(message)) => toasts.success(message),
                Ok(Outcome::Nothing) => {}
                Err(failure) => toasts.failure(failure),
            }
        }
        self.apply_stroke(context);
        self.planner.complaint.take().into_iter().for_each(|complaint| toasts.failure(complaint));
    }
}
