//! The two bars above the views: whose scan this is, and the tools.

use super::actions::Action;
use super::tools::Tool;
use super::{Surround, Viewer};
use crate::dicom::printable;
use crate::language::tr;
use crate::plan::{Mode, Pane, Reveal};
use crate::ui::widgets::{IconButton, muted, name_field, patient_line, warning_badges};
use crate::ui::{Start, theme};
use eframe::egui::{self, Align, Layout, Ui};
use lucide_icons::Icon;

impl Viewer {
    pub(super) fn header(&mut self, ui: &mut Ui, surround: &Surround<'_>) {
        ui.horizontal(|ui| {
            self.button(ui, Action::Leave, |symbol, name| IconButton::named(symbol, name));
            ui.add_space(8.0);
            patient_line(ui, &self.series().study, 0.3 * ui.available_width());
            ui.add_space(8.0);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.shrink_clip_rect(ui.max_rect());
                let is_named = ui.available_width() > 560.0;
                for action in [Action::Report, Action::SendPlan] {
                    self.button(ui, action, |symbol, name| {
                        if is_named { IconButton::named(symbol, name) } else { IconButton::new(symbol, name) }
                    });
                }
                let is_outdated = |card: &&crate::ui::watcher::Card| {
                    card.series.id == self.series().id && card.series.revision > self.series().revision
                };
                if let Some(card) = surround.watcher.snapshot.cards.iter().find(is_outdated)
                    && ui.add(IconButton::primary(Icon::RefreshCw, "More images arrived: reload")).clicked()
                {
                    self.leaving_for = Some(Start::Series(Box::new(card.series.clone()), None));
                }
                self.stack_choice(ui);
                ui.add(egui::Label::new(muted(printable(&self.series().description))).truncate());
            });
        });
    }

    fn stack_choice(&mut self, ui: &mut Ui) {
        let (stacks, mut chosen) = (&self.case.scan.survey.stacks, self.case.plan.stack);
        if stacks.len() == 1 {
            ui.label(muted(tr(stacks[0].label())));
            return;
        }
        let choice =
            egui::ComboBox::from_id_salt("stack").selected_text(tr(stacks[chosen].label())).show_ui(ui, |ui| {
                for (index, stack) in stacks.iter().enumerate() {
                    ui.add_enabled_ui(stack.slices.len() > 1, |ui| {
                        ui.selectable_value(&mut chosen, index, tr(stack.label()))
                    });
                }
            });
        name_field(ui, &choice.response, "Stack");
        if chosen != self.case.plan.stack {
            self.leaving_for = Some(Start::Series(Box::new(self.series().clone()), Some(chosen)));
        }
    }

    pub(super) fn toolbar(&mut self, ui: &mut Ui) {
        let groups: [&[Action]; 7] = [
            &[Tool::Steer, Tool::Pen, Tool::Marker, Tool::Arrow, Tool::Label, Tool::Eraser].map(Action::Use),
            &[Tool::Target, Tool::Measure, Tool::Grow, Tool::Brush, Tool::Remove].map(Action::Use),
            &[Tool::Push, Tool::Outline].map(Action::Use),
            &[Reveal::Ghost, Reveal::Section].map(Action::Reveal),
            &[Action::Undo, Action::Redo],
            &[Action::LookBack, Action::Level, Action::StepOutside, Action::Home, Action::Bookmark],
            &[Action::Quarter, Action::Help],
        ];
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = if ui.available_width() > 1100.0 { 2.0 } else { -4.0 };
            let is_named = ui.available_width() > 1560.0;
            for mode in [Mode::Endoscopy, Mode::Volume, Mode::Surface, Mode::Mip] {
                self.button(ui, Action::Show(mode), |symbol, name| {
                    if is_named { IconButton::named(symbol, name) } else { IconButton::new(symbol, name) }
                });
            }
            ui.add(egui::Separator::default().spacing(14.0).shrink(4.0));
            for group in groups {
                group.iter().for_each(|&action| self.button(ui, action, |symbol, name| IconButton::new(symbol, name)));
                ui.add(egui::Separator::default().spacing(14.0).shrink(4.0));
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.button(ui, Action::Capture, |symbol, name| IconButton::primary(symbol, name));
                ui.add_space(10.0);
                ui.with_layout(Layout::left_to_right(Align::Center).with_main_wrap(true), |ui| {
                    warning_badges(ui, &self.case.scan.warnings(Some(&self.case.volume)));
                });
            });
        });
    }

    pub(super) fn maximise_button(&mut self, ui: &mut Ui, pane: Pane, name: &str) {
        let (symbol, name) = match self.case.plan.slices.maximised {
            Some(_) => (Icon::Minimize2, "Restore the layout".into()),
            None => (Icon::Maximize2, format!("Maximise {name}")),
        };
        let place =
            egui::Rect::from_min_size(ui.max_rect().right_top() + egui::vec2(-26.0, 4.0), egui::Vec2::splat(22.0));
        ui.painter().rect_filled(place, 5, theme::GROUND.gamma_multiply(0.7));
        if ui.place(place, IconButton::new(symbol, &name).key("F").small()).clicked() {
            self.toggle_maximised(pane);
        }
    }
}
