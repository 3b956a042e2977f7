//! Commands that add documents to a study.

use super::args::Choice;
use super::output::Report;
use crate::archive::{Archive, Delivery};
use crate::case::{Case, Opening};
use crate::dicom::Builder;
use crate::language::Language;
use crate::plan::{Form, Side};
use crate::service;
use crate::settings::{Destination, Settings};
use crate::volume::Progress;
use anyhow::{bail, ensure};
use clap::Args;
use dicom_dictionary_std::tags;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(Args)]
pub struct SendPlan {
    #[command(flatten)]
    choice: Choice,
    /// [default: send_to in the settings]
    #[arg(long, value_name = "PEER")]
    to: Option<String>,
}

#[derive(Args)]
pub struct Writing {
    #[command(flatten)]
    choice: Choice,
    /// [default: operator in the settings]
    #[arg(long, value_name = "NAME", value_parser = at_most(Form::LONGEST_LINE))]
    operator: Option<String>,
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_parser = at_most(Form::LONGEST_LINE))]
    procedure: Option<String>,
    #[arg(long)]
    side: Option<Side>,
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_parser = at_most(Form::LONGEST_FINDINGS))]
    findings: Option<String>,
    /// The captures to show [default: all in the study]
    #[arg(long, value_name = "UID", num_args = 0..)]
    captures: Option<Vec<String>>,
    /// [default: that of the window]
    #[arg(long)]
    language: Option<Language>,
    /// Save it as a file, and file nothing
    #[arg(long, value_name = "F.pdf", conflicts_with = "to")]
    out: Option<PathBuf>,
    /// [default: send_to in the settings]
    #[arg(long, value_name = "PEER")]
    to: Option<String>,
}

pub fn at_most(characters: usize) -> impl Fn(&str) -> Result<String, String> + Clone {
    move |text| {
        (text.chars().count() <= characters)
            .then(|| text.into())
            .ok_or(format!("it takes at most {characters} characters"))
    }
}

pub fn destination(settings: &Settings, named: &Option<String>) -> anyhow::Result<Option<Destination>> {
    let named = named.as_deref().map(|to| settings.destination(to)).transpose().map_err(anyhow::Error::msg)?;
    Ok(named.or_else(|| settings.default_destination()))
}

fn open(archive: &Archive, choice: &Choice) -> anyhow::Result<Case> {
    let opening = Opening { stack: choice.stack_index(), ..Opening::default() };
    let case = Case::open(archive, choice.series(archive)?, opening, &Progress::default())?;
    match &case.plan_problem {
        Some(problem) => bail!("{problem}"),
        None => Ok(case),
    }
}

fn outcome(value: Value, deliveries: &[Delivery]) -> Report {
    let (delivered, failed): (Vec<_>, Vec<_>) = deliveries.iter().partition(|delivery| delivery.is_delivered());
    let filed = deliveries.is_empty().then(|| "Filed in the local archive.".into());
    let lines = delivered.into_iter().map(Delivery::outcome).chain(filed);
    Report::new(value, lines).failing(failed.first().map(|delivery| delivery.outcome()))
}

/// Tries at once to send it.
pub fn file(case: &Case, settings: &Settings, document: &Builder, to: Option<&Destination>) -> anyhow::Result<Report> {
    let queued = service::file_document(&case.archive, document, to)?;
    let delivery = queued.map(|id| service::deliver(&case.archive, settings, id)).transpose()?;
    let value = json!({
        "instance_uid": document.uid(tags::SOP_INSTANCE_UID),
        "series_uid": document.uid(tags::SERIES_INSTANCE_UID),
        "study_uid": document.uid(tags::STUDY_INSTANCE_UID),
        "delivery": delivery,
    });
    Ok(outcome(value, delivery.as_slice()))
}

pub fn send_plan(archive: &Archive, settings: &Settings, SendPlan { choice, to }: &SendPlan) -> anyhow::Result<Report> {
    let (to, case) = (destination(settings, to)?, open(archive, choice)?);
    file(&case, settings, &case.plan_document()?, to.as_ref())
}

pub fn report(archive: &Archive, settings: &Settings, writing: Writing) -> anyhow::Result<Report> {
    let Writing { choice, operator, procedure, side, findings, captures, language, out, to } = writing;
    let (to, case) = (destination(settings, &to)?, open(archive, &choice)?);
    let figures = case.figures(|uid| captures.as_ref().is_none_or(|wanted| wanted.iter().any(|it| it == uid)))?;
    for uid in captures.iter().flatten() {
        ensure!(figures.iter().any(|figure| figure.instance.uid == *uid), "this study has no still capture {uid}");
    }
    let operator = operator.unwrap_or(settings.workstation.operator.clone());
    let form =
        Form { operator, procedure: procedure.unwrap_or_default(), side, findings: findings.unwrap_or_default() };
    language.unwrap_or(settings.language()).adopt();
    let drafted = case.draft_report(form, figures, case.plan.shown_measurements())?;
    if let Some(path) = out {
        case.save_report(&drafted, &path)?;
        return Ok(Report::new(json!({ "pages": drafted.pages.len() }), [format!("Wrote {}.", path.display())]));
    }
    let (uids, queued) = case.file_report(&drafted, to.as_ref())?;
    let deliveries =
        queued.into_iter().map(|id| service::deliver(archive, settings, id)).collect::<Result<Vec<_>, _>>()?;
    Ok(outcome(json!({ "pages": drafted.pages.len(), "instance_uids": uids, "deliveries": deliveries }), &deliveries))
}
