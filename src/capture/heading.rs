//! What every document shares: its patient and study, copied from the scan, and a series of its own.

use crate::dicom::{Builder, DataSet, UTF_8, new_uid, printable};
use chrono::{DateTime, Local};
use dicom_core::Tag;
use dicom_dictionary_std::tags;

/// Present even if the source lacks them.
const REQUIRED: [Tag; 9] = [
    tags::PATIENT_NAME,
    tags::PATIENT_ID,
    tags::PATIENT_BIRTH_DATE,
    tags::PATIENT_SEX,
    tags::STUDY_DATE,
    tags::STUDY_TIME,
    tags::STUDY_ID,
    tags::ACCESSION_NUMBER,
    tags::REFERRING_PHYSICIAN_NAME,
];
const OPTIONAL: [Tag; 15] = [
    tags::SPECIFIC_CHARACTER_SET,
    tags::ISSUER_OF_PATIENT_ID,
    tags::ISSUER_OF_PATIENT_ID_QUALIFIERS_SEQUENCE,
    tags::TYPE_OF_PATIENT_ID,
    tags::OTHER_PATIENT_I_DS_SEQUENCE,
    tags::OTHER_PATIENT_NAMES,
    tags::PATIENT_BIRTH_TIME,
    tags::PATIENT_AGE,
    tags::PATIENT_IDENTITY_REMOVED,
    tags::DEIDENTIFICATION_METHOD,
    tags::DEIDENTIFICATION_METHOD_CODE_SEQUENCE,
    tags::STUDY_DESCRIPTION,
    tags::ISSUER_OF_ACCESSION_NUMBER_SEQUENCE,
    tags::ADMISSION_ID,
    tags::ISSUER_OF_ADMISSION_ID_SEQUENCE,
];

/// What a document was made from.
pub struct Source<'a> {
    /// Of one of the images, with its sequences.
    pub attributes: DataSet,
    /// As catalogued, which covers an image that came without them.
    pub study_uid: &'a str,
    pub series_uid: &'a str,
    pub instance_uids: Vec<&'a str>,
}

impl Source<'_> {
    pub(super) fn images(&self) -> Vec<Builder> {
        let class_uid = self.attributes.code(tags::SOP_CLASS_UID);
        self.instance_uids.iter().map(|uid| Builder::reference(&class_uid, uid)).collect()
    }
}

/// The captures of one sitting share one.
#[derive(Clone)]
pub struct DocumentSeries {
    uid: String,
    began: DateTime<Local>,
    count: u32,
}

impl Default for DocumentSeries {
    fn default() -> Self {
        Self { uid: new_uid(), began: Local::now(), count: 0 }
    }
}

pub struct Kind<'a> {
    pub class_uid: &'a str,
    pub modality: &'a str,
    /// From 9000 to 9009, and the description begins with "Virtual endoscopy": a repair knows our documents by that.
    pub series_number: u16,
    pub description: &'a str,
}

/// A user's text as one value of at most 64 bytes.
pub fn short_text(text: &str) -> String {
    let text = printable(text).replace('\\', "/");
    text.trim()[..text.trim().floor_char_boundary(64)].trim_end().into()
}

/// A name as it was typed, in one component.
pub fn person_name(text: &str) -> String {
    short_text(&text.replace(['^', '='], " "))
}

impl DocumentSeries {
    /// The patient keeps the scan's very bytes, unless the document's own texts need UTF-8.
    pub(super) fn begin(&mut self, source: &Source<'_>, kind: &Kind<'_>, own_texts: &[&str]) -> Builder {
        let (mut object, scan) = (Builder::default(), &source.attributes);
        for tag in REQUIRED {
            object.text(tag, "");
        }
        let has_value = |tag: &Tag| !scan.code(*tag).is_empty() || !scan.items(*tag).is_empty();
        let needs_utf8 = !own_texts.iter().all(|text| text.is_ascii());
        for tag in REQUIRED.into_iter().chain(OPTIONAL).filter(has_value) {
            object.copy_mended((scan, scan), tag, needs_utf8);
        }
        if needs_utf8 {
            object.text(tags::SPECIFIC_CHARACTER_SET, UTF_8);
        }
        let has_method =
            [tags::DEIDENTIFICATION_METHOD, tags::DEIDENTIFICATION_METHOD_CODE_SEQUENCE].iter().any(has_value);
        if scan.code(tags::PATIENT_IDENTITY_REMOVED) == "YES" && !has_method {
            object.text(tags::DEIDENTIFICATION_METHOD, "Not stated in the source images");
        }
        self.count += 1;
        let now = Local::now();
        object
            .text(tags::SOP_CLASS_UID, kind.class_uid)
            .text(tags::SOP_INSTANCE_UID, new_uid())
            .text(tags::STUDY_INSTANCE_UID, source.study_uid)
            .text(tags::SERIES_INSTANCE_UID, &self.uid)
            .text(tags::SERIES_NUMBER, kind.series_number.to_string())
            .text(tags::SERIES_DESCRIPTION, kind.description)
            .text(tags::SERIES_DATE, self.began.format("%Y%m%d").to_string())
            .text(tags::SERIES_TIME, self.began.format("%H%M%S").to_string())
            .text(tags::CONTENT_DATE, now.format("%Y%m%d").to_string())
            .text(tags::CONTENT_TIME, now.format("%H%M%S").to_string())
            .text(tags::INSTANCE_NUMBER, self.count.to_string())
            .text(tags::MODALITY, kind.modality)
            .text(tags::MANUFACTURER, "Ostium")
            .text(tags::SOFTWARE_VERSIONS, env!("CARGO_PKG_VERSION"));
        object
    }
}

/// An item of a code sequence: value, scheme and meaning.
pub fn code([value, scheme, meaning]: [&str; 3]) -> [Builder; 1] {
    let mut item = Builder::default();
    item.text(tags::CODE_VALUE, value).text(tags::CODING_SCHEME_DESIGNATOR, scheme).text(tags::CODE_MEANING, meaning);
    [item]
}
