//! Documents on their way to a PACS, and what the PACS answered.

use super::{Archive, Result, now_ms};
use serde::Serialize;
use sqlx::AssertSqlSafe;
use std::path::PathBuf;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum DeliveryState {
    Queued,
    Sent,
    /// The PACS turned the document itself down; it is sent again only when asked.
    Refused,
}

#[derive(Clone, Debug, PartialEq, Serialize, sqlx::FromRow)]
pub struct Delivery {
    pub id: i64,
    #[serde(skip)]
    pub instance: i64,
    pub instance_uid: String,
    pub study_uid: String,
    pub patient_name: String,
    pub patient_id: String,
    #[serde(skip)]
    pub peer_name: String,
    #[serde(rename = "destination")]
    pub peer: String,
    pub state: DeliveryState,
    pub answer: String,
    pub attempts: i64,
    #[serde(skip)]
    pub queued_at: i64,
    #[serde(skip)]
    pub due_at: i64,
    #[serde(skip)]
    path: String,
}

impl std::fmt::Display for DeliveryState {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(["Queued", "Sent", "Refused"][*self as usize])
    }
}

impl Delivery {
    /// A sentence with the PACS's own answer.
    pub fn outcome(&self) -> String {
        let Self { peer, answer, .. } = self;
        crate::dicom::printable(&match self.state {
            DeliveryState::Sent => format!("Sent to {peer}: {answer}"),
            DeliveryState::Queued if self.attempts == 0 => format!("Sending to {peer}…"),
            DeliveryState::Queued => format!("Not delivered to {peer}: {answer}. It stays queued, and is tried again."),
            DeliveryState::Refused => format!("Refused by {peer}: {answer}. It stays in the archive and the outbox."),
        })
    }
}

impl Archive {
    pub fn enqueue(&self, instance: i64, peer_name: &str, peer: &str) -> Result<i64> {
        let query = sqlx::query(
            "INSERT INTO outbox (instance, peer_name, peer, queued_at, due_at) VALUES (?1, ?2, ?3, ?4, ?4)",
        );
        let query = query.bind(instance).bind(peer_name).bind(peer).bind(now_ms());
        Ok(self.database.run(async |db| query.execute(db).await)?.last_insert_rowid())
    }

    /// Everything unsent and the last `sent` others, newest first.
    pub fn outbox(&self, sent: i64) -> Result<Vec<Delivery>> {
        let condition = "state <> 'sent' OR outbox.id IN (SELECT id FROM outbox ORDER BY id DESC LIMIT ?)
                         ORDER BY outbox.id DESC";
        self.deliveries_where(condition, sent)
    }

    pub fn due_deliveries(&self) -> Result<Vec<Delivery>> {
        self.deliveries_where("state = 'queued' AND due_at <= ? ORDER BY outbox.id", now_ms())
    }

    pub fn delivery(&self, id: i64) -> Result<Delivery> {
        Ok(self.deliveries_where("outbox.id = ?", id)?.pop().ok_or(sqlx::Error::RowNotFound)?)
    }

    fn deliveries_where(&self, condition: &'static str, value: i64) -> Result<Vec<Delivery>> {
        let sql = format!(
            "SELECT outbox.*, path, instances.uid AS instance_uid, studies.uid AS study_uid,
                    name AS patient_name, patient_id
             FROM outbox CROSS JOIN instances ON instances.id = instance JOIN series ON series.id = instances.series
             JOIN studies ON studies.id = study JOIN patients ON patients.id = patient WHERE {condition}"
        );
        self.database.run(async |db| sqlx::query_as(AssertSqlSafe(sql)).bind(value).fetch_all(db).await)
    }

    pub fn document_path(&self, delivery: &Delivery) -> PathBuf {
        self.objects_folder().join(&delivery.path)
    }

    pub fn record_attempt(&self, id: i64, peer: &str, state: DeliveryState, answer: &str, due_at: i64) -> Result<()> {
        let query = sqlx::query(
            "UPDATE outbox SET peer = ?, state = ?, answer = ?, due_at = ?, attempts = attempts + 1 WHERE id = ?",
        );
        let query = query.bind(peer).bind(state).bind(answer).bind(due_at).bind(id);
        self.database.run(async |db| query.execute(db).await.map(drop))
    }

    /// Makes queued documents due now, and refused ones too if asked.
    pub fn retry_now(&self, refused_too: bool) -> Result<()> {
        let query = sqlx::query(
            "UPDATE outbox SET state = 'queued', due_at = 0 WHERE state = 'queued' OR (state = 'refused' AND ?)",
        );
        self.database.run(async |db| query.bind(refused_too).execute(db).await.map(drop))
    }
}
