//! Reads structures from STL, OBJ, PLY and DICOM files, and writes STL.

use super::{Mesh, Shape, ShapeError, contours, segments, unusable};
use crate::dicom::{DataSet, Keep, Object, looks_like_dicom, printable};
use dicom_dictionary_std::tags;
use glam::{Vec3, vec3};
use ply_rs_bw::ply::{DefaultElement, Property};
use std::io::Read;
use std::path::Path;

const MOST_MESH_BYTES: u64 = 256 << 20;
const LONGEST_NAME: usize = 60;
pub(super) const RAS_FROM_LPS: Vec3 = vec3(-1.0, -1.0, 1.0);
pub const MESH_ENDINGS: [&str; 3] = ["stl", "obj", "ply"];

/// The coordinate system of a mesh file, in millimetres.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Space {
    /// DICOM's: x to the left, y to the back, z to the head
    Lps,
    /// x to the right, y to the front, z to the head
    Ras,
}

impl Space {
    pub fn name(self) -> &'static str {
        ["LPS", "RAS"][self as usize]
    }
}

pub struct Found {
    pub name: String,
    pub colour: Option<[u8; 3]>,
    pub shape: Shape,
    /// What a mesh file was read as. DICOM objects are always LPS.
    pub space: Option<Space>,
}

impl Found {
    pub fn named(name: &str, colour: Option<[u8; 3]>, shape: Shape) -> Self {
        Self { name: printable(name.trim()).chars().take(LONGEST_NAME).collect(), colour, shape, space: None }
    }
}

/// Without a `space`, a mesh is LPS unless its header says `SPACE=RAS`, as 3D Slicer's can.
/// A DICOM object must belong with `scan`, the attributes of one of the scan's images.
pub fn read_file(path: &Path, space: Option<Space>, scan: &DataSet) -> Result<Vec<Found>, ShapeError> {
    let (mut file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
    (&mut file).take(4096).read_to_end(&mut bytes)?;
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let read: fn(&[u8]) -> Result<Soup, ShapeError> = match ending.as_str() {
        "stl" => read_stl,
        "obj" => read_obj,
        "ply" => read_ply,
        _ if looks_like_dicom(&bytes) => return read_dicom(path, scan),
        _ => return unusable("it is neither DICOM nor named .stl, .obj or .ply"),
    };
    if file.metadata()?.len() > MOST_MESH_BYTES {
        return unusable(format!("it is larger than {} MiB", MOST_MESH_BYTES >> 20));
    }
    let says_ras = bytes.windows(9).any(|word| word == b"SPACE=RAS");
    let space = space.unwrap_or(if says_ras { Space::Ras } else { Space::Lps });
    file.take(MOST_MESH_BYTES).read_to_end(&mut bytes)?;
    let (mut vertices, triangles) = read(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes))?;
    if space == Space::Ras {
        vertices.iter_mut().for_each(|vertex| *vertex *= RAS_FROM_LPS);
    }
    let (name, mesh) = (path.file_stem().unwrap_or_default().to_string_lossy(), Mesh::welded(&vertices, &triangles)?);
    Ok(vec![Found { space: Some(space), ..Found::named(&name, None, mesh.into()) }])
}

pub fn read_dicom(path: &Path, scan: &DataSet) -> Result<Vec<Found>, ShapeError> {
    let data = Object::open(path, Keep::Sequences)?.data;
    let regions = data.items(tags::STRUCTURE_SET_ROI_SEQUENCE);
    let frames = match (regions, data.items(tags::SEGMENT_SEQUENCE)) {
        ([], []) => return unusable("it is neither a segmentation nor a structure set"),
        ([], _) => vec![data.code(tags::FRAME_OF_REFERENCE_UID)],
        _ => regions.iter().map(|region| region.code(tags::REFERENCED_FRAME_OF_REFERENCE_UID)).collect(),
    };
    let (ours, [our_id, their_id]) =
        (scan.code(tags::FRAME_OF_REFERENCE_UID), [scan, &data].map(|it| it.text(tags::PATIENT_ID)));
    if ours.is_empty() || frames.contains(&String::new()) {
        return unusable("it or the scan names no frame of reference, so their positions may not match");
    }
    if frames.iter().any(|theirs| *theirs != ours) {
        return unusable("it was drawn in another frame of reference, so its positions would not match this scan");
    }
    if our_id != their_id {
        return unusable("it has another Patient ID than the scan");
    }
    let mut found = if regions.is_empty() { segments::read(path)? } else { contours::read(&data, scan)? };
    found.retain(|found| !found.shape.mesh().triangles.is_empty());
    if found.is_empty() { unusable("it holds no closed contour or filled segment") } else { Ok(found) }
}

/// Vertices, and the triangles that name them.
type Soup = (Vec<Vec3>, Vec<[u32; 3]>);

fn read_stl(bytes: &[u8]) -> Result<Soup, ShapeError> {
    // Binary files can begin with "solid" too, but only they hold a zero byte, in their count.
    let vertices: Vec<Vec3> = match bytes.get(80..).and_then(|rest| rest.first_chunk::<4>().copied()) {
        Some(count @ [.., 0]) => {
            let facets = bytes[84..].as_chunks::<50>().0.get(..u32::from_le_bytes(count) as usize);
            let Some(facets) = facets else { return unusable("it ends before its last triangle") };
            let vertex =
                |bytes: &[u8; 12]| std::array::from_fn(|axis| f32::from_le_bytes(bytes.as_chunks().0[axis])).into();
            facets.iter().flat_map(|facet| facet[12..48].as_chunks().0).map(vertex).collect()
        }
        _ => {
            let text = String::from_utf8_lossy(bytes).to_lowercase().replace(',', ".");
            if !text.contains("endsolid") {
                return unusable("it is no STL file, or ends before its last triangle");
            }
            let vertex = |line: &str| {
                let mut numbers = line.trim_start().strip_prefix("vertex")?.split_whitespace();
                Some(std::array::from_fn(|_| numbers.next().and_then(|it| it.parse().ok()).unwrap_or(f32::NAN)).into())
            };
            text.split(['\n', '\r']).filter_map(vertex).collect()
        }
    };
    let triangles = (0..vertices.len() as u32).step_by(3).map(|first| [first, first + 1, first + 2]).collect();
    Ok((vertices, triangles))
}

fn read_obj(bytes: &[u8]) -> Result<Soup, ShapeError> {
    let options =
        tobj::LoadOptions { triangulate: true, ignore_points: true, ignore_lines: true, ..Default::default() };
    // Names may be in any encoding. Material files are never opened.
    let text = String::from_utf8_lossy(bytes);
    let loaded = tobj::load_obj_buf(&mut text.as_bytes(), &options, |_| Ok(Default::default()));
    let (models, _) = loaded.or_else(|error| unusable(format!("it is no sound OBJ file: {error}")))?;
    let (mut vertices, mut triangles) = Soup::default();
    for tobj::Model { mesh, .. } in models {
        triangles
            .extend(mesh.indices.as_chunks::<3>().0.iter().map(|it| it.map(|corner| corner + vertices.len() as u32)));
        vertices.extend(mesh.positions.as_chunks().0.iter().copied().map(Vec3::from_array));
    }
    Ok((vertices, triangles))
}

fn read_ply(mut bytes: &[u8]) -> Result<Soup, ShapeError> {
    let unsound = |error: &dyn std::fmt::Display| ShapeError::Unusable(format!("it is no sound PLY file: {error}"));
    let parser = ply_rs_bw::parser::Parser::<DefaultElement>::new();
    let header = parser.read_ply_header(&mut { bytes }).map_err(|error| unsound(&error))?;
    if header.elements.values().any(|element| element.count > bytes.len().min(super::MOST_TRIANGLES)) {
        return unusable(format!("it declares more than it holds, or over {} triangles", super::MOST_TRIANGLES));
    }
    let ply = parser.read_ply(&mut bytes).map_err(|error| unsound(&error))?;
    let elements = |name: &str| ply.payload.get(name).into_iter().flatten();
    let coordinate = |property: Option<&Property>| match property {
        Some(&Property::Float(value)) => value,
        Some(&Property::Double(value)) => value as f32,
        Some(&Property::Int(value)) => value as f32,
        Some(&Property::Short(value)) => value.into(),
        _ => f32::NAN,
    };
    let vertices = elements("vertex").map(|vertex| ["x", "y", "z"].map(|axis| coordinate(vertex.get(axis))).into());
    let fan = |face: &DefaultElement| {
        let corners: Vec<u32> = match face.get("vertex_indices").or(face.get("vertex_index")) {
            Some(Property::ListInt(list)) => list.iter().map(|&corner| corner as u32).collect(),
            Some(Property::ListUInt(list)) => list.clone(),
            Some(Property::ListShort(list)) => list.iter().map(|&corner| corner as u32).collect(),
            Some(Property::ListUShort(list)) => list.iter().map(|&corner| corner.into()).collect(),
            Some(Property::ListUChar(list)) => list.iter().map(|&corner| corner.into()).collect(),
            _ => Vec::new(),
        };
        (2..corners.len()).map(move |last| [corners[0], corners[last - 1], corners[last]])
    };
    Ok((vertices.collect(), elements("face").flat_map(fan).collect()))
}

/// Binary, in LPS, and without the patient's name.
pub fn stl(mesh: &Mesh) -> Vec<u8> {
    let mut bytes = format!("{:80}", "Ostium, millimetres, SPACE=LPS").into_bytes();
    bytes.extend((mesh.triangles.len() as u32).to_le_bytes());
    for [a, b, c] in mesh.corners() {
        let vectors = [(b - a).cross(c - a).normalize_or_zero(), a, b, c];
        bytes.extend(vectors.iter().flat_map(Vec3::to_array).flat_map(f32::to_le_bytes).chain([0, 0]));
    }
    bytes
}
