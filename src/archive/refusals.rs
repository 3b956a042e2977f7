//! Callers and objects that the receiver turned away, kept so that the window can say why.

use super::{Archive, Result, now_ms};

#[derive(Clone, Debug, PartialEq, sqlx::FromRow)]
pub struct RefusedCaller {
    pub ae_title: String,
    pub address: String,
    pub reason: String,
    pub count: i64,
    pub last_at: i64,
}

impl Archive {
    /// Only the latest 50 are kept, so that a stranger cannot fill the disk.
    pub fn record_refusal(&self, ae_title: &str, address: &str, reason: &str) -> Result<()> {
        let query = sqlx::query(
            "INSERT INTO refusals VALUES (?1, ?2, ?3, 1, ?4) ON CONFLICT DO UPDATE SET count = count + 1, last_at = ?4;
             DELETE FROM refusals WHERE rowid NOT IN (SELECT rowid FROM refusals ORDER BY last_at DESC LIMIT 50)",
        );
        let query = query.bind(ae_title).bind(address).bind(reason).bind(now_ms());
        self.database.run_unsynced(async |db| query.execute(db).await.map(drop))
    }

    pub fn refusals(&self) -> Result<Vec<RefusedCaller>> {
        let query = sqlx::query_as("SELECT * FROM refusals ORDER BY last_at DESC");
        self.database.run(async |db| query.fetch_all(db).await)
    }

    pub fn forget_refusal(&self, caller: &RefusedCaller) -> Result<()> {
        let query = sqlx::query("DELETE FROM refusals WHERE ae_title = ? AND address = ?");
        self.database.run(async |db| query.bind(&caller.ae_title).bind(&caller.address).execute(db).await.map(drop))
    }

    pub fn clear_refusals(&self) -> Result<()> {
        self.database.run(async |db| sqlx::query("DELETE FROM refusals").execute(db).await.map(drop))
    }
}
