//! Accepts connections. One costs a thread and a place only after it has asked for an association,
//! so idle and non-DICOM clients cannot crowd scanners out.

use super::provider::{self, Caller, Provider};
use super::wire::Wire;
use super::{NetError, control};
use dicom_ul::pdu::{AssociationRQ, Pdu};
use std::collections::VecDeque;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncReadExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::task::JoinHandle;

/// The ARTIM timer of PS3.8 9.1.5.
const TIME_TO_ASK: Duration = Duration::from_secs(30);
/// Past this many silent connections the oldest is dropped; well under the usual 1024 descriptors.
const MOST_WAITING: usize = 128;

/// Its clones share the places.
#[derive(Clone)]
pub struct Limits {
    places: Arc<Semaphore>,
    idle: Duration,
}

impl Limits {
    pub fn new(associations: usize, idle: Duration) -> Self {
        Self { places: Arc::new(Semaphore::new(associations)), idle }
    }
}

/// Runs until it is dropped. With a configuration, it speaks only TLS.
pub async fn listen(
    listener: TcpListener,
    tls: Option<Arc<rustls::ServerConfig>>,
    limits: Limits,
    provider: Arc<impl Provider>,
) {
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
        let (tls, limits, provider) = (tls.clone(), limits.clone(), provider.clone());
        waiting.push_back(tokio::spawn(async move {
            if let Err(error) = welcome(stream, address, tls, limits, provider).await {
                tracing::debug!("no association with {address}: {error}");
            }
        }));
        // Lets a caller's request be read before a flood of connections can evict it.
        tokio::task::yield_now().await;
    }
}

async fn welcome(
    stream: TcpStream,
    address: IpAddr,
    tls: Option<Arc<rustls::ServerConfig>>,
    limits: Limits,
    provider: Arc<impl Provider>,
) -> Result<(), NetError> {
    let greeted = tokio::time::timeout(TIME_TO_ASK, greet(stream, tls)).await.map_err(|_| NetError::TimedOut)?;
    if let Err(error @ NetError::Tls(_)) = &greeted {
        let (caller, reason) = (Caller { ae_title: String::new(), address, uses_tls: true }, error.to_string());
        let provider = provider.clone();
        tokio::task::spawn_blocking(move || provider.refused(&caller, &reason)).await.ok();
    }
    let (stream, tls, request) = greeted?;
    let (stream, origin) = (stream.into_std()?, (address, tls.is_some()));
    stream.set_nonblocking(false)?;
    let wire = Wire::new(stream, tls, limits.idle)?;
    let place = limits.places.try_acquire_owned().ok();
    // Every step of storing waits for the disk, so an association is blocking work throughout.
    tokio::task::spawn_blocking(move || {
        if let Err(error) = provider::serve(wire, request, origin, place.is_some(), &*provider) {
            tracing::info!("the association with {address} ended early: {error}");
        }
        drop(place);
    });
    Ok(())
}

async fn greet(
    mut stream: TcpStream,
    tls: Option<Arc<rustls::ServerConfig>>,
) -> Result<(TcpStream, Option<rustls::Connection>, AssociationRQ), NetError> {
    let Some(tls) = tls else { return read_request(&mut stream).await.map(|request| (stream, None, request)) };
    let mut secured = tokio_rustls::TlsAcceptor::from(tls).accept(stream).await?;
    let request = read_request(&mut secured).await?;
    let (stream, connection) = secured.into_inner();
    Ok((stream, Some(connection.into()), request))
}

async fn read_request(stream: &mut (impl AsyncRead + Unpin)) -> Result<AssociationRQ, NetError> {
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
