//! The drawing tools, which work alike on the wall and on a slice, and their controls.

use super::marks;
use crate::language::tr;
use crate::plan::{Drawing, Drawings, Easel, Ink, LAYERS, Pen, Plan, Shape, Sketch};
use crate::render::{Mark, drawing_marks};
use crate::ui::theme;
use crate::ui::widgets::{IconButton, name_field};
use eframe::egui::{self, Color32, Key, Response, Role, Ui, WidgetInfo};
use glam::Vec2;
use lucide_icons::Icon;

const LONGEST_LABEL: usize = 80;
/// None of them is a colour of tissue.
const COLOURS: [(&str, [u8; 3]); 6] = [
    ("Yellow", [255, 230, 40]),
    ("Green", [50, 225, 110]),
    ("Cyan", [40, 215, 255]),
    ("Blue", [50, 90, 255]),
    ("Violet", [170, 80, 255]),
    ("White", [255, 255, 255]),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Steer,
    Pen,
    Marker,
    Arrow,
    Label,
    Eraser,
    Target,
    Measure,
    Grow,
    Brush,
    Remove,
    Push,
    Outline,
}

impl Tool {
    pub fn draws(self) -> bool {
        matches!(self, Self::Pen | Self::Marker | Self::Arrow | Self::Label | Self::Eraser)
    }
}

enum Gesture {
    Stroke(Sketch),
    Arrow { tail: Vec2 },
    Erasing { last: Vec2 },
}

pub struct Tools {
    pub tool: Tool,
    ink: Ink,
    /// With the pane that it began in.
    gesture: Option<(egui::Id, Gesture)>,
    /// A label being typed, with its pane and where its field stands.
    typing: Option<(egui::Id, egui::Pos2, Drawing)>,
}

impl Default for Tools {
    fn default() -> Self {
        Self {
            tool: Tool::Steer,
            ink: Ink { layer: 0, colour: COLOURS[0].1, opacity: 1.0, size: 4.0 },
            gesture: None,
            typing: None,
        }
    }
}

impl Tools {
    pub fn abandon_gesture(&mut self) {
        self.gesture = None;
    }

    fn eraser_radius(&self) -> f32 {
        8.0 + 1.5 * self.ink.size
    }

    /// Returns the marks that show the gesture under way.
    pub fn work(&mut self, ui: &Ui, response: &Response, easel: &Easel<'_>, plan: &mut Plan) -> Vec<Mark> {
        let warp = plan.deformation.warp();
        plan.drawings.edit_as_shown(warp.as_deref(), |drawings| self.draw(ui, response, easel, drawings))
    }

    fn draw(&mut self, ui: &Ui, response: &Response, easel: &Easel<'_>, drawings: &mut Drawings) -> Vec<Mark> {
        let mut overlay = self.type_label(ui, response, easel, drawings);
        if !self.tool.draws() {
            return overlay;
        }
        // Every event counts, so a stroke is as smooth on a slow machine as on a fast one.
        for event in ui.input(|input| input.events.clone()) {
            match event {
                egui::Event::PointerButton { pos, button: egui::PointerButton::Primary, pressed: true, .. } => {
                    let is_ours = ui.ctx().layer_id_at(pos).is_none_or(|layer| layer == ui.layer_id())
                        && response.rect.contains(pos);
                    if is_ours
                        && (response.is_pointer_button_down_on()
                            || response.clicked()
                            || response.drag_stopped()
                            || response.hovered())
                    {
                        self.press(response, easel, drawings, pos);
                    }
                }
                egui::Event::PointerButton { pos, button: egui::PointerButton::Primary, pressed: false, .. } => {
                    if let Some((_, Gesture::Arrow { tail })) = self.gesture.take_if(|gesture| gesture.0 == response.id)
                    {
                        drawings.all.extend(self.arrow(easel, tail, marks::within(response.rect, pos)));
                    }
                }
                egui::Event::PointerMoved(pos) => self.drag(response, easel, drawings, pos),
                _ => {}
            }
        }
        if let Some(pointer) = response.hover_pos().map(|pointer| marks::within(response.rect, pointer)) {
            ui.ctx().set_cursor_icon(if self.tool == Tool::Label {
                egui::CursorIcon::Text
            } else {
                egui::CursorIcon::Crosshair
            });
            if let Some((_, Gesture::Arrow { tail })) = self.gesture.as_ref().filter(|gesture| gesture.0 == response.id)
            {
                let all = Vec::from_iter(self.arrow(easel, *tail, pointer));
                overlay.extend(drawing_marks(&Drawings { all, ..Drawings::default() }, easel));
            }
            let eraser = Mark::Disc { centre: pointer, radius: self.eraser_radius(), colour: [255, 255, 255, 70] };
            overlay.extend((self.tool == Tool::Eraser).then_some(eraser));
        }
        overlay
    }

    /// A click points at its spot from the lower right.
    fn arrow(&self, easel: &Easel<'_>, tail: Vec2, tip: Vec2) -> Option<Drawing> {
        easel.arrow(self.ink, if tail.distance(tip) < 8.0 { tip + 45.0 } else { tail }, tip)
    }

    fn press(&mut self, response: &Response, easel: &Easel<'_>, drawings: &mut Drawings, pointer: egui::Pos2) {
        let at = marks::within(response.rect, pointer);
        // Nobody means to draw unseen.
        drawings.hidden_layers[self.ink.layer] &= self.tool == Tool::Eraser;
        let gesture = match self.tool {
            Tool::Pen => Gesture::Stroke(Sketch::new(self.ink, Pen::Liner)),
            Tool::Marker => Gesture::Stroke(Sketch::new(self.ink, Pen::Marker)),
            Tool::Arrow => Gesture::Arrow { tail: at },
            Tool::Eraser => Gesture::Erasing { last: at },
            _ => {
                let label = |at| Drawing {
                    ink: self.ink,
                    surface: easel.surface(),
                    shape: Shape::Label { at, text: String::new() },
                };
                let typing = easel.anchor(at).map(|at| (response.id, pointer, label(at)));
                return self.finish_label(drawings, typing);
            }
        };
        self.gesture = Some((response.id, gesture));
        self.drag(response, easel, drawings, pointer);
    }

    fn drag(&mut self, response: &Response, easel: &Easel<'_>, drawings: &mut Drawings, pointer: egui::Pos2) {
        let (at, radius) = (marks::within(response.rect, response.rect.clamp(pointer)), self.eraser_radius());
        match self.gesture.as_mut().filter(|gesture| gesture.0 == response.id) {
            Some((_, Gesture::Stroke(sketch))) => sketch.extend(easel, drawings, at),
            Some((_, Gesture::Erasing { last })) => easel.erase(drawings, [std::mem::replace(last, at), at], radius),
            _ => {}
        }
    }

    fn finish_label(&mut self, drawings: &mut Drawings, next: Option<(egui::Id, egui::Pos2, Drawing)>) {
        if let Some((.., mut label)) = std::mem::replace(&mut self.typing, next)
            && let Shape::Label { text, .. } = &mut label.shape
        {
            *text = crate::dicom::printable(text).trim().into();
            drawings.all.extend((!text.is_empty()).then_some(label));
        }
    }

    fn type_label(&mut self, ui: &Ui, response: &Response, easel: &Easel<'_>, drawings: &mut Drawings) -> Vec<Mark> {
        let Some((_, place, Drawing { shape: Shape::Label { at, text }, ink, .. })) =
            self.typing.as_mut().filter(|typing| typing.0 == response.id)
        else {
            return Vec::new();
        };
        let area = egui::Area::new(egui::Id::unique("label"))
            .fixed_pos(*place + egui::vec2(12.0, -38.0))
            .order(egui::Order::Foreground)
            .fade_in(false);
        let field = egui::TextEdit::singleline(text)
            .hint_text(tr("Type, then press Enter"))
            .char_limit(LONGEST_LABEL)
            .desired_width(190.0)
            .margin(5);
        let field = area.show(ui.ctx(), |ui| ui.add(field)).inner;
        name_field(ui, &field, "Label text");
        let spot = easel.project(*at).map(|centre| Mark::Disc {
            centre,
            radius: 3.0,
            colour: [ink.colour[0], ink.colour[1], ink.colour[2], 255],
        });
        let is_clicked_away = ui.input(|input| input.pointer.any_pressed()) && !field.contains_pointer();
        if ui.input(|input| input.key_pressed(Key::Escape)) {
            self.typing = None;
        } else if ui.input(|input| input.key_pressed(Key::Enter)) || is_clicked_away {
            self.finish_label(drawings, None);
        } else {
            field.request_focus();
        }
        Vec::from_iter(spot)
    }

    pub fn controls(&mut self, ui: &mut Ui, drawings: &mut Drawings) {
        ui.horizontal(|ui| {
            for (name, colour) in COLOURS {
                let (rect, response) = ui.allocate_exact_size(egui::Vec2::splat(24.0), egui::Sense::click());
                response.widget_info(|| WidgetInfo::selected(Role::RadioButton, true, self.ink.colour == colour, name));
                ui.painter().circle_filled(rect.center(), 8.5, Color32::from_rgb(colour[0], colour[1], colour[2]));
                if self.ink.colour == colour {
                    ui.painter().circle_stroke(rect.center(), 11.5, (1.5, theme::BRIGHT));
                }
                if response.on_hover_text(tr(name)).clicked() {
                    self.ink.colour = colour;
                }
            }
            ui.color_edit_button_srgb(&mut self.ink.colour).on_hover_text(tr("Any other colour"));
        });
        super::fields::slider(ui, "Size", &mut self.ink.size, 1.0..=16.0, "");
        super::fields::share_slider(ui, "Opacity", &mut self.ink.opacity, 0.1);
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            for layer in 0..LAYERS {
                let (number, is_hidden) = (layer + 1, &mut drawings.hidden_layers[layer]);
                let choice =
                    ui.add_sized([32.0, 22.0], egui::Button::new(number.to_string()).selected(self.ink.layer == layer));
                name_field(ui, &choice, &format!("Layer {number}"));
                if choice.on_hover_text(tr(format!("Draw on layer {number}"))).clicked() {
                    self.ink.layer = layer;
                }
                let (symbol, verb) = if *is_hidden { (Icon::EyeOff, "Show") } else { (Icon::Eye, "Hide") };
                *is_hidden ^= ui.add(IconButton::new(symbol, &format!("{verb} layer {number}")).small()).clicked();
                ui.add_space(5.0);
            }
            if ui.add(IconButton::new(Icon::Trash, "Clear this layer").small()).clicked() {
                drawings.all.retain(|drawing| drawing.ink.layer != self.ink.layer);
            }
        });
    }
}
