//! Short messages over the window's lower edge. Bad news stays until it is dismissed.

use super::theme;
use super::widgets::{IconButton, icon};
use crate::archive::{Delivery, DeliveryState};
use crate::language::tr;
use eframe::egui::{self, Align2, Color32, vec2};
use lucide_icons::Icon;

const SECONDS_SHOWN: f64 = 6.0;
const MOST_SHOWN: usize = 4;

struct Toast {
    text: String,
    colour: Color32,
    /// It follows whichever of these entries of the outbox fares worst.
    deliveries: Vec<i64>,
    good_since: Option<f64>,
}

#[derive(Default)]
pub struct Toasts(Vec<Toast>);

impl Toasts {
    pub fn success(&mut self, text: impl Into<String>) {
        self.add(text.into(), theme::GOOD, Vec::new());
    }

    pub fn failure(&mut self, text: impl Into<String>) {
        self.add(text.into(), theme::BAD, Vec::new());
    }

    /// With the documents' places in the outbox, if they have any.
    pub fn filed(&mut self, deliveries: Vec<i64>) {
        match deliveries.is_empty() {
            true => self.success("Filed in the study, in the local archive."),
            false => self.add("Filed, and queued for sending…".into(), theme::ACCENT, deliveries),
        }
    }

    fn add(&mut self, text: String, colour: Color32, deliveries: Vec<i64>) {
        self.0.retain(|toast| toast.text != text);
        self.0.push(Toast { text, colour, deliveries, good_since: None });
        self.0.drain(..self.0.len().saturating_sub(MOST_SHOWN));
    }

    pub fn show(&mut self, context: &egui::Context, outbox: &[Delivery]) {
        if self.0.is_empty() {
            return;
        }
        let now = context.input(|input| input.time);
        let area = egui::Area::new(egui::Id::unique("toasts"))
            .anchor(Align2::CENTER_BOTTOM, vec2(0.0, -104.0))
            .order(egui::Order::Foreground);
        area.show(context, |ui| {
            self.0.retain_mut(|toast| {
                toast.update(outbox);
                let left =
                    (toast.colour == theme::GOOD).then(|| *toast.good_since.get_or_insert(now) + SECONDS_SHOWN - now);
                left.inspect(|&left| context.request_repaint_after_secs(left as f32));
                !toast.is_dismissed(ui) && left.is_none_or(|left| left > 0.0)
            });
        });
    }
}

impl Toast {
    fn update(&mut self, outbox: &[Delivery]) {
        let ours: Vec<&Delivery> = outbox.iter().filter(|delivery| self.deliveries.contains(&delivery.id)).collect();
        let gravity = |it: &&&Delivery| {
            [theme::ACCENT, theme::WARNING, theme::BAD].iter().position(|&colour| colour == delivery_colour(it))
        };
        if let Some(delivery) = ours.iter().max_by_key(gravity).filter(|_| ours.len() == self.deliveries.len()) {
            (self.text, self.colour) = (delivery.outcome(), delivery_colour(delivery));
        }
    }

    fn is_dismissed(&self, ui: &mut egui::Ui) -> bool {
        let frame =
            theme::bar(12, 8).fill(theme::RAISED).corner_radius(6).stroke((1.0, self.colour.gamma_multiply(0.6)));
        let row = |ui: &mut egui::Ui| {
            ui.label(icon(if self.colour == theme::GOOD { Icon::CircleCheck } else { Icon::Info }, 16.0, self.colour));
            let text = ui.painter().layout(tr(&self.text), egui::FontId::proportional(14.0), theme::BRIGHT, 560.0);
            ui.label(text);
            ui.add(IconButton::new(Icon::X, "Dismiss").small()).clicked()
        };
        frame.show(ui, |ui| ui.horizontal(row).inner).inner
    }
}

pub fn delivery_colour(delivery: &Delivery) -> Color32 {
    let has_misgivings = delivery.answer.starts_with("Warning") || !delivery.commitment_problem.is_empty();
    match delivery.state {
        DeliveryState::Sent | DeliveryState::Committed if has_misgivings => theme::WARNING,
        DeliveryState::Sent if delivery.awaits_commitment => theme::ACCENT,
        DeliveryState::Sent | DeliveryState::Committed => theme::GOOD,
        DeliveryState::Queued if delivery.attempts == 0 => theme::ACCENT,
        DeliveryState::Queued => theme::WARNING,
        DeliveryState::Refused => theme::BAD,
    }
}
