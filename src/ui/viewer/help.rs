//! The overlay that lists the keys.

use super::actions::{ACTIONS, Action};
use crate::language::tr;
use crate::ui::theme;
use crate::ui::widgets::{dialog, muted};
use eframe::egui::{self, RichText, Ui};

const FLYING: [(&str, &str); 10] = [
    ("W  S", "Forward, back"),
    ("A  D  Q  E", "Left, right, down, up"),
    ("Shift", "Faster"),
    ("Arrow keys", "Look around"),
    (",  .", "Roll"),
    ("U  I", "Rotate the scope"),
    ("Drag", "Look; orbit when outside"),
    ("Right drag", "The same, with any tool"),
    ("Wheel, middle drag", "Forward, sideways"),
    ("Double click", "Glide to a spot"),
];
const SLICES: [(&str, &str); 6] = [
    ("Click", "Move the camera"),
    ("Drag", "Aim it"),
    ("Wheel", "Scroll"),
    ("Ctrl + wheel", "Zoom"),
    ("Shift + drag", "Pan"),
    ("Right drag", "Window and level"),
];
const GAMEPAD: [(&str, &str); 7] = [
    ("Left stick", "Fly"),
    ("Right stick", "Look"),
    ("Triggers", "Down, up"),
    ("Bumpers", "Rotate the scope"),
    ("Pad left, right", "Roll"),
    ("A  B", "Bookmark, look back"),
    ("X  Y", "Keyframe, level"),
];

fn list(ui: &mut Ui, title: &str, entries: impl IntoIterator<Item = (impl Into<String>, &'static str)>) {
    ui.label(RichText::new(tr(title)).color(theme::ACCENT));
    egui::Grid::new(title).spacing([14.0, 3.0]).min_row_height(16.0).show(ui, |ui| {
        for (keys, meaning) in entries {
            ui.label(RichText::new(tr(keys.into())).size(13.0).color(theme::BRIGHT));
            ui.label(muted(tr(meaning)).size(13.0));
            ui.end_row();
        }
    });
    ui.add_space(8.0);
}

/// True once it is closed.
pub fn show(context: &egui::Context) -> bool {
    dialog(context, "Keys and mouse", 1040.0, |ui| {
        ui.columns(3, |columns| {
            list(&mut columns[0], "Flying", FLYING);
            list(&mut columns[1], "In a slice", SLICES);
            list(&mut columns[1], "Gamepad", GAMEPAD);
            let keys = ACTIONS.map(|(action, _, name, shortcut)| (action, (context.format_shortcut(&shortcut), name)));
            let (tools, others): (Vec<_>, Vec<_>) = keys.into_iter().partition(|key| matches!(key.0, Action::Use(_)));
            list(&mut columns[0], "Tools", tools.into_iter().map(|key| key.1));
            let is_planning = |action| {
                matches!(
                    action,
                    Action::Cruise | Action::Guide | Action::HoldShaft | Action::Reveal(_) | Action::BeforeOrAfter
                )
            };
            let (planning, others): (Vec<_>, Vec<_>) = others.into_iter().partition(|key| is_planning(key.0));
            list(&mut columns[1], "Planning", planning.into_iter().map(|key| key.1));
            list(&mut columns[2], "Actions", others.into_iter().map(|key| key.1));
        });
    })
}
