//! The keys of a query, and how they match (PS3.4 C.2.2.2 and C.6).

use super::{Answer, Status};
use crate::dicom::{Builder, DataSet, UTF_8, fold};
use dicom_core::Tag;
use dicom_dictionary_std::tags;
use std::collections::BTreeMap;

/// No name or description is as long, and matching takes the product of the lengths.
const LONGEST_PATTERN: usize = 512;

/// Attributes as text.
pub type Record = BTreeMap<Tag, String>;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Level {
    Patient,
    Study,
    Series,
    Image,
}

impl Level {
    const ALL: [(Self, &str); 4] =
        [(Self::Patient, "PATIENT"), (Self::Study, "STUDY"), (Self::Series, "SERIES"), (Self::Image, "IMAGE")];

    pub fn unique_key(self) -> Tag {
        [tags::PATIENT_ID, tags::STUDY_INSTANCE_UID, tags::SERIES_INSTANCE_UID, tags::SOP_INSTANCE_UID][self as usize]
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Matching {
    Name,
    /// With wildcards, in any case.
    Text,
    /// With wildcards, in its own case.
    Code,
    Range,
    /// Any of several values.
    List,
    /// It is only returned.
    Never,
}

pub(super) const KEYS: [(Tag, Level, Matching); 24] = [
    (tags::PATIENT_NAME, Level::Patient, Matching::Name),
    (tags::PATIENT_ID, Level::Patient, Matching::Code),
    (tags::ISSUER_OF_PATIENT_ID, Level::Patient, Matching::Code),
    (tags::PATIENT_BIRTH_DATE, Level::Patient, Matching::Range),
    (tags::PATIENT_SEX, Level::Patient, Matching::Code),
    (tags::STUDY_INSTANCE_UID, Level::Study, Matching::List),
    (tags::STUDY_DATE, Level::Study, Matching::Range),
    (tags::STUDY_TIME, Level::Study, Matching::Range),
    (tags::STUDY_ID, Level::Study, Matching::Code),
    (tags::ACCESSION_NUMBER, Level::Study, Matching::Code),
    (tags::STUDY_DESCRIPTION, Level::Study, Matching::Text),
    (tags::REFERRING_PHYSICIAN_NAME, Level::Study, Matching::Name),
    (tags::MODALITIES_IN_STUDY, Level::Study, Matching::List),
    (tags::NUMBER_OF_STUDY_RELATED_SERIES, Level::Study, Matching::Never),
    (tags::NUMBER_OF_STUDY_RELATED_INSTANCES, Level::Study, Matching::Never),
    (tags::SERIES_INSTANCE_UID, Level::Series, Matching::List),
    (tags::MODALITY, Level::Series, Matching::Code),
    (tags::SERIES_NUMBER, Level::Series, Matching::List),
    (tags::SERIES_DESCRIPTION, Level::Series, Matching::Text),
    (tags::NUMBER_OF_SERIES_RELATED_INSTANCES, Level::Series, Matching::Never),
    (tags::SOP_INSTANCE_UID, Level::Image, Matching::List),
    (tags::SOP_CLASS_UID, Level::Image, Matching::List),
    (tags::INSTANCE_NUMBER, Level::Image, Matching::List),
    (tags::RETRIEVE_AE_TITLE, Level::Patient, Matching::Never),
];

#[derive(Clone, Debug)]
pub struct Query {
    pub level: Level,
    /// An empty value asks for the attribute, and matches all.
    pub keys: Record,
}

impl Query {
    /// Also says whether every key is one that we know.
    pub(super) fn read(identifier: &DataSet) -> Result<(Self, bool), Answer> {
        let name = identifier.code(tags::QUERY_RETRIEVE_LEVEL);
        let level = Level::ALL.into_iter().find(|level| level.1.eq_ignore_ascii_case(&name));
        let level = level.ok_or_else(|| Answer::new(Status::BAD_IDENTIFIER, "the query names no level"))?.0;
        let known = KEYS.iter().filter(|key| key.1 <= level && identifier.contains(key.0));
        let keys: Record = known.clone().map(|key| (key.0, identifier.text(key.0))).collect();
        if known.into_iter().any(|key| key.2 != Matching::List && keys[&key.0].len() > LONGEST_PATTERN) {
            return Err(Answer::new(Status::BAD_IDENTIFIER, "a key is too long"));
        }
        let is_frame =
            |tag: Tag| tag.1 == 0 || [tags::QUERY_RETRIEVE_LEVEL, tags::SPECIFIC_CHARACTER_SET].contains(&tag);
        let is_all_known = identifier.tags().all(|tag| keys.contains_key(&tag) || is_frame(tag));
        Ok((Self { level, keys }, is_all_known))
    }

    pub(super) fn identifier(&self) -> Builder {
        let mut identifier = Builder::default();
        identifier.text(tags::QUERY_RETRIEVE_LEVEL, Level::ALL[self.level as usize].1);
        if !self.keys.values().all(|value| value.is_ascii()) {
            identifier.text(tags::SPECIFIC_CHARACTER_SET, UTF_8);
        }
        self.keys.iter().fold(&mut identifier, |identifier, (&tag, value)| identifier.text(tag, value));
        identifier
    }

    /// The keys filled in from a record, with the unique ones that lead to it.
    pub(super) fn answered(&self, record: &Record) -> Self {
        let unique = Level::ALL.iter().filter(|level| level.0 <= self.level).map(|level| level.0.unique_key());
        let value = |tag| (tag, record.get(&tag).cloned().unwrap_or_default());
        Self { level: self.level, keys: self.keys.keys().copied().chain(unique).map(value).collect() }
    }

    /// Keys that the record does not hold are passed over, so each level can be tried as it is read.
    pub fn admits(&self, record: &Record) -> bool {
        KEYS.iter().all(|(tag, _, matching)| match (self.keys.get(tag), record.get(tag)) {
            (Some(key), Some(value)) => matching.admits(key, value),
            _ => true,
        })
    }
}

impl Matching {
    pub(super) fn admits(self, key: &str, value: &str) -> bool {
        match self {
            _ if key.is_empty() || key == "*" => true,
            Self::Never => true,
            Self::Code => fits(key, value),
            Self::Text => fits(&fold(key), &fold(value)),
            Self::Name => {
                std::iter::once(value).chain(value.split('=')).any(|name| fits(fold(key).trim(), fold(name).trim()))
            }
            Self::List => key.split('\\').any(|wanted| value.split('\\').any(|own| own == wanted.trim())),
            Self::Range => {
                let (from, to) = key.split_once('-').unwrap_or((key, key));
                // A time may be given to the hour or the minute.
                !value.is_empty() && value >= from.trim() && value.get(..to.trim().len()).unwrap_or(value) <= to.trim()
            }
        }
    }
}

/// `*` stands for any text, and `?` for one character.
fn fits(pattern: &str, text: &str) -> bool {
    let text: Vec<char> = text.chars().collect();
    // For each length, whether the pattern so far fits that much of the text.
    let mut reached: Vec<bool> = (0..=text.len()).map(|length| length == 0).collect();
    for sign in pattern.chars() {
        if sign == '*' {
            (1..reached.len()).for_each(|length| reached[length] |= reached[length - 1]);
        } else {
            for length in (0..reached.len()).rev() {
                reached[length] = length > 0 && reached[length - 1] && (sign == '?' || sign == text[length - 1]);
            }
        }
    }
    reached[text.len()]
}
