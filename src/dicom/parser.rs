//! Walks a data set (PS3.5 section 7) in bounded memory, checking its structure on the way.

use super::dataset::{DataSet, Element, Span, Value};
use super::source::Source;
use super::{DicomError, limits};
use dicom_core::{DataDictionary, Tag, VR, dictionary::DataDictionaryEntry};
use dicom_dictionary_std::{StandardDataDictionary, tags};

const ITEM: Tag = Tag(0xFFFE, 0xE000);
const ITEM_END: Tag = Tag(0xFFFE, 0xE00D);
const SEQUENCE_END: Tag = Tag(0xFFFE, 0xE0DD);
const UNDEFINED_LENGTH: u32 = u32::MAX;
/// Longer values stay in the file. A 16-bit palette table just fits.
const LONGEST_KEPT_VALUE: u32 = 1 << 17;

/// How much of an object to hold in memory. The image's pixel data never is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    TopLevel,
    Sequences,
    /// Also private attributes and long values.
    All,
    /// Also hash every value, in a way that does not depend on how lengths and VRs are written.
    Digest,
}

impl Keep {
    fn has_sequences(self) -> bool {
        matches!(self, Self::Sequences | Self::All)
    }
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub explicit: bool,
    pub big_endian: bool,
}

impl Layout {
    pub const IMPLICIT: Self = Self { explicit: false, big_endian: false };
}

enum Until {
    Position(u64),
    Delimiter,
}

pub struct Parser<S> {
    source: S,
    keep: Keep,
    elements: u64,
    memory_left: usize,
    pub digest: blake3::Hasher,
}

impl<S: Source> Parser<S> {
    pub fn new(source: S, keep: Keep) -> Self {
        let memory_left =
            if keep.has_sequences() { limits::ATTRIBUTE_BYTES } else { limits::TOP_LEVEL_ATTRIBUTE_BYTES };
        Self { source, keep, elements: 0, memory_left, digest: blake3::Hasher::new() }
    }

    pub fn position(&self) -> u64 {
        self.source.position()
    }

    /// Reads to the end of the source.
    pub fn data_set(&mut self, layout: Layout) -> Result<DataSet, DicomError> {
        let mut set = DataSet::new(layout.big_endian);
        loop {
            match self.next_top_level(&mut set, layout) {
                Ok(true) => {}
                Ok(false) => return Ok(set),
                Err(error @ (DicomError::Io(_) | DicomError::Limit(_))) => return Err(error),
                // Media and gateways leave filler behind the pixels; the image is whole.
                Err(_) if set.contains(tags::PIXEL_DATA) && self.keep != Keep::Digest => {
                    return Ok(set);
                }
                Err(error) => return Err(error),
            }
        }
    }

    /// Reads one element into `set`; false at the end.
    pub fn next_top_level(&mut self, set: &mut DataSet, layout: Layout) -> Result<bool, DicomError> {
        if self.source.is_at_end()? {
            return Ok(false);
        }
        let (tag, vr, length) = self.header(layout)?;
        let is_zero_filler = tag == Tag(0, 0) && length == 0;
        if is_zero_filler && self.keep != Keep::Digest {
            return match set.contains(tags::PIXEL_DATA) || !set.contains(tags::ROWS) {
                true => Ok(false),
                false => Err(DicomError::Truncated),
            };
        }
        self.element(set, (tag, vr, length), layout, 0).map(|()| true)
    }

    fn header(&mut self, layout: Layout) -> Result<(Tag, VR, u32), DicomError> {
        self.elements += 1;
        if self.elements > limits::ELEMENTS {
            return Err(DicomError::Limit(format!("more than {} elements", limits::ELEMENTS)));
        }
        let mut bytes = [0; 8];
        self.source.fill(&mut bytes)?;
        let short = |a, b| match layout.big_endian {
            true => u16::from_be_bytes([a, b]),
            false => u16::from_le_bytes([a, b]),
        };
        let long = |bytes| match layout.big_endian {
            true => u32::from_be_bytes(bytes),
            false => u32::from_le_bytes(bytes),
        };
        let [g0, g1, e0, e1, v0, v1, l0, l1] = bytes;
        let tag = Tag(short(g0, g1), short(e0, e1));
        // Some writers drop to implicit VR inside an explicit data set.
        let written = VR::from_binary([v0, v1]).filter(|_| layout.explicit && tag.0 != 0xFFFE);
        use VR::*;
        match written {
            None => Ok((tag, dictionary_vr(tag), long([v0, v1, l0, l1]))),
            Some(vr @ (OB | OD | OF | OL | OV | OW | SQ | SV | UC | UN | UR | UT | UV)) => {
                let mut length = [0; 4];
                self.source.fill(&mut length)?;
                Ok((tag, vr, long(length)))
            }
            Some(vr) => Ok((tag, vr, short(l0, l1).into())),
        }
    }

    fn element(
        &mut self,
        set: &mut DataSet,
        (tag, mut vr, length): (Tag, VR, u32),
        mut layout: Layout,
        depth: usize,
    ) -> Result<(), DicomError> {
        if tag.0 == 0xFFFE {
            // A delimiter after a sequence that also had a length is a known, harmless slip.
            return match tag != ITEM && length == 0 {
                true => Ok(()),
                false => Err(DicomError::Malformed(format!("{tag} stands outside a sequence"))),
            };
        }
        let is_private_creator = tag.0 % 2 == 1 && (0x10..=0xFF).contains(&tag.1);
        if vr == VR::UN && is_private_creator {
            vr = VR::LO;
        } else if vr == VR::UN {
            // PS3.5 6.2.2: an unknown VR wraps its value as implicit little endian.
            (vr, layout) = (dictionary_vr(tag), Layout { explicit: false, ..layout });
        }
        let is_content = tag.1 != 0 && tag != Tag(0xFFFC, 0xFFFC);
        if is_content {
            self.hash_tag(tag);
        }
        let wanted = self.keep == Keep::All || (tag.0 % 2 == 0 && (depth == 0 || self.keep.has_sequences()));
        let is_held = match self.keep {
            Keep::All => depth > 0 || tag.0 != 0x7FE0,
            _ => wanted && length <= LONGEST_KEPT_VALUE && tag.0 != 0x7FE0,
        };
        let value = if tag == tags::PIXEL_DATA && length == UNDEFINED_LENGTH {
            Value::Fragments(self.fragments(layout)?)
        } else if vr == VR::SQ || length == UNDEFINED_LENGTH {
            Value::Items(self.items(length, layout, depth + 1)?)
        } else if is_held {
            self.spend(length as usize)?;
            let mut bytes = vec![0; length as usize];
            self.source.fill(&mut bytes)?;
            if is_content && self.keep == Keep::Digest {
                self.digest.update(&length.to_le_bytes()).update(&bytes);
            }
            Value::Bytes(bytes)
        } else {
            Value::InFile(self.pass(length, is_content)?)
        };
        if wanted {
            self.spend(2 * size_of::<(Tag, Element)>())?;
            set.insert(tag, Element { vr, value });
        }
        Ok(())
    }

    fn items(&mut self, length: u32, layout: Layout, depth: usize) -> Result<Vec<DataSet>, DicomError> {
        if depth > limits::NESTING {
            let limit = limits::NESTING;
            return Err(DicomError::Limit(format!("sequences nest more than {limit} deep")));
        }
        let (until, mut items) = (self.until(length), Vec::new());
        while let Some((tag, _, length)) = self.next_within(&until, SEQUENCE_END, layout)? {
            if tag != ITEM {
                return Err(DicomError::Malformed(format!("{tag} stands where an item should")));
            }
            self.hash_tag(ITEM);
            let (until, mut item) = (self.until(length), DataSet::new(layout.big_endian));
            while let Some(header) = self.next_within(&until, ITEM_END, layout)? {
                self.element(&mut item, header, layout, depth)?;
            }
            if self.keep.has_sequences() {
                self.spend(2 * size_of::<DataSet>())?;
                items.push(item);
            }
        }
        self.hash_tag(SEQUENCE_END);
        Ok(items)
    }

    fn fragments(&mut self, layout: Layout) -> Result<Vec<Span>, DicomError> {
        let mut spans = Vec::new();
        while let Some((tag, _, length)) = self.next_within(&Until::Delimiter, SEQUENCE_END, layout)? {
            if tag != ITEM || length == UNDEFINED_LENGTH {
                return Err(DicomError::Malformed("its compressed pixel data is out of step".into()));
            }
            let span = self.pass(length, true)?;
            if self.keep.has_sequences() {
                self.spend(2 * size_of::<Span>())?;
                spans.push(span);
            }
        }
        Ok(spans)
    }

    fn until(&self, length: u32) -> Until {
        match length {
            UNDEFINED_LENGTH => Until::Delimiter,
            _ => Until::Position(self.position() + u64::from(length)),
        }
    }

    fn next_within(
        &mut self,
        until: &Until,
        delimiter: Tag,
        layout: Layout,
    ) -> Result<Option<(Tag, VR, u32)>, DicomError> {
        match *until {
            Until::Position(end) if self.position() == end => Ok(None),
            Until::Position(end) if self.position() > end => {
                Err(DicomError::Malformed("an element overruns its sequence".into()))
            }
            _ => Ok(Some(self.header(layout)?).filter(|header| header.0 != delimiter)),
        }
    }

    /// Moves past a value without keeping it.
    fn pass(&mut self, length: u32, is_content: bool) -> Result<Span, DicomError> {
        let span = Span { offset: self.position(), length: length.into() };
        if !(is_content && self.keep == Keep::Digest) {
            return self.source.skip(span.length).map(|()| span);
        }
        self.digest.update(&length.to_le_bytes());
        let mut left = length as usize;
        let mut buffer = vec![0; left.min(1 << 16)];
        while left > 0 {
            let chunk = &mut buffer[..left.min(1 << 16)];
            self.source.fill(chunk)?;
            self.digest.update(chunk);
            left -= chunk.len();
        }
        Ok(span)
    }

    fn hash_tag(&mut self, tag: Tag) {
        if self.keep == Keep::Digest {
            self.digest.update(&tag.0.to_le_bytes()).update(&tag.1.to_le_bytes());
        }
    }

    fn spend(&mut self, bytes: usize) -> Result<(), DicomError> {
        let left = self.memory_left.checked_sub(bytes);
        let too_large = || DicomError::Limit("its attributes need too much memory".into());
        self.memory_left = left.ok_or_else(too_large)?;
        Ok(())
    }
}

fn dictionary_vr(tag: Tag) -> VR {
    let is_private = tag.0 % 2 == 1;
    let entry = (!is_private).then(|| StandardDataDictionary.by_tag(tag)).flatten();
    entry.map_or(VR::UN, |entry| entry.vr().relaxed())
}
