//! The flags that set up a view. What they leave out is as the viewer would open it.

use super::args::Choice;
use super::deformation::DeformationFlags;
use super::structures::StructureFlags;
use super::technique::Technique;
use crate::archive::{Archive, Series};
use crate::capture::Carried;
use crate::case::{Case, Opening};
use crate::plan::{Amount, Camera, Look, Normals, Plan, Scope, Smoothing};
use crate::render::{MOST_PIXELS, Quality};
use crate::volume::Progress;
use anyhow::Context;
use clap::{Args, ValueEnum};
use glam::{UVec2, Vec3};
use std::ops::RangeInclusive;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Refinement {
    /// The picture shown in flight
    Moving,
    /// Cubic and anti-aliased
    Still,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Filter {
    Linear,
    Cubic,
}

#[derive(Args)]
#[command(next_help_heading = "View")]
pub struct View {
    /// The camera's position in millimetres
    #[arg(long, allow_hyphen_values = true, value_name = "X,Y,Z", value_parser = parse_vector)]
    eye: Option<Vec3>,
    /// Where it looks; with --optic, where the shaft points
    #[arg(long, allow_hyphen_values = true, value_name = "X,Y,Z", value_parser = parse_vector)]
    dir: Option<Vec3>,
    /// The picture's top
    #[arg(long, allow_hyphen_values = true, value_name = "X,Y,Z", value_parser = parse_vector)]
    up: Option<Vec3>,
    /// The vertical field of view
    #[arg(long, value_name = "DEG", value_parser = within(1.0..=170.0))]
    fov: Option<f32>,
    #[arg(long, value_name = "N|WxH", default_value = "768", value_parser = parse_size)]
    pub size: UVec2,
    /// A rigid scope, with its round field and barrel distortion
    #[arg(long, value_name = "0|30|45|70", value_parser = parse_optic)]
    optic: Option<u8>,
    /// Turn the scope clockwise about its shaft; at 0 it looks up
    #[arg(long, requires = "optic", allow_hyphen_values = true, value_name = "DEG", value_parser = within(-360.0..=360.0))]
    rotation: Option<f32>,
    /// Where tissue begins
    #[arg(long, allow_hyphen_values = true, value_name = "H", value_parser = within(-1e9..=1e9))]
    wall_hu: Option<f32>,
    /// The width of the secretion band below the wall
    #[arg(long, value_name = "W", value_parser = within(0.0..=1e9))]
    secretion_hu: Option<f32>,
    /// How far rays go
    #[arg(long, value_name = "MM", value_parser = within(0.1..=10_000.0))]
    view_distance: Option<f32>,
    #[arg(long, default_value = "still")]
    quality: Refinement,
    /// [default: by --quality]
    #[arg(long)]
    filter: Option<Filter>,
    #[arg(long)]
    look: Option<Look>,
    /// How secretion is measured
    #[arg(long)]
    amount: Option<Amount>,
    #[arg(long)]
    smoothing: Option<Smoothing>,
    #[arg(long)]
    normals: Option<Normals>,
    /// Remove floating specks, and say so on the picture
    #[arg(long)]
    remove_specks: bool,
    /// Tint the wall where thick slices make it a guess
    #[arg(long)]
    uncertainty: bool,
    /// Ignore the series' saved plan
    #[arg(long)]
    fresh: bool,
    /// Start from the plan in this capture or plan object
    #[arg(long, value_name = "UID", conflicts_with = "fresh")]
    plan: Option<String>,
    #[command(flatten)]
    technique: Technique,
    #[command(flatten)]
    structures: StructureFlags,
    #[command(flatten)]
    deformation: DeformationFlags,
}

impl View {
    pub fn quality(&self) -> Quality {
        let quality = if self.quality == Refinement::Still { Quality::STILL } else { Quality::MOVING };
        Quality { is_cubic: self.filter.map_or(quality.is_cubic, |filter| filter == Filter::Cubic), ..quality }
    }

    pub fn open(&self, archive: &Archive, choice: &Choice) -> anyhow::Result<Case> {
        let camera = self.eye.zip(self.dir).map(|(eye, forward)| Camera::upright(eye, forward));
        let series = choice.series(archive)?;
        let carried = self.plan.as_deref().map(|uid| carried_for(archive, uid, &series)).transpose()?;
        let opening = Opening { stack: choice.stack_index(), camera, ignores_saved_plan: self.fresh, carried };
        let mut case = Case::open(archive, series, opening, &Progress::default())?;
        if let Some(problem) = &case.plan_problem {
            tracing::warn!("{problem}; the defaults are used");
        }
        self.technique.apply(&mut case, self.eye.is_none())?;
        self.structures.apply(&mut case)?;
        self.deformation.apply(&mut case)?;
        self.apply(&mut case.plan, case.volume.description.value_per_voxel_unit)?;
        Ok(case)
    }

    fn apply(&self, plan: &mut Plan, value_per_voxel_unit: f32) -> anyhow::Result<()> {
        let (eye, forward) = (self.eye.unwrap_or(plan.camera.eye), self.dir.unwrap_or(plan.camera.forward()));
        let up = self.up.unwrap_or(if self.dir.is_some() { Camera::upright(eye, forward) } else { plan.camera }.up());
        plan.set_camera(Camera::looking(eye, forward, up).context("--dir and --up must be neither zero nor parallel")?);
        let scope = plan.scope.with_optic(self.optic);
        plan.scope = Scope {
            field_deg: self.fov.unwrap_or(scope.field_deg),
            rotation_deg: self.rotation.unwrap_or(0.0),
            ..scope
        };

        let (tissue, appearance) = (&mut plan.tissue, &mut plan.appearance);
        tissue.wall = self.wall_hu.map_or(tissue.wall, |value| value / value_per_voxel_unit);
        tissue.secretion_width = self.secretion_hu.map_or(tissue.secretion_width, |value| value / value_per_voxel_unit);
        appearance.view_distance_mm = self.view_distance.or(appearance.view_distance_mm);
        appearance.look = self.look.unwrap_or(appearance.look);
        appearance.amount = self.amount.unwrap_or(appearance.amount);
        appearance.smoothing = self.smoothing.unwrap_or(appearance.smoothing);
        appearance.normals = self.normals.unwrap_or(appearance.normals);
        appearance.removes_specks |= self.remove_specks;
        appearance.shows_uncertainty |= self.uncertainty;
        Ok(())
    }
}

fn carried_for(archive: &Archive, uid: &str, series: &Series) -> anyhow::Result<Carried> {
    let document = archive.instances_with_uid(uid)?.pop().with_context(|| format!("there is no document {uid}"))?;
    let (scan, carried) = Case::carried_by(archive, &document)?;
    (scan.id == series.id).then_some(carried).context("that document was made from another series")
}

pub fn within(range: RangeInclusive<f32>) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| {
        let number = text.trim().parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("expected a number from {} to {}", range.start(), range.end()))
    }
}

pub fn parse_vector(text: &str) -> Result<Vec3, String> {
    let numbers = text.split(',').map(within(-1e6..=1e6)).collect::<Result<Vec<_>, _>>()?;
    numbers.try_into().map(Vec3::from_array).map_err(|_| "expected three numbers, as in 5.4,-13.4,-35.7".into())
}

fn parse_size(text: &str) -> Result<UVec2, String> {
    let (width, height) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    let side = |text: &str| text.trim().parse().ok().filter(|side| (1..=MOST_PIXELS).contains(side));
    side(width).zip(side(height)).map(UVec2::from).ok_or(format!("expected N or WxH, each from 1 to {MOST_PIXELS}"))
}

fn parse_optic(text: &str) -> Result<u8, String> {
    text.parse().ok().filter(|angle| Scope::ANGLES_DEG.contains(angle)).ok_or("expected 0, 30, 45 or 70".into())
}
