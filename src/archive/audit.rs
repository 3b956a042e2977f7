//! The audit trail: who did what with whose data. Entries are only ever added.

use super::{Archive, Result, Series, Study, now_ms};
use crate::dicom::{display_name, printable};
use serde::Serialize;
use sqlx::SqliteConnection;
use std::sync::PoisonError;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum Action {
    Received,
    Opened,
    Filed,
    Exported,
    Searched,
    Protected,
    Unprotected,
    Deleted,
    Configured,
    Restored,
}

impl Action {
    pub fn name(self) -> &'static str {
        match self {
            Self::Received => "Received",
            Self::Opened => "Opened",
            Self::Filed => "Filed",
            Self::Exported => "Exported",
            Self::Searched => "Searched",
            Self::Protected => "Protected",
            Self::Unprotected => "Unprotected",
            Self::Deleted => "Deleted",
            Self::Configured => "Configured",
            Self::Restored => "Restored",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, sqlx::FromRow)]
pub struct AuditEntry {
    #[serde(skip)]
    pub at: i64,
    pub actor: String,
    pub action: Action,
    pub patient_name: String,
    pub patient_id: String,
    pub study_uid: String,
    pub series_uid: String,
    pub detail: String,
}

impl AuditEntry {
    pub fn about(self, study: &Study) -> Self {
        let (patient_name, patient_id) = (study.patient.name.clone(), study.patient.id.clone());
        Self { patient_name, patient_id, study_uid: study.uid.clone(), ..self }
    }

    pub fn about_series(self, series: &Series) -> Self {
        Self { series_uid: series.uid.clone(), ..self.about(&series.study) }
    }

    /// For what a peer or the service did, and no user.
    pub fn by(self, actor: impl ToString) -> Self {
        Self { actor: actor.to_string(), ..self }
    }

    /// RFC 3339, in local time.
    pub fn time(&self) -> String {
        let at = chrono::DateTime::from_timestamp_millis(self.at).unwrap_or_default();
        at.with_timezone(&chrono::Local).to_rfc3339_opts(chrono::SecondsFormat::Secs, false)
    }

    /// With a byte order mark, and with no cell that a spreadsheet would take for a formula.
    fn csv(entries: &[Self]) -> String {
        let cell = |text: &str| {
            let text = printable(text).replace('"', "\"\"");
            format!("\"{}{text}\"", if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" })
        };
        let line = |entry: &Self| {
            let Self { actor, patient_name, patient_id, study_uid, series_uid, detail, .. } = entry;
            let (time, action) = (entry.time(), entry.action.name().to_lowercase());
            [&time, actor, &action, patient_name, patient_id, study_uid, series_uid, detail]
                .map(|text| cell(text))
                .join(",")
                + "\r\n"
        };
        let heading = "\u{FEFF}time,actor,action,patient_name,patient_id,study_uid,series_uid,detail\r\n";
        std::iter::once(heading.into()).chain(entries.iter().map(line)).collect()
    }

    pub fn patient(&self) -> String {
        match self.study_uid.is_empty() {
            true => String::new(),
            false => format!("{} ({})", display_name(&self.patient_name), printable(&self.patient_id)),
        }
    }

    pub(super) async fn insert(&self, db: &mut SqliteConnection) -> sqlx::Result<()> {
        let query = sqlx::query("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)");
        let query = query.bind(self.at).bind(&self.actor).bind(self.action).bind(&self.patient_name);
        query
            .bind(&self.patient_id)
            .bind(&self.study_uid)
            .bind(&self.series_uid)
            .bind(&self.detail)
            .execute(db)
            .await
            .map(drop)
    }
}

/// The number is there because anyone can set the variables.
fn account() -> String {
    let name = ["USER", "LOGNAME", "USERNAME"].iter().find_map(|variable| std::env::var(variable).ok());
    let name = name.unwrap_or_default();
    #[cfg(unix)]
    let name = format!("{name} uid {}", rustix::process::getuid().as_raw());
    name.trim().into()
}

impl Archive {
    pub fn set_operator(&self, name: &str) {
        *self.operator.lock().unwrap_or_else(PoisonError::into_inner) = name.trim().into();
    }

    /// An entry for something that the user does now.
    pub fn deed(&self, action: Action, detail: impl ToString) -> AuditEntry {
        let actor = match &self.operator.lock().unwrap_or_else(PoisonError::into_inner)[..] {
            "" => account(),
            operator => format!("{operator} ({})", account()),
        };
        let [patient_name, patient_id, study_uid, series_uid] = Default::default();
        AuditEntry {
            at: now_ms(),
            actor,
            action,
            patient_name,
            patient_id,
            study_uid,
            series_uid,
            detail: detail.to_string(),
        }
    }

    /// A trail that cannot be written must not keep a scan from the surgeon, so a failure is only logged.
    pub fn audit(&self, entry: AuditEntry) {
        // An arrival does not make the scanner wait for a second sync.
        let written = match entry.action {
            Action::Received => self.database.run_unsynced(async |db| entry.insert(db).await),
            _ => self.database.run(async |db| entry.insert(db).await),
        };
        written.unwrap_or_else(|error| tracing::error!("the audit trail lacks an entry: {error}"));
    }

    /// For receiving and opening, which also make a study young again.
    pub fn audit_use(&self, entry: AuditEntry, series: &Series) {
        self.mark_used(&series.study).unwrap_or_else(|error| tracing::warn!("cannot note a study's use: {error}"));
        self.audit(entry.about_series(series));
    }

    /// For anything of a series that is written outside the archive.
    pub fn audit_export(&self, series: &Series, path: &std::path::Path) {
        let path = std::path::absolute(path).unwrap_or(path.into());
        self.audit(self.deed(Action::Exported, path.display()).about_series(series));
    }

    /// As CSV. Returns the number of entries.
    pub fn export_audit_trail(&self, text: &str, limit: i64, path: &std::path::Path) -> Result<usize> {
        let entries = self.audit_trail(text, limit)?;
        std::fs::write(path, AuditEntry::csv(&entries))?;
        self.audit(self.deed(Action::Exported, format!("audit trail to {}", std::path::absolute(path)?.display())));
        Ok(entries.len())
    }

    /// A negative limit is none. The newest `limit` entries that hold the text, newest first.
    pub fn audit_trail(&self, text: &str, limit: i64) -> Result<Vec<AuditEntry>> {
        let query = sqlx::query_as(
            "SELECT * FROM audit WHERE instr(
                 lower(concat_ws(' ', actor, action, replace(patient_name, '^', ' '), patient_id, study_uid, series_uid, detail)),
                 lower(?))
             ORDER BY at DESC, id DESC LIMIT ?",
        );
        self.database.run(async |db| query.bind(text.trim()).bind(limit).fetch_all(db).await)
    }
}
