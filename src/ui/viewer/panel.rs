//! The side panel: the few controls that matter, and the rest folded away.

use super::presets::Presets;
use super::tools::Tool;
use super::{Viewer, histogram, tuning};
use crate::case::Case;
use crate::plan::{Look, Scope};
use crate::ui::theme;
use crate::ui::watcher::Watcher;
use crate::ui::widgets::{IconButton, muted, segmented};
use eframe::egui::{self, RichText, Ui};
use lucide_icons::Icon;
use std::ops::RangeInclusive;

const LABEL_WIDTH: f32 = 84.0;
const VALUE_WIDTH: f32 = 58.0;

fn section(ui: &mut Ui, title: &str, is_open: bool, forced: Option<bool>, body: impl FnOnce(&mut Ui)) {
    egui::Frame::new().inner_margin(egui::Margin::symmetric(12, 5)).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 5.0;
        let header =
            egui::CollapsingHeader::new(RichText::new(title).color(theme::BRIGHT)).default_open(is_open).open(forced);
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

/// A label in a column of its own, and what follows it, which is given the label's ID.
pub fn row(ui: &mut Ui, label: &str, body: impl FnOnce(&mut Ui, egui::Id)) {
    ui.horizontal(|ui| {
        let label = ui.label(muted(label));
        ui.add_space((LABEL_WIDTH - label.rect.width() - ui.spacing().item_spacing.x).max(0.0));
        body(ui, label.id);
    });
}

pub fn slider(ui: &mut Ui, label: &str, value: &mut f32, range: RangeInclusive<f32>, suffix: &str) {
    let span = range.end() - range.start();
    row(ui, label, |ui, label| {
        ui.spacing_mut().slider_width = ui.available_width() - VALUE_WIDTH - ui.spacing().item_spacing.x;
        ui.add(egui::Slider::new(value, range.clone()).show_value(false).clamping(egui::SliderClamping::Edits))
            .labelled_by(label);
        let field =
            egui::DragValue::new(value).range(range).clamp_existing_to_range(false).speed(span / 300.0).suffix(suffix);
        ui.spacing_mut().button_padding.x = 2.0;
        ui.add_sized(
            [VALUE_WIDTH, 22.0],
            field.fixed_decimals(if span > 10.0 { 0 } else { 2 }).update_while_editing(false),
        )
        .labelled_by(label);
    });
}

pub fn share_slider(ui: &mut Ui, label: &str, share: &mut f32, least: f32) {
    let mut percent = *share * 100.0;
    slider(ui, label, &mut percent, least * 100.0..=100.0, " %");
    if percent != *share * 100.0 {
        *share = percent / 100.0;
    }
}

/// A voxel value, dragged or typed in the scanner's units.
pub fn value_field(ui: &mut Ui, label: &str, voxel_value: &mut f32, least: f32, (unit, is_ct): (f32, bool)) {
    let mut value = *voxel_value * unit;
    let typed = |text: &str| {
        text.replace('−', "-")
            .replace(',', ".")
            .trim_end_matches(['H', 'U', 'h', 'u', ' '])
            .trim()
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
    };
    let field = egui::DragValue::new(&mut value)
        .range(least * unit..=32_767.0 * unit)
        .speed(2.0 * unit)
        .update_while_editing(false);
    let field =
        field.custom_parser(typed).suffix(if is_ct { " HU" } else { "" }).max_decimals(if unit < 1.0 { 4 } else { 0 });
    let label = ui.label(muted(label));
    if ui.add_sized([72.0, 22.0], field).labelled_by(label.id).changed() {
        *voxel_value = value / unit;
    }
}

pub fn units(case: &Case) -> (f32, bool) {
    (case.volume.description.value_per_voxel_unit, case.volume.description.is_ct)
}

impl Viewer {
    pub(super) fn panel(&mut self, ui: &mut Ui, watcher: &Watcher) {
        ui.spacing_mut().item_spacing.y = 0.0;
        // The drawing controls unfold when a drawing tool is taken up, and fold when it is put down.
        let is_drawing = self.tools.tool != Tool::Steer;
        let was_drawing = ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or(ui.scope_id(), false), is_drawing));
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            section(ui, "Wall and secretion", true, None, |ui| self.tissue(ui));
            section(ui, "Scope and look", true, None, |ui| self.scope(ui));
            let forced = (is_drawing != was_drawing).then_some(is_drawing);
            section(ui, "Drawing", false, forced, |ui| self.tools.controls(ui, &mut self.case.plan.drawings));
            section(ui, "Bookmarks", true, None, |ui| self.bookmarks(ui));
            section(ui, "My presets", false, None, |ui| self.presets.own(ui, &mut self.case, watcher));
            section(ui, "Slices", false, None, |ui| tuning::slices(ui, &mut self.case));
            let view_distance_mm = self.stage.surroundings.view_distance_mm;
            section(ui, "Picture", false, None, |ui| tuning::picture(ui, &mut self.case.plan, view_distance_mm));
            section(ui, "Headlight", false, None, |ui| tuning::light(ui, &mut self.case.plan.appearance.light));
            section(ui, "Steering", false, None, |ui| tuning::handling(ui, &mut self.pilot.handling, watcher));
        });
    }

    fn tissue(&mut self, ui: &mut Ui) {
        Presets::built_in(ui, &mut self.case);
        let units = units(&self.case);
        let tissue = &mut self.case.plan.tissue;
        histogram::show(ui, &self.case.volume.description.levels, tissue);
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
            ui.label(muted("Press N to keep a view.").small());
        }
        if let Some((camera, scope)) = chosen {
            self.jump_to(camera);
            self.case.plan.scope = scope;
        }
    }
}
