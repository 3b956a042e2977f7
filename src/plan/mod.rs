//! What the surgeon makes for one series, as plain data and geometry in patient millimetres.

mod appearance;
mod camera;
mod clipping;
mod drawing;
mod flight;
mod history;
mod lens;
mod preset;
mod sketch;
mod slices;
mod start;
mod steering;
mod surroundings;
mod technique;
mod transfer;

pub use appearance::{Amount, Appearance, Light, Look, Normals, Smoothing, Tissue};
pub use camera::Camera;
pub use clipping::{ClipPlane, Clipping};
pub use drawing::{Dab, Drawing, Drawings, Ink, LAYERS, Pen, Shape, Surface};
pub use flight::Flight;
pub use history::History;
pub use lens::{Lens, Scope};
pub use preset::Preset;
pub use sketch::{Easel, Sketch};
pub use slices::{Axis, GreyWindow, Layout, Pane, SliceView, Slices};
pub use start::start_pose;
pub use steering::{Airspace, Glide};
pub use surroundings::Surroundings;
pub use technique::{Fusion, Lighting, Medium, Mode, Overlay, Sampling};
pub use transfer::{Stop, Transfer, TransferPreset};

use crate::volume::Volume;
use serde::{Deserialize, Serialize};

/// Raise it, and convert in `Plan::from_json`, when a stored field changes its meaning.
const VERSION: u32 = 1;

#[derive(Debug, thiserror::Error)]
pub enum PlanError {
    #[error("the saved plan was made by a newer Ostium")]
    TooNew,
    #[error("the saved plan cannot be read: {0}")]
    Damaged(#[from] serde_json::Error),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bookmark {
    pub name: String,
    pub camera: Camera,
    pub scope: Scope,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    version: u32,
    /// Which of the series' stacks is shown, the largest being 0.
    pub stack: usize,
    pub camera: Camera,
    pub scope: Scope,
    pub tissue: Tissue,
    pub appearance: Appearance,
    pub mode: Mode,
    pub medium: Medium,
    pub sampling: Sampling,
    pub clipping: Clipping,
    pub fusion: Option<Fusion>,
    /// Where the camera was before it stepped outside.
    pub inside: Option<(Camera, Scope)>,
    pub slices: Slices,
    pub drawings: Drawings,
    pub bookmarks: Vec<Bookmark>,
    pub flight: Flight,
}

impl Plan {
    /// What a series opens with the first time.
    pub fn suggested(volume: &Volume, stack: usize) -> Self {
        let tissue = Tissue::suggested(&volume.description.levels);
        Self::starting_at(start_pose(Airspace::new(volume, tissue.wall)), volume, stack)
    }

    pub fn starting_at(camera: Camera, volume: &Volume, stack: usize) -> Self {
        Self {
            version: VERSION,
            stack,
            camera,
            scope: Scope::default(),
            tissue: Tissue::suggested(&volume.description.levels),
            appearance: Appearance::default(),
            mode: Mode::Endoscopy,
            medium: Medium::suggested(&volume.description),
            sampling: Sampling::default(),
            clipping: Clipping::NONE,
            fusion: None,
            inside: None,
            slices: Slices::around(camera.eye, volume),
            drawings: Drawings::default(),
            bookmarks: Vec::new(),
            flight: Flight::default(),
        }
    }

    pub fn from_json(json: &str) -> Result<Self, PlanError> {
        #[derive(Deserialize)]
        struct Header {
            version: u32,
        }
        match serde_json::from_str::<Header>(json)?.version {
            ..=VERSION => Ok(serde_json::from_str(json)?),
            _ => Err(PlanError::TooNew),
        }
    }

    pub fn to_json(&self) -> serde_json::Result<String> {
        serde_json::to_string(self)
    }

    pub fn lens(&self, size: glam::Vec2) -> Lens {
        Lens::new(&self.camera, &self.scope, size)
    }

    pub fn airspace<'a>(&self, volume: &'a Volume) -> Airspace<'a> {
        Airspace { volume, wall: self.wall(), clipping: self.clipping }
    }

    /// The value from which on tissue is solid in the present mode.
    pub fn wall(&self) -> f32 {
        self.medium.transfer.surface_value().filter(|_| self.mode == Mode::Volume).unwrap_or(self.tissue.wall)
    }

    /// Endoscopy is done from within and the others are looked at from without, so the camera goes along.
    pub fn set_mode(&mut self, mode: Mode, volume: &Volume) {
        let [was_endoscopy, is_endoscopy] =
            [std::mem::replace(&mut self.mode, mode), mode].map(|mode| mode == Mode::Endoscopy);
        if was_endoscopy != is_endoscopy && is_endoscopy == self.inside.is_some() {
            self.step_out_or_in(volume);
        }
    }

    /// Out to face the whole scan from the front, or back to where the camera was.
    pub fn step_out_or_in(&mut self, volume: &Volume) {
        let (camera, scope) = self.inside.take().unwrap_or_else(|| {
            self.inside = Some((self.camera, self.scope));
            let (extent, scope) = (volume.grid().bounds().1 - volume.grid().bounds().0, Scope::OVERVIEW);
            let distance_mm =
                0.5 * extent.x.max(extent.z) / (scope.field_deg.to_radians() / 2.0).tan() + 0.2 * extent.y;
            (Camera::upright(volume.grid().centre() - distance_mm * glam::Vec3::Y, glam::Vec3::Y), scope)
        });
        self.scope = scope;
        self.set_camera(camera);
    }

    pub fn overlay(&self) -> Option<Overlay> {
        self.fusion.as_ref()?.overlay
    }

    /// Places the camera and brings the slices along.
    pub fn set_camera(&mut self, camera: Camera) {
        if camera.eye != self.camera.eye {
            self.slices.follow(camera.eye);
        }
        self.camera = camera;
    }

    /// True if nothing but the camera and the slices' positions tells the two apart.
    fn differs_only_in_viewpoint(&self, other: &Self) -> bool {
        let mut slices = self.slices;
        slices.views = other.slices.views;
        Self { camera: other.camera, slices, ..self.clone() } == *other
    }
}

#[cfg(test)]
mod tests;
