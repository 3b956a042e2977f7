//! Commands on the archive as a whole.

use super::args::{Search, series_with_uid};
use super::output::{Report, progress_bar, table};
use crate::archive::{Archive, ImportProgress, Rebuilt, Series, Study, StudyQuery};
use crate::dicom::{display_date, display_name};
use crate::service::{SeriesState, Summary};
use crate::settings::Settings;
use anyhow::Context;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

pub fn import(archive: &Archive, paths: &[PathBuf]) -> anyhow::Result<Report> {
    let (progress, bar) = (ImportProgress::default(), progress_bar("Importing"));
    let report = std::thread::scope(|scope| {
        let work = scope.spawn(|| archive.import(paths, &progress));
        while !work.is_finished() {
            bar.set_length(progress.total.load(Relaxed) as u64);
            bar.set_position(progress.done.load(Relaxed) as u64);
            std::thread::sleep(Duration::from_millis(10));
        }
        work.join().map_err(|_| anyhow::anyhow!("the import failed; what it had stored is kept"))
    })?;
    let mut value = json!(report);
    (value["skipped"], value["series"]) = (report.skipped.len().into(), report.series.len().into());
    let skipped = report.skipped.iter().map(|file| format!("Skipped {}: {}", file.path, file.reason));
    let failure = match (&report.stopped, report.skipped.first()) {
        (Some(reason), _) => Some(format!("the import stopped: {reason}")),
        _ if report.imported + report.already_stored > 0 => None,
        (_, Some(file)) => Some(format!("nothing could be read; {}: {}", file.path, file.reason)),
        (_, None) => Some("there are no files to import".into()),
    };
    Ok(Report::new(value, skipped.chain([report.to_string()])).failing(failure))
}

pub fn study_json(study: &Study) -> Value {
    json!({
        "patient_name": study.patient.name,
        "patient_id": study.patient.id,
        "issuer": study.patient.issuer,
        "birth_date": study.patient.birth_date,
        "sex": study.patient.sex,
        "study_uid": study.uid,
        "study_date": study.date,
        "study_description": study.description,
        "accession_number": study.accession_number,
    })
}

pub fn list(archive: &Archive, settings: &Settings) -> anyhow::Result<Report> {
    let all = archive.all_series()?;
    let entry = |series: &Series| {
        let mut value = study_json(&series.study);
        value["entry"] = series.id.into();
        value["series_uid"] = json!(series.uid);
        value["series_description"] = json!(series.description);
        value["modality"] = json!(series.modality);
        value["instances"] = series.instances.into();
        value["is_protected"] = series.study.is_protected.into();
        value["state"] = json!(SeriesState::of(series, settings));
        value["warnings"] = super::series::warnings_json(&Summary::of(series).warnings);
        value
    };
    let row = |series: &Series| {
        let (study, patient) = (&series.study, &series.study.patient);
        let (name, date, count) =
            (display_name(&patient.name), display_date(&study.date), series.instances.to_string());
        [
            series.id.to_string(),
            name,
            patient.id.clone(),
            date,
            series.modality.clone(),
            count,
            series.description.clone(),
            series.uid.clone(),
        ]
    };
    let heading = ["Entry", "Patient", "ID", "Date", "Modality", "Files", "Description", "Series UID"];
    Ok(Report::new(all.iter().map(entry).collect(), table(heading, all.iter().map(row), "The archive is empty.")))
}

pub fn search(archive: &Archive, Search { words, order, descending, limit }: Search) -> anyhow::Result<Report> {
    let began = Instant::now();
    let studies = archive.studies(&StudyQuery { text: words.join(" "), order, descending, limit })?;
    let search_ms = began.elapsed().as_secs_f64() * 1000.0;
    let value = json!({ "studies": studies.iter().map(study_json).collect::<Value>(), "search_ms": search_ms });
    Ok(Report::new(value, studies_table(&studies)))
}

pub fn studies_table(studies: &[Study]) -> Vec<String> {
    let row = |study: &Study| {
        let (name, date) = (display_name(&study.patient.name), display_date(&study.date));
        [
            name,
            study.patient.id.clone(),
            date,
            study.accession_number.clone(),
            study.description.clone(),
            study.uid.clone(),
        ]
    };
    let heading = ["Patient", "ID", "Date", "Accession", "Description", "Study UID"];
    table(heading, studies.iter().map(row), "No study matches.")
}

pub fn export(archive: &Archive, uid: &str, folder: &Path) -> anyhow::Result<Report> {
    let (all, mut count) = (series_with_uid(archive, uid)?, 0);
    std::fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    for series in all {
        let _hold = archive.hold(&series.study);
        archive.audit_export(&series, folder);
        for instance in archive.instances(series.id)? {
            // The checksum keeps exports from different archives apart in one folder.
            let checksum: String = instance.checksum.iter().take(6).map(|byte| format!("{byte:02x}")).collect();
            let target = folder.join(format!("{:08}-{checksum}.dcm", instance.id));
            archive.export(&instance, &target).with_context(|| format!("cannot export {}", target.display()))?;
            count += 1;
        }
    }
    Ok(Report::new(json!({ "exported": count }), [format!("Exported {count} files to {}.", folder.display())]))
}

fn examine(archive: &Archive) -> anyhow::Result<(crate::archive::Findings, Vec<String>)> {
    let bar = progress_bar("Checking");
    let findings = archive.verify(|checked| bar.set_position(checked as u64))?;
    let kinds =
        [("Missing", &findings.missing), ("Damaged", &findings.damaged), ("Not catalogued", &findings.uncatalogued)];
    let lines = kinds.iter().flat_map(|(kind, names)| names.iter().map(move |name| format!("{kind}: {name}")));
    let lines = lines.chain([format!("Checked {} files.", findings.checked)]).collect();
    Ok((findings, lines))
}

pub fn verify(archive: &Archive) -> anyhow::Result<Report> {
    let (findings, mut lines) = examine(archive)?;
    lines.extend(findings.is_sound().then(|| "The archive is sound.".into()));
    let counts = [&findings.missing, &findings.damaged, &findings.uncatalogued].map(Vec::len);
    let failure = format!(
        "{} files are missing, {} damaged and {} not catalogued; run `ostium verify --repair`",
        counts[0], counts[1], counts[2]
    );
    Ok(Report::new(json!(findings), lines).failing((!findings.is_sound()).then_some(failure)))
}

pub fn repair((archive, rebuilt): (Archive, Option<Rebuilt>)) -> anyhow::Result<Report> {
    let (findings, mut lines) = examine(&archive)?;
    let lost = archive.repair(&findings)?;
    if let Some(Rebuilt { set_aside_as, is_all_salvaged }) = &rebuilt {
        lines.push("The catalogue was damaged, and has been rebuilt from the files.".into());
        lines.push(match is_all_salvaged {
            true => "Its plans and its outbox were saved.".into(),
            false => format!("Some of its plans or its outbox could not be read from {}.", set_aside_as.display()),
        });
    }
    lines.push("The catalogue matches the files.".into());
    let mut value = json!(findings);
    (value["rebuilt"], value["lost"]) = (rebuilt.is_some().into(), json!(lost));
    value["salvaged"] = json!(rebuilt.map(|rebuilt| rebuilt.is_all_salvaged));
    let failure = format!("{} files were missing or damaged beyond repair; have their series sent again", lost.len());
    Ok(Report::new(value, lines).failing((!lost.is_empty()).then_some(failure)))
}
