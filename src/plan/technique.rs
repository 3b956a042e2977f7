//! Which kind of picture is drawn, how a translucent volume looks, and how finely rays sample it.

use super::{GreyWindow, Transfer, TransferPreset};
use crate::volume::{BLOCK, Description, HOMOGENEOUS_SLOPE};
use glam::{Vec3, vec3};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    Endoscopy,
    Volume,
    /// Where the value crosses the wall's.
    Surface,
    /// The maximum intensity projection.
    Mip,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Lighting {
    Unlit,
    Diffuse,
    Specular,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Medium {
    pub transfer: Transfer,
    pub lighting: Lighting,
    /// At 1 only strong gradients have opacity.
    pub gradient_weight: f32,
    /// Of each isosurface, seen squarely.
    pub surface_opacity: f32,
    /// Of the maximum intensity projection.
    pub window: GreyWindow,
    /// How translucent the endoscopic wall is.
    pub see_through: f32,
}

impl Medium {
    pub fn suggested(scan: &Description) -> Self {
        let transfer = if scan.is_ct { TransferPreset::Bone } else { TransferPreset::SoftTissue }.transfer(scan);
        let window = if scan.is_ct { GreyWindow { level: 900.0, width: 2200.0 } } else { GreyWindow::suggested(scan) };
        Self {
            transfer,
            window,
            lighting: Lighting::Specular,
            gradient_weight: 0.0,
            surface_opacity: 1.0,
            see_through: 0.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sampling {
    /// Uses the importance volume.
    pub is_adaptive: bool,
    /// At 1, samples lie 0.6 voxels apart.
    pub rate: f32,
    /// The side of the importance volume's blocks, in voxels.
    pub block: u8,
    /// In value per millimetre. Steps grow long only in blocks with no gradient this strong.
    pub homogeneous_slope: f32,
    pub shows_heat_map: bool,
}

impl Sampling {
    pub const BLOCKS: [u8; 4] = [2, 4, 8, 16];
}

impl Default for Sampling {
    fn default() -> Self {
        Self {
            is_adaptive: true,
            rate: 1.0,
            block: BLOCK as u8,
            homogeneous_slope: HOMOGENEOUS_SLOPE,
            shows_heat_map: false,
        }
    }
}

/// A second series of the same frame of reference, laid over the first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fusion {
    pub series_uid: String,
    /// `None` until the series has been read.
    pub overlay: Option<Overlay>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Overlay {
    /// Values below it do not show.
    pub window: GreyWindow,
    pub opacity: f32,
}

impl Overlay {
    pub fn suggested(scan: &Description) -> Self {
        let (low, high) = if scan.is_ct { (150.0, 1000.0) } else { (scan.levels.tissue, scan.levels.range[1]) };
        Self { window: GreyWindow { level: low.midpoint(high), width: (high - low).max(1.0) }, opacity: 0.6 }
    }

    /// Blue to light green, which no tissue is drawn in. `shaders/medium.wgsl` holds its twin.
    pub fn colour(level: f32) -> Vec3 {
        vec3(0.1 + 0.7 * level * level, 0.45 + 0.55 * level, 1.0 - 0.5 * level)
    }
}
