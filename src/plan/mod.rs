//! What the surgeon makes for one series, as plain data and geometry in patient millimetres.

mod appearance;
mod camera;
mod cavity;
mod clipping;
mod deformation;
mod drawing;
mod exposure;
mod flight;
mod foreign;
mod form;
mod history;
mod lens;
mod measurement;
mod opening;
mod pathfinding;
mod preset;
mod rehearsal;
mod rigid;
mod route;
mod sketch;
mod slices;
mod start;
mod steering;
mod structure;
mod surroundings;
mod technique;
mod transfer;
mod way;

pub use appearance::{Amount, Appearance, Light, Look, Normals, Smoothing, Tissue};
pub use camera::Camera;
pub use cavity::Cavity;
pub use clipping::{ClipPlane, Clipping};
pub use deformation::{Deformation, DeformationError, Grip, Hinge, Kind, Piece, Pose, Stance, Zone};
pub use drawing::{Dab, Drawing, Drawings, Ink, LAYERS, Pen, Shape, Surface};
pub use exposure::Exposure;
pub use flight::Flight;
pub use form::{Form, Side};
pub use history::History;
pub use lens::{Lens, Scope};
pub use measurement::{Measurement, Quantity, volume_text};
pub use opening::Opening;
pub use preset::Preset;
pub use rehearsal::Rehearsal;
pub use rigid::{Reach, Shaft};
pub use route::{Guidance, Route};
pub use sketch::{Easel, Sketch};
pub use slices::{Axis, GreyWindow, Layout, Pane, SliceView, Slices};
pub use start::Entrance;
pub use steering::{Airspace, Glide};
pub use structure::{Growth, Palette, Reveal, Structure, Structures};
pub use surroundings::Surroundings;
pub use technique::{Fusion, Lighting, Medium, Mode, Overlay, Sampling};
pub use transfer::{Stop, Transfer, TransferPreset};
pub use way::Way;

use crate::stored::Packed;
use crate::volume::Volume;
use serde::{Deserialize, Serialize};

/// Raise it with every new field, so that an older Ostium leaves the plan alone and drops nothing from it.
const VERSION: u32 = 4;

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
    #[serde(default)]
    pub route: Option<Route>,
    #[serde(default)]
    pub shaft: Shaft,
    #[serde(default)]
    pub measurements: Vec<Measurement>,
    #[serde(default)]
    pub structures: Structures,
    #[serde(default)]
    pub rehearsal: Rehearsal,
    #[serde(default)]
    pub report: Form,
    #[serde(default)]
    pub deformation: Deformation,
}

impl Plan {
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
            route: None,
            shaft: Shaft::default(),
            measurements: Vec::new(),
            structures: Structures::default(),
            rehearsal: Rehearsal::default(),
            report: Form::default(),
            deformation: Deformation::default(),
        }
    }

    pub fn from_json(json: &str) -> Result<Self, PlanError> {
        #[derive(Deserialize)]
        struct Header {
            version: u32,
        }
        match serde_json::from_str::<Header>(json)?.version {
            ..=VERSION => Ok(Self { version: VERSION, ..serde_json::from_str(json)? }),
            _ => Err(PlanError::TooNew),
        }
    }

    pub fn to_json(&self) -> serde_json::Result<String> {
        serde_json::to_string(self)
    }

    /// They are stored apart from the JSON, which only names them.
    pub fn shapes(&mut self) -> impl Iterator<Item = &mut dyn Packed> {
        let cavities = self.measurements.iter_mut().filter_map(|measurement| match &mut measurement.quantity {
            Quantity::Cavity { shape, .. } => Some(shape),
            _ => None,
        });
        let surfaces = self.structures.all.iter_mut().map(|structure| &mut structure.shape).chain(cavities);
        let poses = self.flight.poses().flat_map(Pose::stored);
        surfaces.map(|shape| shape as &mut dyn Packed).chain(self.deformation.stored()).chain(poses)
    }

    /// Something has been made, and not only looked at.
    pub fn holds_work(&self) -> bool {
        let counts =
            [self.drawings.all.len(), self.bookmarks.len(), self.flight.keyframes().len(), self.measurements.len()];
        counts != [0; 4]
            || !self.report.is_blank()
            || self.route.is_some()
            || !self.structures.all.is_empty()
            || self.rehearsal.cuts() > 0
            || !self.deformation.pieces.is_empty()
    }

    /// Whatever the view.
    pub fn has_the_work_of(&self, other: &Self) -> bool {
        let shapes =
            |plan: &Self| Vec::from_iter(plan.structures.all.iter().map(|it| (it.name.clone(), it.shape.clone())));
        let rehearsal = |plan: &Self| {
            let mut rehearsal = plan.rehearsal.clone();
            rehearsal.shows_before = false;
            rehearsal
        };
        (&self.drawings.all, &self.bookmarks, &self.flight) == (&other.drawings.all, &other.bookmarks, &other.flight)
            && (&self.measurements, &self.route) == (&other.measurements, &other.route)
            && self.report.is_blank() == other.report.is_blank()
            && (shapes(self), rehearsal(self)) == (shapes(other), rehearsal(other))
            && self.deformation.pieces == other.deformation.pieces
            // Playing a flight changes the pose.
            && (self.deformation.pose == other.deformation.pose || self.flight.moves_tissue())
    }

    /// The pictures show something that the scan does not.
    pub fn is_simulated(&self) -> bool {
        self.is_carved() || self.deformation.warp().is_some()
    }

    pub fn is_carved(&self) -> bool {
        !self.rehearsal.balls().is_empty()
    }

    /// Takes the flight's pose of that moment. A flight that moves no tissue leaves the pose alone.
    pub fn pose_at(&mut self, seconds: f32) {
        if self.flight.moves_tissue() {
            self.deformation.follow(self.flight.keyframes().iter().map(|it| (it.seconds, &it.pose)), seconds);
        }
    }

    /// The stretches of time in which the flight leads through tissue.
    pub fn blocked_flight(&self, volume: &Volume) -> Vec<[f32; 2]> {
        let (mut plan, mut volume) = (self.clone(), volume.clone());
        self.flight.blocked(|seconds, [from, to]| {
            plan.pose_at(seconds);
            volume.warp = plan.deformation.warp();
            plan.airspace(&volume).is_clear_between(from, to)
        })
    }

    /// From the eye to beyond every structure that is exposed; 0 if none is.
    pub fn exposed_depth_mm(&self) -> f32 {
        let farthest =
            |[low, high]: [glam::Vec3; 2]| (low - self.camera.eye).abs().max((high - self.camera.eye).abs()).length();
        self.structures.exposed().map(|structure| farthest(structure.shape.mesh().bounds)).fold(0.0, f32::max)
    }

    /// What paths and measurements go by, whatever is clipped away or shown as a volume.
    pub fn anatomy<'a>(&self, volume: &'a Volume) -> Airspace<'a> {
        Airspace::new(volume, self.tissue.wall)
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
        self.shaft.pivot.take_if(|&mut pivot| !Shaft::is_tip(pivot, &camera));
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
