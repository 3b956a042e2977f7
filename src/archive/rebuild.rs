//! Replaces a damaged catalogue, and saves from it what the files cannot tell.

use super::recovery::set_catalogue_aside;
use super::{Archive, ArchiveError, Result, database, disk};
use std::path::{Path, PathBuf};

/// Each is tried alone, since the damage may lie in any table.
/// With the migration that made its table.
const SALVAGE: &[(i64, &str)] = &[
    (2, "INSERT OR IGNORE INTO plans SELECT * FROM damaged.plans"),
    (3, "INSERT OR IGNORE INTO shapes SELECT * FROM damaged.shapes"),
    (2, "INSERT OR IGNORE INTO presets SELECT * FROM damaged.presets"),
    (2, "INSERT OR IGNORE INTO preferences SELECT * FROM damaged.preferences"),
    (
        1,
        "INSERT INTO outbox (instance, peer_name, peer, state, answer, attempts, queued_at, due_at)
     SELECT new.id, peer_name, peer, state, answer, attempts, queued_at, due_at
     FROM damaged.outbox JOIN damaged.instances old ON old.id = instance JOIN main.instances new USING (path)",
    ),
    (
        4,
        "UPDATE outbox SET awaits_commitment = 1 WHERE state = 'sent' AND instance IN (
         SELECT new.id FROM damaged.outbox JOIN damaged.instances old ON old.id = instance
         JOIN main.instances new USING (path) WHERE awaits_commitment)",
    ),
    (
        4,
        "INSERT INTO audit SELECT NULL, at, actor, action, patient_name, patient_id, study_uid, series_uid, detail FROM damaged.audit",
    ),
    (4, "INSERT OR IGNORE INTO study_marks SELECT * FROM damaged.study_marks"),
    (4, "INSERT OR IGNORE INTO own_documents SELECT * FROM damaged.own_documents"),
    (4, "INSERT OR IGNORE INTO unfinished_pulls SELECT * FROM damaged.unfinished_pulls"),
    (4, "INSERT OR IGNORE INTO owed_reports SELECT * FROM damaged.owed_reports"),
];

/// What became of a damaged catalogue.
pub struct Rebuilt {
    pub set_aside_as: PathBuf,
    /// Plans, presets, the outbox, the audit trail and the rest could all still be read.
    pub is_all_salvaged: bool,
}

impl Archive {
    /// Opens the archive even if its catalogue is damaged: that is set aside and built anew.
    pub fn open_for_repair(folder: &Path, reserve_bytes: Option<u64>) -> Result<(Self, Option<Rebuilt>)> {
        match Self::open(folder, reserve_bytes).and_then(|archive| archive.check_catalogue().map(|()| archive)) {
            Err(ArchiveError::CatalogueDamaged) => {}
            outcome => return outcome.map(|archive| (archive, None)),
        }
        let alone = disk::try_lock_file(&folder.join(database::USERS_LOCK))?.ok_or(ArchiveError::InUse)?;
        let set_aside_as = set_catalogue_aside(folder)?;
        drop(alone);
        let archive = Self::open(folder, reserve_bytes)?;
        let is_all_salvaged = archive.salvage(&set_aside_as).unwrap_or(false);
        Ok((archive, Some(Rebuilt { set_aside_as, is_all_salvaged })))
    }

    fn salvage(&self, damaged: &Path) -> Result<bool> {
        self.database.run(async |db| {
            sqlx::query("ATTACH ? AS damaged").bind(damaged.to_string_lossy()).execute(&mut *db).await?;
            let mut is_complete = true;
            let version = sqlx::query_scalar("SELECT max(version) FROM damaged._sqlx_migrations");
            let version: i64 = version.fetch_one(&mut *db).await.unwrap_or(i64::MAX);
            for &(_, statement) in SALVAGE.iter().filter(|entry| entry.0 <= version) {
                is_complete &= sqlx::query(statement).execute(&mut *db).await.is_ok();
            }
            sqlx::query("DETACH damaged").execute(db).await.map(|_| is_complete)
        })
    }
}
