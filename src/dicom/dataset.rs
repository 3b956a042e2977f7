//! Parsed attributes. The getters are forgiving: a value that makes no sense reads as absent.

use super::DicomError;
use super::charset::CharacterSet;
use super::parser::{Keep, Layout, Parser};
use super::source::Plain;
use super::syntax::IMPLICIT_LITTLE;
use dicom_core::{Tag, VR};
use dicom_dictionary_std::tags;
use std::collections::BTreeMap;
use std::io::{BufReader, Cursor};

/// Where a value lies in the file, or in the inflated data set.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub offset: u64,
    pub length: u64,
}

#[derive(Clone, Debug)]
pub enum Value {
    Bytes(Vec<u8>),
    Items(Vec<DataSet>),
    InFile(Span),
    /// Encapsulated pixel data; the first span is the offset table.
    Fragments(Vec<Span>),
}

#[derive(Clone, Debug)]
pub struct Element {
    pub vr: VR,
    pub value: Value,
}

#[derive(Clone, Debug, Default)]
pub struct DataSet {
    elements: BTreeMap<Tag, Element>,
    pub(super) big_endian: bool,
}

impl DataSet {
    pub(super) fn new(big_endian: bool) -> Self {
        Self { elements: BTreeMap::new(), big_endian }
    }

    /// Parses a command, a query or another small message, in implicit VR little endian or else explicit.
    pub fn decode(bytes: &[u8], syntax_uid: &str) -> Result<Self, DicomError> {
        let reader = &mut BufReader::new(Cursor::new(bytes));
        let source = Plain { reader, position: 0, end: bytes.len() as u64 };
        Parser::new(source, Keep::Sequences)
            .data_set(Layout { explicit: syntax_uid != IMPLICIT_LITTLE, ..Layout::IMPLICIT })
    }

    pub(super) fn insert(&mut self, tag: Tag, element: Element) {
        self.elements.entry(tag).or_insert(element);
    }

    pub(super) fn elements(&self) -> impl Iterator<Item = (Tag, &Element)> {
        self.elements.iter().map(|(tag, element)| (*tag, element))
    }

    pub(super) fn element(&self, tag: Tag) -> Option<&Element> {
        self.elements.get(&tag)
    }

    pub fn contains(&self, tag: Tag) -> bool {
        self.elements.contains_key(&tag)
    }

    pub fn tags(&self) -> impl Iterator<Item = Tag> {
        self.elements.keys().copied()
    }

    /// A private value, in whichever block an archive has put its creator (PS3.5 7.8.1). It takes `Keep::All`.
    pub fn private(&self, Tag(group, element): Tag, creator: &str) -> Option<&[u8]> {
        let block = (0x10..=0xFF).find(|&block| self.code(Tag(group, block)) == creator)?;
        Some(self.bytes(Tag(group, block << 8 | element & 0xFF))).filter(|bytes| !bytes.is_empty())
    }

    pub fn bytes(&self, tag: Tag) -> &[u8] {
        match self.element(tag).map(|element| &element.value) {
            Some(Value::Bytes(bytes)) => bytes,
            _ => &[],
        }
    }

    pub fn items(&self, tag: Tag) -> &[DataSet] {
        match self.element(tag).map(|element| &element.value) {
            Some(Value::Items(items)) => items,
            _ => &[],
        }
    }

    /// A UID, code or other plain ASCII value without its padding; empty if absent.
    pub fn code(&self, tag: Tag) -> String {
        String::from_utf8_lossy(self.bytes(tag)).trim_matches([' ', '\0']).to_owned()
    }

    /// Text in this data set's Specific Character Set; empty if absent.
    pub fn text(&self, tag: Tag) -> String {
        self.text_within(self, tag)
    }

    /// An item's text, in the character set of the object that holds it unless it names its own.
    pub fn text_within(&self, object: &Self, tag: Tag) -> String {
        let holder = if self.contains(tags::SPECIFIC_CHARACTER_SET) { self } else { object };
        let charset = CharacterSet::new(&holder.code(tags::SPECIFIC_CHARACTER_SET));
        charset.decode(self.bytes(tag)).trim_matches([' ', '\0']).to_owned()
    }

    /// Every value of a numeric attribute; empty unless all are finite numbers.
    pub fn numbers(&self, tag: Tag) -> Vec<f64> {
        let numbers = match self.element(tag).map(|element| element.vr) {
            None => Vec::new(),
            Some(VR::US) => self.binary(tag, |b| u16::from_le_bytes(b).into()),
            Some(VR::SS) => self.binary(tag, |b| i16::from_le_bytes(b).into()),
            Some(VR::UL) => self.binary(tag, |b| u32::from_le_bytes(b).into()),
            Some(VR::SL) => self.binary(tag, |b| i32::from_le_bytes(b).into()),
            Some(VR::FL) => self.binary(tag, |b| f32::from_le_bytes(b).into()),
            Some(VR::FD) => self.binary(tag, f64::from_le_bytes),
            Some(_) => {
                // Software that follows its locale writes decimal commas.
                let text = self.code(tag).replace(',', ".");
                let parse = |value: &str| value.trim_matches([' ', '\0']).parse();
                text.split('\\').map(|value| parse(value).unwrap_or(f64::NAN)).collect()
            }
        };
        if numbers.iter().all(|number| number.is_finite()) { numbers } else { Vec::new() }
    }

    pub fn number(&self, tag: Tag) -> Option<f64> {
        self.numbers(tag).first().copied()
    }

    fn binary<const N: usize>(&self, tag: Tag, from_little: impl Fn([u8; N]) -> f64) -> Vec<f64> {
        let convert = |&(mut bytes): &[u8; N]| {
            if self.big_endian {
                bytes.reverse();
            }
            from_little(bytes)
        };
        self.bytes(tag).as_chunks().0.iter().map(convert).collect()
    }
}
