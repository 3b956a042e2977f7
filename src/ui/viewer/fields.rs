//! Labelled rows of controls, aligned in columns.

use crate::case::Case;
use crate::language::tr;
use crate::ui::widgets::muted;
use eframe::egui::{self, Ui};
use std::ops::RangeInclusive;

const LABEL_WIDTH: f32 = 92.0;
const VALUE_WIDTH: f32 = 58.0;

/// A label in a column of its own, and what follows it, which is given the label's ID.
pub fn row(ui: &mut Ui, label: &str, body: impl FnOnce(&mut Ui, egui::Id)) {
    ui.horizontal(|ui| {
        let label = ui.label(muted(tr(label)));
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
            field
                .fixed_decimals(if span > 10.0 { 0 } else { 1 + usize::from(suffix != " mm") })
                .update_while_editing(false),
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
    let label = ui.label(muted(tr(label)));
    if ui.add_sized([72.0, 22.0], field).labelled_by(label.id).changed() {
        *voxel_value = value / unit;
    }
}

pub fn units(case: &Case) -> (f32, bool) {
    (case.volume.description.value_per_voxel_unit, case.volume.description.is_ct)
}
