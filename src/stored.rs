//! Bulky parts of a plan. They are stored apart from its JSON, which names each by the hash of its bytes.

use glam::Vec3;
use serde::{Deserialize, Serialize};
use std::io::Read;
use std::sync::Arc;

pub trait Content: Default {
    fn unpack(packed: &[u8]) -> Option<Self>;
}

/// Cheap to clone and to compare. Read from JSON, it is empty until `unpack`.
#[derive(Serialize, Deserialize)]
#[serde(transparent, bound(serialize = "", deserialize = "T: Default"))]
pub struct Stored<T> {
    name: String,
    #[serde(skip)]
    content: Arc<(T, Vec<u8>)>,
}

/// What saving and loading need, whatever the content.
pub trait Packed {
    fn name(&self) -> &str;
    fn packed(&self) -> &[u8];
    /// False if the bytes are damaged.
    fn unpack(&mut self, packed: Vec<u8>) -> bool;
}

impl<T> Stored<T> {
    pub fn new(packed: Vec<u8>, content: T) -> Self {
        Self { name: name_of(&packed), content: Arc::new((content, packed)) }
    }

    /// A variant to show, which cannot be saved.
    pub fn passing(&self, variant: u64, content: T) -> Self {
        Self { name: format!("{} {variant}", self.name), content: Arc::new((content, Vec::new())) }
    }

    pub fn content(&self) -> &T {
        &self.content.0
    }
}

impl<T: Content> Packed for Stored<T> {
    fn name(&self) -> &str {
        &self.name
    }

    fn packed(&self) -> &[u8] {
        &self.content.1
    }

    fn unpack(&mut self, packed: Vec<u8>) -> bool {
        let content = (name_of(&packed) == self.name).then(|| T::unpack(&packed)).flatten();
        content.map(|content| self.content = Arc::new((content, packed))).is_some()
    }
}

impl<T> Clone for Stored<T> {
    fn clone(&self) -> Self {
        Self { name: self.name.clone(), content: self.content.clone() }
    }
}

impl<T> PartialEq for Stored<T> {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl<T> std::fmt::Debug for Stored<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.name)
    }
}

fn name_of(packed: &[u8]) -> String {
    blake3::hash(packed).to_hex()[..32].into()
}

/// Little endian, and led by a letter for the kind of content.
pub fn deflated(kind: u8, words: impl Iterator<Item = u32>, rest: &[u8]) -> Vec<u8> {
    let head: Vec<u8> = std::iter::once(kind).chain(words.flat_map(u32::to_le_bytes)).collect();
    let mut packed = Vec::new();
    // Reading from memory cannot fail.
    flate2::read::DeflateEncoder::new(head.chain(rest), flate2::Compression::fast()).read_to_end(&mut packed).ok();
    packed
}

pub fn inflated(packed: &[u8], most_bytes: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    flate2::read::DeflateDecoder::new(packed).take(most_bytes as u64).read_to_end(&mut bytes).ok().map(|_| bytes)
}

pub fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect()
}

/// The number of points, their coordinates, and the corners of what is made of them.
pub fn pack_indexed<const N: usize>(kind: u8, points: &[Vec3], corners: &[[u32; N]]) -> Vec<u8> {
    let coordinates = points.iter().flat_map(|point| point.to_array().map(f32::to_bits));
    deflated(kind, [points.len() as u32].into_iter().chain(coordinates).chain(corners.iter().flatten().copied()), &[])
}

/// From the bytes after the letter.
pub fn unpack_indexed<const N: usize>(bytes: &[u8]) -> Option<(Vec<Vec3>, Vec<[u32; N]>)> {
    let words = words(bytes);
    let (&count, words) = words.split_first()?;
    let (coordinates, corners) = words.split_at_checked((count as usize).checked_mul(3)?)?;
    let points = coordinates.as_chunks::<3>().0.iter().map(|bits| bits.map(f32::from_bits).into());
    Some((points.collect(), corners.as_chunks().0.into()))
}
