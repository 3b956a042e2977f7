//! Whose object this is and where it belongs, and how those texts are compared and shown.

use super::Object;
use dicom_dictionary_std::tags;
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

/// The standard allows 194 characters for a name and 64 for the rest.
const LONGEST_TEXT: usize = 512;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Patient {
    pub id: String,
    pub issuer: String,
    pub name: String,
    pub birth_date: String,
    pub sex: String,
}

impl Patient {
    /// Equal only for the same person: the ID alone gets reused and mistyped.
    pub fn key(&self) -> String {
        let name: String = self.name.nfc().flat_map(char::to_uppercase).collect();
        let groups: Vec<&str> = name.split('=').map(|group| group.trim_end_matches(['^', ' '])).collect();
        let name = groups.join("=");
        let parts = [&self.id, &self.issuer, name.trim_end_matches('='), &self.birth_date, &self.sex];
        parts.map(|part| format!("{}:{part}", part.len())).concat()
    }
}

#[derive(Clone, Debug)]
pub struct Identity {
    pub patient: Patient,
    pub study_uid: String,
    /// `YYYYMMDD`, or empty if the object has no valid date.
    pub study_date: String,
    pub study_description: String,
    pub accession_number: String,
    pub series_uid: String,
    pub series_number: Option<i64>,
    pub series_description: String,
    pub modality: String,
    pub class_uid: String,
    pub instance_uid: String,
    pub instance_number: Option<i64>,
}

impl Identity {
    /// A blank UID is replaced by one derived from the object, so that it is filed the same way every time.
    pub fn of(object: &Object, checksum: &[u8]) -> Self {
        let data = &object.data;
        let text = |tag| data.text(tag).chars().take(LONGEST_TEXT).collect::<String>();
        let or_meta = |tag, meta_tag| match text(tag) {
            uid if uid.is_empty() => object.meta.text(meta_tag).chars().take(LONGEST_TEXT).collect(),
            uid => uid,
        };
        let birth_date = text(tags::PATIENT_BIRTH_DATE);
        let patient = Patient {
            id: text(tags::PATIENT_ID),
            issuer: text(tags::ISSUER_OF_PATIENT_ID),
            name: text(tags::PATIENT_NAME),
            birth_date: valid_date(&birth_date).unwrap_or(birth_date),
            sex: text(tags::PATIENT_SEX).to_uppercase(),
        };
        let study_date = valid_date(&text(tags::STUDY_DATE)).unwrap_or_default();
        let (accession_number, modality) = (text(tags::ACCESSION_NUMBER), text(tags::MODALITY));
        let study_uid = or_derived(text(tags::STUDY_INSTANCE_UID), || {
            [patient.key(), study_date.clone(), text(tags::STUDY_TIME), accession_number.clone()].join("\\")
        });
        let series_uid = or_derived(text(tags::SERIES_INSTANCE_UID), || {
            [study_uid.clone(), modality.clone(), text(tags::SERIES_NUMBER)].join("\\")
        });
        let instance_uid = or_meta(tags::SOP_INSTANCE_UID, tags::MEDIA_STORAGE_SOP_INSTANCE_UID);
        Self {
            patient,
            study_uid,
            study_date,
            study_description: text(tags::STUDY_DESCRIPTION),
            accession_number,
            series_uid,
            series_number: data.number(tags::SERIES_NUMBER).map(|number| number as i64),
            series_description: text(tags::SERIES_DESCRIPTION),
            modality,
            class_uid: or_meta(tags::SOP_CLASS_UID, tags::MEDIA_STORAGE_SOP_CLASS_UID),
            instance_uid: or_derived(instance_uid, || checksum.iter().map(|b| format!("{b:02x}")).collect()),
            instance_number: data.number(tags::INSTANCE_NUMBER).map(|number| number as i64),
        }
    }
}

fn or_derived(uid: String, seed: impl FnOnce() -> String) -> String {
    if !uid.is_empty() {
        return uid;
    }
    let mut bytes = [0; 16];
    blake3::Hasher::new().update(seed().as_bytes()).finalize_xof().fill(&mut bytes);
    format!("2.25.{}", u128::from_be_bytes(bytes))
}

/// Also takes the dotted dates of ACR-NEMA, and dashes.
pub fn valid_date(text: &str) -> Option<String> {
    let digits = text.replace(['.', '-', '/'], "");
    // The parser alone would step over blanks and signs.
    let has_the_form = digits.len() == 8 && digits.bytes().all(|byte| byte.is_ascii_digit());
    (has_the_form && chrono::NaiveDate::parse_from_str(&digits, "%Y%m%d").is_ok()).then_some(digits)
}

/// Text for searching: no case, accents or name separators.
pub fn fold(text: &str) -> String {
    let mut folded = String::new();
    for letter in text.nfkd().filter(|&c| !is_combining_mark(c)).flat_map(char::to_lowercase) {
        match letter {
            'ß' => folded += "ss",
            'æ' => folded += "ae",
            'œ' => folded += "oe",
            'þ' => folded += "th",
            'ø' => folded.push('o'),
            'ł' => folded.push('l'),
            'đ' | 'ð' => folded.push('d'),
            'ħ' => folded.push('h'),
            'ı' => folded.push('i'),
            'ς' => folded.push('σ'),
            '’' => folded.push('\''),
            '^' | '=' | ',' => folded.push(' '),
            _ if letter.is_control() => folded.push(' '),
            _ => folded.push(letter),
        }
    }
    folded
}

/// Text that cannot steer a terminal or reorder what stands around it.
pub fn printable(text: &str) -> String {
    let steers = |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    text.chars().map(|c| if steers(c) { ' ' } else { c }).collect()
}

/// `Doe^Jane^Q=…` as `Doe, Jane Q · …`.
pub fn display_name(name: &str) -> String {
    let group = |group: &str| {
        let mut parts = group.split('^').map(str::trim).filter(|part| !part.is_empty());
        let family = parts.next()?;
        let rest = parts.collect::<Vec<_>>().join(" ");
        Some(if rest.is_empty() { family.to_owned() } else { format!("{family}, {rest}") })
    };
    match name.split('=').filter_map(group).collect::<Vec<_>>() {
        groups if groups.is_empty() => "(no name)".to_owned(),
        groups => printable(&groups.join(" · ")),
    }
}

/// `YYYY-MM-DD`; anything that is no date is shown as it came.
pub fn display_date(date: &str) -> String {
    match valid_date(date) {
        Some(date) => format!("{}-{}-{}", &date[..4], &date[4..6], &date[6..]),
        None => printable(date),
    }
}
