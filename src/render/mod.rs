//! Turns a volume and a plan into pictures. All wgpu is here, and none of it needs a window.
//!
//! The window, the command line, captures and tests all draw through [`Renderer::advance`].

mod annotations;
mod canvas;
mod gpu;
mod marks;
mod mucosa;
mod orientation;
mod passes;
mod raster;
mod renderer;
mod scan_textures;
mod sheet;
mod slice;
mod strokes;
mod uniforms;

pub use annotations::{drawing_marks, notice_marks};
pub use canvas::Canvas;
pub use gpu::Gpu;
pub use marks::{Colour, Mark};
pub use orientation::orientation_marks;
pub use renderer::Renderer;
pub use sheet::{Content, with_caption};
pub use slice::{SliceShot, slice_marks};

use crate::plan::{Appearance, Lens, Plan, Surroundings, Tissue};
use glam::UVec2;

/// Along either side of a picture.
pub const MOST_PIXELS: u32 = 4096;

#[derive(Debug, thiserror::Error)]
pub enum RenderError {
    #[error("no graphics adapter was found ({0}). Without a GPU, install Mesa's Vulkan drivers (mesa-vulkan-drivers)")]
    NoAdapter(String),
    #[error("the graphics device failed: {0}")]
    Device(String),
    #[error("the volume is {} × {} × {} voxels, and this graphics adapter takes at most {} along a side", .0[0], .0[1], .0[2], .1)]
    TooLarge([usize; 3], u32),
    #[error("the series is a single slice or row, so there is no volume to fly through")]
    Flat,
    #[error("cancelled")]
    Cancelled,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quality {
    pub is_cubic: bool,
    /// Rays for each pixel.
    pub samples: u32,
}

impl Quality {
    pub const MOVING: Self = Self { is_cubic: false, samples: 1 };
    pub const STILL: Self = Self { is_cubic: true, samples: 5 };
}

/// Everything that an endoscopic picture depends on, but for the volume and the drawings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shot {
    pub lens: Lens,
    pub tissue: Tissue,
    pub appearance: Appearance,
    pub surroundings: Surroundings,
    pub quality: Quality,
}

impl Shot {
    pub fn new(plan: &Plan, surroundings: Surroundings, size: UVec2, quality: Quality) -> Self {
        let lens = plan.lens(size.clamp(UVec2::ONE, UVec2::splat(MOST_PIXELS)).as_vec2());
        Self { lens, tissue: plan.tissue, appearance: plan.appearance, surroundings, quality }
    }

    pub fn size(&self) -> UVec2 {
        self.lens.size.as_uvec2()
    }
}

#[cfg(test)]
mod tests;
