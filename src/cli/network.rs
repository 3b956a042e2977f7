//! Commands that talk to other DICOM nodes.

use super::archive::{studies_table, study_json};
use super::output::{Report, progress_bar, table};
use crate::archive::{Archive, Delivery, Study};
use crate::dicom::display_name;
use crate::net;
use crate::service::{self, Filter};
use crate::settings::{LiveSettings, Method, Settings};
use anyhow::Context;
use clap::Args;
use serde_json::json;

/// Sent documents are listed this far back.
const SENT_SHOWN: i64 = 1000;

#[derive(Args)]
pub struct Source {
    /// A name from the settings, AET@host:port or a DICOMweb URL
    #[arg(long, value_name = "PEER")]
    from: String,
    /// [default: the peer's in the settings; else get, or move if it lacks that]
    #[arg(long)]
    method: Option<Method>,
}

#[derive(Args)]
#[command(after_help = "Names, IDs and numbers may hold the wildcards * and ?.")]
pub struct Query {
    #[command(flatten)]
    source: Source,
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    patient_id: Option<String>,
    /// As in 'Doe^J*'
    #[arg(long, value_name = "NAME", visible_alias = "name")]
    patient_name: Option<String>,
    #[arg(long, value_name = "NUMBER", visible_alias = "accession")]
    accession_number: Option<String>,
    #[arg(long, value_name = "UID")]
    study_uid: Option<String>,
    #[arg(long)]
    modality: Option<String>,
    /// The earliest study date
    #[arg(long, value_name = "DATE")]
    since: Option<String>,
    /// The latest study date
    #[arg(long, value_name = "DATE")]
    until: Option<String>,
    #[arg(long, default_value_t = 1000, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    limit: u32,
}

#[derive(Args)]
pub struct Retrieve {
    study_uid: String,
    #[command(flatten)]
    source: Source,
}

pub fn query(settings: &Settings, query: Query) -> anyhow::Result<Report> {
    let from = settings.destination_by(&query.source.from, query.source.method).map_err(anyhow::Error::msg)?;
    let filter = Filter {
        patient_name: query.patient_name.unwrap_or_default(),
        patient_id: query.patient_id.unwrap_or_default(),
        accession_number: query.accession_number.unwrap_or_default(),
        study_uid: query.study_uid.unwrap_or_default(),
        modality: query.modality.unwrap_or_default(),
        dates: [query.since, query.until].map(Option::unwrap_or_default),
    };
    let studies = service::search(settings, &from, &filter, query.limit as usize, &|_| true)?;
    if studies.len() == query.limit as usize {
        tracing::warn!("there may be more than these {}; narrow the search, or raise --limit", query.limit);
    }
    let entry = |study: &Study| {
        let mut value = study_json(study);
        value["modalities"] = study.modalities.split(',').filter(|modality| !modality.is_empty()).collect();
        value["instances"] = json!((study.instances > 0).then_some(study.instances));
        value
    };
    Ok(Report::new(studies.iter().map(entry).collect(), studies_table(&studies)))
}

pub fn retrieve(
    archive: &Archive,
    settings: &LiveSettings,
    Retrieve { study_uid, source }: &Retrieve,
) -> anyhow::Result<Report> {
    let from = settings.now().destination_by(&source.from, source.method).map_err(anyhow::Error::msg)?;
    let bar = progress_bar("Pulling");
    let pulled = service::pull(archive, settings, &from, study_uid, &|counts| {
        bar.set_length(counts.total() as u64);
        bar.set_position((counts.total() - counts.remaining) as u64);
        true
    })?;
    let line = format!("Pulled {} objects from {from}, {} of them new.", pulled.retrieved, pulled.imported);
    Ok(Report::new(json!(pulled), [line]).failing(pulled.problem))
}

pub fn echo(settings: &Settings, peer: &str) -> anyhow::Result<Report> {
    let destination = settings.destination(peer).map_err(anyhow::Error::msg)?;
    let answer =
        service::test_connection(settings, &destination).with_context(|| format!("no echo from {destination}"))?;
    let line = format!("{destination} answered: {answer}");
    let value =
        json!({ "peer": destination.route.to_string(), "status": answer.status.0, "answer": answer.to_string() });
    Ok(Report::new(value, [line.clone()]).failing((answer.status != net::Status::SUCCESS).then_some(line)))
}

pub fn outbox(archive: &Archive, settings: &Settings, retries: bool) -> anyhow::Result<Report> {
    if retries {
        archive.retry_now(true)?;
        service::deliver_due(archive, settings)?;
    }
    let deliveries = archive.outbox(SENT_SHOWN)?;
    let row = |delivery: &Delivery| {
        let (name, attempts) = (display_name(&delivery.patient_name), delivery.attempts.to_string());
        [
            format!("{}{}", delivery.state, if delivery.awaits_commitment { ", not committed" } else { "" }),
            name,
            delivery.patient_id.clone(),
            delivery.peer.clone(),
            attempts,
            delivery.answer.clone(),
        ]
    };
    let lines = table(
        ["State", "Patient", "ID", "Destination", "Tries", "Answer"],
        deliveries.iter().map(row),
        "The outbox is empty.",
    );
    let unsent = deliveries.iter().filter(|delivery| !delivery.is_delivered()).count();
    Ok(Report::new(json!(deliveries), lines)
        .failing((retries && unsent > 0).then(|| format!("{unsent} still not delivered"))))
}
