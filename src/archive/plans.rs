//! Plans, presets and preferences, as JSON that their owners read and write.

use super::{Archive, Result, Series, now_ms};
use sqlx::Connection;

impl Archive {
    pub fn plan(&self, series: &Series) -> Result<Option<String>> {
        let query = sqlx::query_scalar(
            "SELECT plan FROM plans WHERE patient_identity = ? AND study_uid = ? AND series_uid = ?",
        );
        let query = query.bind(series.study.patient.key()).bind(&series.study.uid).bind(&series.uid);
        self.database.run(async |db| query.fetch_optional(db).await)
    }

    /// At once with the shapes that it has gained, as name and content, and the names of those that it has lost.
    pub fn save_plan(&self, series: &Series, plan: &str, gained: &[(&str, &[u8])], lost: &[&str]) -> Result<()> {
        let query = |sql| sqlx::query(sql).bind(series.study.patient.key()).bind(&series.study.uid).bind(&series.uid);
        self.database.run(async |db| {
            let mut db = db.begin_with("BEGIN IMMEDIATE").await?;
            for (name, content) in gained {
                let insert = query("INSERT OR REPLACE INTO shapes VALUES (?, ?, ?, ?, ?)");
                insert.bind(name).bind(content).execute(&mut *db).await?;
            }
            for name in lost {
                let sql =
                    "DELETE FROM shapes WHERE patient_identity = ? AND study_uid = ? AND series_uid = ? AND name = ?";
                query(sql).bind(name).execute(&mut *db).await?;
            }
            let insert = query("INSERT OR REPLACE INTO plans VALUES (?, ?, ?, ?, ?)");
            insert.bind(plan).bind(now_ms()).execute(&mut *db).await?;
            db.commit().await
        })
    }

    pub fn shape(&self, series: &Series, name: &str) -> Result<Option<Vec<u8>>> {
        let query = sqlx::query_scalar(
            "SELECT content FROM shapes WHERE patient_identity = ? AND study_uid = ? AND series_uid = ? AND name = ?",
        );
        let query = query.bind(series.study.patient.key()).bind(&series.study.uid).bind(&series.uid);
        self.database.run(async |db| query.bind(name).fetch_optional(db).await)
    }

    /// Names and presets, by name.
    pub fn presets(&self) -> Result<Vec<(String, String)>> {
        let query = sqlx::query_as("SELECT name, preset FROM presets ORDER BY name COLLATE NOCASE");
        self.database.run(async |db| query.fetch_all(db).await)
    }

    pub fn save_preset(&self, name: &str, preset: &str) -> Result<()> {
        let query = sqlx::query("INSERT OR REPLACE INTO presets VALUES (?, ?)").bind(name).bind(preset);
        self.database.run(async |db| query.execute(db).await.map(drop))
    }

    pub fn delete_preset(&self, name: &str) -> Result<()> {
        let query = sqlx::query("DELETE FROM presets WHERE name = ?").bind(name);
        self.database.run(async |db| query.execute(db).await.map(drop))
    }

    pub fn preference(&self, name: &str) -> Result<Option<String>> {
        let query = sqlx::query_scalar("SELECT value FROM preferences WHERE name = ?").bind(name);
        self.database.run(async |db| query.fetch_optional(db).await)
    }

    pub fn save_preference(&self, name: &str, value: &str) -> Result<()> {
        let query = sqlx::query("INSERT OR REPLACE INTO preferences VALUES (?, ?)").bind(name).bind(value);
        self.database.run(async |db| query.execute(db).await.map(drop))
    }
}
