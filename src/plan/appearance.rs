//! What counts as wall and secretion, and how they are drawn.

use crate::volume::Levels;
use serde::{Deserialize, Serialize};

/// In voxel values, which for CT are HU.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tissue {
    pub wall: f32,
    /// Of the band just below the wall.
    pub secretion_width: f32,
}

impl Tissue {
    pub fn suggested(levels: &Levels) -> Self {
        Self { wall: levels.wall, secretion_width: ((levels.wall - levels.air) / 30.0).round().max(0.0) * 10.0 }
    }

    pub fn secretion_from(&self) -> f32 {
        self.wall - self.secretion_width
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Look {
    Realistic,
    Illustrative,
    Bone,
}

/// How much secretion a ray has passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Amount {
    /// Only the stretches inside the band.
    Summed,
    /// Everything from the first secretion to the wall.
    Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Smoothing {
    Off,
    Plain,
    /// Leaves out rays that met no wall.
    Masked,
    /// Stops at silhouettes.
    Edges,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Normals {
    Cache,
    Volume,
    Depth,
}

/// Brightness is (1 − d / view distance) · ((strength · max(n·v, 0))^focus + ambient).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Light {
    pub is_on: bool,
    pub is_parallel: bool,
    pub strength: f32,
    pub focus: f32,
    pub ambient: f32,
}

/// Each effect is off at 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Appearance {
    pub look: Look,
    pub light: Light,
    pub texture: f32,
    /// How large the texture is drawn; 1 is life size.
    pub texture_scale: f32,
    pub wetness: f32,
    pub secretion_opacity: f32,
    pub amount: Amount,
    pub smoothing: Smoothing,
    pub normals: Normals,
    /// `None` follows the size of the cavity.
    pub view_distance_mm: Option<f32>,
    pub removes_specks: bool,
    pub shows_uncertainty: bool,
}

impl Default for Appearance {
    fn default() -> Self {
        Self {
            look: Look::Realistic,
            light: Light { is_on: true, is_parallel: false, strength: 0.8, focus: 0.7, ambient: 0.3 },
            texture: 0.7,
            texture_scale: 1.0,
            wetness: 0.7,
            secretion_opacity: 0.6,
            amount: Amount::Summed,
            smoothing: Smoothing::Off,
            normals: Normals::Cache,
            view_distance_mm: None,
            removes_specks: false,
            shows_uncertainty: false,
        }
    }
}
