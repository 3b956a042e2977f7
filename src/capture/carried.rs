//! A plan inside a DICOM object, as a ZIP in a private attribute. A PACS keeps these, so the form never changes.

use super::CaptureError;
use super::heading::{DocumentSeries, Kind, Source};
use crate::dicom::{Builder, Keep, Object};
use dicom_core::{Tag, VR};
use dicom_dictionary_std::{tags, uids};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::{Cursor, Read, Write};
use std::path::Path;
use zip::write::SimpleFileOptions;

pub const PLAN_MODALITY: &str = "PLAN";
const CREATOR: &str = "OSTIUM PLAN 1";
const CREATOR_TAG: Tag = Tag(0x0077, 0x0010);
const CONTENT_TAG: Tag = Tag(0x0077, 0x1001);
/// Names this form, as a Raw Data object has to.
const FORM_UID: &str = "2.25.140923765018847392650173948265710394821";
/// When unpacked.
const MOST_MEGABYTES: u64 = 200;
const MOST_FILES: usize = 2000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Carried {
    /// Of the scan.
    pub series_uid: String,
    pub made_at: i64,
    /// JSON.
    #[serde(skip)]
    pub plan: String,
    #[serde(skip)]
    pub shapes: BTreeMap<String, Vec<u8>>,
}

fn damaged(reason: impl ToString) -> CaptureError {
    CaptureError::PlanDamaged(reason.to_string())
}

impl Carried {
    pub fn may_be_in(modality: &str) -> bool {
        [PLAN_MODALITY, "OT"].contains(&modality)
    }

    pub fn attach_to(&self, object: &mut Builder) -> Result<(), CaptureError> {
        object.bytes(CREATOR_TAG, VR::LO, CREATOR.into()).bytes(CONTENT_TAG, VR::OB, self.packed()?);
        Ok(())
    }

    pub(super) fn packed(&self) -> Result<Vec<u8>, CaptureError> {
        let about = serde_json::json!(self).to_string();
        let texts = [("about.json".into(), about.as_bytes()), ("plan.json".into(), self.plan.as_bytes())];
        let shapes = self.shapes.iter().map(|(name, content)| (format!("shapes/{name}"), &content[..]));
        let files: Vec<(String, &[u8])> = texts.into_iter().chain(shapes).collect();
        if files.len() > MOST_FILES || files.iter().map(|file| file.1.len() as u64).sum::<u64>() >= MOST_MEGABYTES << 20
        {
            return Err(CaptureError::PlanTooLarge(MOST_MEGABYTES));
        }
        let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, content) in files {
            let method =
                if name.ends_with(".json") { zip::CompressionMethod::Deflated } else { zip::CompressionMethod::Stored };
            zip.start_file(name, SimpleFileOptions::default().compression_method(method)).map_err(damaged)?;
            zip.write_all(content)?;
        }
        Ok(zip.finish().map_err(damaged)?.into_inner())
    }

    /// `None` if the object carries no plan.
    pub fn read(path: &Path) -> Result<Option<Self>, CaptureError> {
        let object = Object::open(path, Keep::All).map_err(damaged)?;
        object.data.private(CONTENT_TAG, CREATOR).map(Self::unpacked).transpose()
    }

    pub(super) fn unpacked(packed: &[u8]) -> Result<Self, CaptureError> {
        let mut zip = zip::ZipArchive::new(Cursor::new(packed)).map_err(damaged)?;
        let (mut files, mut room) = (BTreeMap::new(), MOST_MEGABYTES << 20);
        for index in 0..zip.len() {
            let (mut file, mut content) = (zip.by_index(index).map_err(damaged)?, Vec::new());
            room -= (&mut file).take(room).read_to_end(&mut content).map_err(damaged)? as u64;
            if room == 0 || index >= MOST_FILES {
                return Err(damaged("it is too large"));
            }
            files.insert(String::from_utf8_lossy(file.name_raw()).into_owned(), content);
        }
        let about: Self = serde_json::from_slice(&files.remove("about.json").unwrap_or_default()).map_err(damaged)?;
        let plan = String::from_utf8(files.remove("plan.json").unwrap_or_default()).map_err(damaged)?;
        let shapes =
            files.into_iter().filter_map(|(name, content)| Some((name.strip_prefix("shapes/")?.into(), content)));
        Ok(Self { plan, shapes: shapes.collect(), ..about })
    }
}

/// A Raw Data object (PS3.3 A.37).
pub fn plan_object(source: &Source<'_>, carried: &Carried) -> Result<Builder, CaptureError> {
    let description = &chrono::Local::now().format("Virtual endoscopy plan %Y-%m-%d %H:%M").to_string();
    let kind = Kind { class_uid: uids::RAW_DATA_STORAGE, modality: PLAN_MODALITY, series_number: 9001, description };
    let mut object = DocumentSeries::default().begin(source, &kind, &[]);
    object
        .text(tags::LATERALITY, "")
        .text(tags::CREATOR_VERSION_UID, FORM_UID)
        .items(tags::ACQUISITION_CONTEXT_SEQUENCE, []);
    carried.attach_to(&mut object).map(|()| object)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dicom::testing::{damaged, seeded};

    fn specimen() -> Carried {
        let shapes = [("a1".into(), vec![1, 2, 3])].into();
        Carried { series_uid: "2.25.1".into(), made_at: 7, plan: r#"{"label": "右"}"#.into(), shapes }
    }

    #[test]
    fn a_plan_is_found_in_implicit_vr_and_in_another_private_block() {
        let (mut object, file) = (Builder::default(), tempfile::NamedTempFile::new().unwrap());
        object.text(tags::MODALITY, "OT").bytes(CREATOR_TAG, VR::LO, "ANOTHER".into()).bytes(
            CONTENT_TAG,
            VR::OB,
            vec![9; 8],
        );
        let read = |object: &Builder| {
            std::fs::write(&file, object.encode(crate::dicom::syntax::IMPLICIT_LITTLE).unwrap()).unwrap();
            Carried::read(file.path()).unwrap()
        };
        assert_eq!(read(&object), None);
        object.bytes(Tag(0x0077, 0x0042), VR::LO, CREATOR.into());
        for padding in [0, 1] {
            object.bytes(Tag(0x0077, 0x4201), VR::OB, [specimen().packed().unwrap(), vec![0; padding]].concat());
            assert_eq!(read(&object), Some(specimen()));
        }
    }

    proptest::proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn a_damaged_plan_is_refused_or_has_its_text_intact(bytes in damaged(vec![specimen().packed().unwrap()])) {
            let plan = Carried::unpacked(&bytes).map(|carried| carried.plan).unwrap_or_default();
            proptest::prop_assert!(plan.is_empty() || plan == specimen().plan);
        }
    }
}
