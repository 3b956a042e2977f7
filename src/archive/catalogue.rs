//! Enters a stored file in the catalogue, telling a resend from a different object under a known UID.

use super::seal::Examined;
use super::{Archive, Result, now_ms};
use crate::dicom::{self, Identity, display_date, fold};
use sqlx::{Connection, SqliteConnection};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    New,
    AlreadyStored,
    /// Kept beside a different object with the same UID; both are flagged.
    Conflicting,
    /// Takes the place of a stored copy that was damaged or missing.
    Restored,
}

#[derive(Clone, Copy, Debug)]
pub struct Stored {
    pub outcome: Outcome,
    pub instance: i64,
    pub series: i64,
}

#[derive(sqlx::FromRow)]
struct Namesake {
    id: i64,
    series: i64,
    path: String,
    checksum: Vec<u8>,
    header_checksum: Vec<u8>,
}

impl Archive {
    /// `name` is the file's path within the objects folder.
    pub(super) fn catalogue(&self, name: &str, file: &Examined) -> Result<Stored> {
        let mut compared = 0;
        loop {
            if let Some(stored) = self.database.run_unsynced(async |db| insert(db, name, file, compared).await)? {
                return Ok(stored);
            }
            // Files are compared outside any transaction; `insert` notices if more have come since.
            let query = sqlx::query_as(
                "SELECT id, series, path, checksum, header_checksum FROM instances WHERE uid = ? ORDER BY id",
            );
            let query = query.bind(&file.identity.instance_uid);
            let namesakes: Vec<Namesake> = self.database.run_unsynced(async |db| query.fetch_all(db).await)?;
            let objects = self.objects_folder();
            let same_bytes = namesakes.iter().find(|known| known.checksum == file.checksum.as_bytes());
            let same_content = |known: &&Namesake| dicom::same_content(&objects.join(&known.path), &objects.join(name));
            if let Some(known) = same_bytes.or_else(|| namesakes.iter().find(same_content)) {
                return self.keep_one_copy(known, name, file);
            }
            compared = namesakes.len() as i64;
        }
    }

    fn keep_one_copy(&self, known: &Namesake, name: &str, file: &Examined) -> Result<Stored> {
        let stored = |outcome| Stored { outcome, instance: known.id, series: known.series };
        let old_path = self.objects_folder().join(&known.path);
        if Examined::open(&old_path).is_ok_and(|old| old.matches(&known.checksum, &known.header_checksum)) {
            // An import may have put it there a moment ago, with its name not yet synced.
            old_path.parent().map(super::disk::sync_folder).transpose()?;
            return Ok(stored(Outcome::AlreadyStored));
        }
        let replace = sqlx::query(
            "UPDATE instances SET path = ?1, checksum = ?2, header_checksum = ?3 WHERE id = ?4;
             UPDATE series SET revision = revision + 1, attempts = 0 WHERE id = ?5",
        );
        let replace = replace.bind(name).bind(&file.checksum.as_bytes()[..]).bind(&file.header_checksum.as_bytes()[..]);
        self.database.run(async |db| replace.bind(known.id).bind(known.series).execute(db).await)?;
        self.set_aside(&known.path)?;
        Ok(stored(Outcome::Restored))
    }
}

/// Inserts the instance unless the number of instances with its UID differs from `compared`.
async fn insert(db: &mut SqliteConnection, name: &str, file: &Examined, compared: i64) -> sqlx::Result<Option<Stored>> {
    let identity = &file.identity;
    // Each statement is a round trip to the database's thread, so the usual case takes only one.
    let into_known_series = || {
        sqlx::query_as::<_, (i64, i64)>(
            "INSERT INTO instances (series, uid, class_uid, number, path, checksum, header_checksum, conflicting)
             SELECT series.id, ?4, ?5, ?6, ?7, ?8, ?9, ?10 > 0
             FROM series JOIN studies ON studies.id = study JOIN patients ON patients.id = patient
             WHERE series.uid = ?1 AND studies.uid = ?2 AND identity = ?3
               AND (SELECT count(*) FROM instances WHERE uid = ?4) = ?10
             RETURNING id, series",
        )
        .bind(&identity.series_uid)
        .bind(&identity.study_uid)
        .bind(identity.patient.key())
        .bind(&identity.instance_uid)
        .bind(&identity.class_uid)
        .bind(identity.instance_number)
        .bind(name)
        .bind(&file.checksum.as_bytes()[..])
        .bind(&file.header_checksum.as_bytes()[..])
        .bind(compared)
    };
    // `fetch_all` runs the statement to its end, which is what commits it.
    let mut inserted = into_known_series().fetch_all(&mut *db).await?.pop();
    if inserted.is_none() {
        let mut transaction = db.begin_with("BEGIN IMMEDIATE").await?;
        insert_series(&mut transaction, identity).await?;
        inserted = into_known_series().fetch_all(&mut *transaction).await?.pop();
        match inserted {
            Some(_) => transaction.commit().await?,
            None => transaction.rollback().await?,
        }
    }
    let outcome = if compared == 0 { Outcome::New } else { Outcome::Conflicting };
    Ok(inserted.map(|(instance, series)| Stored { outcome, instance, series }))
}

async fn insert_series(db: &mut SqliteConnection, identity: &Identity) -> sqlx::Result<()> {
    let patient = &identity.patient;
    let searched = [
        &patient.name,
        &patient.id,
        &identity.accession_number,
        &identity.study_description,
        &identity.study_date,
        &display_date(&identity.study_date),
        &patient.birth_date,
        &display_date(&patient.birth_date),
    ];
    sqlx::query(
        "INSERT OR IGNORE INTO patients (identity, patient_id, issuer, name, birth_date, sex, sort_name)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7);
         INSERT OR IGNORE INTO studies (patient, uid, date, accession_number, description, search_text, arrived_at)
         SELECT id, ?8, ?9, ?10, ?11, ?12, ?13 FROM patients WHERE identity = ?1;
         INSERT OR IGNORE INTO series (study, uid, number, modality, description)
         SELECT studies.id, ?14, ?15, ?16, ?17
         FROM studies JOIN patients ON patients.id = patient WHERE uid = ?8 AND identity = ?1",
    )
    .bind(patient.key())
    .bind(&patient.id)
    .bind(&patient.issuer)
    .bind(&patient.name)
    .bind(&patient.birth_date)
    .bind(&patient.sex)
    .bind(fold(&patient.name))
    .bind(&identity.study_uid)
    .bind(&identity.study_date)
    .bind(&identity.accession_number)
    .bind(&identity.study_description)
    .bind(searched.map(|text| fold(text)).join(" "))
    .bind(now_ms())
    .bind(&identity.series_uid)
    .bind(identity.series_number)
    .bind(&identity.modality)
    .bind(&identity.series_description)
    .execute(db)
    .await
    .map(drop)
}
