-- What users make. A plan names its series by UIDs and person, not by row, so it outlives a repair.

CREATE TABLE plans (
    patient_identity TEXT NOT NULL,
    study_uid TEXT NOT NULL,
    series_uid TEXT NOT NULL,
    -- JSON with a version of its own.
    plan TEXT NOT NULL,
    saved_at INTEGER NOT NULL,
    PRIMARY KEY (series_uid, study_uid, patient_identity)
) STRICT;

CREATE TABLE presets (
    name TEXT PRIMARY KEY,
    preset TEXT NOT NULL
) STRICT;

-- Choices made in the window that belong to no series, such as the mouse speed.
CREATE TABLE preferences (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT;
