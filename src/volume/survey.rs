//! Reads the headers of a series and sorts its frames into stacks, each of which makes one volume.

use super::{Warning, passes};
use crate::dicom::{DicomError, Frame, Pixels, Plane};
use dicom_dictionary_std::tags;
use rayon::prelude::*;
use std::path::PathBuf;

/// Orientations and pixel spacings agree if they move the farthest pixel by less than this.
const SAME_PLANE_PIXELS: f64 = 0.5;
/// Converters write whole scans as Secondary Captures; fewer than this are just pictures.
const FEWEST_CONVERTED_SLICES: usize = 8;
/// Keeps the survey quick for a rotating acquisition, whose every frame lies in another plane.
const MOST_INTERLEAVED_ORIENTATIONS: usize = 256;

#[derive(Clone, Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub checksum: Vec<u8>,
    /// The Instance Number. It tells repeated positions apart, and never orders slices.
    pub number: Option<i64>,
}

#[derive(Clone, Debug)]
pub struct Slice {
    /// Index into the series' files.
    pub file: usize,
    pub frame: Frame,
    pub plane: Plane,
    /// Along the stack's normal.
    pub position_mm: f64,
    /// Where it stands in the scanner's own order.
    pub sequence: (i64, usize, usize),
    pub is_lossy: bool,
}

#[derive(Clone, Debug)]
pub struct Stack {
    pub columns: usize,
    pub rows: usize,
    pub modality: String,
    frame_of_reference: String,
    is_screen_saves: bool,
    /// What sets it apart from others with the same orientation, such as "phase 70".
    pub variant: String,
    /// By position.
    pub slices: Vec<Slice>,
}

#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// The largest first.
    pub stacks: Vec<Stack>,
    pub warnings: Vec<Warning>,
    /// Files with pixels that can be shown, in a stack or not.
    pub pictures: Vec<usize>,
}

impl Survey {
    pub fn of(files: &[SourceFile]) -> Self {
        let (mut survey, mut groups) = (Self::default(), Vec::<Stack>::new());
        let (mut localizers, mut unplaced, mut unreadable) = (0, 0, Vec::new());
        let headers: Vec<_> = files.par_iter().map(read_header).collect();
        for (file, header) in headers.into_iter().enumerate() {
            let header = match header {
                Ok(Some(header)) => header,
                Ok(None) => continue,
                Err(error) => {
                    unreadable.push(error.to_string());
                    continue;
                }
            };
            survey.pictures.push(file);
            for frame in header.frames {
                match frame.plane {
                    _ if frame.is_localizer => localizers += 1,
                    None => unplaced += usize::from(header.should_have_geometry),
                    Some(plane) => {
                        let sequence = (files[file].number.unwrap_or(0), file, frame.index);
                        let slice = Slice { file, frame, plane, position_mm: 0.0, sequence, is_lossy: header.is_lossy };
                        join(&mut groups, &header.empty_stack, slice);
                    }
                }
            }
        }
        survey.stacks = groups.into_iter().flat_map(Stack::split).collect();
        survey.stacks.retain(|stack| !stack.is_screen_saves || stack.slices.len() >= FEWEST_CONVERTED_SLICES);
        survey.stacks.sort_by_key(|stack| std::cmp::Reverse(stack.slices.len()));
        let stacks = survey.stacks.len();
        survey.warnings.extend((stacks > 1).then_some(Warning::SeveralStacks { count: stacks }));
        survey.warnings.extend((localizers > 0).then_some(Warning::LocalizersSetAside { count: localizers }));
        survey.warnings.extend((unplaced > 0).then_some(Warning::NoGeometry { count: unplaced }));
        let count = unreadable.len();
        survey.warnings.extend(unreadable.into_iter().next().map(|reason| Warning::Unreadable { count, reason }));
        survey
    }
}

struct Header {
    empty_stack: Stack,
    frames: Vec<Frame>,
    is_lossy: bool,
    should_have_geometry: bool,
}

/// `None` for an object that is no image, such as a report.
fn read_header(file: &SourceFile) -> Result<Option<Header>, DicomError> {
    let pixels = match Pixels::open(&file.path) {
        Err(DicomError::NoPixels) => return Ok(None),
        other => other?,
    };
    pixels.check_decodable()?;
    let data = &pixels.object.data;
    let modality = data.code(tags::MODALITY);
    let mut frames = Frame::all(data);
    // Masks and colour overlays have positions too, but are no scan.
    let is_scan = pixels.is_grey() && !["SEG", "RTDOSE"].contains(&modality.as_str());
    frames.retain(|_| is_scan);
    Ok(Some(Header {
        should_have_geometry: pixels.object.is_tomographic(),
        empty_stack: Stack {
            columns: pixels.columns(),
            rows: pixels.rows(),
            modality,
            frame_of_reference: data.code(tags::FRAME_OF_REFERENCE_UID),
            is_screen_saves: pixels.object.is_screen_save(),
            variant: String::new(),
            slices: Vec::new(),
        },
        frames,
        is_lossy: pixels.is_lossy(),
    }))
}

fn join(groups: &mut Vec<Stack>, shape: &Stack, slice: Slice) {
    let agrees = |a: glam::DVec3, b: glam::DVec3, pixels: usize| {
        (a - b).length() * pixels as f64 <= SAME_PLANE_PIXELS * a.length()
    };
    let fits = |group: &&mut Stack| {
        let (first, plane) = (&group.slices[0].plane, &slice.plane);
        (group.columns, group.rows) == (shape.columns, shape.rows)
            && group.is_screen_saves == shape.is_screen_saves
            && (&group.modality, &group.frame_of_reference) == (&shape.modality, &shape.frame_of_reference)
            && agrees(first.along_row, plane.along_row, shape.columns.max(64))
            && agrees(first.along_column, plane.along_column, shape.rows.max(64))
    };
    match groups.iter_mut().rev().take(MOST_INTERLEAVED_ORIENTATIONS).find(fits) {
        Some(group) => group.slices.push(slice),
        None => groups.push(Stack { slices: vec![slice], ..shape.clone() }),
    }
}

impl Stack {
    fn split(mut self) -> Vec<Self> {
        let mut slices = std::mem::take(&mut self.slices);
        let normal = slices[0].plane.normal();
        slices.iter_mut().for_each(|slice| slice.position_mm = slice.plane.origin.dot(normal));
        slices.sort_by(|a, b| a.position_mm.total_cmp(&b.position_mm));
        passes::split(slices).into_iter().map(|(variant, slices)| Self { variant, slices, ..self.clone() }).collect()
    }

    /// Such as "184 axial slices, phase 70".
    pub fn label(&self) -> String {
        let normal = self.slices[0].plane.normal().abs();
        let orientation = ["sagittal", "coronal", "axial"][normal.max_position()];
        let count = self.slices.len();
        let label = format!("{count} {orientation} slice{}", if count == 1 { "" } else { "s" });
        crate::dicom::printable(&if self.variant.is_empty() { label } else { format!("{label}, {}", self.variant) })
    }
}
