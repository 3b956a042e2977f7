//! Documents on their way to a PACS, and what the PACS answered.

use super::{Archive, Instance, Result, Study, now_ms};
use serde::Serialize;
use sqlx::AssertSqlSafe;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum DeliveryState {
    Queued,
    Sent,
    /// The PACS has also taken responsibility for it.
    Committed,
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
    pub description: String,
    pub awaits_commitment: bool,
    pub commitment_problem: String,
    #[serde(skip)]
    pub queued_at: i64,
    #[serde(skip)]
    pub due_at: i64,
}

impl std::fmt::Display for DeliveryState {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(["Queued", "Sent", "Committed", "Refused"][*self as usize])
    }
}

impl Delivery {
    pub fn is_delivered(&self) -> bool {
        matches!(self.state, DeliveryState::Sent | DeliveryState::Committed)
    }

    /// A sentence with the PACS's own answer.
    pub fn outcome(&self) -> String {
        let Self { peer, answer, commitment_problem, .. } = self;
        crate::dicom::printable(&match self.state {
            DeliveryState::Committed => format!("Sent to {peer}: {answer}. It has committed to keep it."),
            DeliveryState::Sent if !commitment_problem.is_empty() => {
                format!("Sent to {peer}: {answer}. It is not committed: {commitment_problem}.")
            }
            DeliveryState::Sent if self.awaits_commitment => {
                format!("Sent to {peer}: {answer}. Waiting for its commitment.")
            }
            DeliveryState::Sent => format!("Sent to {peer}: {answer}"),
            DeliveryState::Queued if self.attempts == 0 => format!("Sending to {peer}…"),
            DeliveryState::Queued => format!("Not delivered to {peer}: {answer}. It stays queued, and is tried again."),
            DeliveryState::Refused => format!("Refused by {peer}: {answer}. It stays in the archive and the outbox."),
        })
    }
}

impl Archive {
    /// A document goes to a peer once: one that is there or on its way keeps its entry, and a refused one is tried again.
    pub fn enqueue(&self, instance: i64, peer_name: &str, peer: &str) -> Result<i64> {
        let query = sqlx::query_scalar(
            "INSERT INTO outbox (instance, peer_name, peer, queued_at, due_at) SELECT ?1, ?2, ?3, ?4, ?4
             WHERE NOT EXISTS (SELECT 1 FROM outbox WHERE instance = ?1 AND (peer = ?3 OR (peer_name = ?2 AND ?2 <> '')));
             UPDATE outbox SET state = iif(state = 'refused', 'queued', state)
             WHERE instance = ?1 AND (peer = ?3 OR (peer_name = ?2 AND ?2 <> '')) RETURNING id",
        );
        let query = query.bind(instance).bind(peer_name).bind(peer).bind(now_ms());
        Ok(self.database.run(async |db| query.fetch_all(db).await)?.pop().ok_or(sqlx::Error::RowNotFound)?)
    }

    /// Before it is stored, so that it is never taken for something that the PACS has.
    pub fn note_own_document(&self, uid: &str) -> Result<()> {
        let query = sqlx::query("INSERT OR IGNORE INTO own_documents VALUES (?)").bind(uid);
        self.database.run(async |db| query.execute(db).await.map(drop))
    }

    /// The others came from a PACS, and need not go back.
    pub fn own_among(&self, documents: &[Instance]) -> Result<Vec<Instance>> {
        let ids = serde_json::json!(documents.iter().map(|document| document.id).collect::<Vec<_>>()).to_string();
        self.instances_where("id IN (SELECT value FROM json_each(?)) AND uid IN own_documents", &ids)
    }

    /// Those made here that no peer has yet, or that still wait for one.
    pub fn unsent_documents(&self, study: &Study) -> Result<Vec<Instance>> {
        let condition = "series IN (SELECT id FROM series WHERE study = ?) AND uid IN own_documents AND (
             EXISTS (SELECT 1 FROM outbox WHERE instance = instances.id AND (state = 'queued' OR awaits_commitment))
             OR NOT EXISTS (SELECT 1 FROM outbox WHERE instance = instances.id AND state IN ('sent', 'committed')))";
        self.instances_where(condition, &study.id.to_string())
    }

    /// Everything unsent and the last `sent` others, newest first.
    pub fn outbox(&self, sent: i64) -> Result<Vec<Delivery>> {
        let condition = "state IN ('queued', 'refused') OR awaits_commitment
                         OR outbox.id IN (SELECT id FROM outbox ORDER BY id DESC LIMIT ?)
                         ORDER BY outbox.id DESC";
        self.deliveries_where(condition, sent)
    }

    pub fn due_deliveries(&self) -> Result<Vec<Delivery>> {
        self.deliveries_where("(state = 'queued' OR awaits_commitment) AND due_at <= ? ORDER BY outbox.id", now_ms())
    }

    pub fn delivery(&self, id: i64) -> Result<Delivery> {
        Ok(self.deliveries_where("outbox.id = ?", id)?.pop().ok_or(sqlx::Error::RowNotFound)?)
    }

    fn deliveries_where(&self, condition: &'static str, value: i64) -> Result<Vec<Delivery>> {
        let sql = format!(
            "SELECT outbox.*, series.description, instances.uid AS instance_uid, studies.uid AS study_uid,
                    name AS patient_name, patient_id
             FROM outbox CROSS JOIN instances ON instances.id = instance JOIN series ON series.id = instances.series
             JOIN studies ON studies.id = study JOIN patients ON patients.id = patient WHERE {condition}"
        );
        self.database.run(async |db| sqlx::query_as(AssertSqlSafe(sql)).bind(value).fetch_all(db).await)
    }

    pub fn document(&self, delivery: &Delivery) -> Result<Instance> {
        Ok(self.instances_where("id = ?", &delivery.instance.to_string())?.pop().ok_or(sqlx::Error::RowNotFound)?)
    }

    /// Takes the peer, state, answer, next time and wait for commitment from `after`.
    pub fn record_attempt(&self, after: &Delivery) -> Result<()> {
        let query = sqlx::query(
            "UPDATE outbox SET peer = ?, state = ?, answer = ?, due_at = ?, awaits_commitment = ?, attempts = attempts + 1
             WHERE id = ?",
        );
        let query = query.bind(&after.peer).bind(after.state).bind(&after.answer).bind(after.due_at);
        let query = query.bind(after.awaits_commitment).bind(after.id);
        self.database.run(async |db| query.execute(db).await.map(drop))
    }

    /// Makes queued documents due now, and refused ones too if asked.
    pub fn retry_now(&self, refused_too: bool) -> Result<()> {
        let query = sqlx::query(
            "UPDATE outbox SET state = iif(state = 'refused', 'queued', state), due_at = 0
             WHERE state = 'queued' OR awaits_commitment OR (state = 'refused' AND ?)",
        );
        self.database.run(async |db| query.bind(refused_too).execute(db).await.map(drop))
    }
}
