//! The flags that choose a kind of picture, and its transfer function, clipping, fusion and sampling.

use super::view::within;
use crate::case::Case;
use crate::plan::{ClipPlane, Fusion, Lighting, Mode, Sampling, TransferPreset};
use clap::{Args, ValueEnum};
use glam::Vec3;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Switch {
    On,
    Off,
}

#[derive(Args)]
#[command(next_help_heading = "Technique")]
pub struct Technique {
    /// Without --eye, all but endoscopy look from outside
    #[arg(long)]
    mode: Option<Mode>,
    /// The transfer function
    #[arg(long)]
    preset: Option<TransferPreset>,
    #[arg(long)]
    lighting: Option<Lighting>,
    /// At 1 only strong gradients have opacity
    #[arg(long, value_name = "0..1", value_parser = within(0.0..=1.0))]
    gradient_opacity: Option<f32>,
    /// Below 1, isosurfaces are transparent
    #[arg(long, value_name = "0..1", value_parser = within(0.0..=1.0))]
    surface_opacity: Option<f32>,
    /// How translucent the endoscopic wall is
    #[arg(long, value_name = "0..1", value_parser = within(0.0..=1.0))]
    see_through: Option<f32>,
    /// Keep only the box between two corners
    #[arg(long, allow_hyphen_values = true, value_name = "X,Y,Z,X,Y,Z", value_parser = parse_pair)]
    crop: Option<[Vec3; 2]>,
    /// A point on a plane and the direction in which all is cut away; up to three times
    #[arg(long, allow_hyphen_values = true, value_name = "X,Y,Z,DX,DY,DZ", value_parser = parse_plane)]
    clip: Vec<ClipPlane>,
    /// Lay a second series of the same frame of reference over this one
    #[arg(long, value_name = "SERIES")]
    fuse: Option<String>,
    /// Use the importance volume
    #[arg(long)]
    adaptive: Option<Switch>,
    /// At 1, samples lie 0.6 voxels apart
    #[arg(long, value_name = "R", value_parser = within(0.25..=8.0))]
    sampling_rate: Option<f32>,
    /// The side of the importance volume's blocks
    #[arg(long, value_name = "2|4|8|16", value_parser = parse_block)]
    block: Option<u8>,
    /// Steps grow long only where no gradient is this strong, in HU per millimetre
    #[arg(long, value_name = "SLOPE", value_parser = within(0.0..=4000.0))]
    gradient_threshold: Option<f32>,
    /// Show how many samples each pixel takes
    #[arg(long)]
    heat_map: bool,
}

impl Technique {
    pub fn apply(&self, case: &mut Case, may_move_camera: bool) -> anyhow::Result<()> {
        let plan = &mut case.plan;
        match self.mode {
            Some(mode) if may_move_camera => plan.set_mode(mode, &case.volume),
            mode => plan.mode = mode.unwrap_or(plan.mode),
        }
        let (medium, sampling, clipping) = (&mut plan.medium, &mut plan.sampling, &mut plan.clipping);
        medium.transfer = self.preset.map_or(medium.transfer, |preset| preset.transfer(&case.volume.description));
        medium.lighting = self.lighting.unwrap_or(medium.lighting);
        medium.gradient_weight = self.gradient_opacity.unwrap_or(medium.gradient_weight);
        medium.surface_opacity = self.surface_opacity.unwrap_or(medium.surface_opacity);
        medium.see_through = self.see_through.unwrap_or(medium.see_through);
        sampling.is_adaptive = self.adaptive.map_or(sampling.is_adaptive, |switch| switch == Switch::On);
        sampling.rate = self.sampling_rate.unwrap_or(sampling.rate);
        sampling.block = self.block.unwrap_or(sampling.block);
        sampling.homogeneous_slope = self.gradient_threshold.unwrap_or(sampling.homogeneous_slope);
        sampling.shows_heat_map |= self.heat_map;
        clipping.crop = self.crop.map(|[a, b]| [a.min(b), a.max(b)]).or(clipping.crop);
        anyhow::ensure!(
            self.clip.len() <= clipping.planes.len(),
            "there can be at most {} clip planes",
            clipping.planes.len()
        );
        if !self.clip.is_empty() {
            clipping.planes = std::array::from_fn(|index| self.clip.get(index).copied());
        }
        if let Some(uid) =
            self.fuse.as_ref().filter(|&uid| plan.fusion.as_ref().is_none_or(|fusion| fusion.series_uid != *uid))
        {
            plan.fusion = Some(Fusion { series_uid: uid.clone(), overlay: None });
        }
        if let Some(fusion) = &case.plan.fusion {
            case.fused = Some(case.read_partner(&fusion.series_uid)?);
            case.suggest_overlay();
        }
        Ok(())
    }
}

fn parse_pair(text: &str) -> Result<[Vec3; 2], String> {
    match text.split(',').map(within(-1e6..=1e6)).collect::<Result<Vec<_>, _>>()?[..] {
        [a, b, c, d, e, f] => Ok([Vec3::new(a, b, c), Vec3::new(d, e, f)]),
        _ => Err("expected six numbers".into()),
    }
}

fn parse_plane(text: &str) -> Result<ClipPlane, String> {
    let [point, direction] = parse_pair(text)?;
    let normal = direction.try_normalize().ok_or("the direction must not be zero")?;
    Ok(ClipPlane { normal, offset_mm: normal.dot(point) })
}

fn parse_block(text: &str) -> Result<u8, String> {
    text.parse().ok().filter(|side| Sampling::BLOCKS.contains(side)).ok_or("expected 2, 4, 8 or 16".into())
}
