//! Searches a PACS, and pulls studies from it into the archive.

use super::receiver::Receiver;
use super::{Listening, Status};
use crate::archive::{Action, Archive, ArchiveError, Study};
use crate::dicom::{Patient, valid_date};
use crate::net::{self, Answer, Counts, NetError, Peer, Record, Watch, web};
use crate::settings::{Destination, LiveSettings, Method, Route, Settings};
use anyhow::{Context, bail, ensure};
use dicom_dictionary_std::tags;
use serde::Serialize;
use std::time::Duration;

/// Empty values match everything. All but the UID and the dates take the wildcards `*` and `?`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Filter {
    pub patient_name: String,
    pub patient_id: String,
    pub accession_number: String,
    pub study_uid: String,
    pub modality: String,
    /// The first and the last, as users type them.
    pub dates: [String; 2],
}

fn typed_date(text: &str) -> anyhow::Result<String> {
    let german = chrono::NaiveDate::parse_from_str(text.trim(), "%d.%m.%Y")
        .ok()
        .filter(|date| chrono::Datelike::year(date) > 1850);
    let date = german.map(|date| date.format("%Y%m%d").to_string()).or_else(|| valid_date(text.trim()));
    date.or(text.trim().is_empty().then(String::new))
        .with_context(|| format!("{text:?} is no date; write it as 2026-12-31"))
}

impl Filter {
    fn keys(&self) -> anyhow::Result<Record> {
        let dates = match [typed_date(&self.dates[0])?, typed_date(&self.dates[1])?] {
            [from, to] if from == to => from,
            [from, to] => format!("{from}-{to}"),
        };
        let asked = [
            (tags::PATIENT_NAME, &self.patient_name[..]),
            (tags::PATIENT_ID, &self.patient_id),
            (tags::ACCESSION_NUMBER, &self.accession_number),
            (tags::STUDY_INSTANCE_UID, &self.study_uid),
            (tags::MODALITIES_IN_STUDY, &self.modality),
            (tags::STUDY_DATE, &dates),
        ];
        let is_plain = |text: &str| text.len() <= 256 && !text.contains(|c: char| c == '\\' || c.is_control());
        ensure!(
            asked.iter().all(|key| is_plain(key.1)),
            "a search term is too long, or holds a backslash or a control character"
        );
        let returned = [
            tags::ISSUER_OF_PATIENT_ID,
            tags::PATIENT_BIRTH_DATE,
            tags::PATIENT_SEX,
            tags::STUDY_DESCRIPTION,
            tags::NUMBER_OF_STUDY_RELATED_INSTANCES,
        ];
        Ok(asked.into_iter().chain(returned.map(|tag| (tag, ""))).map(|(tag, key)| (tag, key.trim().into())).collect())
    }
}

/// The newest first. Their IDs are their places in the list, and mean nothing to the archive.
pub fn search(
    settings: &Settings,
    from: &Destination,
    filter: &Filter,
    limit: usize,
    watch: Watch<'_>,
) -> anyhow::Result<Vec<Study>> {
    let (station, keys) = (settings.station(), filter.keys()?);
    let mut records = match &from.route {
        Route::Dicom(peer) => net::find_studies(&station, peer, &keys, limit, watch),
        Route::Web(site) => web::find_studies(&station, site, &keys, limit, watch),
    }
    .with_context(|| format!("cannot search {from}"))?;
    records.sort_by(|a, b| b.get(&tags::STUDY_DATE).cmp(&a.get(&tags::STUDY_DATE)));
    let study = |(id, record): (i64, Record)| {
        let text = |tag| record.get(&tag).cloned().unwrap_or_default();
        let patient = Patient {
            id: text(tags::PATIENT_ID),
            issuer: text(tags::ISSUER_OF_PATIENT_ID),
            name: text(tags::PATIENT_NAME),
            birth_date: text(tags::PATIENT_BIRTH_DATE),
            sex: text(tags::PATIENT_SEX),
        };
        Study {
            id,
            patient,
            uid: text(tags::STUDY_INSTANCE_UID),
            date: text(tags::STUDY_DATE),
            accession_number: text(tags::ACCESSION_NUMBER),
            description: text(tags::STUDY_DESCRIPTION),
            modalities: text(tags::MODALITIES_IN_STUDY).replace('\\', ","),
            instances: text(tags::NUMBER_OF_STUDY_RELATED_INSTANCES).parse().unwrap_or(0),
            ..Study::default()
        }
    };
    Ok((0..).zip(records).map(study).collect())
}

#[derive(Debug, Serialize)]
pub struct Pulled {
    pub method: Method,
    pub retrieved: usize,
    /// Those that the archive did not have.
    pub imported: usize,
    pub failed: usize,
    /// Why the study is not whole.
    pub problem: Option<String>,
}

fn stored(archive: &Archive, study_uid: &str) -> Result<usize, ArchiveError> {
    archive.wait_for_other_backlogs();
    Ok(archive.studies_with_uid(study_uid)?.iter().map(|study| study.instances as usize).sum())
}

/// What has arrived stays whatever happens, and the study is flagged until a pull has brought all of it.
pub fn pull(
    archive: &Archive,
    settings: &LiveSettings,
    from: &Destination,
    study_uid: &str,
    watch: Watch<'_>,
) -> anyhow::Result<Pulled> {
    let uid = study_uid.trim();
    let is_uid = uid.len() <= 128 && uid.starts_with(|c: char| c.is_ascii_alphanumeric());
    ensure!(is_uid && uid.chars().all(|c| c.is_ascii_alphanumeric() || ".-_".contains(c)), "{uid:?} is no study UID");
    let (before, was_partial) =
        (stored(archive, uid)?, archive.studies_with_uid(uid)?.iter().any(|study| study.is_partly_pulled));
    archive.mark_partly_pulled(uid, true)?;
    let receiver = Receiver::new(archive, settings);
    let outcome = transfer(&receiver, from, uid, watch);
    archive.close_shelf_after(Duration::ZERO);
    let after = stored(archive, uid)?;
    let outcome = outcome.and_then(|(method, counts, answer)| {
        let (retrieved, failed) = (counts.completed + counts.warned, counts.failed + counts.remaining);
        match (retrieved.max(after.saturating_sub(before)), answer.status) {
            // Orthanc gives the second for a destination that it does not know.
            (0, net::Status::UNKNOWN_DESTINATION | net::Status::CANNOT_UNDERSTAND) if method == Method::Move => {
                bail!("{answer}. The PACS has to know this station's AE title, host and port")
            }
            (0, net::Status::SUCCESS) if failed == 0 => bail!("it has no such study"),
            (0, _) => bail!("the peer answered: {answer}"),
            _ => ensure!(after > 0, "it sent the study, but not to this station; check its entry for our AE title"),
        }
        let is_whole = failed == 0 && answer.status.is_stored() && after >= retrieved;
        let problem = (!is_whole)
            .then(|| format!("only {} of {} objects arrived: {answer}", retrieved.min(after), counts.total()));
        Ok(Pulled { method, retrieved, imported: after.saturating_sub(before), failed, problem })
    });
    let is_partial = outcome.as_ref().map_or(was_partial || after > before, |pulled| pulled.problem.is_some());
    archive.mark_partly_pulled(uid, is_partial)?;
    for study in archive.studies_with_uid(uid)?.iter().filter(|_| after > before) {
        archive.audit(archive.deed(Action::Received, format!("pulled from {from}")).about(study));
    }
    outcome.with_context(|| format!("cannot pull from {from}"))
}

fn transfer(
    receiver: &Receiver,
    from: &Destination,
    uid: &str,
    watch: Watch<'_>,
) -> anyhow::Result<(Method, Counts, Answer)> {
    let by = |method| move |(counts, answer)| (method, counts, answer);
    let peer = match &from.route {
        Route::Web(site) => return by_web(receiver, (from, site), uid, watch).map(by(Method::Web)),
        Route::Dicom(peer) => peer,
    };
    if from.method != Some(Method::Move) {
        match net::get_study(&receiver.settings.now().station(), peer, uid, receiver, watch) {
            Err(NetError::NoSuchService(_)) if from.method.is_none() => {}
            outcome => return Ok(outcome.map(by(Method::Get))?),
        }
    }
    by_move(receiver, peer, uid, watch).map(by(Method::Move))
}

fn by_move(
    Receiver { archive, settings: live, .. }: &Receiver,
    peer: &Peer,
    uid: &str,
    watch: Watch<'_>,
) -> anyhow::Result<(Counts, Answer)> {
    let settings = live.now();
    let running = Status::of_running_service(archive).filter(|status| status.problem.is_none());
    let status = running.clone().unwrap_or_else(|| Status::wanted(&settings));
    let _listening =
        running.is_none().then(|| Listening::start(archive, live, status.address, &settings.tls)).transpose()?;
    Ok(net::move_study(&settings.station(), peer, uid, &status.ae_title, watch)?)
}

fn by_web(
    receiver: &Receiver,
    (from, site): (&Destination, &web::Site),
    uid: &str,
    watch: Watch<'_>,
) -> anyhow::Result<(Counts, Answer)> {
    let (settings, mut answer) = (receiver.settings.now(), Answer::default());
    // Only for the progress, since a server may offer retrieval alone.
    let listed = search(&settings, from, &Filter { study_uid: uid.into(), ..Filter::default() }, 1, watch).ok();
    ensure!(listed.as_ref().is_none_or(|listed| !listed.is_empty()), "it has no such study");
    let mut counts = Counts {
        remaining: listed.iter().flatten().map(|study| study.instances.max(0) as usize).sum(),
        ..Counts::default()
    };
    let mut parts = web::fetch_study(&settings.station(), site, uid)?;
    while parts.advance()? {
        let mut object = receiver.archive.begin_file();
        parts.pour(|bytes| {
            if let Some(Err(error)) = object.as_mut().ok().map(|object| object.append(bytes)) {
                object = Err(error);
            }
            watch(counts).then_some(()).ok_or(NetError::Cancelled)
        })?;
        counts.remaining = counts.remaining.saturating_sub(1);
        match object.and_then(|object| object.commit()) {
            Ok(stored) => {
                counts.completed += 1;
                receiver.audit_arrival(site.url.to_string(), stored.series);
            }
            Err(ArchiveError::Object(error)) => {
                (counts.failed, answer) = (counts.failed + 1, Answer::new(net::Status::SOME_NOT_RETRIEVED, error));
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok((counts, answer))
}
