//! The archive as listed peers may search and retrieve it.

use super::commitment;
use super::outgoing::open_checked;
use super::receiver::Receiver;
use crate::archive::{Action, Archive, ArchiveError, Instance, Series, Study};
use crate::dicom::{Keep, Object};
use crate::net::{Answer, Caller, Commitment, Level, Library, Peer, Query, Record, Refusal, Shipment, Station, Status};
use dicom_core::Tag;
use dicom_dictionary_std::tags;
use rayon::prelude::*;

/// The catalogue lacks these, so they are read from a file when a query names one.
const FROM_FILES: [Tag; 3] = [tags::STUDY_TIME, tags::STUDY_ID, tags::REFERRING_PHYSICIAN_NAME];
const MOST_MATCHES: usize = 100_000;

fn failed(error: ArchiveError) -> Answer {
    Answer::new(Status::OUT_OF_RESOURCES, error)
}

fn with<const N: usize>(record: &Record, values: [(Tag, &str); N]) -> Record {
    record.clone().into_iter().chain(values.map(|(tag, value)| (tag, value.into()))).collect()
}

fn number(number: Option<i64>) -> String {
    number.map(|number| number.to_string()).unwrap_or_default()
}

fn patient_record(Study { patient, .. }: &Study) -> Record {
    let values = [
        (tags::PATIENT_NAME, &patient.name[..]),
        (tags::PATIENT_ID, &patient.id),
        (tags::ISSUER_OF_PATIENT_ID, &patient.issuer),
        (tags::PATIENT_BIRTH_DATE, &patient.birth_date),
        (tags::PATIENT_SEX, &patient.sex),
    ];
    with(&Record::new(), values)
}

/// Each study that the query admits, with its series.
fn studies(archive: &Archive, query: &Query) -> Result<Vec<(Record, Vec<Series>)>, ArchiveError> {
    let candidates = match query.keys.get(&tags::STUDY_INSTANCE_UID) {
        Some(uid) if !uid.is_empty() && !uid.contains(['\\', '*']) => archive.studies_with_uid(uid)?,
        _ => archive.all_studies()?,
    };
    let mut found = Vec::new();
    for study in candidates {
        let values = [
            (tags::STUDY_INSTANCE_UID, &study.uid[..]),
            (tags::STUDY_DATE, &study.date),
            (tags::ACCESSION_NUMBER, &study.accession_number),
            (tags::STUDY_DESCRIPTION, &study.description),
            (tags::MODALITIES_IN_STUDY, &study.modalities.replace(',', "\\")),
            (tags::NUMBER_OF_STUDY_RELATED_INSTANCES, &study.instances.to_string()),
        ];
        let mut record = with(&patient_record(&study), values);
        if !query.admits(&record) {
            continue;
        }
        let series = archive.series_of_study(study.id)?;
        record.insert(tags::NUMBER_OF_STUDY_RELATED_SERIES, series.len().to_string());
        if let Some(first) = series.first().filter(|_| FROM_FILES.iter().any(|tag| query.keys.contains_key(tag))) {
            let object =
                archive.instances(first.id)?.first().and_then(|file| Object::open(&file.path, Keep::TopLevel).ok());
            record.extend(
                FROM_FILES.map(|tag| (tag, object.as_ref().map(|object| object.data.text(tag)).unwrap_or_default())),
            );
        }
        found.extend(query.admits(&record).then_some((record, series)));
    }
    Ok(found)
}

fn series(archive: &Archive, query: &Query) -> Result<Vec<(Record, Series)>, ArchiveError> {
    let describe = |study: &Record, series: Series| {
        let values = [
            (tags::SERIES_INSTANCE_UID, &series.uid[..]),
            (tags::MODALITY, &series.modality),
            (tags::SERIES_NUMBER, &number(series.number)),
            (tags::SERIES_DESCRIPTION, &series.description),
            (tags::NUMBER_OF_SERIES_RELATED_INSTANCES, &series.instances.to_string()),
        ];
        (with(study, values), series)
    };
    let all = studies(archive, query)?
        .into_iter()
        .flat_map(|(study, all)| all.into_iter().map(move |one| describe(&study, one)));
    Ok(all.filter(|(record, _)| query.admits(record)).collect())
}

fn instances(
    archive: &Archive,
    query: &Query,
    (record, series): &(Record, Series),
) -> Result<Vec<(Record, Instance)>, ArchiveError> {
    let describe = |instance: Instance| {
        let values = [
            (tags::SOP_INSTANCE_UID, &instance.uid[..]),
            (tags::SOP_CLASS_UID, &instance.class_uid),
            (tags::INSTANCE_NUMBER, &number(instance.number)),
        ];
        (with(record, values), instance)
    };
    Ok(archive.instances(series.id)?.into_iter().map(describe).filter(|(record, _)| query.admits(record)).collect())
}

fn records(archive: &Archive, query: &Query) -> Result<Vec<Record>, ArchiveError> {
    Ok(match query.level {
        Level::Patient => {
            let all: std::collections::BTreeSet<Record> = archive.all_studies()?.iter().map(patient_record).collect();
            all.into_iter().filter(|record| query.admits(record)).collect()
        }
        Level::Study => studies(archive, query)?.into_iter().map(|found| found.0).collect(),
        Level::Series => series(archive, query)?.into_iter().map(|found| found.0).collect(),
        Level::Image => {
            let mut all = Vec::new();
            for series in series(archive, query)? {
                all.extend(instances(archive, query, &series)?.into_iter().map(|found| found.0));
                if all.len() > MOST_MATCHES {
                    break;
                }
            }
            all
        }
    })
}

impl Library for Receiver {
    /// Being on this computer is not enough, nor is being let in to store.
    fn admit_to_query(&self, caller: &Caller) -> Result<(), Refusal> {
        self.settings.now().entry_of(caller)?.1.may_query().then_some(()).ok_or(Refusal::MayNotQuery)
    }

    fn find(&self, caller: &Caller, query: &Query) -> Result<Vec<Record>, Answer> {
        let (mut found, title) =
            (records(&self.archive, query).map_err(failed)?, self.settings.now().receiver.ae_title.to_string());
        if found.len() > MOST_MATCHES {
            return Err(Answer::new(Status::OUT_OF_RESOURCES, "too much matches; narrow the query"));
        }
        found.iter_mut().for_each(|record| drop(record.insert(tags::RETRIEVE_AE_TITLE, title.clone())));
        let keys: Vec<&str> = query.keys.values().filter(|key| !key.is_empty()).map(String::as_str).collect();
        let detail: String = format!("{} found for {}", found.len(), keys.join(", ")).chars().take(300).collect();
        self.archive.audit(self.archive.deed(Action::Searched, detail).by(caller));
        Ok(found)
    }

    fn gather(&self, caller: &Caller, query: &Query, to: Option<&Peer>) -> Result<Shipment, Answer> {
        let (archive, mut shipment, mut held) = (&self.archive, Shipment::default(), std::collections::HashSet::new());
        for found in series(archive, query).map_err(failed)? {
            let (files, series) = (instances(archive, query, &found).map_err(failed)?, &found.1);
            if files.is_empty() {
                continue;
            }
            shipment.locks.extend(held.insert(series.study.id).then(|| archive.hold(&series.study)).flatten());
            let sound = |(_, file): &(Record, Instance)| open_checked(file).map_err(|_| file.uid.clone());
            for object in files.par_iter().map(sound).collect::<Vec<_>>() {
                object.map_or_else(|uid| shipment.unsound.push(uid), |object| shipment.objects.push(object));
            }
            let detail = to.map_or("C-GET".into(), |peer| format!("C-MOVE to {peer}"));
            archive.audit(archive.deed(Action::Exported, detail).about_series(series).by(caller));
        }
        Ok(shipment)
    }

    fn route_to(&self, ae_title: &str) -> Option<(Station, Peer)> {
        let settings = self.settings.now();
        Some((settings.station(), settings.peer_titled(ae_title)?))
    }

    fn commit(&self, caller: &Caller, request: Commitment) -> Result<Option<Commitment>, Answer> {
        let report = match self.settings.now().entry_of(caller).ok().filter(|(_, entry)| entry.peer().is_some()) {
            Some((name, _)) => self.archive.owe_report(name, &serde_json::json!(request).to_string()).map(|()| None),
            None => commitment::examine(&self.archive, request).map(Some),
        };
        report.map_err(|error| Answer::new(Status::PROCESSING_FAILURE, error))
    }

    fn hear_commitment(&self, report: &Commitment) -> Result<(), Answer> {
        commitment::hear(&self.archive, report)
    }
}
