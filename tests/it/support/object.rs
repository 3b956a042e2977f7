//! A DICOM writer that writes whatever it is told, valid or not.

use dicom_core::{DataDictionary, Tag, VR, dictionary::DataDictionaryEntry};
use dicom_dictionary_std::{StandardDataDictionary, tags};
use std::collections::BTreeMap;

pub const IMPLICIT: &str = "1.2.840.10008.1.2";
pub const EXPLICIT: &str = "1.2.840.10008.1.2.1";
const UNDEFINED: u32 = u32::MAX;

#[derive(Clone)]
enum Value {
    Bytes(VR, Vec<u8>),
    Items(Vec<Object>),
    /// The offset table first.
    Fragments(Vec<Vec<u8>>),
}

#[derive(Clone, Default)]
pub struct Object {
    elements: BTreeMap<Tag, Value>,
    syntax: Option<&'static str>,
}

impl Object {
    pub fn with(self, tag: Tag, value: impl AsRef<[u8]>) -> Self {
        let vr = StandardDataDictionary.by_tag(tag).map_or(VR::LO, |entry| entry.vr().relaxed());
        self.typed(tag, vr, value)
    }

    pub fn short(self, tag: Tag, value: u16) -> Self {
        self.typed(tag, VR::US, value.to_le_bytes())
    }

    pub fn decimals(self, tag: Tag, values: &[f64]) -> Self {
        self.with(tag, values.iter().map(|value| format!("{value:.6}")).collect::<Vec<_>>().join("\\"))
    }

    pub fn typed(mut self, tag: Tag, vr: VR, value: impl AsRef<[u8]>) -> Self {
        let mut bytes = value.as_ref().to_vec();
        bytes.resize(bytes.len().next_multiple_of(2), if vr == VR::UI { 0 } else { b' ' });
        self.elements.insert(tag, Value::Bytes(vr, bytes));
        self
    }

    pub fn items(mut self, tag: Tag, items: impl Into<Vec<Self>>) -> Self {
        self.elements.insert(tag, Value::Items(items.into()));
        self
    }

    pub fn words(self, words: impl IntoIterator<Item = u16>) -> Self {
        self.typed(tags::PIXEL_DATA, VR::OW, words.into_iter().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
    }

    pub fn compressed(mut self, syntax: &'static str, frame: &[u8]) -> Self {
        let mut frame = frame.to_vec();
        frame.resize(frame.len().next_multiple_of(2), 0);
        self.elements.insert(tags::PIXEL_DATA, Value::Fragments(vec![Vec::new(), frame]));
        self.in_syntax(syntax)
    }

    pub fn without(mut self, tag: Tag) -> Self {
        self.elements.remove(&tag);
        self
    }

    pub fn in_syntax(self, syntax: &'static str) -> Self {
        Self { syntax: Some(syntax), ..self }
    }

    pub fn syntax(&self) -> &'static str {
        self.syntax.unwrap_or(EXPLICIT)
    }

    pub fn bytes(&self, tag: Tag) -> &[u8] {
        match self.elements.get(&tag) {
            Some(Value::Bytes(_, bytes)) => bytes,
            _ => &[],
        }
    }

    pub fn data_set(&self) -> Vec<u8> {
        self.encode(self.syntax() != IMPLICIT)
    }

    /// The preamble and the meta header.
    pub fn file_header(&self) -> Vec<u8> {
        let meta = Self::default()
            .typed(tags::FILE_META_INFORMATION_VERSION, VR::OB, [0, 1])
            .with(tags::MEDIA_STORAGE_SOP_CLASS_UID, self.bytes(tags::SOP_CLASS_UID))
            .with(tags::MEDIA_STORAGE_SOP_INSTANCE_UID, self.bytes(tags::SOP_INSTANCE_UID))
            .with(tags::TRANSFER_SYNTAX_UID, self.syntax())
            .with(tags::IMPLEMENTATION_CLASS_UID, "2.25.1");
        let length = meta.data_set().len() as u32;
        let meta = meta.with(tags::FILE_META_INFORMATION_GROUP_LENGTH, length.to_le_bytes());
        [&[0; 128][..], b"DICM", &meta.data_set()].concat()
    }

    pub fn file(&self) -> Vec<u8> {
        [self.file_header(), self.data_set()].concat()
    }

    /// What comes before a value, with an explicit VR if one is given.
    pub fn element_header(tag: Tag, vr: Option<VR>, length: u32) -> Vec<u8> {
        let rest = match vr {
            None => length.to_le_bytes().to_vec(),
            Some(vr @ (VR::OB | VR::OW | VR::SQ | VR::UN | VR::UT)) => {
                [&vr.to_bytes()[..], &[0, 0], &length.to_le_bytes()].concat()
            }
            Some(vr) => [vr.to_bytes(), u16::try_from(length).unwrap().to_le_bytes()].concat(),
        };
        [&tag.0.to_le_bytes()[..], &tag.1.to_le_bytes(), &rest].concat()
    }

    fn encode(&self, explicit: bool) -> Vec<u8> {
        let header = |tag, vr, length| Self::element_header(tag, explicit.then_some(vr), length);
        let mark = |element, length| Self::element_header(Tag(0xFFFE, element), None, length);
        let item = |bytes: Vec<u8>| [mark(0xE000, bytes.len() as u32), bytes].concat();
        let element = |(&tag, value): (&Tag, &Value)| match value {
            Value::Bytes(vr, bytes) => [header(tag, *vr, bytes.len() as u32), bytes.clone()].concat(),
            Value::Items(items) => {
                let items = items.iter().flat_map(|object| item(object.encode(explicit))).collect();
                [header(tag, VR::SQ, UNDEFINED), items, mark(0xE0DD, 0)].concat()
            }
            Value::Fragments(fragments) => {
                let items = fragments.iter().cloned().flat_map(item).collect();
                [header(tag, VR::OB, UNDEFINED), items, mark(0xE0DD, 0)].concat()
            }
        };
        self.elements.iter().map(element).collect::<Vec<_>>().concat()
    }
}
