//! Commands that talk to other DICOM nodes.

use super::args::Listening;
use super::output::{Report, table};
use crate::archive::{Archive, Delivery, DeliveryState};
use crate::dicom::display_name;
use crate::net;
use crate::service::{self, Service};
use crate::settings::Settings;
use anyhow::Context;
use serde_json::json;

/// Sent documents are listed this far back.
const SENT_SHOWN: i64 = 1000;

pub fn serve(
    archive: &Archive,
    mut settings: Settings,
    Listening { bind, port, aet }: Listening,
) -> anyhow::Result<Report> {
    let receiver = &mut settings.receiver;
    (receiver.bind, receiver.port) = (bind.unwrap_or(receiver.bind), port.unwrap_or(receiver.port));
    receiver.ae_title = aet.unwrap_or(receiver.ae_title.clone());
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let stop = runtime.block_on(async { stop_signal() })?;
    let service = Service::start(archive, &settings)?;
    tracing::info!("{} is listening on {}", service.status.ae_title, service.status.address);
    runtime.block_on(stop);
    Ok(Report::new(json!(service.status), ["Stopped.".into()]))
}

#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { tokio::signal::ctrl_c().await.unwrap_or(()) })
}

pub fn echo(settings: &Settings, peer: &str) -> anyhow::Result<Report> {
    let destination = settings.destination(peer).map_err(anyhow::Error::msg)?;
    let answer = net::echo(&settings.receiver.ae_title, &destination.peer)
        .with_context(|| format!("no echo from {destination}"))?;
    let line = format!("{destination} answered: {answer}");
    let value =
        json!({ "peer": destination.peer.to_string(), "status": answer.status.0, "answer": answer.to_string() });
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
            delivery.state.to_string(),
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
    let unsent = deliveries.iter().filter(|delivery| delivery.state != DeliveryState::Sent).count();
    Ok(Report::new(json!(deliveries), lines)
        .failing((retries && unsent > 0).then(|| format!("{unsent} still not delivered"))))
}
