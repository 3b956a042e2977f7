//! DICOMweb in the user's role: QIDO-RS, WADO-RS and STOW-RS (PS3.18 chapter 10).

mod multipart;
mod site;

pub use multipart::Parts;
pub use site::{Secret, Site, Url};

use super::retrieval::RETRIEVAL_PATIENCE;
use super::{Answer, Level, NetError, Outgoing, Query, Record, Station, Status, Watch};
use crate::dicom::DicomError;
use dicom_core::Tag;
use dicom_dictionary_std::tags;
use serde_json::Value;
use std::io::Read;
use ureq::http::Response;
use ureq::{Body, SendBody};

const JSON: &str = "application/dicom+json";
const MULTIPART: &str = "multipart/related; type=\"application/dicom\"";
const LONGEST_JSON: u64 = 32 << 20;

fn key(Tag(group, element): Tag) -> String {
    format!("{group:04X}{element:04X}")
}

fn values(object: &Value, tag: Tag) -> &[Value] {
    object[key(tag)]["Value"].as_array().map_or(&[], Vec::as_slice)
}

/// As it would stand in a data set (PS3.18 F.2).
pub(super) fn text(object: &Value, tag: Tag) -> String {
    let one = |value: &Value| match value {
        Value::String(text) => text.trim().to_owned(),
        Value::Number(number) => number.to_string(),
        name => {
            let groups = ["Alphabetic", "Ideographic", "Phonetic"].map(|group| name[group].as_str().unwrap_or(""));
            groups.join("=").trim_end_matches('=').to_owned()
        }
    };
    values(object, tag).iter().map(one).collect::<Vec<_>>().join("\\")
}

fn json(response: &mut Response<Body>) -> Result<Value, NetError> {
    match response.body_mut().with_config().limit(LONGEST_JSON).read_to_vec()? {
        bytes if bytes.trim_ascii().is_empty() => Ok(Value::Null),
        bytes => serde_json::from_slice(&bytes).map_err(|_| NetError::protocol("its answer is not DICOM JSON")),
    }
}

/// Only the status is told, since a body may repeat the credentials.
fn succeeded(response: Response<Body>) -> Result<Response<Body>, NetError> {
    match response.status() {
        status if status.is_success() => Ok(response),
        status => Err(NetError::Failed(format!("HTTP {status}"))),
    }
}

fn stands_in_a_url(c: char) -> bool {
    c.is_ascii_alphanumeric() || "-._~*?,/:".contains(c)
}

/// Stops after `limit` studies.
pub fn find_studies(
    station: &Station,
    site: &Site,
    keys: &Record,
    limit: usize,
    watch: Watch<'_>,
) -> Result<Vec<Record>, NetError> {
    let found = search(station, site, keys, limit, watch)?;
    // Debian 12's Orthanc does not undo escapes, and so finds no name with a blank or an umlaut.
    let loose: Record = keys.iter().map(|(&tag, key)| (tag, key.replace(|c| !stands_in_a_url(c), "*"))).collect();
    if !found.is_empty() || loose == *keys {
        return Ok(found);
    }
    let (query, mut found) =
        (Query { level: Level::Study, keys: keys.clone() }, search(station, site, &loose, limit.max(1000), watch)?);
    found.retain(|study| query.admits(study));
    found.truncate(limit);
    Ok(found)
}

fn search(
    station: &Station,
    site: &Site,
    keys: &Record,
    limit: usize,
    watch: Watch<'_>,
) -> Result<Vec<Record>, NetError> {
    let (agent, mut found) = (site.agent(station, station.patience)?, Vec::<Record>::new());
    loop {
        watch(Default::default()).then_some(()).ok_or(NetError::Cancelled)?;
        let escaped =
            |byte: u8| if stands_in_a_url(byte.into()) { char::from(byte).into() } else { format!("%{byte:02X}") };
        let asked = keys.iter().filter(|key| !key.1.is_empty());
        let asked: String = asked
            .map(|(&tag, value)| format!("{}={}&", key(tag), String::from_iter(value.bytes().map(escaped))))
            .collect();
        let (fields, offset) = (keys.keys().map(|&tag| key(tag)).collect::<Vec<_>>().join(","), found.len());
        let url = format!("{}/studies?{asked}includefield={fields}&limit={}&offset={offset}", site.url, limit - offset);
        let request = site.authorised(agent.get(url)).header("Accept", JSON);
        let mut response = succeeded(request.call()?)?;
        let page = match json(&mut response)? {
            Value::Array(studies) => studies,
            Value::Null => Vec::new(),
            _ => return Err(NetError::protocol("its answer is no list of studies")),
        };
        let record = |study: &Value| keys.keys().map(|&tag| (tag, text(study, tag))).collect();
        found.extend(page.iter().take(limit - found.len()).map(record));
        // A server with a smaller limit of its own says so in a warning.
        if page.is_empty() || found.len() >= limit || !response.headers().contains_key("Warning") {
            return Ok(found);
        }
    }
}

/// The study's files, as the server holds them. The UID has to be one.
pub fn fetch_study(station: &Station, site: &Site, study_uid: &str) -> Result<Parts<impl Read + use<>>, NetError> {
    let agent = site.agent(station, RETRIEVAL_PATIENCE * station.patience)?;
    let request = site.authorised(agent.get(format!("{}/studies/{study_uid}", site.url)));
    let response = succeeded(request.header("Accept", format!("{MULTIPART}; transfer-syntax=*")).call()?)?;
    let content_type =
        response.headers().get("Content-Type").and_then(|value| value.to_str().ok()).unwrap_or("").to_owned();
    Parts::new(&content_type, response.into_body().into_reader())
}

/// Answers in the terms of a C-STORE.
pub fn store_file(station: &Station, site: &Site, object: &Outgoing) -> Result<Answer, NetError> {
    let (file, boundary) = (std::fs::File::open(&object.path).map_err(DicomError::Io)?, crate::dicom::new_uid());
    let (head, tail) =
        (format!("--{boundary}\r\nContent-Type: application/dicom\r\n\r\n"), format!("\r\n--{boundary}--\r\n"));
    let length = file.metadata().map_err(DicomError::Io)?.len() + (head.len() + tail.len()) as u64;
    let request = site.authorised(site.agent(station, station.patience)?.post(format!("{}/studies", site.url)));
    let request = request.header("Content-Type", format!("{MULTIPART}; boundary={boundary}")).header("Accept", JSON);
    let mut body = head.as_bytes().chain(file).chain(tail.as_bytes());
    let mut response = request.header("Content-Length", length).send(SendBody::from_reader(&mut body))?;
    let (status, receipt) = (response.status(), json(&mut response).unwrap_or_default());
    let reason = |list, tag| values(&receipt, list).first().map(|item| text(item, tag).parse().ok().map(Status));
    let is_named = |item: &Value| text(item, tags::REFERENCED_SOP_INSTANCE_UID) == object.instance_uid;
    let outcome = match (status.as_u16(), reason(tags::FAILED_SOP_SEQUENCE, tags::FAILURE_REASON)) {
        (_, Some(failure)) => failure.filter(|status| !status.is_stored()).unwrap_or(Status::PROCESSING_FAILURE),
        (200 | 202, _) if values(&receipt, tags::REFERENCED_SOP_SEQUENCE).iter().any(is_named) => {
            let warning = reason(tags::REFERENCED_SOP_SEQUENCE, tags::WARNING_REASON).flatten();
            warning.filter(|status| status.is_stored()).unwrap_or(Status::SUCCESS)
        }
        // A proxy's login page also comes with 200.
        (200..=299, _) => return Err(NetError::protocol("its answer does not name the object as stored")),
        (400 | 409 | 413 | 415, _) => Status::CANNOT_UNDERSTAND,
        _ => return Err(NetError::Failed(format!("HTTP {status}"))),
    };
    Ok(Answer::new(outcome, format!("HTTP {status}")))
}

impl From<ureq::Error> for NetError {
    fn from(error: ureq::Error) -> Self {
        match error {
            ureq::Error::Io(error) if error.kind() == std::io::ErrorKind::ConnectionRefused => Self::Unreachable(error),
            ureq::Error::Io(error) => error.into(),
            ureq::Error::Timeout(_) => Self::TimedOut,
            ureq::Error::Rustls(_) | ureq::Error::Tls(_) => Self::Tls(error.to_string()),
            ureq::Error::HostNotFound | ureq::Error::ConnectionFailed => Self::Unreachable(error.into_io()),
            other => Self::protocol(other),
        }
    }
}
