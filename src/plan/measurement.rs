//! Measurements. Each keeps the value that it was made with, whatever becomes of the threshold.

use super::steering::directions;
use super::{Airspace, Cavity, Opening, Structure};
use crate::shape::Shape;
use glam::Vec3;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    Distance,
    /// Along all the points.
    Length,
    /// At the second of three points.
    Angle,
    /// The points are its outline.
    Opening {
        area_mm2: f32,
        diameters_mm: [f32; 2],
    },
    Cavity {
        volume_mm3: f32,
        secretion_mm3: f32,
        shape: Shape,
    },
    Thickness,
    /// The least distance between two structures.
    Gap,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    /// Empty unless the user gave one.
    pub name: String,
    pub quantity: Quantity,
    pub points: Vec<Vec3>,
}

impl Measurement {
    /// A thicker wall is not measured.
    pub const THICKEST_MM: f32 = 30.0;

    pub fn new(quantity: Quantity, points: Vec<Vec3>) -> Self {
        Self { name: String::new(), quantity, points }
    }

    pub fn of_opening(Opening { outline, area_mm2, diameters_mm }: Opening) -> Self {
        Self::new(Quantity::Opening { area_mm2, diameters_mm }, outline)
    }

    pub fn of_cavity(Cavity { volume_mm3, secretion_mm3, shape }: Cavity, seed: Vec3) -> Self {
        Self::new(Quantity::Cavity { volume_mm3, secretion_mm3, shape }, vec![seed])
    }

    pub fn between(a: &Structure, b: &Structure) -> Option<Self> {
        let ends = a.shape.mesh().gap_to(b.shape.mesh())?;
        Some(Self { name: format!("{} to {}", a.name, b.name), ..Self::new(Quantity::Gap, ends.into()) })
    }

    /// Straight through the wall from a point on it, to the air behind.
    pub fn through_wall(air: Airspace<'_>, at: Vec3) -> Option<Self> {
        let inward = -air.volume.normal(at).try_normalize()?;
        let inside = [0.05, 0.2, 0.5].map(|mm| at + mm * inward).into_iter().find(|&point| !air.contains(point))?;
        Some(Self::new(Quantity::Thickness, chord(air, inside, inward, Self::THICKEST_MM)?.into()))
    }

    /// The shortest line from air to air through a point in tissue.
    pub fn across_wall(air: Airspace<'_>, at: Vec3) -> Option<Self> {
        (!air.contains(at)).then_some(())?;
        let length = |best: Option<[Vec3; 2]>| best.map_or(Self::THICKEST_MM, |[from, to]| from.distance(to));
        let shorter = |best, way: Vec3| chord(air, at, way, length(best)).or(best);
        let mut best = directions(160).filter(|way| way.z >= 0.0).fold(None, shorter);
        for swing in [0.15, 0.07, 0.03] {
            let way = best.map(|[from, to]| (to - from).normalize_or(Vec3::X))?;
            let (a, b) = way.any_orthonormal_pair();
            best = [a, -a, b, -b].map(|aside| (way + swing * aside).normalize()).into_iter().fold(best, shorter);
        }
        Some(Self::new(Quantity::Thickness, best?.into()))
    }

    pub fn length_mm(&self) -> f32 {
        self.points.array_windows().map(|[from, to]| from.distance(*to)).sum::<f32>() + 0.0
    }

    pub fn angle_deg(&self) -> Option<f32> {
        let [a, corner, b] = self.points[..] else { return None };
        Some((a - corner).try_normalize()?.angle_between((b - corner).try_normalize()?).to_degrees())
    }

    pub fn kind(&self) -> &'static str {
        match self.quantity {
            Quantity::Distance => "Distance",
            Quantity::Length => "Path length",
            Quantity::Angle => "Angle",
            Quantity::Opening { .. } => "Opening",
            Quantity::Cavity { .. } => "Cavity",
            Quantity::Thickness => "Wall thickness",
            Quantity::Gap => "Least distance",
        }
    }

    pub fn value_text(&self) -> String {
        match &self.quantity {
            Quantity::Angle => self.angle_deg().map_or(String::new(), |degrees| format!("{degrees:.1}°")),
            Quantity::Opening { area_mm2, diameters_mm: [least, most] } => {
                format!("{area_mm2:.1} mm², {least:.1} × {most:.1} mm")
            }
            Quantity::Cavity { volume_mm3, secretion_mm3, .. } => {
                let share = 100.0 * secretion_mm3 / volume_mm3.max(1e-3);
                crate::language::tr(format!("{}, {share:.0}% secretion", volume_text(*volume_mm3)))
            }
            _ => format!("{:.1} mm", self.length_mm()),
        }
    }

    pub fn label(&self) -> String {
        match self.name.trim() {
            "" => self.value_text(),
            name => format!("{}: {}", crate::dicom::printable(name), self.value_text()),
        }
    }
}

pub fn volume_text(mm3: f32) -> String {
    if mm3 < 1000.0 { format!("{mm3:.0} mm³") } else { format!("{:.1} ml", mm3 / 1000.0) }
}

/// Where a line through a point in tissue comes out on both sides, if that is within the scan and `longest_mm`.
fn chord(air: Airspace<'_>, at: Vec3, way: Vec3, longest_mm: f32) -> Option<[Vec3; 2]> {
    const STEP_MM: f32 = 0.2;
    let exit = |way: Vec3, reach_mm: f32| {
        let steps = (1..=(reach_mm / STEP_MM).ceil() as i32).map(|step| at + step as f32 * STEP_MM * way);
        let outside =
            steps.into_iter().find(|&point| air.contains(point)).filter(|&point| air.volume.at(point).is_some())?;
        Some(outside - way * air.wall_distance(outside, -way, STEP_MM).unwrap_or(STEP_MM))
    };
    let from = exit(-way, longest_mm)?;
    Some([from, exit(way, longest_mm - from.distance(at))?]).filter(|[from, to]| from.distance(*to) < longest_mm)
}
