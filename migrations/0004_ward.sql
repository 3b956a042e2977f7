-- Rows that name a study by UID and person outlive a repair.

CREATE TABLE audit (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    at INTEGER NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    patient_name TEXT NOT NULL,
    patient_id TEXT NOT NULL,
    study_uid TEXT NOT NULL,
    series_uid TEXT NOT NULL,
    detail TEXT NOT NULL
) STRICT;

CREATE TRIGGER audit_is_never_changed BEFORE UPDATE ON audit BEGIN
    SELECT RAISE(ABORT, 'the audit trail is append-only');
END;

CREATE TRIGGER audit_is_never_shortened BEFORE DELETE ON audit BEGIN
    SELECT RAISE(ABORT, 'the audit trail is append-only');
END;

CREATE TABLE study_marks (
    patient_identity TEXT NOT NULL,
    study_uid TEXT NOT NULL,
    is_protected INTEGER NOT NULL DEFAULT 0,
    used_at INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (study_uid, patient_identity)
) STRICT;

-- Documents made here, which exist nowhere else until they are sent.
CREATE TABLE own_documents (uid TEXT PRIMARY KEY) STRICT;

INSERT OR IGNORE INTO own_documents
SELECT instances.uid FROM series JOIN instances ON instances.series = series.id
WHERE modality = 'OT' AND series.number = 9000 AND description = 'Virtual endoscopy';

-- Studies of which only a part may have arrived.
CREATE TABLE unfinished_pulls (study_uid TEXT PRIMARY KEY) STRICT;

-- Files of deleted studies that may still be on the disk.
CREATE TABLE deleted_files (path TEXT PRIMARY KEY) STRICT;

ALTER TABLE outbox ADD COLUMN awaits_commitment INTEGER NOT NULL DEFAULT 0;
ALTER TABLE outbox ADD COLUMN commitment_problem TEXT NOT NULL DEFAULT '';

-- What we have asked a PACS to commit. A report may answer any of a document's requests.
CREATE TABLE commitment_requests (
    transaction_uid TEXT PRIMARY KEY,
    delivery INTEGER NOT NULL REFERENCES outbox ON DELETE CASCADE
) STRICT;
CREATE INDEX commitment_requests_by_delivery ON commitment_requests (delivery);

-- What a scanner has asked us to commit, until it has heard the report.
CREATE TABLE owed_reports (
    id INTEGER PRIMARY KEY,
    peer_name TEXT NOT NULL,
    -- JSON.
    request TEXT NOT NULL,
    attempts INTEGER NOT NULL DEFAULT 0,
    due_at INTEGER NOT NULL DEFAULT 0
) STRICT;
