//! Named regions of the anatomy, and how they are shown.

use crate::shape::{Found, Mask, Shape, Space};
use crate::stored::Packed;
use crate::volume::Volume;
use glam::{Vec3, vec3};
use serde::{Deserialize, Serialize};

/// None of them is a colour of mucosa or bone.
const COLOURS: [[u8; 3]; 6] =
    [[70, 200, 120], [70, 150, 255], [250, 200, 50], [180, 110, 255], [40, 215, 215], [255, 130, 50]];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Reveal {
    #[default]
    None,
    /// A round window down to the structure.
    Ghost,
    /// A funnel whose walls show what lies around it.
    Section,
}

/// Colours a labelled region by the scan's values in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Palette {
    /// Shades of the structure's colour.
    Tint,
    Heat,
    Grey,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Structure {
    pub name: String,
    pub colour: [u8; 3],
    pub opacity: f32,
    pub is_visible: bool,
    /// The ghost and section views lay it bare.
    pub is_exposed: bool,
    /// The wall is coloured by its distance from it.
    pub is_at_risk: bool,
    /// With one, volume rendering draws it as a labelled region and not as a surface.
    pub palette: Option<Palette>,
    /// What its mesh file was read as.
    pub space: Option<Space>,
    pub shape: Shape,
}

impl Structure {
    pub fn rgb(&self) -> Vec3 {
        Vec3::from_array(self.colour.map(f32::from)) / 255.0
    }

    /// `level` runs from 0 to 1 over the region's values.
    pub fn colour_at(&self, level: f32) -> Vec3 {
        match self.palette {
            Some(Palette::Heat) => (2.4 * level + vec3(0.45, -0.7, -1.7)).clamp(Vec3::ZERO, Vec3::ONE),
            Some(Palette::Grey) => Vec3::splat(0.2 + 0.8 * level),
            _ => (self.rgb() * (0.5 + 0.5 * level)).lerp(Vec3::ONE, 0.25 * level.powi(4)),
        }
    }

    /// What the user should know before relying on it.
    pub fn warning(&self, volume: &Volume) -> Option<&'static str> {
        let (mesh, (low, high)) = (self.shape.mesh(), volume.grid().bounds());
        match () {
            () if self.shape.packed().is_empty() => Some("Its stored shape is damaged, so it is not drawn."),
            () if mesh.triangles.is_empty() => None,
            () if mesh.bounds[0].cmpgt(high).any() || mesh.bounds[1].cmplt(low).any() => {
                Some("It lies outside the scan. Is it in another coordinate system?")
            }
            () if !mesh.is_closed => Some("The mesh is open, so cuts through it get no cap."),
            () => None,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Structures {
    pub all: Vec<Structure>,
    pub reveal: Reveal,
}

impl Structures {
    pub const MOST: usize = 200;
    pub const MOST_EXPOSED: usize = 8;

    /// Returns the index of the first.
    pub fn add(&mut self, found: Vec<Found>) -> Result<usize, String> {
        let first = self.all.len();
        if first + found.len() > Self::MOST {
            return Err(format!("a plan holds at most {} structures", Self::MOST));
        }
        for Found { name, colour, shape, space } in found {
            self.all.push(Structure {
                name: if name.is_empty() { format!("Structure {}", self.all.len() + 1) } else { name },
                colour: colour.unwrap_or(COLOURS[self.all.len() % COLOURS.len()]),
                opacity: 1.0,
                is_visible: true,
                is_exposed: false,
                is_at_risk: false,
                palette: None,
                space,
                shape,
            });
        }
        Ok(first)
    }

    pub fn visible(&self) -> impl Iterator<Item = &Structure> + Clone {
        self.all.iter().filter(|structure| structure.is_visible && !structure.shape.mesh().triangles.is_empty())
    }

    /// Hidden ones too.
    pub fn at_risk(&self) -> impl Iterator<Item = &Structure> {
        self.all.iter().filter(|structure| structure.is_at_risk && !structure.shape.mesh().triangles.is_empty())
    }

    pub fn exposed(&self) -> impl Iterator<Item = &Structure> {
        self.visible().filter(|structure| structure.is_exposed && self.reveal != Reveal::None).take(Self::MOST_EXPOSED)
    }
}

/// How a region grows from a seed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Growth {
    /// For soft tissue, as a share of the contrast. Air and bone have their own bounds.
    pub tolerance: f32,
    pub reach_mm: f32,
}

impl Default for Growth {
    fn default() -> Self {
        Self { tolerance: 0.1, reach_mm: 25.0 }
    }
}

impl Growth {
    pub fn from(&self, seed: Vec3, volume: &Volume, wall: f32) -> Result<Shape, &'static str> {
        let near = super::steering::directions(14).filter_map(|way| volume.at(seed + 0.6 * way));
        let mut values: Vec<f32> = near.collect();
        values.sort_by(f32::total_cmp);
        let (value, levels) =
            (*values.get(values.len() / 2).ok_or("that spot lies outside the scan")?, &volume.description.levels);
        let (bone, spread) = (levels.tissue + 0.2 * levels.contrast(), self.tolerance * levels.contrast());
        let range = match () {
            () if value < wall => f32::MIN..wall,
            () if value > bone && volume.description.is_ct => bone..f32::MAX,
            () => value - spread..value + spread,
        };
        let shape = Shape::from(Mask::grown(volume, seed, range, self.reach_mm));
        (!shape.mesh().triangles.is_empty())
            .then_some(shape)
            .ok_or("nothing grows from that spot; try farther from the edge")
    }
}
