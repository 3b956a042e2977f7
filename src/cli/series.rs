//! Commands that read one series.

use super::args::Choice;
use super::output::Report;
use crate::archive::Archive;
use crate::dicom::display_name;
use crate::plan::Plan;
use crate::service::{Scan, Summary};
use crate::volume::{Progress, Stack, Volume, Warning};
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
    let (plan, warnings, grid) = (Plan::suggested(&volume, stack), scan.warnings(Some(&volume)), volume.grid());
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
