//! Strokes, arrows and labels, fixed to the anatomy. `sketch` makes them from the pointer's positions.

use super::Axis;
use glam::Vec3;
use serde::{Deserialize, Serialize};

pub const LAYERS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pen {
    /// A crisp line.
    Liner,
    /// A broad, soft-edged wash.
    Marker,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ink {
    pub layer: usize,
    pub colour: [u8; 3],
    pub opacity: f32,
    /// A line's width in points, when it was drawn.
    pub size: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Surface {
    /// Projected onto the wall from this eye.
    Wall {
        eye: Vec3,
    },
    Slice(Axis),
}

/// One point of a stroke.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dab {
    pub at: Vec3,
    pub normal: Vec3,
    pub radius_mm: f32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    Stroke { pen: Pen, dabs: Vec<Dab> },
    Arrow { tail: Vec3, tip: Vec3 },
    Label { at: Vec3, text: String },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Drawing {
    pub ink: Ink,
    pub surface: Surface,
    pub shape: Shape,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Drawings {
    /// In the order they were made.
    pub all: Vec<Drawing>,
    pub hidden_layers: [bool; LAYERS],
}

impl Drawings {
    /// Bottom first.
    pub fn visible(&self) -> impl Iterator<Item = &Drawing> {
        let layers = (0..LAYERS).filter(|&layer| !self.hidden_layers[layer]);
        layers.flat_map(|layer| self.all.iter().filter(move |drawing| drawing.ink.layer == layer))
    }
}
