//! What is noted about a study beside its files: protection, last use, and whether it is whole.

use super::{Action, Archive, Result, Study, now_ms};

impl Archive {
    pub fn protect(&self, study: &Study, is_protected: bool) -> Result<()> {
        let query =
            sqlx::query("INSERT INTO study_marks VALUES (?1, ?2, ?3, 0) ON CONFLICT DO UPDATE SET is_protected = ?3");
        let query = query.bind(study.patient.key()).bind(&study.uid).bind(is_protected);
        self.database.run(async |db| query.execute(db).await)?;
        self.audit(self.deed(if is_protected { Action::Protected } else { Action::Unprotected }, "").about(study));
        Ok(())
    }

    pub(super) fn mark_used(&self, study: &Study) -> Result<()> {
        let query =
            sqlx::query("INSERT INTO study_marks VALUES (?1, ?2, 0, ?3) ON CONFLICT DO UPDATE SET used_at = ?3");
        let query = query.bind(study.patient.key()).bind(&study.uid).bind(now_ms());
        self.database.run_unsynced(async |db| query.execute(db).await.map(drop))
    }

    pub fn mark_partly_pulled(&self, study_uid: &str, is_partial: bool) -> Result<()> {
        let query = sqlx::query(match is_partial {
            true => "INSERT OR IGNORE INTO unfinished_pulls VALUES (?)",
            false => "DELETE FROM unfinished_pulls WHERE study_uid = ?",
        });
        self.database.run(async |db| query.bind(study_uid).execute(db).await.map(drop))
    }
}
