//! The measuring tool: what each of its gauges makes of clicks and drags.

use super::planner::{Outcome, Sight};
use super::{Viewer, marks};
use crate::language::tr;
use crate::plan::{Airspace, Cavity, Measurement, Opening, Quantity};
use crate::render::{Mark, measurement_marks};
use crate::ui::theme;
use anyhow::Context;
use eframe::egui::{PointerButton, Response, Ui};
use glam::{Vec2, Vec3, vec2};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Gauge {
    #[default]
    Distance,
    Length,
    Angle,
    Opening,
    Cavity,
    Thickness,
}

impl Gauge {
    /// With its name and how it is used.
    pub const ALL: [(Self, &str, &str); 6] = [
        (Self::Distance, "Distance", "Click both ends, or drag."),
        (Self::Length, "Path length", "Click along it and press Enter, or trace it."),
        (Self::Angle, "Angle", "Click an arm, the corner, and the other arm."),
        (Self::Opening, "Opening", "Click through an opening, or on air in a slice."),
        (Self::Cavity, "Cavity", "Click its wall, or its air in a slice."),
        (Self::Thickness, "Thickness", "Point at a wall. A click keeps the value."),
    ];
}

impl Viewer {
    pub(super) fn gauge_marks(&self, sight: Sight, spot: Option<Vec3>) -> Vec<Mark> {
        let (easel, planner) = (self.easel(sight), &self.planner);
        match planner.gauge {
            Gauge::Thickness => {
                match (spot.and_then(|spot| self.thickness(sight, spot)), spot.and_then(|spot| easel.project(spot))) {
                    (Some(thickness), _) => measurement_marks(&thickness, &easel),
                    (None, Some(at)) if matches!(sight, Sight::Wall(_)) => {
                        let text = tr(format!("No air within {} mm", Measurement::THICKEST_MM));
                        vec![Mark::plate(at + vec2(13.0, -8.0), vec2(0.0, 1.0), text, 12.5, theme::TEXT.to_array())]
                    }
                    _ => Vec::new(),
                }
            }
            gauge if !planner.draft.is_empty() => {
                let quantity = if gauge == Gauge::Angle { Quantity::Angle } else { Quantity::Length };
                measurement_marks(
                    &Measurement::new(quantity, planner.draft.iter().copied().chain(spot).collect()),
                    &easel,
                )
            }
            _ => Vec::new(),
        }
    }

    fn thickness(&self, sight: Sight, spot: Vec3) -> Option<Measurement> {
        match sight {
            Sight::Wall(_) => Measurement::through_wall(self.anatomy(), spot),
            Sight::Slice(..) => Measurement::across_wall(self.anatomy(), spot),
        }
    }

    pub(super) fn measure(&mut self, ui: &Ui, response: &Response, sight: Sight, (pixel, spot): (Vec2, Option<Vec3>)) {
        let (volume, tissue, gauge) = (self.anatomy().volume, self.case.plan.tissue, self.planner.gauge);
        match (gauge, spot) {
            (Gauge::Distance | Gauge::Length | Gauge::Angle, _) => self.draft(ui, response, sight, (pixel, spot)),
            _ if !response.clicked() => {}
            (Gauge::Thickness, Some(spot)) => {
                self.thickness(sight, spot).into_iter().for_each(|thickness| self.case.plan.add_measurement(thickness))
            }
            (Gauge::Opening, _) => {
                let volume = volume.clone();
                self.planner.start(ui.ctx(), "Measuring…", move || {
                    let air = Airspace::new(&volume, tissue.wall);
                    let opening = match sight {
                        Sight::Wall(lens) => Opening::along(air, lens.view.eye, lens.ray(pixel)),
                        Sight::Slice(view, size) => {
                            Opening::in_plane(air, view.point_at(pixel, size), view.axis.normal(), Opening::FINE)
                        }
                    };
                    Ok(Outcome::Measured(Measurement::of_opening(
                        opening.context("there is no air with a wall all around it at that spot")?,
                    )))
                });
            }
            (Gauge::Cavity, Some(spot)) => {
                let (volume, seed) = (volume.clone(), self.anatomy().air_beside(spot, 1.0).unwrap_or(spot));
                self.planner.start(ui.ctx(), "Measuring…", move || {
                    let cavity = Cavity::around(&volume, tissue, seed).map_err(anyhow::Error::msg)?;
                    Ok(Outcome::Measured(Measurement::of_cavity(cavity, seed)))
                });
            }
            _ => {}
        }
    }

    /// Clicks add points, and so does a drag: its two ends, or all its way for a path.
    fn draft(&mut self, ui: &Ui, response: &Response, sight: Sight, (pixel, spot): (Vec2, Option<Vec3>)) {
        let is_path = self.planner.gauge == Gauge::Length;
        let origin =
            ui.input(|input| input.pointer.press_origin()).filter(|_| response.drag_started_by(PointerButton::Primary));
        let first = origin
            .and_then(|origin| self.easel(sight).pick(marks::within(response.rect, origin), 0.0))
            .map(|dab| dab.at);
        let (planner, has_ended) = (&mut self.planner, response.drag_stopped_by(PointerButton::Primary));
        let is_traced = is_path
            && response.dragged_by(PointerButton::Primary)
            && planner.last_pixel.is_none_or(|last| last.distance(pixel) > 8.0);
        planner.last_pixel = is_traced.then_some(pixel).or(planner.last_pixel);
        planner.draft.extend(first.into_iter().chain(spot.filter(|_| response.clicked() || has_ended || is_traced)));
        planner.draft.dedup_by(|a, b| a.distance(*b) < 0.01);
        let is_complete = match planner.gauge {
            Gauge::Distance => planner.draft.len() >= 2,
            Gauge::Angle => planner.draft.len() >= 3,
            _ => has_ended || response.double_clicked(),
        };
        if is_complete {
            self.finish_draft();
        }
    }

    pub(super) fn finish_draft(&mut self) {
        let (quantity, counts) = match self.planner.gauge {
            Gauge::Distance => (Quantity::Distance, 2..=2),
            Gauge::Angle => (Quantity::Angle, 3..=3),
            _ => (Quantity::Length, 2..=usize::MAX),
        };
        if self.planner.draft.len() >= *counts.start() {
            let points = self.planner.draft.drain(..).take(*counts.end()).collect();
            self.case.plan.add_measurement(Measurement::new(quantity, points));
        }
    }
}
