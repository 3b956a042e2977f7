//! Thresholds, look and grey window that suit one kind of examination.

use super::{Appearance, GreyWindow, Look, Medium, Plan, Tissue};
use crate::volume::Description;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Preset {
    pub tissue: Tissue,
    pub appearance: Appearance,
    pub window: GreyWindow,
    pub medium: Medium,
}

impl Preset {
    /// Walls between air and soft tissue are set by what those measure in this scan.
    pub fn built_in(scan: &Description) -> [(&'static str, Self); 4] {
        let levels = &scan.levels;
        let between = |share: f32| ((levels.air + share * (levels.tissue - levels.air)) / 10.0).round() * 10.0;
        let window = |ct: GreyWindow| if scan.is_ct { ct } else { GreyWindow::suggested(scan) };
        let plain = Appearance::default();
        let preset = |wall, appearance, ct| Self {
            tissue: Tissue { wall, secretion_width: 0.0 },
            appearance,
            window: window(ct),
            medium: Medium::suggested(scan),
        };
        let sinus = Self { tissue: Tissue::suggested(levels), ..preset(0.0, plain, GreyWindow::SINUS) };
        [
            ("Sinus", sinus),
            ("Airway", preset(between(0.42), Appearance { texture: 0.55, ..plain }, GreyWindow::LUNG)),
            ("Colon", preset(between(0.3), Appearance { texture_scale: 2.0, ..plain }, GreyWindow::SOFT_TISSUE)),
            ("Bone", preset(between(1.2), Appearance { look: Look::Bone, ..plain }, GreyWindow::BONE)),
        ]
    }

    pub fn of(plan: &Plan) -> Self {
        Self { tissue: plan.tissue, appearance: plan.appearance, window: plan.slices.window, medium: plan.medium }
    }

    pub fn apply(&self, plan: &mut Plan) {
        (plan.tissue, plan.appearance, plan.slices.window) = (self.tissue, self.appearance, self.window);
        plan.medium = self.medium;
    }
}
