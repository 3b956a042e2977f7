//! The side panel: the few controls that matter, and the rest folded away.

use super::fields::{share_slider, slider, units, value_field};
use super::presets::Presets;
use super::tools::Tool;
use super::{Viewer, clipping, histogram, tuning};
use crate::language::tr;
use crate::plan::{GreyWindow, Look, Mode, Preset, Scope};
use crate::ui::theme;
use crate::ui::watcher::Watcher;
use crate::ui::widgets::{IconButton, muted, segmented};
use eframe::egui::{self, RichText, Ui};
use lucide_icons::Icon;

pub fn section(ui: &mut Ui, title: &str, is_open: bool, forced: Option<bool>, body: impl FnOnce(&mut Ui)) {
    egui::Frame::new().inner_margin(egui::Margin::symmetric(12, 5)).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 5.0;
        let header = egui::CollapsingHeader::new(RichText::new(tr(title)).color(theme::BRIGHT))
            .id_salt(title)
            .default_open(is_open)
            .open(forced);
        let chevron = |ui: &mut Ui, openness: f32, response: &egui::Response| {
            let symbol = if openness > 0.5 { Icon::ChevronDown } else { Icon::ChevronRight };
            ui.painter().text(
                response.rect.center(),
                egui::Align2::CENTER_CENTER,
                symbol.unicode(),
                theme::icon_font(14.0),
                theme::MUTED,
            );
        };
        header.icon(chevron).show_unindented(ui, body);
    });
    ui.add(egui::Separator::default().spacing(1.0));
}

impl Viewer {
    pub(super) fn panel(&mut self, ui: &mut Ui, watcher: &Watcher) {
        ui.spacing_mut().item_spacing.y = 0.0;
        let unfolds = self.unfolds.take();
        self.shows_plan_page =
            unfolds.filter(|&tool| tool != Tool::Steer).map_or(self.shows_plan_page, |tool| !tool.draws());
        theme::bare(12, 7).show(ui, |ui| segmented(ui, &mut self.shows_plan_page, &[(false, "View"), (true, "Plan")]));
        egui::ScrollArea::vertical().id_salt(self.shows_plan_page).auto_shrink(false).show(ui, |ui| {
            if self.shows_plan_page {
                return self.plan_panel(ui, &watcher.snapshot.cards, unfolds.filter(|&tool| tool != Tool::Steer));
            }
            match self.case.plan.mode {
                Mode::Endoscopy => {
                    section(ui, "Wall and secretion", true, None, |ui| self.tissue(ui));
                    section(ui, "Scope and look", true, None, |ui| self.scope(ui));
                    if self.case.plan.medium.see_through > 0.0 {
                        section(ui, "Behind the wall", true, None, |ui| self.transfer.show(ui, &mut self.case));
                    }
                }
                Mode::Volume => {
                    section(ui, "Transfer function", true, None, |ui| self.transfer.show(ui, &mut self.case))
                }
                Mode::Surface => section(ui, "Isosurface", true, None, |ui| self.isosurface(ui)),
                Mode::Mip => section(ui, "Grey window", true, None, |ui| self.projection(ui)),
            }
            section(ui, "Clipping", false, None, |ui| clipping::show(ui, &mut self.case));
            section(ui, "Drawing", false, unfolds.map(Tool::draws), |ui| {
                self.tools.controls(ui, &mut self.case.plan.drawings)
            });
            section(ui, "Bookmarks", true, None, |ui| self.bookmarks(ui));
            section(ui, "My presets", false, None, |ui| self.presets.own(ui, &mut self.case, watcher));
            section(ui, "Slices", false, None, |ui| tuning::slices(ui, &mut self.case));
            let view_distance_mm = self.stage.surroundings.view_distance_mm;
            section(ui, "Fusion", false, None, |ui| self.fusion_controls(ui, &watcher.snapshot.cards));
            section(ui, "Picture", false, None, |ui| tuning::picture(ui, &mut self.case.plan, view_distance_mm));
            if self.case.plan.mode == Mode::Endoscopy {
                section(ui, "Headlight", false, None, |ui| tuning::light(ui, &mut self.case.plan.appearance.light));
            }
            section(ui, "Sampling", false, None, |ui| tuning::sampling(ui, &mut self.case.plan, self.picture.pace()));
            section(ui, "Steering", false, None, |ui| tuning::handling(ui, &mut self.pilot.handling, watcher));
        });
    }

    fn tissue(&mut self, ui: &mut Ui) {
        Presets::built_in(ui, &mut self.case);
        let units = units(&self.case);
        let tissue = &mut self.case.plan.tissue;
        histogram::show(ui, &self.case.volume.description.levels, &mut tissue.wall, Some(&mut tissue.secretion_width));
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 5.0;
            ui.spacing_mut().button_padding.x = 2.0;
            value_field(ui, "Wall", &mut tissue.wall, -32_768.0, units);
            ui.add_space(10.0);
            value_field(ui, "Secretion", &mut tissue.secretion_width, 0.0, units);
        });
    }

    fn scope(&mut self, ui: &mut Ui) {
        let plan = &mut self.case.plan;
        let mut optic = plan.scope.optic();
        let [a, b, c, d] = Scope::ANGLES_DEG.map(Some);
        if segmented(ui, &mut optic, &[(None, "Full"), (a, "0°"), (b, "30°"), (c, "45°"), (d, "70°")]) {
            plan.scope = plan.scope.with_optic(optic);
        }
        if plan.scope.angle_deg > 0.0 {
            slider(ui, "Rotation", &mut plan.scope.rotation_deg, 0.0..=360.0, "°");
        }
        slider(ui, "Field of view", &mut plan.scope.field_deg, 30.0..=140.0, "°");
        segmented(
            ui,
            &mut plan.appearance.look,
            &[(Look::Realistic, "Realistic"), (Look::Illustrative, "Illustrative"), (Look::Bone, "Ivory")],
        );
        share_slider(ui, "See through", &mut plan.medium.see_through, 0.0);
    }

    fn isosurface(&mut self, ui: &mut Ui) {
        let (units, plan) = (units(&self.case), &mut self.case.plan);
        let [skin, _, _, bone] = Preset::built_in(&self.case.volume.description).map(|preset| preset.1.tissue.wall);
        segmented(ui, &mut plan.tissue.wall, &[(skin, "Skin and airways"), (bone, "Bone")]);
        histogram::show(ui, &self.case.volume.description.levels, &mut plan.tissue.wall, None);
        ui.horizontal(|ui| value_field(ui, "Value", &mut plan.tissue.wall, -32_768.0, units));
        share_slider(ui, "Opacity", &mut plan.medium.surface_opacity, 0.05);
        tuning::lighting(ui, &mut plan.medium.lighting);
    }

    fn projection(&mut self, ui: &mut Ui) {
        let (units, window) = (units(&self.case), &mut self.case.plan.medium.window);
        let mut highest = window.lowest() + window.width;
        let mut width = window.width;
        histogram::show(ui, &self.case.volume.description.levels, &mut highest, Some(&mut width));
        if (highest, width) != (window.lowest() + window.width, window.width) {
            *window = GreyWindow { level: highest - width / 2.0, width: width.max(1.0) };
        }
        tuning::window(ui, window, units);
    }

    fn bookmarks(&mut self, ui: &mut Ui) {
        let (mut chosen, mut index) = (None, 0);
        self.case.plan.bookmarks.retain_mut(|bookmark| {
            index += 1;
            let row = |ui: &mut Ui| {
                ui.spacing_mut().item_spacing.x = 4.0;
                if ui.add(IconButton::new(Icon::Navigation, &format!("Go to {}", bookmark.name)).small()).clicked() {
                    chosen = Some((bookmark.camera, bookmark.scope));
                }
                let field = egui::TextEdit::singleline(&mut bookmark.name).id_salt(index).char_limit(60);
                ui.add_sized([ui.available_width() - 26.0, 22.0], field);
                !ui.add(IconButton::new(Icon::Trash, &format!("Delete {}", bookmark.name)).small()).clicked()
            };
            ui.horizontal(row).inner
        });
        if index == 0 {
            ui.label(muted(tr("Press N to keep a view.")).small());
        }
        if let Some((camera, scope)) = chosen {
            self.jump_to(camera);
            self.case.plan.scope = scope;
        }
    }
}
