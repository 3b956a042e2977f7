//! Turns a volume and a plan into pictures. All wgpu is here, and none of it needs a window.
//!
//! The window, the command line, captures and tests all draw through [`Renderer::advance`].

mod annotations;
mod blit;
mod canvas;
mod cells;
mod gpu;
mod integrals;
mod layers;
mod leaps;
mod marks;
mod mesh_buffers;
mod mucosa;
mod orientation;
mod passes;
mod planning;
mod raster;
mod regions;
mod renderer;
mod scan_textures;
mod scenery;
mod sheet;
mod slice;
mod strokes;
mod turns;
mod uniforms;

pub use annotations::{drawing_marks, notice_marks};
pub use blit::{Blit, Blitter};
pub use canvas::Canvas;
pub use gpu::Gpu;
pub use marks::{Colour, Mark};
pub use orientation::orientation_marks;
pub use planning::{measurement_marks, planning_marks};
pub use renderer::Renderer;
pub use scan_textures::Fused;
pub use sheet::{Content, with_caption};
pub use slice::{SliceShot, slice_marks};
pub use turns::as_window;

use crate::plan::{Appearance, Clipping, Lens, Medium, Mode, Normals, Overlay, Plan};
use crate::plan::{Sampling, Surroundings, Tissue};
use crate::tetra::Warp;
use glam::UVec2;
use std::sync::Arc;

/// Along either side of a picture.
pub const MOST_PIXELS: u32 = 4096;

#[derive(Debug, thiserror::Error)]
pub enum RenderError {
    #[error("no graphics adapter was found ({0}). Without a GPU, install Mesa's Vulkan drivers (mesa-vulkan-drivers)")]
    NoAdapter(String),
    #[error("the graphics device failed: {0}")]
    Device(String),
    #[error("the graphics adapter has too little memory for this volume")]
    OutOfMemory,
    #[error(transparent)]
    Volume(#[from] crate::volume::VolumeError),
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

/// Everything that a picture depends on, but for the volumes and the drawings.
#[derive(Clone, Debug, PartialEq)]
pub struct Shot {
    pub lens: Lens,
    /// Across and down. With fewer rays than pixels, the composition fills in between them.
    pub rays: UVec2,
    pub quality: Quality,
    pub surroundings: Surroundings,
    mode: Mode,
    tissue: Tissue,
    appearance: Appearance,
    medium: Medium,
    sampling: Sampling,
    clipping: Clipping,
    overlay: Option<Overlay>,
    scenery: Arc<scenery::Scenery>,
    warp: Option<Arc<Warp>>,
}

impl Shot {
    pub fn new(plan: &Plan, surroundings: Surroundings, size: UVec2, quality: Quality) -> Self {
        let (rays, is_endoscopy) = (size.clamp(UVec2::ONE, UVec2::splat(MOST_PIXELS)), plan.mode == Mode::Endoscopy);
        let &Plan { mode, appearance, medium, sampling, clipping, .. } = plan;
        Self {
            lens: plan.lens(rays.as_vec2()),
            tissue: if is_endoscopy { plan.tissue } else { Tissue { wall: plan.wall(), secretion_width: 0.0 } },
            overlay: plan.overlay(),
            scenery: scenery::Scenery::of(plan).into(),
            warp: plan.deformation.warp(),
            rays,
            quality,
            surroundings,
            mode,
            appearance,
            medium,
            sampling,
            clipping,
        }
    }

    /// With this share of the rays along each side. It is composed at full size as long as that is
    /// at most twice the rays'; beyond that, composing would cost more than the rays that it saves.
    pub fn in_flight(plan: &Plan, surroundings: Surroundings, size: UVec2, share: f32) -> Self {
        let scaled = |share: f32| (size.as_vec2() * share.min(1.0)).round().as_uvec2().max(UVec2::ONE);
        let gains = plan.mode == Mode::Endoscopy && plan.appearance.normals != Normals::Depth;
        let shot = Self::new(plan, surroundings, scaled(if gains { 2.0 * share } else { share }), Quality::MOVING);
        Self { rays: scaled(share).min(shot.rays), ..shot }
    }

    /// The rays between neighbouring scouts. Scouts that part too fast give up early, so few rays have small tiles.
    fn tile(&self) -> u32 {
        ((self.rays.y + 64) / 128).clamp(2, 8)
    }

    pub fn size(&self) -> UVec2 {
        self.lens.size.as_uvec2()
    }
}

#[cfg(test)]
mod tests;
