//! Storage commitment: what we have asked of a PACS, and what we owe a scanner.

use super::{Archive, Delivery, Result, now_ms};

#[derive(sqlx::FromRow)]
pub struct OwedReport {
    pub id: i64,
    pub peer_name: String,
    pub request: String,
    pub attempts: i64,
}

impl Archive {
    /// Before it is sent, since the report may overtake the answer. Returns how many there are for the document.
    pub fn note_commitment_request(&self, delivery: i64, transaction_uid: &str) -> Result<i64> {
        let query = sqlx::query_scalar(
            "INSERT INTO commitment_requests VALUES (?1, ?2); SELECT count(*) FROM commitment_requests WHERE delivery = ?2",
        );
        self.database.run(async |db| query.bind(transaction_uid).bind(delivery).fetch_one(db).await)
    }

    /// Without a time to ask again, the wait is given up.
    pub fn await_commitment(&self, delivery: i64, problem: &str, due_at: Option<i64>) -> Result<()> {
        let query = sqlx::query(
            "UPDATE outbox SET commitment_problem = ?1, awaits_commitment = ?2 IS NOT NULL, due_at = coalesce(?2, 0)
             WHERE id = ?3 AND state = 'sent'",
        );
        self.database.run(async |db| query.bind(problem).bind(due_at).bind(delivery).execute(db).await.map(drop))
    }

    pub fn delivery_in_transaction(&self, transaction_uid: &str) -> Result<Option<Delivery>> {
        let query = sqlx::query_scalar("SELECT delivery FROM commitment_requests WHERE transaction_uid = ?");
        let id = self.database.run(async |db| query.bind(transaction_uid).fetch_optional(db).await)?;
        id.map(|id| self.delivery(id)).transpose()
    }

    /// A failure makes the document refused, so that trying again sends it again.
    pub fn settle_commitment(&self, delivery: i64, failure: Option<&str>) -> Result<()> {
        let query = sqlx::query(
            "UPDATE outbox SET state = iif(?1 IS NULL, 'committed', 'refused'), answer = coalesce(?1, answer),
                 awaits_commitment = 0, commitment_problem = ''
             WHERE id = ?2 AND state = 'sent';
             DELETE FROM commitment_requests WHERE delivery = ?2",
        );
        self.database.run(async |db| query.bind(failure).bind(delivery).execute(db).await.map(drop))
    }

    pub fn owe_report(&self, peer_name: &str, request: &str) -> Result<()> {
        let query = sqlx::query("INSERT INTO owed_reports (peer_name, request) VALUES (?, ?)");
        self.database.run(async |db| query.bind(peer_name).bind(request).execute(db).await.map(drop))
    }

    pub fn due_reports(&self) -> Result<Vec<OwedReport>> {
        let query = sqlx::query_as("SELECT * FROM owed_reports WHERE due_at <= ? ORDER BY id LIMIT 16");
        self.database.run(async |db| query.bind(now_ms()).fetch_all(db).await)
    }

    /// Without a time to try again, the report is done with.
    pub fn postpone_report(&self, id: i64, due_at: Option<i64>) -> Result<()> {
        let query = sqlx::query(
            "DELETE FROM owed_reports WHERE id = ?1 AND ?2 IS NULL;
             UPDATE owed_reports SET attempts = attempts + 1, due_at = ?2 WHERE id = ?1",
        );
        self.database.run(async |db| query.bind(id).bind(due_at).execute(db).await.map(drop))
    }
}
