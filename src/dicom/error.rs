use std::io;

#[derive(Debug, thiserror::Error)]
pub enum DicomError {
    #[error("not a DICOM file")]
    NotDicom,
    #[error("the object is cut short")]
    Truncated,
    #[error("the object is damaged: {0}")]
    Malformed(String),
    #[error("over the limit: {0}")]
    Limit(String),
    #[error("the object holds no pixels")]
    NoPixels,
    #[error("cannot decode {encoding}: {reason}")]
    Undecodable { encoding: String, reason: String },
    #[error("cannot write the object: {0}")]
    Write(String),
    #[error(transparent)]
    Io(io::Error),
}

impl From<io::Error> for DicomError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::Truncated,
            _ => Self::Io(error),
        }
    }
}
