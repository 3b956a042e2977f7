//! Gmsh's `.msh` files, in versions 2 and 4.1, as text or binary. Only the tetrahedra count, by their corners.
//!
//! The `mshio` crate lacks version 2, and reserves memory by the counts that a file declares.

use super::{MOST_CELLS, MeshError, Tetrahedra};
use glam::Vec3;
use std::collections::HashMap;

/// The number of nodes of each type of element, from type 1 on.
const NODE_COUNTS: [usize; 31] =
    [2, 3, 4, 4, 8, 6, 5, 3, 6, 9, 10, 27, 18, 14, 1, 8, 20, 15, 13, 9, 10, 12, 15, 15, 21, 4, 5, 6, 20, 35, 56];
const TETRAHEDRA: [u64; 5] = [4, 11, 29, 30, 31];
/// Hexahedra, prisms and pyramids.
const OTHER_SOLIDS: [u64; 9] = [5, 6, 7, 12, 13, 14, 17, 18, 19];

struct Reader<'a> {
    rest: &'a [u8],
    is_binary: bool,
    places: HashMap<u64, u32>,
    nodes: Vec<Vec3>,
    /// Each with its tag.
    cells: Vec<(u64, [u64; 4])>,
}

fn broken<T>(why: impl Into<String>) -> Result<T, MeshError> {
    Err(MeshError::Gmsh(why.into()))
}

pub fn read(bytes: &[u8]) -> Result<Tetrahedra, MeshError> {
    let (places, nodes, cells) = Default::default();
    let mut reader = Reader { rest: bytes, is_binary: false, places, nodes, cells };
    reader.seek("$MeshFormat")?;
    let (version, is_binary, size): (f64, u8, u8) = (reader.word()?, reader.word()?, reader.word()?);
    if version != 4.1 && !(2.0..3.0).contains(&version) {
        return broken(format!("its version is {version}; save it as 4.1 or 2.2"));
    }
    reader.is_binary = is_binary == 1;
    reader.end_line();
    if reader.is_binary && (size != 8 || reader.whole::<4>()? != 1) {
        return broken("it comes from another kind of processor; save it as text");
    }
    if version == 4.1 { reader.read_blocks() } else { reader.read_lists() }?;
    let place = |cell: u64, node: u64| {
        reader.places.get(&node).copied().ok_or_else(|| MeshError::MissingNode(cell, node.to_string()))
    };
    let cell =
        |&(tag, [a, b, c, d]): &(u64, [u64; 4])| Ok([place(tag, a)?, place(tag, b)?, place(tag, c)?, place(tag, d)?]);
    let cells = reader.cells.iter().map(cell).collect::<Result<_, MeshError>>()?;
    Tetrahedra::numbered(reader.nodes, cells, |index| reader.cells[index].0)
}

impl Reader<'_> {
    /// Version 4.1.
    fn read_blocks(&mut self) -> Result<(), MeshError> {
        for section in ["$Nodes", "$Elements"] {
            self.seek(section)?;
            for _ in 0..self.wholes::<8>(4)?[0] {
                let (head, count) = (self.wholes::<4>(3)?, self.whole::<8>()?);
                if section == "$Nodes" {
                    // Parametric nodes have a coordinate more for each dimension of their entity.
                    let spare = if head[2] == 0 { 0 } else { head[0] };
                    self.wholes::<8>(count)?.into_iter().try_for_each(|tag| self.node(tag, spare))?;
                } else {
                    (0..count).try_for_each(|_| self.whole::<8>().and_then(|tag| self.element::<8>(tag, head[2])))?;
                }
            }
        }
        Ok(())
    }

    /// Version 2.
    fn read_lists(&mut self) -> Result<(), MeshError> {
        for _ in 0..self.counted("$Nodes")? {
            self.whole::<4>().and_then(|tag| self.node(tag, 0))?;
        }
        // A binary file gives the type and the number of labels once for a run of elements.
        let (mut kind, mut left, mut labels) = (0, 0, 0);
        for _ in 0..self.counted("$Elements")? {
            if self.is_binary && left == 0 {
                (kind, left, labels) = (self.whole::<4>()?, self.whole::<4>()?, self.whole::<4>()?);
            }
            let tag = self.whole::<4>()?;
            if !self.is_binary {
                (kind, labels) = (self.word()?, self.word()?);
            }
            self.wholes::<4>(labels)?;
            self.element::<4>(tag, kind)?;
            left = left.saturating_sub(1);
        }
        // This version writes an element again for each physical group that it is in.
        self.cells.dedup_by_key(|cell| cell.1);
        Ok(())
    }

    fn node(&mut self, tag: u64, spare: u64) -> Result<(), MeshError> {
        let at = Vec3::new(self.real()?, self.real()?, self.real()?);
        self.places.insert(tag, self.nodes.len() as u32);
        self.nodes.push(at);
        (0..spare).try_for_each(|_| self.real().map(drop))
    }

    fn element<const BYTES: usize>(&mut self, tag: u64, kind: u64) -> Result<(), MeshError> {
        let count = NODE_COUNTS.get((kind as usize).wrapping_sub(1)).filter(|_| !OTHER_SOLIDS.contains(&kind));
        let nodes = self.wholes::<BYTES>(*count.ok_or(MeshError::NoTetrahedron(tag))? as u64)?;
        self.cells.extend(nodes.first_chunk().filter(|_| TETRAHEDRA.contains(&kind)).map(|&corners| (tag, corners)));
        (self.cells.len() <= MOST_CELLS).then_some(()).ok_or(MeshError::TooManyCells)
    }

    fn seek(&mut self, section: &str) -> Result<(), MeshError> {
        let Some(at) = memchr::memmem::find(self.rest, section.as_bytes()) else {
            return broken(format!("it has no section {section}"));
        };
        self.rest = &self.rest[at..];
        self.end_line();
        Ok(())
    }

    fn counted(&mut self, section: &str) -> Result<u64, MeshError> {
        let count = self.seek(section).and_then(|()| self.word());
        self.end_line();
        count
    }

    fn end_line(&mut self) {
        self.rest = memchr::memchr(b'\n', self.rest).map_or(&[], |end| &self.rest[end + 1..]);
    }

    fn word<T: std::str::FromStr>(&mut self) -> Result<T, MeshError> {
        let text = self.rest.trim_ascii_start();
        let (word, rest) = text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()));
        self.rest = rest;
        match str::from_utf8(word).ok().and_then(|word| word.parse().ok()) {
            Some(value) => Ok(value),
            None if word.is_empty() => broken("it ends too soon"),
            None => broken(format!("{} stands where a number should", word[..word.len().min(24)].escape_ascii())),
        }
    }

    /// Little endian, and widened to eight bytes.
    fn binary(&mut self, length: usize) -> Result<[u8; 8], MeshError> {
        let Some(bytes) = self.rest.split_off(..length) else { return broken("it ends too soon") };
        Ok(std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0)))
    }

    fn whole<const BYTES: usize>(&mut self) -> Result<u64, MeshError> {
        if self.is_binary { self.binary(BYTES).map(u64::from_le_bytes) } else { self.word().map(i64::cast_unsigned) }
    }

    fn wholes<const BYTES: usize>(&mut self, count: u64) -> Result<Vec<u64>, MeshError> {
        (0..count).map(|_| self.whole::<BYTES>()).collect()
    }

    fn real(&mut self) -> Result<f32, MeshError> {
        if self.is_binary { self.binary(8).map(|bytes| f64::from_le_bytes(bytes) as f32) } else { self.word() }
    }
}
