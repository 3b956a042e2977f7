//! The controls of the crop box and the clip planes.

use super::fields::{row, slider};
use crate::case::Case;
use crate::language::tr;
use crate::plan::ClipPlane;
use crate::ui::theme;
use crate::ui::widgets::IconButton;
use eframe::egui::{self, Rangef, Role, Sense, Ui, WidgetInfo, pos2, vec2};
use lucide_icons::Icon;

const THINNEST_MM: f32 = 1.0;

pub fn show(ui: &mut Ui, case: &mut Case) {
    let ((low, high), plan) = (case.volume.grid().bounds(), &mut case.plan);
    let mut is_cropped = plan.clipping.crop.is_some();
    if ui.checkbox(&mut is_cropped, tr("Crop box")).changed() {
        plan.clipping.crop = is_cropped.then_some([low, high]);
    }
    if let Some([from, to]) = &mut plan.clipping.crop {
        for (axis, name) in ["Right to left", "Front to back", "Feet to head"].into_iter().enumerate() {
            row(ui, name, |ui, _| {
                range(ui, name, [&mut from[axis], &mut to[axis]], Rangef::new(low[axis], high[axis]))
            });
        }
    }
    let centre = low.midpoint(high);
    for (number, slot) in (1..).zip(&mut plan.clipping.planes) {
        let Some(plane) = slot else { continue };
        let (middle, reach) = (plane.normal.dot(centre), plane.normal.abs().dot(high - centre));
        slider(ui, &format!("Plane {number}"), &mut plane.offset_mm, middle - reach..=middle + reach, " mm");
        let buttons = |ui: &mut Ui| {
            if ui.add(IconButton::new(Icon::ArrowLeftRight, &format!("Flip plane {number}")).small()).clicked() {
                *plane = ClipPlane { normal: -plane.normal, offset_mm: -plane.offset_mm };
            }
            ui.add(IconButton::new(Icon::Trash, &format!("Delete plane {number}")).small()).clicked()
        };
        if ui.horizontal(buttons).inner {
            *slot = None;
        }
    }
    // From inside it stands a little ahead; from outside it passes through the slices' crossing.
    let view = plan.lens(glam::Vec2::ONE).view;
    let crossing = plan.slices.views.iter().map(|slice| slice.centre * slice.axis.normal()).sum();
    let through = if case.volume.at(view.eye).is_some() { view.eye + 10.0 * view.forward() } else { crossing };
    if let Some(slot) = plan.clipping.planes.iter_mut().find(|slot| slot.is_none())
        && ui.add(IconButton::named(Icon::Scissors, "Add a plane that faces the camera").small()).clicked()
    {
        *slot = Some(ClipPlane { normal: -view.forward(), offset_mm: -view.forward().dot(through) });
    }
}

/// A slider with a handle for each end.
fn range(ui: &mut Ui, name: &str, [from, to]: [&mut f32; 2], whole: Rangef) {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 22.0), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Slider, true, name));
    let (rail, y) = (rect.x_range().shrink(5.0), rect.center().y);
    if let Some(pointer) = response.interact_pointer_pos() {
        let value = egui::remap_clamp(pointer.x, rail, whole);
        match ui.data_mut(|data| *data.get_temp_mut_or(response.id, value < from.midpoint(*to))) {
            true => *from = value.min(*to - THINNEST_MM),
            false => *to = value.max(*from + THINNEST_MM),
        }
    } else {
        ui.data_mut(|data| data.remove::<bool>(response.id));
    }
    let ends = [*from, *to].map(|value| egui::remap_clamp(value, whole, rail));
    ui.painter().hline(rail, y, (4.0, theme::HOVERED));
    ui.painter().hline(ends[0]..=ends[1], y, (4.0, theme::PRIMARY));
    for x in ends {
        ui.painter().circle_filled(pos2(x, y), 5.0, theme::TEXT);
    }
}
