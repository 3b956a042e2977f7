//! A DICOM file (PS3.10): finds the data set behind the preamble and meta header, if there are any.

use super::dataset::{DataSet, Span};
use super::parser::{Keep, Layout, Parser};
use super::source::{Inflated, Plain, Source};
use super::syntax::{self, Syntax};
use super::{DicomError, limits};
use dicom_core::VR;
use dicom_dictionary_std::{tags, uids};
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

pub const PREAMBLE_BYTES: usize = 128;
const MAGIC: &[u8] = b"DICM";

pub struct Object {
    pub meta: DataSet,
    pub data: DataSet,
    pub syntax: Syntax,
    /// Where the data set begins in the file.
    pub data_offset: u64,
    digest: blake3::Hash,
}

/// Judges by the first 132 bytes or more, so that other files need not be read through.
pub fn looks_like_dicom(head: &[u8]) -> bool {
    first_element(head).is_some()
}

fn first_element(head: &[u8]) -> Option<u64> {
    if head.get(PREAMBLE_BYTES..PREAMBLE_BYTES + MAGIC.len()) == Some(MAGIC) {
        return Some((PREAMBLE_BYTES + MAGIC.len()) as u64);
    }
    match head {
        [b'D', b'I', b'C', b'M', 2, 0, ..] => Some(MAGIC.len() as u64),
        [2 | 8, 0, _, 0, _, _, _, _, ..] | [0, 8, 0, _, b'A'..=b'Z', b'A'..=b'Z', _, _, ..] => Some(0),
        _ => None,
    }
}

/// Whether two files hold the same attributes and pixels, however lengths and VRs are written.
pub fn same_content(a: &Path, b: &Path) -> bool {
    let digest = |path| Object::open(path, Keep::Digest).ok().map(|object| object.digest);
    digest(a).is_some_and(|first| Some(first) == digest(b))
}

impl Object {
    pub fn open(path: &Path, keep: Keep) -> Result<Self, DicomError> {
        Self::read(File::open(path)?, keep)
    }

    pub fn read(mut file: impl Read + Seek, keep: Keep) -> Result<Self, DicomError> {
        let end = file.seek(SeekFrom::End(0))?;
        limits::check_object_size(end)?;
        file.rewind()?;
        let reader = &mut BufReader::new(file);
        let head = peek(reader, PREAMBLE_BYTES + MAGIC.len())?;
        let mut position = first_element(&head).ok_or(DicomError::NotDicom)?;
        reader.seek_relative(position as i64)?;

        // The meta group's own length is often wrong, so its end is found by looking.
        let mut meta = DataSet::default();
        while peek(reader, 2)? == [2, 0] {
            if position > 1 << 20 {
                return Err(DicomError::Limit("the meta header is larger than 1 MiB".into()));
            }
            let mut parser = Parser::new(Plain { reader, position, end }, Keep::TopLevel);
            parser.next_top_level(&mut meta, Layout { explicit: true, big_endian: false })?;
            position = parser.position();
        }

        let (syntax, layout) = layout(&meta.code(tags::TRANSFER_SYNTAX_UID), &peek(reader, 6)?);
        let (data, digest) = match syntax.is_deflated() {
            true => parse(Inflated::new(reader), keep, layout)?,
            false => parse(Plain { reader, position, end }, keep, layout)?,
        };
        Ok(Self { meta, data, syntax, data_offset: position, digest })
    }

    /// The object describes an image whose pixels are not there, as a file cut between elements does.
    pub fn lacks_its_pixels(&self) -> bool {
        let payloads = [
            tags::PIXEL_DATA,
            tags::FLOAT_PIXEL_DATA,
            tags::DOUBLE_FLOAT_PIXEL_DATA,
            tags::SPECTROSCOPY_DATA,
            tags::PIXEL_DATA_PROVIDER_URL,
        ];
        let is_image = self.data.contains(tags::ROWS) || self.data.contains(tags::IMAGE_POSITION_PATIENT);
        is_image && !payloads.iter().any(|&tag| self.data.contains(tag))
    }

    /// Screen saves carry their scanner's modality, and sometimes the position of what they show.
    pub fn is_screen_save(&self) -> bool {
        let class_uid = self.data.code(tags::SOP_CLASS_UID);
        let leaf = class_uid.strip_prefix(uids::SECONDARY_CAPTURE_IMAGE_STORAGE);
        leaf.is_some_and(|leaf| leaf.is_empty() || leaf.starts_with('.'))
    }

    /// CT, MR or PET, whose images belong in a volume.
    pub fn is_tomographic(&self) -> bool {
        ["CT", "MR", "PT"].contains(&self.data.code(tags::MODALITY).as_str()) && !self.is_screen_save()
    }

    /// Reads a value that the parser left in the file.
    pub(super) fn read_span(&self, mut file: impl Read + Seek, span: Span) -> Result<Vec<u8>, DicomError> {
        let mut bytes = vec![0; span.length as usize];
        if self.syntax.is_deflated() {
            file.seek(SeekFrom::Start(self.data_offset))?;
            let mut source = Inflated::new(BufReader::new(file));
            source.skip(span.offset)?;
            source.fill(&mut bytes)?;
        } else {
            file.seek(SeekFrom::Start(span.offset))?;
            file.read_exact(&mut bytes)?;
        }
        Ok(bytes)
    }
}

fn parse(source: impl Source, keep: Keep, layout: Layout) -> Result<(DataSet, blake3::Hash), DicomError> {
    let (start, mut parser) = (source.position(), Parser::new(source, keep));
    let data = parser.data_set(layout)?;
    // One element's header is all that is read of a file that holds only filler.
    if data.elements().next().is_none() && parser.position() - start <= 8 {
        return Err(DicomError::Truncated);
    }
    Ok((data, parser.digest.finalize()))
}

/// Trusts the first element over the header on explicit VR, since files get that wrong.
fn layout(declared: &str, head: &[u8]) -> (Syntax, Layout) {
    let explicit = matches!(*head, [_, _, _, _, a, b] if VR::from_binary([a, b]).is_some());
    let syntax = Syntax::new(match (declared, explicit, head) {
        ("", true, [0, 1..=255, ..]) => syntax::EXPLICIT_BIG,
        ("", true, _) => syntax::EXPLICIT_LITTLE,
        ("", false, _) => syntax::IMPLICIT_LITTLE,
        _ => declared,
    });
    let layout = Layout { explicit: explicit || syntax.is_deflated(), big_endian: syntax.is_big_endian() };
    (syntax, layout)
}

fn peek<R: Read + Seek>(reader: &mut BufReader<R>, count: usize) -> Result<Vec<u8>, DicomError> {
    let mut bytes = Vec::with_capacity(count);
    reader.take(count as u64).read_to_end(&mut bytes)?;
    reader.seek_relative(-(bytes.len() as i64))?;
    Ok(bytes)
}
