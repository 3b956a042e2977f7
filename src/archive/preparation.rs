//! Which series still need preparing, and what preparing found.

use super::{Archive, Result, Series};
use std::path::PathBuf;

impl Archive {
    /// The newest series that changed since it was prepared, but not after `quiet_since`.
    /// A change far in the future means that the clock was set back, and counts as quiet.
    pub fn next_to_prepare(&self, quiet_since: i64) -> Result<Option<Series>> {
        let condition = "prepared_revision <> revision
                         AND changed_at NOT BETWEEN ? + 1 AND unixepoch() * 1000 + 60000
                         ORDER BY changed_at DESC LIMIT 1";
        Ok(self.series_where(condition, quiet_since)?.pop())
    }

    /// When an instance last arrived for a series that is not yet prepared.
    pub fn last_change(&self) -> Result<Option<i64>> {
        let query = sqlx::query_scalar("SELECT max(changed_at) FROM series WHERE prepared_revision <> revision");
        self.database.run(async |db| query.fetch_one(db).await)
    }

    pub fn count_attempt(&self, series: i64) -> Result<()> {
        let query = sqlx::query("UPDATE series SET attempts = attempts + 1 WHERE id = ?").bind(series);
        self.database.run_unsynced(async |db| query.execute(db).await.map(drop))
    }

    /// A slice that arrived meanwhile has raised the revision, so the series stays due.
    pub fn record_preparation(&self, series: &Series, summary: &str, thumbnail: Option<&[u8]>) -> Result<()> {
        let query = sqlx::query(
            "UPDATE series SET prepared_revision = ?2, attempts = 0, summary = ?3, thumbnail = ?4
             WHERE id = ?1 AND prepared_revision <= ?2",
        );
        let query = query.bind(series.id).bind(series.revision).bind(summary).bind(thumbnail);
        self.database.run_unsynced(async |db| query.execute(db).await.map(drop))
    }

    /// Makes every series due whose summary was written under another cache version.
    pub fn reopen_series_prepared_before(&self, version: u32) -> Result<()> {
        let query = sqlx::query(
            "UPDATE series SET revision = revision + 1
             WHERE prepared_revision = revision AND (NOT json_valid(summary) OR summary ->> 'version' IS NOT ?)",
        );
        self.database.run_unsynced(async |db| query.bind(version).execute(db).await.map(drop))
    }

    /// A PNG.
    pub fn thumbnail(&self, series: i64) -> Result<Option<Vec<u8>>> {
        let query = sqlx::query_scalar("SELECT thumbnail FROM series WHERE id = ?").bind(series);
        Ok(self.database.run(async |db| query.fetch_optional(db).await)?.flatten())
    }

    pub fn cache_folder(&self, series: i64) -> PathBuf {
        self.folder.join("cache").join(series.to_string())
    }
}
