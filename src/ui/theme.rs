//! One calm dark theme.

use eframe::egui::{self, Color32, FontFamily, FontId, Margin, Stroke, TextStyle, vec2};

pub const GROUND: Color32 = Color32::from_rgb(13, 16, 21);
pub const PANEL: Color32 = Color32::from_rgb(22, 27, 34);
pub const RAISED: Color32 = Color32::from_rgb(35, 42, 53);
pub const HOVERED: Color32 = Color32::from_rgb(48, 58, 72);
pub const LINE: Color32 = Color32::from_rgb(44, 53, 66);
pub const TEXT: Color32 = Color32::from_rgb(214, 221, 231);
pub const BRIGHT: Color32 = Color32::WHITE;
pub const MUTED: Color32 = Color32::from_rgb(148, 160, 177);
pub const ACCENT: Color32 = Color32::from_rgb(76, 194, 222);
pub const CHOSEN: Color32 = Color32::from_rgb(22, 76, 96);
pub const PRIMARY: Color32 = Color32::from_rgb(14, 116, 148);
pub const GOOD: Color32 = Color32::from_rgb(98, 208, 150);
pub const WARNING: Color32 = Color32::from_rgb(245, 190, 80);
pub const BAD: Color32 = Color32::from_rgb(250, 128, 120);

pub fn icon_font(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("icons".into()))
}

pub fn bar(horizontal: i8, vertical: i8) -> egui::Frame {
    bare(horizontal, vertical).fill(PANEL)
}

pub fn bare(horizontal: i8, vertical: i8) -> egui::Frame {
    egui::Frame::new().inner_margin(Margin::symmetric(horizontal, vertical))
}

pub fn apply(context: &egui::Context) {
    let mut fonts = egui::FontDefinitions::default();
    fonts.font_data.insert("lucide".into(), egui::FontData::from_static(lucide_icons::LUCIDE_FONT_BYTES).into());
    let text_fonts = fonts.families.get(&FontFamily::Proportional).cloned().unwrap_or_default();
    fonts.families.insert(icon_font(0.0).family, [vec!["lucide".into()], text_fonts].concat());
    context.set_fonts(fonts);
    context.set_theme(egui::Theme::Dark);
    context.all_styles_mut(|style| {
        for (kind, size) in
            [(TextStyle::Small, 12.0), (TextStyle::Body, 14.0), (TextStyle::Button, 14.0), (TextStyle::Heading, 19.0)]
        {
            style.text_styles.insert(kind, FontId::proportional(size));
        }
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = vec2(8.0, 6.0);
        style.spacing.button_padding = vec2(8.0, 3.0);
        style.spacing.interact_size.y = 22.0;
        style.spacing.slider_rail_height = 4.0;
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (PANEL, PANEL, GROUND);
        (visuals.window_stroke, visuals.weak_text_color) = (Stroke::new(1.0, HOVERED), Some(MUTED));
        (visuals.selection.bg_fill, visuals.selection.stroke) = (PRIMARY, Stroke::new(1.0, BRIGHT));
        (visuals.slider_trailing_fill, visuals.handle_shape) =
            (true, egui::style::HandleShape::Rect { aspect_ratio: 0.45 });
        // An idle window draws nothing.
        visuals.text_cursor.blink = false;
        visuals.indent_has_left_vline = false;
        let widgets = &mut visuals.widgets;
        let states = [
            (&mut widgets.noninteractive, PANEL, TEXT),
            (&mut widgets.inactive, RAISED, TEXT),
            (&mut widgets.hovered, HOVERED, BRIGHT),
            (&mut widgets.active, CHOSEN, BRIGHT),
            (&mut widgets.open, HOVERED, BRIGHT),
        ];
        for (state, fill, text) in states {
            (state.bg_fill, state.weak_bg_fill, state.fg_stroke.color) = (fill, fill, text);
            (state.corner_radius, state.expansion, state.bg_stroke) = (4.into(), 0.0, Stroke::NONE);
        }
        widgets.inactive.bg_fill = HOVERED;
        widgets.noninteractive.bg_stroke = Stroke::new(1.0, LINE);
    });
}

/// A lit ring around a dark opening.
pub fn window_icon() -> egui::IconData {
    const SIDE: u32 = 64;
    let pixel = |index: u32| {
        let at = vec2((index % SIDE) as f32, (index / SIDE) as f32) - vec2(31.5, 31.5);
        let lit = ((at - vec2(4.0, -3.0)).length() - 10.0).clamp(0.0, 12.0) / 12.0;
        let [red, green, blue, _] = GROUND.lerp_to_gamma(ACCENT, lit).to_array();
        [red, green, blue, ((31.0 - at.length()).clamp(0.0, 1.0) * 255.0) as u8]
    };
    egui::IconData { rgba: (0..SIDE * SIDE).flat_map(pixel).collect(), width: SIDE, height: SIDE }
}
