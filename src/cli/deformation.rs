//! The flags that deform a view, and the command that pushes tissue without a window.

use super::args::Choice;
use super::output::Report;
use super::view::{parse_vector, within};
use crate::archive::Archive;
use crate::case::{Case, Opening};
use crate::plan::{Camera, Zone};
use crate::tetra;
use crate::volume::Progress;
use anyhow::{Context, ensure};
use clap::Args;
use glam::Vec3;
use serde_json::json;
use std::path::PathBuf;
use std::time::{Duration, Instant};

const MOST_STEPS: usize = 300;

#[derive(Args)]
#[command(next_help_heading = "Deformation")]
pub struct DeformationFlags {
    /// A JSON mesh with keyframes, or a Gmsh mesh, in place of the plan's deformation
    #[arg(long, value_name = "FILE")]
    deformation: Option<PathBuf>,
    /// The moment of that file, or else of the plan's flight [default: the file's last keyframe]
    #[arg(long, allow_hyphen_values = true, value_name = "T", value_parser = within(-1e30..=1e30))]
    time: Option<f32>,
}

impl DeformationFlags {
    pub fn apply(&self, Case { plan, volume, .. }: &mut Case) -> anyhow::Result<()> {
        if let Some(path) = &self.deformation {
            (0..plan.deformation.pieces.len()).rev().for_each(|index| plan.remove_piece(index));
            let (name, file) = Case::read_mesh(path)?;
            let keyframes = plan.load_mesh(name, file, volume)?;
            plan.deformation.follow(keyframes.iter().map(|it| (it.0, &it.1)), self.time.unwrap_or(f32::MAX));
        } else if let Some(seconds) = self.time {
            ensure!(plan.flight.moves_tissue(), "--time needs --deformation, or a flight that moves tissue");
            plan.pose_at(seconds);
        }
        Ok(())
    }
}

#[derive(Args)]
pub struct Push {
    #[command(flatten)]
    choice: Choice,
    /// A point in the tissue to take hold of
    #[arg(long, allow_hyphen_values = true, value_name = "X,Y,Z", value_parser = parse_vector)]
    at: Vec3,
    /// How far to pull it, in millimetres
    #[arg(long, allow_hyphen_values = true, value_name = "X,Y,Z", value_parser = parse_vector)]
    by: Vec3,
    /// How far around that point tissue gives way
    #[arg(long, default_value_t = Zone::USUAL_MM, value_name = "MM", value_parser = within(Zone::REACHES_MM))]
    reach: f32,
    /// The mesh, at rest at time 0 and pushed at time 1
    #[arg(long, value_name = "F.json")]
    out: PathBuf,
}

pub fn push(archive: &Archive, Push { choice, at, by, reach, out }: &Push) -> anyhow::Result<Report> {
    let camera = Some(Camera::upright(*at, Vec3::Y));
    let opening = Opening { stack: choice.stack_index(), camera, ignores_saved_plan: true, carried: None };
    let mut case = Case::open(archive, choice.series(archive)?, opening, &Progress::default())?;
    let (ms_since, began) = (|began: Instant| began.elapsed().as_secs_f64() * 1000.0, Instant::now());
    let mut grip = case.plan.grip(Zone { centre: *at, reach_mm: *reach }, &case.volume, &case.volume)?;
    let (mesh_ms, began) = (ms_since(began), Instant::now());
    let steps = (1..MOST_STEPS).find(|_| grip.pull(*by, Duration::ZERO)).unwrap_or(MOST_STEPS);
    let (step_ms, mesh) = (ms_since(began) / steps as f64, case.plan.deformation.pieces[grip.index].mesh.content());
    std::fs::write(out, tetra::to_json(mesh, &mesh.shifted(grip.stance().bend.as_ref()))?)
        .with_context(|| format!("cannot write {}", out.display()))?;
    case.audit_export(out);
    let (cells, moved) = (mesh.cells.len(), grip.travel());
    let value = json!({ "cells": cells, "moved": moved, "mesh_ms": mesh_ms, "steps": steps, "step_ms": step_ms });
    Ok(Report::new(
        value,
        [format!("Wrote {}: {cells} cells. The tissue moved {:.1} mm.", out.display(), moved.length())],
    ))
}
