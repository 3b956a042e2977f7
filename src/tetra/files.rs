//! Meshes as files: JSON with keyframes, and Gmsh's.

use super::{MOST_CELLS, MeshError, Tetrahedra, gmsh, is_near};
use glam::Vec3;
use serde::{Deserialize, Serialize};
use std::io::Read;
use std::path::Path;

const MOST_MEGABYTES: u64 = 200;
const MOST_KEYFRAMES: usize = 200;

/// A mesh at rest, and its poses with their times. The first of those, if it has any, is the rest pose.
pub struct Animated {
    pub mesh: Tetrahedra,
    pub keyframes: Vec<(f32, Vec<Vec3>)>,
}

#[derive(Serialize, Deserialize)]
struct Document<Cells> {
    tetrahedra: Cells,
    keyframes: Vec<Keyframe>,
}

#[derive(Serialize, Deserialize)]
struct Keyframe {
    time: f32,
    nodes: Vec<Vec3>,
}

/// The content decides the format, not the name.
pub fn read_file(path: &Path) -> Result<Animated, MeshError> {
    let (file, mut bytes, most) = (std::fs::File::open(path)?, Vec::new(), MOST_MEGABYTES * 1_000_000);
    if file.metadata()?.len() > most || file.take(most + 1).read_to_end(&mut bytes)? as u64 > most {
        return Err(MeshError::TooLarge(MOST_MEGABYTES));
    }
    read(&bytes)
}

pub(super) fn read(bytes: &[u8]) -> Result<Animated, MeshError> {
    let text = encoding_rs::Encoding::for_bom(bytes).map(|(encoding, _)| encoding.decode(bytes).0);
    let bytes = text.as_deref().map_or(bytes, str::as_bytes).trim_ascii_start();
    match bytes.first() {
        None => return Err(MeshError::Empty),
        Some(b'$') => return Ok(Animated { mesh: gmsh::read(bytes)?, keyframes: Vec::new() }),
        Some(_) => {}
    }
    // As floats, since some writers give every number a decimal point.
    let Document::<Vec<Vec<f64>>> { tetrahedra, keyframes } = serde_json::from_slice(bytes)?;
    (tetrahedra.len() <= MOST_CELLS).then_some(()).ok_or(MeshError::TooManyCells)?;
    let rises = keyframes.iter().all(|it| it.time.abs() < 1e30) && keyframes.is_sorted_by(|a, b| a.time < b.time);
    let rest = keyframes.first().filter(|_| rises && keyframes.len() <= MOST_KEYFRAMES);
    let rest = rest.ok_or(MeshError::Keyframes(MOST_KEYFRAMES))?.nodes.clone();
    let cell = |(number, corners): (u64, Vec<f64>)| {
        let corners: [f64; 4] = corners.try_into().map_err(|_| MeshError::NoTetrahedron(number))?;
        let wild = corners.into_iter().find(|&node| f64::from(node as u32) != node);
        wild.map_or(Ok(corners.map(|node| node as u32)), |node| Err(MeshError::MissingNode(number, node.to_string())))
    };
    let mesh = Tetrahedra::new(rest, (0..).zip(tetrahedra).map(cell).collect::<Result<_, _>>()?)?;
    let pose = |Keyframe { time, nodes }| {
        if nodes.len() != mesh.nodes.len() {
            return Err(MeshError::NodeCount(time, nodes.len(), mesh.nodes.len()));
        }
        match mesh.first_unsound(&nodes) {
            Some(cell) => Err(MeshError::InsideOut(cell as u64, time)),
            None => Ok((time, nodes.into_iter().map(|node| if is_near(&node) { node } else { Vec3::ZERO }).collect())),
        }
    };
    Ok(Animated { keyframes: keyframes.into_iter().map(pose).collect::<Result<_, _>>()?, mesh })
}

/// At rest at time 0, and in the pose at time 1.
pub fn to_json(mesh: &Tetrahedra, pose: &[Vec3]) -> serde_json::Result<String> {
    let keyframes = [(0.0, &mesh.nodes[..]), (1.0, pose)].map(|(time, nodes)| Keyframe { time, nodes: nodes.into() });
    serde_json::to_string(&Document { tetrahedra: &mesh.cells, keyframes: keyframes.into() })
}
