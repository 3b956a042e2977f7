//! Builds and encodes objects. Copied text keeps its bytes, so it stays right in any character set.

use super::dataset::{Element, Value};
use super::syntax::IMPLICIT_LITTLE;
use super::{DataSet, DicomError, PREAMBLE_BYTES, valid_date};
use dicom_core::value::{DataSetSequence, PrimitiveValue};
use dicom_core::{DataDictionary, DataElement, Tag, VR, dictionary::DataDictionaryEntry};
use dicom_dictionary_std::{StandardDataDictionary, tags};
use dicom_object::{FileMetaTableBuilder, InMemDicomObject};
use dicom_transfer_syntax_registry::entries;

/// Derived from a UUID (PS3.5 B.2), which needs no registered root.
pub const IMPLEMENTATION_UID: &str = "2.25.191873426470519386251347702864105935218";
pub const IMPLEMENTATION_VERSION: &str = concat!("OSTIUM_", env!("CARGO_PKG_VERSION"));

/// The Specific Character Set.
pub const UTF_8: &str = "ISO_IR 192";

pub fn new_uid() -> String {
    format!("2.25.{}", uuid::Uuid::new_v4().as_u128())
}

/// The preamble and meta header that make a data set a file.
pub fn file_header(class_uid: &str, instance_uid: &str, syntax_uid: &str) -> Result<Vec<u8>, DicomError> {
    let plain = |uid: &str| uid.chars().filter(char::is_ascii_graphic).take(128).collect::<String>();
    let meta = FileMetaTableBuilder::new()
        .media_storage_sop_class_uid(plain(class_uid))
        .media_storage_sop_instance_uid(plain(instance_uid))
        .transfer_syntax(plain(syntax_uid))
        .implementation_class_uid(IMPLEMENTATION_UID)
        .implementation_version_name(IMPLEMENTATION_VERSION)
        .build()
        .map_err(write_error)?;
    let mut header = vec![0; PREAMBLE_BYTES];
    header.extend(b"DICM");
    meta.write(&mut header).map_err(write_error)?;
    Ok(header)
}

fn write_error(error: impl std::fmt::Display) -> DicomError {
    DicomError::Write(error.to_string())
}

/// What byte order applies to.
pub(super) fn word_bytes(vr: VR) -> usize {
    match vr {
        VR::AT | VR::OW | VR::SS | VR::US => 2,
        VR::FL | VR::OF | VR::OL | VR::SL | VR::UL => 4,
        VR::FD | VR::OD | VR::OV | VR::SV | VR::UV => 8,
        _ => 1,
    }
}

#[derive(Clone)]
pub struct Builder(InMemDicomObject);

impl Default for Builder {
    fn default() -> Self {
        Self(InMemDicomObject::new_empty())
    }
}

impl Builder {
    /// Sets a text, code, UID or decimal string. The caller sees to it that the character set covers it.
    pub fn text(&mut self, tag: Tag, text: impl AsRef<str>) -> &mut Self {
        let vr = StandardDataDictionary.by_tag(tag).map_or(VR::LO, |entry| entry.vr().relaxed());
        self.bytes(tag, vr, text.as_ref().into())
    }

    pub fn short(&mut self, tag: Tag, value: u16) -> &mut Self {
        self.bytes(tag, VR::US, value.to_le_bytes().into())
    }

    pub fn bytes(&mut self, tag: Tag, vr: VR, mut bytes: Vec<u8>) -> &mut Self {
        if bytes.len() % 2 == 1 {
            bytes.push(if matches!(vr, VR::UI | VR::OB | VR::UN) { 0 } else { b' ' });
        }
        let value = match vr {
            // The library would write these bytes as a list of numbers.
            VR::DS | VR::IS => {
                PrimitiveValue::from(String::from_utf8_lossy(&bytes).replace(|c: char| !c.is_ascii(), ""))
            }
            _ => PrimitiveValue::U8(bytes.into()),
        };
        self.0.put(DataElement::new(tag, vr, value));
        self
    }

    pub fn items(&mut self, tag: Tag, items: impl IntoIterator<Item = Self>) -> &mut Self {
        let items: Vec<_> = items.into_iter().map(|item| item.0).collect();
        self.0.put(DataElement::new(tag, VR::SQ, DataSetSequence::from(items)));
        self
    }

    /// Copies an attribute, if `source` has it in memory.
    pub fn copy(&mut self, source: &DataSet, tag: Tag) -> &mut Self {
        match source.element(tag) {
            Some(Element { vr, value: Value::Bytes(bytes) }) => {
                let mut bytes = bytes.clone();
                if source.big_endian {
                    bytes.chunks_exact_mut(word_bytes(*vr)).for_each(<[u8]>::reverse);
                }
                // Explicit VR has only 16 bits for the length of most types (PS3.5 6.2.2).
                let has_long_length = matches!(vr, VR::OB | VR::OD | VR::OF | VR::OL | VR::OW | VR::UC | VR::UT);
                self.bytes(tag, if bytes.len() < 0xFFFF || has_long_length { *vr } else { VR::UN }, bytes)
            }
            Some(Element { value: Value::Items(items), .. }) => self.items(tag, items.iter().map(Self::copy_of)),
            _ => self,
        }
    }

    /// Without group lengths, which would go stale.
    pub(super) fn copy_of(source: &DataSet) -> Self {
        let mut builder = Self::default();
        source.tags().filter(|tag| tag.1 != 0).fold(&mut builder, |builder, tag| builder.copy(source, tag));
        builder
    }

    /// Copies an attribute of `source`, which is `object` or an item in it, and mends what scanners get wrong
    /// in its form. Its text keeps its bytes, or is turned into UTF-8.
    pub fn copy_mended(&mut self, (object, source): (&DataSet, &DataSet), tag: Tag, as_utf8: bool) -> &mut Self {
        let item = |item: &DataSet| {
            let (mut copy, kept) = (Self::default(), item.tags().filter(|tag| tag.1 != 0));
            kept.fold(&mut copy, |copy, tag| copy.copy_mended((object, item), tag, as_utf8));
            copy
        };
        let (code, bytes) = (source.code(tag), source.bytes(tag));
        let unpadded = &bytes[..bytes.iter().rposition(|byte| !b" \0".contains(byte)).map_or(0, |last| last + 1)];
        match source.element(tag).map(|element| element.vr) {
            Some(_) if as_utf8 && tag == tags::SPECIFIC_CHARACTER_SET => self.text(tag, UTF_8),
            Some(VR::SQ) => self.items(tag, source.items(tag).iter().map(item)),
            Some(VR::DA) if code.is_ascii() => self.text(tag, valid_date(&code).unwrap_or(code)),
            Some(VR::TM) if code.is_ascii() => self.text(tag, code.replace(':', "")),
            Some(VR::CS) if tag == tags::PATIENT_SEX && code.is_ascii() => self.text(tag, code.to_uppercase()),
            Some(vr @ (VR::AS | VR::CS | VR::LO | VR::LT | VR::PN | VR::SH | VR::ST | VR::UC | VR::UI | VR::UT)) => {
                self.bytes(tag, vr, if as_utf8 { source.text_within(object, tag).into() } else { unpadded.into() })
            }
            _ => self.copy(source, tag),
        }
    }

    pub fn remove(&mut self, tag: Tag) -> &mut Self {
        self.0.remove_element(tag);
        self
    }

    /// An item that names an object.
    pub fn reference(class_uid: &str, instance_uid: &str) -> Self {
        let mut item = Self::default();
        item.text(tags::REFERENCED_SOP_CLASS_UID, class_uid).text(tags::REFERENCED_SOP_INSTANCE_UID, instance_uid);
        item
    }

    /// The data set alone, in implicit VR little endian or else explicit.
    pub fn encode(&self, syntax_uid: &str) -> Result<Vec<u8>, DicomError> {
        let syntax = match syntax_uid {
            IMPLICIT_LITTLE => entries::IMPLICIT_VR_LITTLE_ENDIAN.erased(),
            _ => entries::EXPLICIT_VR_LITTLE_ENDIAN.erased(),
        };
        let mut bytes = Vec::new();
        self.0.write_dataset_with_ts(&mut bytes, &syntax).map_err(write_error)?;
        Ok(bytes)
    }

    pub fn uid(&self, tag: Tag) -> String {
        let bytes = self.0.get(tag).and_then(|element| element.to_bytes().ok()).unwrap_or_default();
        String::from_utf8_lossy(&bytes).trim_end_matches('\0').to_owned()
    }
}
