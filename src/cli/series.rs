//! Commands that read one series.

use super::args::{Choice, Wayfinding};
use super::output::Report;
use crate::archive::Archive;
use crate::dicom::display_name;
use crate::plan::{Camera, Entrance, Plan, Reach, Route};
use crate::service::{Scan, Summary};
use crate::volume::{Progress, Stack, Volume, Warning};
use anyhow::Context;
use glam::Vec3;
use serde_json::{Value, json};

fn open(archive: &Archive, choice: &Choice) -> anyhow::Result<(Scan, usize, Volume)> {
    let (scan, stack) = (Scan::open(archive, choice.series(archive)?)?, choice.stack_index().unwrap_or(0));
    let volume = scan.volume(stack, &Progress::default())?;
    Ok((scan, stack, volume))
}

pub fn warnings_json(warnings: &[Warning]) -> Value {
    let with_message = |warning: &Warning| {
        let mut value = json!(warning);
        value["message"] = warning.to_string().into();
        value
    };
    warnings.iter().map(with_message).collect()
}

fn xyz(vector: Vec3) -> String {
    format!("{:.2},{:.2},{:.2}", vector.x, vector.y, vector.z)
}

pub fn info(archive: &Archive, choice: &Choice) -> anyhow::Result<Report> {
    let (scan, stack, volume) = open(archive, choice)?;
    let entrance = Entrance::of(&volume);
    let (plan, warnings, grid) =
        (Plan::starting_at(entrance.camera, &volume, stack), scan.warnings(Some(&volume)), volume.grid());
    let (levels, unit, camera) = (&volume.description.levels, volume.description.value_per_voxel_unit, plan.camera);
    let (stacks, (low, high)): (Vec<_>, _) = (scan.survey.stacks.iter().map(Stack::label).collect(), grid.bounds());
    let value = json!({
        "size": grid.size,
        "spacing_mm": grid.spacing_mm(),
        "bounds_mm": [low, high],
        "stack": stack + 1,
        "stacks": stacks,
        "air_hu": levels.air * unit,
        "tissue_hu": levels.tissue * unit,
        "wall_hu": plan.tissue.wall * unit,
        "secretion_hu": plan.tissue.secretion_width * unit,
        "start": { "eye": camera.eye, "dir": camera.forward(), "up": camera.up() },
        "nostrils": { "right": entrance.nostrils[0], "left": entrance.nostrils[1] },
        "warnings": warnings_json(&warnings),
    });
    let patient = &scan.series.study.patient;
    let mut lines = vec![format!("Patient  {} (ID {})", display_name(&patient.name), patient.id)];
    lines.extend(stacks.iter().enumerate().map(|(index, label)| {
        format!("Stack {}  {label}{}", index + 1, if index == stack { " (this one)" } else { "" })
    }));
    lines.extend([
        format!(
            "Voxels   {} × {} × {}, spaced {} mm",
            grid.size[0],
            grid.size[1],
            grid.size[2],
            xyz(grid.spacing_mm())
        ),
        format!("Extent   {} to {} mm", xyz(low), xyz(high)),
        format!(
            "Wall     {} (air {}, soft tissue {})",
            plan.tissue.wall * unit,
            levels.air * unit,
            levels.tissue * unit
        ),
        format!("Start    --eye={} --dir={} --up={}", xyz(camera.eye), xyz(camera.forward()), xyz(camera.up())),
    ]);
    lines.extend(warnings.iter().map(|warning| format!("Warning  {warning}")));
    Ok(Report::new(value, lines))
}

pub fn prepare(archive: &Archive, choice: &Choice) -> anyhow::Result<Report> {
    let (scan, stack, volume) = open(archive, choice)?;
    let largest = if stack == 0 { Ok(volume.clone()) } else { scan.volume(0, &Progress::default()) };
    Summary::record_prepared(archive, &scan, largest)?;
    let value = json!({ "size": volume.grid().size, "warnings": warnings_json(&scan.warnings(Some(&volume))) });
    Ok(Report::new(value, [format!("Prepared {}.", scan.survey.stacks[stack].label())]))
}

pub fn probe(archive: &Archive, choice: &Choice, points: &[Vec3]) -> anyhow::Result<Report> {
    let (_, _, volume) = open(archive, choice)?;
    let values: Vec<_> =
        points.iter().map(|&at| volume.at(at).map(|value| value * volume.description.value_per_voxel_unit)).collect();
    let line = |(&at, value): (&Vec3, &Option<f32>)| {
        format!("{}  {}", xyz(at), value.map_or("outside".into(), |hu| format!("{hu:.1}")))
    };
    Ok(Report::new(values.iter().map(|hu| json!({ "hu": hu })).collect(), points.iter().zip(&values).map(line)))
}

/// It goes by the scan alone, and by no saved plan.
pub fn path(archive: &Archive, Wayfinding { choice, from, to, wall_hu, shaft }: &Wayfinding) -> anyhow::Result<Report> {
    let (_, stack, volume) = open(archive, choice)?;
    let mut plan = Plan::starting_at(Camera::upright(*to, Vec3::Y), &volume, stack);
    plan.tissue.wall = wall_hu.map_or(plan.tissue.wall, |value| value / volume.description.value_per_voxel_unit);
    let starts = from.map_or_else(|| Entrance::of(&volume).starts(), |from| vec![from]);
    (plan.route, plan.shaft.diameter_mm) = (Some(Route { starts, target: *to, guidance: None }), *shaft);
    plan.answer_route(&volume)?;
    let guidance = plan.guidance().context("the search gave no answer")?;
    let way = guidance.blockage.is_none().then_some(&guidance.way);
    let rigid = |reach: Reach| {
        let [up_deg, left_deg] = reach.angles_deg();
        json!({
            "reaches": reach.reaches(),
            "pivot": reach.pivot,
            "depth_mm": reach.depth_mm(),
            "up_deg": up_deg,
            "left_deg": left_deg,
            "clearance_mm": reach.clearance_mm,
            "optic": reach.sight.map(|sight| sight.optic),
        })
    };
    let value = json!({
        "points": way.map(|way| way.stations.iter().map(|station| station.at).collect::<Vec<_>>()),
        "length_mm": way.map(|way| way.length_mm()),
        "min_clearance_mm": way.and_then(|way| way.stations.iter().map(|station| station.clearance_mm).reduce(f32::min)),
        "narrowest": way.and_then(|way| way.narrowest()).map(|station| station.at),
        "blocked": guidance.blockage.map(|[from, to]| json!({ "from": from, "to": to })),
        "rigid": guidance.reach.map(rigid),
    });
    let mut lines = vec![format!("{}.", guidance.summary())];
    lines.extend(guidance.blockage.map(|[from, to]| format!("Blocked between {} and {}.", xyz(from), xyz(to))));
    lines.extend(guidance.reach.iter().flat_map(|reach| reach.sentences(*shaft)));
    Ok(Report::new(value, lines))
}
