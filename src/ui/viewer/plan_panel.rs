//! The side panel's second page: the way, the rigid scope, measurements, structures, and what is rehearsed.

use super::Viewer;
use super::fields::slider;
use super::gauges::Gauge;
use super::panel::section;
use super::tools::Tool;
use crate::language::tr;
use crate::plan::{Rehearsal, volume_text};
use crate::ui::theme;
use crate::ui::watcher::Card;
use crate::ui::widgets::{IconButton, muted, segmented};
use eframe::egui::{self, Ui};
use lucide_icons::Icon;

impl Viewer {
    /// Taking up a tool unfolds its section, and folds the others.
    pub(super) fn plan_panel(&mut self, ui: &mut Ui, cards: &[Card], unfolds: Option<Tool>) {
        let forced = |tools: &[Tool]| unfolds.map(|tool| tools.contains(&tool));
        section(ui, "Way", true, forced(&[Tool::Target]), |ui| self.route_controls(ui));
        section(ui, "Rigid scope", false, forced(&[Tool::Target]), |ui| self.shaft_controls(ui));
        let measuring = forced(&[Tool::Measure]).filter(|&is_open| is_open || self.case.plan.measurements.is_empty());
        section(ui, "Measurements", false, measuring, |ui| self.measurement_controls(ui));
        section(ui, "Structures", true, forced(&[Tool::Grow, Tool::Brush]), |ui| self.structure_controls(ui, cards));
        section(ui, "Rehearsal", false, forced(&[Tool::Remove]), |ui| self.rehearsal_controls(ui));
        section(ui, "Moving tissue", false, forced(&[Tool::Push, Tool::Outline]), |ui| self.deformation_controls(ui));
    }

    fn measurement_controls(&mut self, ui: &mut Ui) {
        let mut chosen = (self.tools.tool == Tool::Measure).then_some(self.planner.gauge);
        for options in Gauge::ALL.map(|(gauge, name, _)| (Some(gauge), name)).chunks(3) {
            if let (true, Some(gauge)) = (segmented(ui, &mut chosen, options), chosen) {
                (self.tools.tool, self.planner.gauge, self.planner.draft) = (Tool::Measure, gauge, Vec::new());
            }
        }
        if let Some(gauge) = chosen {
            ui.label(muted(tr(Gauge::ALL[gauge as usize].2)).small());
        }
        let (shown, plan, mut number) = (self.case.plan.shown_measurements(), &mut self.case.plan, 0);
        plan.measurements.retain_mut(|measurement| {
            let shown = &shown[number];
            number += 1;
            let row = |ui: &mut Ui| {
                ui.spacing_mut().item_spacing.x = 4.0;
                if ui
                    .add(IconButton::new(Icon::Crosshair, &format!("Show measurement {number} in the slices")).small())
                    .clicked()
                {
                    shown.points.first().into_iter().for_each(|&at| plan.slices.follow(at));
                }
                let kind = measurement.kind();
                let field = egui::TextEdit::singleline(&mut measurement.name)
                    .hint_text(tr(kind))
                    .id_salt(number)
                    .char_limit(125);
                ui.add_sized([ui.available_width() - 26.0, 22.0], field);
                !ui.add(IconButton::new(Icon::Trash, &format!("Delete measurement {number}")).small()).clicked()
            };
            let is_kept = ui.horizontal(row).inner;
            ui.horizontal(|ui| (ui.add_space(30.0), ui.colored_label(theme::BRIGHT, shown.value_text())));
            is_kept
        });
    }

    fn rehearsal_controls(&mut self, ui: &mut Ui) {
        slider(ui, "Ball", &mut self.planner.ball_mm, 2.0..=16.0, " mm");
        let rehearsal = &mut self.case.plan.rehearsal;
        if rehearsal.cuts() == 0 {
            ui.label(muted(tr("Press 7, and click or drag over tissue. The scan itself is never changed.")).small());
            return;
        }
        let is_cleared = egui::Sides::new().show(
            ui,
            |ui| ui.colored_label(theme::BRIGHT, tr(format!("{} removed", volume_text(rehearsal.removed_mm3())))),
            |ui| ui.add(IconButton::new(Icon::Trash, "Put it all back").small()).clicked(),
        );
        if is_cleared.1 {
            *rehearsal = Rehearsal::default();
        }
        if segmented(ui, &mut { rehearsal.shows_before }, &[(true, "Before"), (false, "After")]) {
            rehearsal.shows_before ^= true;
        }
    }
}
