-- Adds 20,000 patients with one study each, of two prepared series of 25 instances.
-- UIDs are random, which spreads inserts over their index as badly as can be.
PRAGMA synchronous = OFF;
PRAGMA cache_size = -500000;
BEGIN;

WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 20000)
INSERT INTO patients (identity, patient_id, issuer, name, birth_date, sex, sort_name)
SELECT n, printf('ID%07d', n * 7919 % 1000003), '', printf('Family%d^Given%d', n * 31 % 5003, n % 211),
       strftime('%Y%m%d', '1940-01-01', printf('+%d days', n * 37 % 25000)), 'O',
       printf('family%d given%d', n * 31 % 5003, n % 211)
FROM numbers;

INSERT INTO studies (patient, uid, date, accession_number, description, search_text, arrived_at)
SELECT id, '2.25.' || abs(random()) || abs(random()), strftime('%Y%m%d', day), 'A' || id, 'CT paranasal sinuses',
       printf('%s %s a%d ct paranasal sinuses %s %s %s', sort_name, lower(patient_id), id, strftime('%Y%m%d', day),
              day, birth_date),
       0
FROM (SELECT *, date('2015-01-01', printf('+%d days', id / 5)) AS day FROM patients WHERE id > 1);

INSERT INTO series (study, uid, number, modality, description, summary, thumbnail)
SELECT studies.id, '2.25.' || abs(random()) || abs(random()), value, 'CT', 'Bone 0.6 mm',
       (SELECT summary FROM series WHERE id = 1), zeroblob(12000)
FROM studies, json_each('[1, 2]') WHERE studies.id > 1;

WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 25),
     added AS MATERIALIZED (SELECT id FROM series WHERE id > 1)
INSERT INTO instances (series, uid, class_uid, number, path, checksum, header_checksum, conflicting)
SELECT id, '1.2.840.' || abs(random()) || abs(random()), '1.2.840.10008.5.1.4.1.1.2', n,
       printf('2015-01/01-000000000-%08x/%04d.dcm', id, n), randomblob(32), randomblob(32), 0
FROM added CROSS JOIN numbers;

UPDATE series SET prepared_revision = revision;
COMMIT;
