//! The three slice views and their arrangement. Each is seen as radiologists read it:
//! axial from the feet, coronal from the front, sagittal from the patient's left.

use crate::volume::{Description, Grid, Volume};
use glam::{Vec2, Vec3, vec2};
use serde::{Deserialize, Serialize};

/// A slice pans once the camera is farther from its centre than this share of its span.
const ROAMING_SHARE: f32 = 0.32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Axis {
    Axial,
    Coronal,
    Sagittal,
}

impl Axis {
    pub const ALL: [Self; 3] = [Self::Axial, Self::Coronal, Self::Sagittal];

    pub fn name(self) -> &'static str {
        ["Axial", "Coronal", "Sagittal"][self as usize]
    }

    pub fn right(self) -> Vec3 {
        [Vec3::X, Vec3::X, Vec3::Y][self as usize]
    }

    pub fn down(self) -> Vec3 {
        [Vec3::Y, Vec3::NEG_Z, Vec3::NEG_Z][self as usize]
    }

    /// The patient axis that the slice cuts.
    pub fn normal(self) -> Vec3 {
        [Vec3::Z, Vec3::Y, Vec3::X][self as usize]
    }

    pub fn flatten(self, vector: Vec3) -> Vec2 {
        vec2(vector.dot(self.right()), vector.dot(self.down()))
    }

    pub fn lift(self, vector: Vec2) -> Vec3 {
        vector.x * self.right() + vector.y * self.down()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SliceView {
    pub axis: Axis,
    pub centre: Vec3,
    /// Across the pane's shorter side.
    pub span_mm: f32,
}

impl SliceView {
    pub fn mm_per_pixel(&self, size: Vec2) -> f32 {
        self.span_mm / size.min_element().max(1.0)
    }

    pub fn point_at(&self, pixel: Vec2, size: Vec2) -> Vec3 {
        self.centre + self.axis.lift((pixel - size / 2.0) * self.mm_per_pixel(size))
    }

    pub fn project(&self, point: Vec3, size: Vec2) -> Vec2 {
        size / 2.0 + self.axis.flatten(point - self.centre) / self.mm_per_pixel(size)
    }

    pub fn distance_mm(&self, point: Vec3) -> f32 {
        (point - self.centre).dot(self.axis.normal()).abs()
    }

    /// By whole voxels of the scan, and no farther than it reaches.
    pub fn scroll(&mut self, steps: f32, grid: &Grid) {
        let (normal, (low, high)) = (self.axis.normal(), grid.bounds());
        let step_mm = grid.voxel_from_patient.transform_vector3(normal).abs().max_element().recip();
        let position = self.centre.dot(normal);
        self.centre += normal * ((position + steps * step_mm).max(low.dot(normal)).min(high.dot(normal)) - position);
    }

    /// Magnifies about a point of the slice, which stays where it is.
    pub fn zoom(&mut self, factor: f32, about: Vec3) {
        let span_mm = (self.span_mm / factor).clamp(10.0, 1200.0);
        self.centre = about + (self.centre - about) * (span_mm / self.span_mm);
        self.span_mm = span_mm;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct GreyWindow {
    pub level: f32,
    pub width: f32,
}

impl GreyWindow {
    pub const SINUS: Self = Self { level: 200.0, width: 2000.0 };
    pub const BONE: Self = Self { level: 600.0, width: 2800.0 };
    pub const SOFT_TISSUE: Self = Self { level: 40.0, width: 400.0 };
    pub const LUNG: Self = Self { level: -600.0, width: 1500.0 };
    pub const NAMED: [(&'static str, Self); 5] = [
        ("Sinus", Self::SINUS),
        ("Bone", Self::BONE),
        ("Soft tissue", Self::SOFT_TISSUE),
        ("Brain", Self { level: 40.0, width: 80.0 }),
        ("Lung", Self::LUNG),
    ];

    pub fn suggested(scan: &Description) -> Self {
        let [low, high] = scan.levels.range;
        if scan.is_ct { Self::SINUS } else { Self { level: (low + high) / 2.0, width: high - low } }
    }

    pub fn lowest(&self) -> f32 {
        self.level - self.width.max(1.0) / 2.0
    }

    /// From 0 to 1.
    pub fn share(&self, value: f32) -> f32 {
        ((value - self.lowest()) / self.width.max(1.0)).clamp(0.0, 1.0)
    }

    pub fn grey(&self, value: f32) -> u8 {
        (self.share(value) * 255.0 + 0.5) as u8
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pane {
    Endoscope,
    Slice(Axis),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Layout {
    Large,
    Quartered,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Slices {
    /// In the order of `Axis::ALL`.
    pub views: [SliceView; 3],
    pub window: GreyWindow,
    pub marks_secretion: bool,
    pub layout: Layout,
    pub maximised: Option<Pane>,
    /// The scan's lowest and highest coordinates.
    pub(super) bounds: [Vec3; 2],
}

impl Slices {
    pub fn around(eye: Vec3, volume: &Volume) -> Self {
        let (low, high) = volume.grid().bounds();
        let view = |axis: Axis| {
            let span_mm = (0.62 * axis.flatten(high - low).max_element()).clamp(10.0, 1200.0);
            SliceView { axis, centre: volume.grid().centre().lerp(eye, 0.7), span_mm }
        };
        let window = GreyWindow::suggested(&volume.description);
        let mut slices = Self {
            views: Axis::ALL.map(view),
            window,
            marks_secretion: true,
            layout: Layout::Large,
            maximised: None,
            bounds: [low, high],
        };
        slices.follow(eye);
        slices
    }

    /// Cuts every slice through `eye`, and pans only as far as keeps it in sight. Beyond the scan they stay.
    pub fn follow(&mut self, eye: Vec3) {
        if eye.cmplt(self.bounds[0] - 0.1).any() || eye.cmpgt(self.bounds[1] + 0.1).any() {
            return;
        }
        for view in &mut self.views {
            let reach = Vec2::splat(ROAMING_SHARE * view.span_mm);
            let offset = view.axis.flatten(view.centre - eye);
            let is_out_of_sight = offset.abs().max_element() > view.span_mm / 2.0;
            view.centre = if is_out_of_sight { eye } else { eye + view.axis.lift(offset.max(-reach).min(reach)) };
        }
    }

    /// Each visible pane with its top left corner and size, in whole pixels.
    pub fn panes(&self, size: Vec2, gap: f32) -> Vec<(Pane, Vec2, Vec2)> {
        let (columns, rows) = match (self.maximised, self.layout) {
            (Some(pane), _) => return vec![(pane, Vec2::ZERO, size)],
            (None, Layout::Large) => ([0.0, 1.0 - (size.y / size.x * 0.42).clamp(0.22, 0.36), 1.0], 3.0),
            (None, Layout::Quartered) => ([0.0, 0.5, 1.0], 2.0),
        };
        let cell = |pane, column: usize, top: f32, bottom: f32| {
            let corner = |x: f32, y: f32| (vec2(x, y / rows) * (size + gap)).round();
            let from = corner(columns[column], top);
            (pane, from, (corner(columns[column + 1], bottom) - gap - from).max(Vec2::ONE))
        };
        let [axial, coronal, sagittal] = Axis::ALL.map(Pane::Slice);
        let (endoscope, last) = match self.layout {
            Layout::Large => (cell(Pane::Endoscope, 0, 0.0, 3.0), cell(sagittal, 1, 2.0, 3.0)),
            Layout::Quartered => (cell(Pane::Endoscope, 0, 0.0, 1.0), cell(sagittal, 0, 1.0, 2.0)),
        };
        vec![endoscope, cell(axial, 1, 0.0, 1.0), cell(coronal, 1, 1.0, 2.0), last]
    }
}
