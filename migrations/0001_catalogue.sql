-- Times are milliseconds since 1970. Paths are relative to the objects folder.

CREATE TABLE patients (
    id INTEGER PRIMARY KEY,
    -- ID, issuer, name, birth date and sex together: an ID alone does not make one person.
    identity TEXT NOT NULL UNIQUE,
    patient_id TEXT NOT NULL,
    issuer TEXT NOT NULL,
    name TEXT NOT NULL,
    birth_date TEXT NOT NULL,
    sex TEXT NOT NULL,
    sort_name TEXT NOT NULL
) STRICT;
CREATE INDEX patients_by_id ON patients (patient_id, issuer);

CREATE TABLE studies (
    id INTEGER PRIMARY KEY,
    patient INTEGER NOT NULL REFERENCES patients,
    uid TEXT NOT NULL,
    date TEXT NOT NULL,
    accession_number TEXT NOT NULL,
    description TEXT NOT NULL,
    -- Name, ID, accession number, dates and description, without case or accents.
    search_text TEXT NOT NULL,
    arrived_at INTEGER NOT NULL,
    UNIQUE (uid, patient)
) STRICT;
CREATE INDEX studies_by_patient ON studies (patient);

CREATE TABLE series (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    study INTEGER NOT NULL REFERENCES studies,
    uid TEXT NOT NULL,
    number INTEGER,
    modality TEXT NOT NULL,
    description TEXT NOT NULL,
    instances INTEGER NOT NULL DEFAULT 0,
    -- Grows with every change; the series is prepared when both revisions are equal.
    revision INTEGER NOT NULL DEFAULT 0,
    changed_at INTEGER NOT NULL DEFAULT 0,
    prepared_revision INTEGER NOT NULL DEFAULT 0,
    -- Counted before preparing, so that a series that crashes a decoder is not tried for ever.
    attempts INTEGER NOT NULL DEFAULT 0,
    summary TEXT,
    thumbnail BLOB,
    UNIQUE (uid, study)
) STRICT;
CREATE INDEX series_by_study ON series (study);
CREATE INDEX series_to_prepare ON series (changed_at) WHERE prepared_revision <> revision;

CREATE TABLE instances (
    id INTEGER PRIMARY KEY,
    series INTEGER NOT NULL REFERENCES series,
    uid TEXT NOT NULL,
    class_uid TEXT NOT NULL,
    number INTEGER,
    path TEXT NOT NULL UNIQUE,
    -- BLAKE3 of the data set, and of the preamble and meta header before it.
    checksum BLOB NOT NULL,
    header_checksum BLOB NOT NULL,
    -- Another, different object has the same UID.
    conflicting INTEGER NOT NULL
) STRICT;
CREATE INDEX instances_by_uid ON instances (uid);
CREATE INDEX instances_by_series ON instances (series);
CREATE INDEX conflicting_instances ON instances (series) WHERE conflicting;

CREATE TRIGGER instance_added AFTER INSERT ON instances BEGIN
    UPDATE series
    SET instances = instances + 1, revision = revision + 1, attempts = 0,
        changed_at = CAST(unixepoch('subsec') * 1000 AS INTEGER)
    WHERE id = NEW.series;
    UPDATE instances SET conflicting = 1 WHERE NEW.conflicting AND uid = NEW.uid;
END;

CREATE TRIGGER instance_removed AFTER DELETE ON instances BEGIN
    UPDATE series SET instances = instances - 1, revision = revision + 1, attempts = 0 WHERE id = OLD.series;
END;

-- Folders that may hold files which the catalogue does not know yet.
CREATE TABLE open_shelves (name TEXT PRIMARY KEY) STRICT;

CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    instance INTEGER NOT NULL REFERENCES instances,
    -- A peer's name in the settings, or empty; and its address when the document was queued.
    peer_name TEXT NOT NULL,
    peer TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'queued',
    answer TEXT NOT NULL DEFAULT '',
    attempts INTEGER NOT NULL DEFAULT 0,
    queued_at INTEGER NOT NULL,
    due_at INTEGER NOT NULL
) STRICT;
CREATE INDEX outbox_by_instance ON outbox (instance);

CREATE TABLE refusals (
    ae_title TEXT NOT NULL,
    address TEXT NOT NULL,
    reason TEXT NOT NULL,
    count INTEGER NOT NULL,
    last_at INTEGER NOT NULL,
    PRIMARY KEY (ae_title, address, reason)
) STRICT;
