use std::io::{self, ErrorKind};

#[derive(Debug, thiserror::Error)]
pub enum NetError {
    #[error("cannot connect: {0}")]
    Unreachable(io::Error),
    #[error("the association was rejected: {0}")]
    Rejected(String),
    #[error("the peer does not accept this kind of object")]
    ClassNotAccepted,
    #[error("the peer aborted the association")]
    Aborted,
    #[error("the peer closed the connection")]
    Closed,
    #[error("the peer stopped responding")]
    TimedOut,
    #[error("the peer broke the DICOM protocol: {0}")]
    Protocol(String),
    #[error("the peer does not offer {0}")]
    NoSuchService(&'static str),
    #[error("the peer answered: {0}")]
    Failed(String),
    #[error("it was cancelled")]
    Cancelled,
    #[error("TLS failed: {0}")]
    Tls(String),
    #[error(transparent)]
    Dicom(#[from] crate::dicom::DicomError),
    #[error(transparent)]
    Io(io::Error),
}

impl NetError {
    pub(super) fn protocol(reason: impl ToString) -> Self {
        Self::Protocol(reason.to_string())
    }
}

impl From<io::Error> for NetError {
    fn from(error: io::Error) -> Self {
        if let Some(cause) = error.get_ref().and_then(|cause| cause.downcast_ref::<rustls::Error>()) {
            return Self::Tls(cause.to_string());
        }
        match error.kind() {
            ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset | ErrorKind::BrokenPipe => Self::Closed,
            ErrorKind::WouldBlock | ErrorKind::TimedOut => Self::TimedOut,
            _ => Self::Io(error),
        }
    }
}
