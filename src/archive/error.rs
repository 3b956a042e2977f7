use crate::dicom::DicomError;
use std::io::{self, ErrorKind};
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum ArchiveError {
    #[error("the disk is full")]
    Full,
    #[error("cannot use the data folder {0}: {1}")]
    Folder(PathBuf, io::Error),
    #[error("the catalogue is damaged; `ostium verify --repair` rebuilds it from the stored files")]
    CatalogueDamaged,
    #[error("the stored file is damaged; `ostium verify --repair` sets it aside")]
    FileDamaged,
    #[error("the data folder was written by a newer Ostium; install that version to open it")]
    CatalogueTooNew,
    #[error("the catalogue is in use; stop the service and close the window first")]
    InUse,
    #[error("the study is open, or is being prepared or sent")]
    StudyInUse,
    #[error("the study is protected")]
    StudyProtected,
    #[error("the study has changed meanwhile")]
    StudyChanged,
    #[error("a backup or another deletion is under way")]
    Busy,
    #[error("{0} is not empty")]
    NotEmpty(PathBuf),
    #[error("{0} lies inside the data folder")]
    Inside(PathBuf),
    #[error("{0} holds no finished backup")]
    NoBackup(PathBuf),
    #[error("the catalogue failed: {0}")]
    Catalogue(sqlx::Error),
    /// The fault lies with the object, not with us.
    #[error(transparent)]
    Object(DicomError),
    #[error(transparent)]
    Io(io::Error),
}

impl From<io::Error> for ArchiveError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => Self::Full,
            _ => Self::Io(error),
        }
    }
}

impl From<DicomError> for ArchiveError {
    fn from(error: DicomError) -> Self {
        match error {
            DicomError::Io(error) => error.into(),
            other => Self::Object(other),
        }
    }
}

impl From<sqlx::Error> for ArchiveError {
    fn from(error: sqlx::Error) -> Self {
        const CORRUPT: u32 = 11;
        const FULL: u32 = 13;
        const NOT_A_DATABASE: u32 = 26;
        let code = error.as_database_error().and_then(|error| error.code()?.parse::<u32>().ok());
        match code.map(|extended| extended & 0xFF) {
            Some(CORRUPT | NOT_A_DATABASE) => Self::CatalogueDamaged,
            Some(FULL) => Self::Full,
            _ => Self::Catalogue(error),
        }
    }
}

impl From<sqlx::migrate::MigrateError> for ArchiveError {
    fn from(error: sqlx::migrate::MigrateError) -> Self {
        use sqlx::migrate::MigrateError::*;
        match error {
            VersionMissing(_) => Self::CatalogueTooNew,
            Execute(error) | ExecuteMigration(error, _) => error.into(),
            other => Self::Catalogue(other.into()),
        }
    }
}
