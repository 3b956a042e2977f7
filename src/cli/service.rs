//! Running the service, and asking how it is.

use super::output::Report;
use crate::archive::{Archive, Delivery, DeliveryState};
use crate::service::{Service, Status};
use crate::settings::{LiveSettings, Settings};
use serde_json::json;

pub fn serve(archive: &Archive, settings: &LiveSettings) -> anyhow::Result<Report> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let stop = runtime.block_on(async { stop_signal() })?;
    let service = Service::start(archive, settings, true)?;
    let status = service.status();
    status.tls_address.iter().for_each(|address| tracing::info!("TLS is on {address}"));
    tracing::info!("{} is listening on {}", status.ae_title, status.address);
    runtime.block_on(stop);
    Ok(Report::new(json!(service.status()), ["Stopped.".into()]))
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

pub fn status(archive: &Archive, settings: &Settings, must_receive: bool) -> anyhow::Result<Report> {
    let (service, outbox, room) = (Status::of_running_service(archive), archive.outbox(0)?, archive.room_bytes()?);
    let (studies, series, instances) = archive.totals()?;
    let count = |is_counted: fn(&Delivery) -> bool| outbox.iter().filter(|delivery| is_counted(delivery)).count();
    let (queued, refused) =
        (count(|it| it.state == DeliveryState::Queued), count(|it| it.state == DeliveryState::Refused));
    let (uncommitted, is_preparing) = (count(|it| it.awaits_commitment), archive.last_change()?.is_some());
    let problem = match &service {
        None => Some("no service is running".into()),
        Some(service) => service.problem.clone().or((room == 0).then(|| "the disk is full".into())),
    };
    let value = json!({
        "running": service.is_some(),
        "problem": problem,
        "ae_title": service.as_ref().map(|service| &service.ae_title),
        "address": service.as_ref().map(|service| service.address),
        "tls_address": service.as_ref().and_then(|service| service.tls_address),
        "data_folder": archive.folder().to_string_lossy(),
        "settings_file": settings.file.to_string_lossy(),
        "studies": studies,
        "series": series,
        "instances": instances,
        "is_preparing": is_preparing,
        "room_bytes": room,
        "outbox": { "queued": queued, "refused": refused, "awaiting_commitment": uncommitted },
    });
    let lines = [
        service.as_ref().map(|service| format!("Service:   {} on {}", service.ae_title, service.address)),
        service.and_then(|service| service.tls_address).map(|address| format!("TLS:       {address}")),
        problem.as_ref().map(|problem| format!("Problem:   {problem}")),
        Some(format!("Data:      {}, {:.1} GB free", archive.folder().display(), room as f64 / 1e9)),
        Some(format!("Settings:  {}", settings.file.display())),
        Some(format!("Archive:   {studies} studies, {series} series, {instances} objects")),
        Some(format!("Outbox:    {queued} queued, {refused} refused, {uncommitted} awaiting commitment")),
    ];
    Ok(Report::new(value, lines.into_iter().flatten()).failing(problem.filter(|_| must_receive)))
}
