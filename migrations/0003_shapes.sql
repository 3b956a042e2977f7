-- The meshes and masks that a plan names. They are large and never change, so they are not rewritten with it.

CREATE TABLE shapes (
    patient_identity TEXT NOT NULL,
    study_uid TEXT NOT NULL,
    series_uid TEXT NOT NULL,
    -- The hash of the content.
    name TEXT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (series_uid, study_uid, patient_identity, name)
) STRICT;
