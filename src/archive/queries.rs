//! Reads the catalogue: studies for the browser, their series, and the files of a series.

use super::{Archive, Result};
use crate::dicom::{Patient, fold};
use sqlx::{AssertSqlSafe, FromRow, Row, sqlite::SqliteRow};
use std::path::PathBuf;

#[derive(Clone, Debug, Default, PartialEq, FromRow)]
pub struct Study {
    #[sqlx(rename = "study_id")]
    pub id: i64,
    #[sqlx(flatten)]
    pub patient: Patient,
    #[sqlx(rename = "study_uid")]
    pub uid: String,
    pub date: String,
    pub accession_number: String,
    #[sqlx(rename = "study_description")]
    pub description: String,
    pub arrived_at: i64,
    pub modalities: String,
    #[sqlx(rename = "study_instances")]
    pub instances: i64,
    /// Someone with another name, birth date or sex has the same Patient ID.
    pub shares_patient_id: bool,
    pub is_protected: bool,
    pub is_partly_pulled: bool,
}

#[derive(Clone, Debug, PartialEq, FromRow)]
pub struct Series {
    pub id: i64,
    #[sqlx(flatten)]
    pub study: Study,
    pub uid: String,
    pub number: Option<i64>,
    pub modality: String,
    pub description: String,
    pub instances: i64,
    pub conflicting: i64,
    pub revision: i64,
    pub changed_at: i64,
    pub is_prepared: bool,
    pub attempts: i64,
    /// What preparing found, in the form that `service` gave it.
    pub summary: Option<String>,
}

#[derive(Clone, Debug, PartialEq, FromRow)]
pub struct Instance {
    pub id: i64,
    pub series: i64,
    pub uid: String,
    pub class_uid: String,
    pub number: Option<i64>,
    #[sqlx(try_from = "String")]
    pub path: PathBuf,
    pub checksum: Vec<u8>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum StudyOrder {
    #[default]
    Arrival,
    Name,
    PatientId,
    BirthDate,
    Date,
    Description,
    AccessionNumber,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StudyQuery {
    /// Words that must all occur in the name, ID, accession number, description or dates.
    pub text: String,
    pub order: StudyOrder,
    pub descending: bool,
    pub limit: u32,
}

const STUDY_COLUMNS: &str = "
    studies.id AS study_id, studies.uid AS study_uid, date, accession_number, arrived_at,
    studies.description AS study_description, patient_id, issuer, name, birth_date, sex,
    (SELECT coalesce(group_concat(DISTINCT modality), '') FROM series WHERE study = studies.id) AS modalities,
    (SELECT coalesce(sum(instances), 0) FROM series WHERE study = studies.id) AS study_instances,
    patient_id <> '' AND EXISTS (
        SELECT 1 FROM patients other
        WHERE other.patient_id = patients.patient_id AND other.issuer = patients.issuer AND other.id <> patients.id
    ) AS shares_patient_id,
    EXISTS (
        SELECT 1 FROM study_marks WHERE study_uid = studies.uid AND patient_identity = identity AND is_protected
    ) AS is_protected,
    studies.uid IN unfinished_pulls AS is_partly_pulled";

const SERIES_COLUMNS: &str = "
    series.id, series.uid, number, modality, series.description, instances, revision, changed_at, attempts, summary,
    prepared_revision = revision AS is_prepared,
    (SELECT count(*) FROM instances INDEXED BY conflicting_instances
     WHERE instances.series = series.id AND conflicting) AS conflicting";

impl FromRow<'_, SqliteRow> for Patient {
    fn from_row(row: &SqliteRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("patient_id")?,
            issuer: row.try_get("issuer")?,
            name: row.try_get("name")?,
            birth_date: row.try_get("birth_date")?,
            sex: row.try_get("sex")?,
        })
    }
}

impl Archive {
    pub fn studies(&self, query: &StudyQuery) -> Result<Vec<Study>> {
        let words = search_words(&query.text);
        let column = match query.order {
            StudyOrder::Arrival => "studies.id",
            StudyOrder::Name => "sort_name",
            StudyOrder::PatientId => "patient_id",
            StudyOrder::BirthDate => "birth_date",
            StudyOrder::Date => "date",
            StudyOrder::Description => "description COLLATE NOCASE",
            StudyOrder::AccessionNumber => "accession_number",
        };
        let order = format!("{column} {}, studies.id DESC", if query.descending { "DESC" } else { "ASC" });
        let matches = " AND instr(search_text, ?)".repeat(words.len());
        // Keeping the best rows is slowest when each one beats the last, so where new studies sort first they go first.
        let new_ones_lead =
            query.order == StudyOrder::Description || (query.order == StudyOrder::Date && query.descending);
        let newest_first = if new_ones_lead { "ORDER BY id DESC LIMIT -1" } else { "" };
        // The inner query picks the page, so that the counts are worked out for those rows only.
        let sql = format!(
            "SELECT {STUDY_COLUMNS} FROM studies JOIN patients ON patients.id = patient WHERE studies.id IN (
                 SELECT studies.id FROM (SELECT * FROM studies WHERE 1 {matches} {newest_first}) AS studies
                 LEFT JOIN patients ON patients.id = patient ORDER BY {order} LIMIT ?
             ) ORDER BY {order}"
        );
        let select = words.iter().fold(sqlx::query_as(AssertSqlSafe(sql)), |select, word| select.bind(word));
        self.database.run(async |db| select.bind(query.limit).fetch_all(db).await)
    }

    /// The least recently used first.
    pub fn studies_unused_since(&self, at: i64) -> Result<Vec<Study>> {
        let condition = "max(
                 (SELECT max(changed_at) FROM series WHERE study = studies.id),
                 coalesce((SELECT used_at FROM study_marks WHERE study_uid = uid AND patient_identity = identity), 0))";
        self.studies_where(
            &format!("{condition} < CAST(? AS INTEGER) ORDER BY {condition}, studies.id"),
            &at.to_string(),
        )
    }

    pub fn all_studies(&self) -> Result<Vec<Study>> {
        self.studies_where("? ORDER BY studies.id DESC", "1")
    }

    /// More than one if the UID came with different patients.
    pub fn studies_with_uid(&self, uid: &str) -> Result<Vec<Study>> {
        self.studies_where("uid = ? ORDER BY studies.id", uid.trim())
    }

    pub fn studies_with_accession_number(&self, number: &str) -> Result<Vec<Study>> {
        self.studies_where("accession_number = ?1 AND ?1 <> '' ORDER BY studies.id", number.trim())
    }

    fn studies_where(&self, condition: &str, value: &str) -> Result<Vec<Study>> {
        let sql =
            format!("SELECT {STUDY_COLUMNS} FROM studies JOIN patients ON patients.id = patient WHERE {condition}");
        self.database.run(async |db| sqlx::query_as(AssertSqlSafe(sql)).bind(value).fetch_all(db).await)
    }

    /// Studies, series and objects.
    pub fn totals(&self) -> Result<(i64, i64, i64)> {
        let query = sqlx::query_as("SELECT count(DISTINCT study), count(*), coalesce(sum(instances), 0) FROM series");
        self.database.run(async |db| query.fetch_one(db).await)
    }

    pub fn all_series(&self) -> Result<Vec<Series>> {
        self.series_where("? ORDER BY studies.id, number, series.id", true)
    }

    pub fn series_of_study(&self, study: i64) -> Result<Vec<Series>> {
        self.series_where("study = ? ORDER BY number, series.id", study)
    }

    /// More than one if the UID came with different patients or studies.
    pub fn series_with_uid(&self, uid: &str) -> Result<Vec<Series>> {
        self.series_where("series.uid = ? ORDER BY series.id", uid.trim().to_owned())
    }

    pub fn series(&self, id: i64) -> Result<Option<Series>> {
        Ok(self.series_where("series.id = ?", id)?.pop())
    }

    pub(super) fn series_where<T>(&self, condition: &'static str, value: T) -> Result<Vec<Series>>
    where
        T: for<'q> sqlx::Encode<'q, sqlx::Sqlite> + sqlx::Type<sqlx::Sqlite>,
    {
        let sql = format!(
            "SELECT {SERIES_COLUMNS}, {STUDY_COLUMNS}
             FROM series JOIN studies ON studies.id = study JOIN patients ON patients.id = patient WHERE {condition}"
        );
        self.database.run(async |db| sqlx::query_as(AssertSqlSafe(sql)).bind(value).fetch_all(db).await)
    }

    /// In the order of arrival.
    pub fn instances(&self, series: i64) -> Result<Vec<Instance>> {
        self.instances_where("series = ?", &series.to_string())
    }

    /// More than one if different objects came with the UID.
    pub fn instances_with_uid(&self, uid: &str) -> Result<Vec<Instance>> {
        self.instances_where("uid = ?", uid.trim())
    }

    pub(super) fn instances_where(&self, condition: &'static str, value: &str) -> Result<Vec<Instance>> {
        let sql = format!("SELECT * FROM instances WHERE {condition} ORDER BY id");
        let found: Vec<Instance> =
            self.database.run(async |db| sqlx::query_as(AssertSqlSafe(sql)).bind(value).fetch_all(db).await)?;
        let objects = self.objects_folder();
        Ok(found.into_iter().map(|instance| Instance { path: objects.join(instance.path), ..instance }).collect())
    }
}

/// Dates typed as 21.12.2026 or 2026/12/21 are also understood.
fn search_words(text: &str) -> Vec<String> {
    let as_date = |word: &str| {
        let date = ["%d.%m.%Y", "%Y/%m/%d"].iter().find_map(|form| chrono::NaiveDate::parse_from_str(word, form).ok());
        date.filter(|date| (1850..2200).contains(&chrono::Datelike::year(date))).map(|date| date.to_string())
    };
    fold(text).split_whitespace().take(16).map(|word| as_date(word).unwrap_or(word.into())).collect()
}
