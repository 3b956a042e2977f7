//! Checks a plan that came in a document, and so may hold anything, before it reaches the renderer.

use super::{Axis, Deformation, LAYERS, Plan, PlanError, Sampling, Structures};
use serde::de::Error;
use serde_json::Value;
use std::ops::RangeInclusive;

/// Drawing any more would stall the window.
const LONGEST_LIST: usize = 100_000;

/// By the name of the field. All lie well outside what the window lets a user set.
fn range(field: &str) -> RangeInclusive<f64> {
    match field {
        "field_deg" => 1.0..=170.0,
        "rate" => 0.1..=16.0,
        "span_mm" | "view_distance_mm" | "diameter_mm" | "texture_scale" | "size" => 0.01..=10_000.0,
        "reach_mm" => 1.0..=200.0,
        "radius_mm" => 0.0..=100.0,
        "homogeneous_slope" => 0.0..=1e6,
        "seconds" => 0.0..=3600.0,
        "layer" => 0.0..=LAYERS as f64 - 1.0,
        "opacity" | "surface_opacity" | "see_through" | "gradient_weight" | "distortion" => 0.0..=1.0,
        "width" | "secretion_width" | "volume_mm3" | "secretion_mm3" | "removed_mm3" => 0.0..=1e9,
        "wall" | "value" | "level" => -1e9..=1e9,
        _ => -1e5..=1e5,
    }
}

/// The name of the first field that is out of bounds.
fn first_wild<'a>(field: &'a str, value: &'a Value) -> Option<&'a str> {
    match value {
        Value::Number(number) => {
            (!number.as_f64().is_some_and(|number| range(field).contains(&number))).then_some(field)
        }
        Value::Array(parts) if field == "rotation" => {
            let square: f64 = parts.iter().filter_map(Value::as_f64).map(|part| part * part).sum();
            ((square - 1.0).abs() > 0.01).then_some(field)
        }
        Value::Array(items) if items.len() > LONGEST_LIST => Some(field),
        Value::Array(items) => items.iter().find_map(|item| first_wild(field, item)),
        Value::Object(fields) => fields.iter().find_map(|(field, value)| first_wild(field, value)),
        _ => None,
    }
}

impl Plan {
    pub fn from_foreign_json(json: &str) -> Result<Self, PlanError> {
        let (plan, value) = (Self::from_json(json)?, serde_json::from_str(json)?);
        let [low, high] = plan.slices.bounds;
        let rules = [
            ("block", Sampling::BLOCKS.contains(&plan.sampling.block)),
            ("views", plan.slices.views.map(|view| view.axis) == [Axis::Axial, Axis::Coronal, Axis::Sagittal]),
            ("bounds", low.cmple(high).all()),
            ("structures", plan.structures.all.len() <= Structures::MOST),
            ("pieces", plan.deformation.pieces.len() <= Deformation::MOST_PIECES),
            ("keyframes", plan.flight.keyframes().is_sorted_by(|a, b| a.seconds <= b.seconds)),
        ];
        match first_wild("", &value).or(rules.into_iter().find(|rule| !rule.1).map(|rule| rule.0)) {
            Some(field) => {
                Err(serde_json::Error::custom(format!("`{}` is out of bounds", field.escape_debug())).into())
            }
            None => Ok(plan),
        }
    }
}
