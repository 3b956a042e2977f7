//! Deletes studies and caches, but none that anyone on this data folder is using.

use super::{Archive, ArchiveError, AuditEntry, Result, Study, disk};
use sqlx::Connection;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

/// A backup shares it, and a deletion has it alone.
pub const LOCK: &str = "deletion.lock";

/// Nobody can open the study while this lasts.
pub struct Claim {
    /// As it is now.
    pub study: Study,
    _lock: File,
}

fn bytes_under(path: &Path) -> u64 {
    let files = walkdir::WalkDir::new(path).into_iter().flatten().filter(|entry| entry.file_type().is_file());
    files.filter_map(|entry| entry.metadata().ok()).map(|about| about.len()).sum()
}

impl Archive {
    fn study_lock(&self, study: &Study) -> Result<PathBuf> {
        disk::create_private_folder(&self.folder.join("locks"))?;
        Ok(self.folder.join("locks").join(study.id.to_string()))
    }

    /// Keeps a study from being deleted. On a full disk it may give nothing, and the study still opens.
    pub fn hold(&self, study: &Study) -> Option<File> {
        disk::share_lock_file(&self.study_lock(study).ok()?).ok()
    }

    /// Fails if the study is in use, or is no longer what the caller saw.
    pub fn claim(&self, seen: &Study) -> Result<Claim> {
        let _lock = disk::try_lock_file(&self.study_lock(seen)?)?.ok_or(ArchiveError::StudyInUse)?;
        let is_same = |now: &Study| (now.id, &now.patient, now.instances) == (seen.id, &seen.patient, seen.instances);
        let study = self.studies_with_uid(&seen.uid)?.into_iter().find(is_same).ok_or(ArchiveError::StudyChanged)?;
        Ok(Claim { study, _lock })
    }

    pub fn used_bytes(&self) -> u64 {
        bytes_under(&self.folder)
    }

    pub fn cache_bytes(&self, study: &Study) -> Result<u64> {
        Ok(self.series_of_study(study.id)?.iter().map(|series| bytes_under(&self.cache_folder(series.id))).sum())
    }

    pub fn file_bytes(&self, study: &Study) -> Result<u64> {
        let all = self.instances_where("series IN (SELECT id FROM series WHERE study = ?)", &study.id.to_string())?;
        Ok(all.iter().map(|instance| bytes_under(&instance.path)).sum())
    }

    pub fn delete_caches(&self, claim: &Claim) -> Result<()> {
        for series in self.series_of_study(claim.study.id)? {
            fs::remove_dir_all(self.cache_folder(series.id)).ok();
        }
        Ok(())
    }

    /// With its plans and documents. The entry joins the audit trail in the same transaction.
    pub fn delete(&self, claim: Claim, entry: AuditEntry) -> Result<()> {
        let study = &claim.study;
        (!study.is_protected).then_some(()).ok_or(ArchiveError::StudyProtected)?;
        let _alone = disk::try_lock_file(&self.folder.join(LOCK))?.ok_or(ArchiveError::Busy)?;
        self.delete_caches(&claim)?;
        let is_deleted = self.database.run(async |db| {
            let mut db = db.begin_with("BEGIN IMMEDIATE").await?;
            let is_unchanged = sqlx::query_scalar::<_, Option<bool>>(
                "SELECT sum(instances) = ?4 AND NOT EXISTS (
                     SELECT 1 FROM study_marks WHERE study_uid = ?2 AND patient_identity = ?3 AND is_protected
                 ) FROM series WHERE study = ?1",
            );
            let is_unchanged =
                is_unchanged.bind(study.id).bind(&study.uid).bind(study.patient.key()).bind(study.instances);
            if is_unchanged.fetch_one(&mut *db).await? != Some(true) {
                return db.rollback().await.map(|()| false);
            }
            let query = sqlx::query(
                "INSERT OR IGNORE INTO deleted_files
                 SELECT path FROM instances WHERE series IN (SELECT id FROM series WHERE study = ?1);
                 DELETE FROM outbox WHERE instance IN (SELECT id FROM instances WHERE path IN deleted_files);
                 DELETE FROM own_documents WHERE uid IN (SELECT uid FROM instances WHERE path IN deleted_files);
                 DELETE FROM instances WHERE path IN deleted_files;
                 DELETE FROM series WHERE study = ?1;
                 DELETE FROM studies WHERE id = ?1;
                 DELETE FROM patients WHERE identity = ?3 AND id NOT IN (SELECT patient FROM studies);
                 DELETE FROM plans WHERE study_uid = ?2 AND patient_identity = ?3;
                 DELETE FROM shapes WHERE study_uid = ?2 AND patient_identity = ?3;
                 DELETE FROM study_marks WHERE study_uid = ?2 AND patient_identity = ?3;
                 DELETE FROM unfinished_pulls WHERE study_uid = ?2",
            );
            query.bind(study.id).bind(&study.uid).bind(study.patient.key()).execute(&mut *db).await?;
            entry.about(study).insert(&mut db).await?;
            db.commit().await.map(|()| true)
        })?;
        is_deleted.then_some(()).ok_or(ArchiveError::StudyChanged)?;
        self.finish_deleting()
    }

    /// Also after a crash, so that no repair brings a deleted study back.
    pub(super) fn finish_deleting(&self) -> Result<()> {
        let query = sqlx::query_scalar("SELECT path FROM deleted_files");
        let mut names: Vec<String> = self.database.run(async |db| query.fetch_all(db).await)?;
        let mut shelves = std::collections::BTreeSet::new();
        names.retain(|name| {
            let path = self.objects_folder().join(name);
            shelves.extend(path.parent().map(Path::to_owned));
            fs::remove_file(path).err().is_none_or(|error| error.kind() == ErrorKind::NotFound)
        });
        for shelf in shelves {
            // It succeeds only for an empty one.
            disk::sync_folder(&shelf).and_then(|()| fs::remove_dir(&shelf)).ok();
        }
        if !names.is_empty() {
            let query = sqlx::query("DELETE FROM deleted_files WHERE path IN (SELECT value FROM json_each(?))");
            self.database.run(async |db| query.bind(serde_json::json!(names).to_string()).execute(db).await)?;
        }
        Ok(())
    }
}
