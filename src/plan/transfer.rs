//! The transfer function: the colour and opacity that each value has in volume rendering.

use crate::volume::Description;
use glam::{Vec3, Vec4};
use serde::{Deserialize, Serialize};

/// A fixed number keeps the function plain data that is cheap to copy and compare.
const MOST_STOPS: usize = 16;
/// From this opacity on, tissue counts as a surface for steering and drawing.
const SOLID: f32 = 0.08;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stop {
    pub value: f32,
    pub colour: [u8; 3],
    /// Of one millimetre.
    pub opacity: f32,
}

impl Stop {
    fn extinction(&self) -> f32 {
        -(1.0 - self.opacity.clamp(0.0, 0.99)).ln()
    }
}

/// At least one stop, by value. The first holds below itself, and the last above.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<Stop>", into = "Vec<Stop>")]
pub struct Transfer {
    stops: [Stop; MOST_STOPS],
    count: usize,
}

impl From<Vec<Stop>> for Transfer {
    fn from(mut given: Vec<Stop>) -> Self {
        given.sort_by(|a, b| a.value.total_cmp(&b.value));
        let stops = std::array::from_fn(|index| given.get(index).copied().unwrap_or_default());
        Self { stops, count: given.len().clamp(1, MOST_STOPS) }
    }
}

impl From<Transfer> for Vec<Stop> {
    fn from(transfer: Transfer) -> Self {
        transfer.stops().into()
    }
}

impl Transfer {
    pub fn stops(&self) -> &[Stop] {
        &self.stops[..self.count]
    }

    /// The stop stays between its neighbours.
    pub fn set(&mut self, index: usize, stop: Stop) {
        let value_of = |index: usize, or: f32| self.stops().get(index).map_or(or, |stop| stop.value);
        let value = stop.value.max(value_of(index.wrapping_sub(1), f32::MIN)).min(value_of(index + 1, f32::MAX));
        self.stops[index] = Stop { value, opacity: stop.opacity.clamp(0.0, 1.0), ..stop };
    }

    /// Returns its index, or `None` if there is no room for it.
    pub fn add(&mut self, value: f32, opacity: f32) -> Option<usize> {
        let stop = Stop { value, opacity, colour: (self.at(value).truncate() * 255.0).to_array().map(|it| it as u8) };
        (self.count < MOST_STOPS).then(|| {
            *self = [self.stops(), &[stop]].concat().into();
            self.stops().partition_point(|other| other.value <= value) - 1
        })
    }

    /// Two always stay.
    pub fn remove(&mut self, index: usize) {
        if self.count > 2 {
            *self = [&self.stops()[..index], &self.stops()[index + 1..]].concat().into();
        }
    }

    pub fn shift(&mut self, by: f32) {
        self.stops[..self.count].iter_mut().for_each(|stop| stop.value += by);
    }

    /// The colour from 0 to 1, and the extinction per millimetre.
    pub fn at(&self, value: f32) -> Vec4 {
        let next = self.stops().partition_point(|stop| stop.value <= value);
        let (low, high) = (self.stops[next.saturating_sub(1)], self.stops[next.min(self.count - 1)]);
        let share = ((value - low.value) / (high.value - low.value).max(1e-3)).clamp(0.0, 1.0);
        let [from, to] = [low, high].map(|stop| Vec3::from_array(stop.colour.map(f32::from)) / 255.0);
        let opacity = low.opacity + share * (high.opacity - low.opacity);
        from.lerp(to, share).extend(Stop { opacity, ..low }.extinction())
    }

    /// The lowest value above the first stop that looks solid.
    pub fn surface_value(&self) -> Option<f32> {
        let [low, high] =
            *self.stops().array_windows().find(|[low, high]| low.opacity < SOLID && high.opacity >= SOLID)?;
        Some(low.value + (high.value - low.value) * (SOLID - low.opacity) / (high.opacity - low.opacity))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum TransferPreset {
    Bone,
    SoftTissue,
    Airways,
    Vessels,
}

impl TransferPreset {
    pub const NAMED: [(Self, &str); 4] =
        [(Self::Bone, "Bone"), (Self::SoftTissue, "Soft"), (Self::Airways, "Airways"), (Self::Vessels, "Vessels")];

    /// As HU, colour and opacity.
    fn stops(self) -> &'static [(f32, [u8; 3], f32)] {
        match self {
            Self::Bone => &[
                (150.0, [190, 70, 50], 0.0),
                (300.0, [226, 178, 128], 0.35),
                (560.0, [246, 232, 204], 0.9),
                (1400.0, [255, 255, 250], 0.99),
            ],
            Self::SoftTissue => &[
                (-260.0, [206, 150, 112], 0.0),
                (-130.0, [226, 176, 132], 0.12),
                (-20.0, [200, 96, 80], 0.3),
                (110.0, [176, 58, 52], 0.6),
                (320.0, [246, 232, 204], 0.95),
            ],
            Self::Airways => &[
                (-760.0, [60, 150, 230], 0.0),
                (-560.0, [110, 200, 250], 0.2),
                (-400.0, [190, 235, 255], 0.2),
                (-260.0, [190, 235, 255], 0.0),
            ],
            Self::Vessels => &[
                (-200.0, [190, 140, 120], 0.0),
                (-150.0, [190, 140, 120], 0.002),
                (110.0, [190, 140, 120], 0.002),
                (170.0, [196, 30, 28], 0.35),
                (330.0, [232, 92, 60], 0.7),
                (520.0, [240, 226, 200], 0.5),
                (1200.0, [255, 255, 250], 0.7),
            ],
        }
    }

    /// Where values are no true HU, the stops go by what air and soft tissue measure in the scan.
    pub fn transfer(self, scan: &Description) -> Transfer {
        let (air, tissue) = (scan.levels.air, scan.levels.tissue);
        let is_true = |hu: f32| scan.is_ct && (hu > 0.0 || air < -900.0);
        let value = |hu: f32| if is_true(hu) { hu } else { (air + (hu + 1000.0) / 1040.0 * (tissue - air)).round() };
        self.stops()
            .iter()
            .map(|&(hu, colour, opacity)| Stop { value: value(hu), colour, opacity })
            .collect::<Vec<_>>()
            .into()
    }
}
