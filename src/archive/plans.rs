//! Plans, presets and preferences, as JSON that their owners read and write.

use super::{Archive, Result, Series, now_ms};

impl Archive {
    pub fn plan(&self, series: &Series) -> Result<Option<String>> {
        let query = sqlx::query_scalar(
            "SELECT plan FROM plans WHERE patient_identity = ? AND study_uid = ? AND series_uid = ?",
        );
        let query = query.bind(series.study.patient.key()).bind(&series.study.uid).bind(&series.uid);
        self.database.run(async |db| query.fetch_optional(db).await)
    }

    pub fn save_plan(&self, series: &Series, plan: &str) -> Result<()> {
        let query = sqlx::query("INSERT OR REPLACE INTO plans VALUES (?, ?, ?, ?, ?)");
        let query = query.bind(series.study.patient.key()).bind(&series.study.uid).bind(&series.uid);
        self.database.run(async |db| query.bind(plan).bind(now_ms()).execute(db).await.map(drop))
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
