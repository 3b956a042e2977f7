//! Accepts connections. One costs a thread and a place only after it has asked for an association,
//! so idle and non-DICOM clients cannot crowd scanners out.

use super::provider::{self, Provider};
use super::wire::Wire;
use super::{NetError, control};
use dicom_ul::pdu::{AssociationRQ, Pdu};
use std::collections::VecDeque;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::io::AsyncReadExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::task::JoinHandle;

/// The ARTIM timer of PS3.8 9.1.5.
const TIME_TO_ASK: Duration = Duration::from_secs(30);
/// Past this many silent connections the oldest is dropped; well under the usual 1024 descriptors.
const MOST_WAITING: usize = 128;

#[derive(Clone, Copy)]
pub struct Limits {
    pub associations: usize,
    pub idle: Duration,
}

/// Runs until it is dropped.
pub async fn listen(listener: TcpListener, limits: Limits, provider: Arc<impl Provider>) {
    let places = Arc::new(Semaphore::new(limits.associations));
    let mut waiting: VecDeque<JoinHandle<()>> = VecDeque::new();
    loop {
        let (stream, address) = match listener.accept().await {
            Ok((stream, address)) => (stream, address.ip().to_canonical()),
            Err(error) => {
                tracing::warn!("cannot accept a connection: {error}");
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            }
        };
        waiting.retain(|task| !task.is_finished());
        if let Some(oldest) = (waiting.len() >= MOST_WAITING).then(|| waiting.pop_front()).flatten() {
            oldest.abort();
        }
        let (places, provider) = (places.clone(), provider.clone());
        waiting.push_back(tokio::spawn(async move {
            if let Err(error) = welcome(stream, address, limits, places, provider).await {
                tracing::debug!("no association with {address}: {error}");
            }
        }));
        // Lets a caller's request be read before a flood of connections can evict it.
        tokio::task::yield_now().await;
    }
}

async fn welcome(
    mut stream: TcpStream,
    address: IpAddr,
    limits: Limits,
    places: Arc<Semaphore>,
    provider: Arc<impl Provider>,
) -> Result<(), NetError> {
    let request = tokio::time::timeout(TIME_TO_ASK, read_request(&mut stream)).await;
    let request = request.map_err(|_| NetError::TimedOut)??;
    let stream = stream.into_std()?;
    stream.set_nonblocking(false)?;
    let wire = Wire::new(stream, limits.idle)?;
    let place = places.try_acquire_owned().ok();
    // Every step of storing waits for the disk, so an association is blocking work throughout.
    tokio::task::spawn_blocking(move || {
        if let Err(error) = provider::serve(wire, request, address, place.is_some(), &*provider) {
            tracing::info!("the association with {address} ended early: {error}");
        }
        drop(place);
    });
    Ok(())
}

async fn read_request(stream: &mut TcpStream) -> Result<AssociationRQ, NetError> {
    let (mut header, mut body) = ([0; control::HEADER_BYTES], Vec::new());
    stream.read_exact(&mut header).await?;
    let length = control::length(header)?;
    if stream.take(length as u64).read_to_end(&mut body).await? < length {
        return Err(NetError::Closed);
    }
    match control::parse(header, &body)? {
        Pdu::AssociationRQ(request) => Ok(request),
        _ => Err(NetError::protocol("it did not begin with an association request")),
    }
}
