//! Commands for whoever keeps the archive: the audit trail, deleting, and backups.

use super::archive::{studies_table, study_json};
use super::output::{Report, progress_bar, table};
use crate::archive::{Action, Archive, ArchiveError, AuditEntry, Copied, Study};
use crate::dicom::{display_date, display_name, printable};
use crate::service::{self, Unsent};
use crate::settings::Settings;
use anyhow::{Context, bail, ensure};
use clap::Args;
use serde_json::{Value, json};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Audit {
    /// Only entries that hold this, such as a patient ID, a user or an action
    text: Option<String>,
    /// The newest this many [default: 1000, or all with --out]
    #[arg(long, value_name = "N")]
    limit: Option<u32>,
    #[arg(long, value_name = "F.csv")]
    out: Option<PathBuf>,
}

#[derive(Args)]
pub struct StudyChoice {
    study_uid: String,
    /// An entry of `list` in the study, if several patients came with this UID
    #[arg(long, value_name = "N")]
    entry: Option<i64>,
}

impl StudyChoice {
    fn study(&self, archive: &Archive) -> anyhow::Result<Study> {
        let mut found = archive.studies_with_uid(&self.study_uid)?;
        if let Some(entry) = self.entry {
            let series = archive.series(entry)?;
            found.retain(|study| series.as_ref().is_some_and(|series| series.study.id == study.id));
        }
        ensure!(found.len() < 2, "several patients came with this UID; choose one with --entry");
        found.pop().with_context(|| format!("there is no study {}; `ostium search` shows the archive", self.study_uid))
    }
}

#[derive(Args)]
pub struct Delete {
    #[command(flatten)]
    study: StudyChoice,
    /// Do not ask
    #[arg(long)]
    yes: bool,
    /// Also if it holds a plan or documents that no PACS has
    #[arg(long)]
    discard_unsent: bool,
}

pub fn audit(archive: &Archive, Audit { text, limit, out }: &Audit) -> anyhow::Result<Report> {
    let text = text.as_deref().unwrap_or("");
    if let Some(path) = out {
        let count = archive
            .export_audit_trail(text, limit.map_or(-1, i64::from), path)
            .with_context(|| format!("cannot write {}", path.display()))?;
        return Ok(Report::new(
            json!({ "exported": count }),
            [format!("Wrote {count} entries to {}.", path.display())],
        ));
    }
    let entries = archive.audit_trail(text, limit.unwrap_or(1000).into())?;
    let value = |entry: &AuditEntry| {
        let mut value = json!(entry);
        value["time"] = entry.time().into();
        value
    };
    let row = |entry: &AuditEntry| {
        [entry.time(), entry.actor.clone(), entry.action.name().into(), entry.patient(), entry.detail.clone()]
    };
    let lines = table(["Time", "Who", "Action", "Patient", "Detail"], entries.iter().map(row), "No entry matches.");
    Ok(Report::new(entries.iter().map(value).collect(), lines))
}

pub fn protect(archive: &Archive, choice: &StudyChoice, is_protected: bool) -> anyhow::Result<Report> {
    archive.protect(&choice.study(archive)?, is_protected)?;
    let line = if is_protected { "The study is protected." } else { "The study is no longer protected." };
    Ok(Report::new(json!({ "is_protected": is_protected }), [line.into()]))
}

pub fn delete(archive: &Archive, Delete { study, yes, discard_unsent }: &Delete) -> anyhow::Result<Report> {
    let study = study.study(archive)?;
    let check = || {
        ensure!(!study.is_protected, ArchiveError::StudyProtected);
        ensure!(
            *discard_unsent || Unsent::of(archive, &study)?.is_empty(),
            "the study holds a plan or documents that no PACS has; send them, or add --discard-unsent"
        );
        Ok(())
    };
    if !yes {
        check()?;
        ensure!(std::io::stdin().is_terminal(), "there is no terminal to ask on; add --yes to delete the study");
        let (name, id, date) =
            (display_name(&study.patient.name), printable(&study.patient.id), display_date(&study.date));
        eprint!("Delete the study of {name} ({id}) from {date}, with its {} objects? [y/N] ", study.instances);
        if !["y", "yes"]
            .contains(&&std::io::stdin().lines().next().transpose()?.unwrap_or_default().trim().to_lowercase()[..])
        {
            bail!("nothing was deleted");
        }
    }
    let claim = archive.claim(&study)?;
    check()?;
    archive.delete(claim, archive.deed(Action::Deleted, ""))?;
    Ok(Report::new(json!({ "deleted": study.instances }), [format!("Deleted {} objects.", study.instances)]))
}

pub fn tidy(archive: &Archive, settings: &Settings, only_tells: bool) -> anyhow::Result<Report> {
    let done = service::tidy(archive, settings, only_tells)?;
    let value = json!({
        "studies": done.studies.iter().map(study_json).collect::<Value>(),
        "caches": done.caches,
        "freed_bytes": done.freed_bytes,
        "excess_bytes": done.excess_bytes,
    });
    let (verb, count) = (if only_tells { "Would delete" } else { "Deleted" }, done.studies.len());
    let mut lines = if count == 0 { Vec::new() } else { studies_table(&done.studies) };
    lines.push(format!("{verb} {count} studies and the caches of {}: {} MB.", done.caches, done.freed_bytes >> 20));
    lines.extend(
        (done.excess_bytes > 0)
            .then(|| format!("{} MB over the quota have to stay.", done.excess_bytes.div_ceil(1 << 20))),
    );
    Ok(Report::new(value, lines))
}

fn copying(copy: impl FnOnce(&dyn Fn(usize, usize)) -> anyhow::Result<Copied>) -> anyhow::Result<Report> {
    let bar = progress_bar("Copying");
    let copied = copy(&|done, total| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    })?;
    let line = format!("Copied and checked {} files, {} MB.", copied.files, copied.bytes >> 20);
    let failure = format!("{} files were missing or damaged; `ostium verify` names them", copied.unsound.len());
    Ok(Report::new(json!(copied), [line]).failing((!copied.unsound.is_empty()).then_some(failure)))
}

pub fn back_up(archive: &Archive, settings: &Settings, to: &Path) -> anyhow::Result<Report> {
    copying(|progress| {
        let copied = archive.back_up(to, progress).context("the backup failed")?;
        if settings.file.is_file() {
            std::fs::copy(&settings.file, to.join("ostium.toml")).context("cannot copy the settings")?;
        }
        Ok(copied)
    })
}

pub fn restore(from: &Path, folder: &Path) -> anyhow::Result<Report> {
    copying(|progress| Archive::restore(from, folder, progress).context("cannot restore"))
}
