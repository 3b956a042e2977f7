//! The controls that stay folded away, because their defaults serve.

use super::fields::{row, share_slider, slider, units, value_field};
use super::pilot::Handling;
use crate::case::Case;
use crate::language::tr;
use crate::plan::{Amount, Appearance, GreyWindow, Light, Lighting, Mode, Normals, Plan, Sampling, Smoothing};
use crate::ui::watcher::Watcher;
use crate::ui::widgets::{muted, segmented};
use eframe::egui::{self, Ui};

fn choice<T: PartialEq + Copy>(ui: &mut Ui, label: &str, value: &mut T, options: &[(&str, T)]) {
    row(ui, label, |ui, label| {
        let chosen = options.iter().find(|option| option.1 == *value).map_or("Custom", |option| option.0);
        let list = egui::ComboBox::from_id_salt(label).selected_text(tr(chosen)).width(ui.available_width());
        let list = list.show_ui(ui, |ui| {
            options.iter().for_each(|&(name, option)| drop(ui.selectable_value(value, option, tr(name))))
        });
        list.response.labelled_by(label);
    });
}

pub fn slices(ui: &mut Ui, case: &mut Case) {
    let units = units(case);
    let slices = &mut case.plan.slices;
    let suggested = [("Whole range", GreyWindow::suggested(&case.volume.description))];
    choice(ui, "Window", &mut slices.window, if units.1 { &GreyWindow::NAMED } else { &suggested });
    window(ui, &mut slices.window, units);
    ui.checkbox(&mut slices.marks_secretion, tr("Mark secretion"));
}

pub fn window(ui: &mut Ui, window: &mut GreyWindow, units: (f32, bool)) {
    ui.horizontal(|ui| {
        ui.spacing_mut().button_padding.x = 2.0;
        value_field(ui, "Width", &mut window.width, 1.0, units);
        value_field(ui, "Level", &mut window.level, -32_768.0, units);
    });
}

pub fn picture(ui: &mut Ui, Plan { appearance, scope, mode, .. }: &mut Plan, view_distance_mm: f32) {
    ui.checkbox(&mut appearance.removes_specks, tr("Remove floating specks"))
        .on_hover_text(tr("Islands of tissue under 30 mm³. The picture says so."));
    if *mode == Mode::Endoscopy {
        wall(ui, appearance);
    } else {
        slider(ui, "Field of view", &mut scope.field_deg, 30.0..=140.0, "°");
    }
    ui.checkbox(&mut scope.is_round, tr("Round field"));
    share_slider(ui, "Distortion", &mut scope.distortion, 0.0);
    let mut is_automatic = appearance.view_distance_mm.is_none();
    if ui.checkbox(&mut is_automatic, tr("Automatic view distance")).changed() {
        appearance.view_distance_mm = (!is_automatic).then_some(view_distance_mm.round());
    }
    if let Some(distance_mm) = &mut appearance.view_distance_mm {
        slider(ui, "Distance", distance_mm, 10.0..=600.0, " mm");
    }
}

fn wall(ui: &mut Ui, appearance: &mut Appearance) {
    ui.checkbox(&mut appearance.shows_uncertainty, tr("Show uncertainty"))
        .on_hover_text(tr("Blue where thick slices make the wall a guess."));
    share_slider(ui, "Texture", &mut appearance.texture, 0.0);
    slider(ui, "Texture size", &mut appearance.texture_scale, 0.4..=4.0, "");
    share_slider(ui, "Wetness", &mut appearance.wetness, 0.0);
    share_slider(ui, "Veil", &mut appearance.secretion_opacity, 0.0);
    choice(
        ui,
        "Amount",
        &mut appearance.amount,
        &[("Summed in the band", Amount::Summed), ("Entry to wall", Amount::Span)],
    );
    let smoothings = [
        ("Off", Smoothing::Off),
        ("Plain", Smoothing::Plain),
        ("Masked", Smoothing::Masked),
        ("Keep silhouettes", Smoothing::Edges),
    ];
    choice(ui, "Smoothing", &mut appearance.smoothing, &smoothings);
    choice(
        ui,
        "Normals",
        &mut appearance.normals,
        &[("Gradient cache", Normals::Cache), ("Volume", Normals::Volume), ("Depth", Normals::Depth)],
    );
}

pub fn lighting(ui: &mut Ui, lighting: &mut Lighting) {
    segmented(
        ui,
        lighting,
        &[(Lighting::Unlit, "Unlit"), (Lighting::Diffuse, "Diffuse"), (Lighting::Specular, "Specular")],
    );
}

/// `pace` is the frames a second in the last flight, and the share of the pixels that had a ray.
pub fn sampling(ui: &mut Ui, Plan { sampling, mode, .. }: &mut Plan, pace: Option<(f32, f32)>) {
    slider(ui, "Rate", &mut sampling.rate, if *mode == Mode::Endoscopy { 1.0 } else { 0.25 }..=4.0, " ×");
    ui.checkbox(&mut sampling.is_adaptive, tr("Adaptive"))
        .on_hover_text(tr("Leaps over what shows nothing, and takes long steps where nothing changes."));
    ui.add_enabled_ui(sampling.is_adaptive, |ui| {
        let [a, b, c, d] = Sampling::BLOCKS;
        row(ui, "Block size", |ui, _| {
            _ = segmented(ui, &mut sampling.block, &[(a, "2³"), (b, "4³"), (c, "8³"), (d, "16³")])
        });
        slider(ui, "Gradient", &mut sampling.homogeneous_slope, 0.0..=500.0, "/mm");
    });
    ui.checkbox(&mut sampling.shows_heat_map, tr("Heat map of samples"));
    if let Some((per_second, share)) = pace {
        ui.label(
            muted(tr(format!("In flight: {per_second:.0} frames/s, rays for {:.0} % of pixels", 100.0 * share)))
                .small(),
        );
    }
}

pub fn light(ui: &mut Ui, light: &mut Light) {
    ui.checkbox(&mut light.is_on, tr("Light the wall"));
    choice(ui, "Source", &mut light.is_parallel, &[("Point", false), ("Parallel", true)]);
    slider(ui, "Strength", &mut light.strength, 0.0..=2.0, "");
    slider(ui, "Focus", &mut light.focus, 0.1..=4.0, "");
    slider(ui, "Ambient", &mut light.ambient, 0.0..=1.0, "");
}

pub fn handling(ui: &mut Ui, handling: &mut Handling, watcher: &Watcher) {
    let before = *handling;
    slider(ui, "Mouse", &mut handling.mouse_speed, 0.2..=4.0, " ×");
    slider(ui, "Flight", &mut handling.flight_speed, 0.2..=4.0, " ×");
    ui.checkbox(&mut handling.inverts_mouse, tr("Drag the picture, not the gaze"));
    if *handling != before {
        handling.save(watcher);
    }
}
