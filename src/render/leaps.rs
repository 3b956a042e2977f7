//! Turns the importance volume into safe leaps for what a pass is looking for. Nothing here touches the disk.

use super::Gpu;
use super::gpu::describe;
use super::integrals::Integrals;
use crate::plan::{GreyWindow, Sampling, Transfer};
use crate::volume::{BLOCK, Importance, Volume};
use glam::Vec3;
use wgpu::{TextureDimension, TextureFormat, TextureView};

/// Leaps worked out for a wider range are safe too, so a dragged threshold seldom needs new ones.
const THRESHOLD_STEP: f32 = 32.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Sought {
    /// Any value from the first to the second.
    Values([f32; 2]),
    /// With the slope from which on a block is not homogeneous.
    Opacity(Transfer, f32),
    Brightness(GreyWindow),
}

impl Sought {
    pub fn values(low: f32, high: f32) -> Self {
        // Large values are rounded to 16-bit floats.
        let steps_below = |value: f32| ((value - 1.0 - value.abs() / 1024.0) / THRESHOLD_STEP).floor();
        Self::Values([steps_below(low) * THRESHOLD_STEP, -steps_below(-high) * THRESHOLD_STEP])
    }
}

/// A fused scan, and the value from which on it shows.
pub type Partner<'a> = Option<(&'a Volume, f32)>;

#[derive(Clone, Default)]
pub struct Leaps {
    importance: Option<(u8, Importance)>,
    /// The newest last. A translucent wall needs two.
    known: Vec<((Sought, Option<f32>), TextureView)>,
}

impl Leaps {
    pub fn texture(
        &mut self,
        gpu: &Gpu,
        volume: &Volume,
        sampling: &Sampling,
        sought: Sought,
        partner: Partner<'_>,
    ) -> TextureView {
        if self.importance.take_if(|known| known.0 != sampling.block).is_some() {
            self.known.clear();
        }
        let side = block_side(sampling);
        let importance = &self.importance.get_or_insert_with(|| (sampling.block, Importance::of(volume, side))).1;
        let key = (sought, partner.map(|partner| partner.1));
        let known = self.known.iter().position(|known| known.0 == key).map(|index| self.known.remove(index).1);
        let texture = known.unwrap_or_else(|| {
            let mut texels = texels(importance, volume, &sought);
            if let Some(partner) = partner {
                for (texel, distance) in texels.iter_mut().zip(distances_to_partner(importance, side, volume, partner))
                {
                    *texel = [texel[0].min(distance), if distance == 0 { u8::MAX } else { texel[1] }];
                }
            }
            gpu.upload(
                &describe("leaps", TextureFormat::Rg8Uint, TextureDimension::D3, importance.size),
                texels.as_flattened(),
            )
        });
        self.known.drain(..self.known.len().saturating_sub(1));
        self.known.push((key, texture.clone()));
        texture
    }

    pub fn forget(&mut self) {
        self.known.clear();
    }
}

pub fn block_side(sampling: &Sampling) -> usize {
    sampling.block.clamp(2, 16).into()
}

/// As `shaders/ray.wgsl` reads them.
fn texels(importance: &Importance, volume: &Volume, sought: &Sought) -> Vec<[u8; 2]> {
    let plain = |distance: u8| [distance, u8::MAX];
    match sought {
        &Sought::Values([low, high]) => {
            let distances =
                importance.distances(|_, block| f32::from(block.highest) >= low && f32::from(block.lowest) <= high);
            distances.into_iter().map(plain).collect()
        }
        Sought::Opacity(transfer, slope) => {
            let integrals = Integrals::new(transfer, &volume.description.levels);
            // Erdt's long steps, but only where a block's whole range looks alike: gradients alone lose thin vessels.
            let (visible, uneven) = rayon::join(
                || importance.distances(|_, block| !integrals.is_invisible(block)),
                || importance.distances(|_, block| !integrals.is_even(block)),
            );
            let even = uneven.into_iter().zip(importance.distances_to_detail(*slope)).map(|(a, b)| a.min(b));
            visible.into_iter().zip(even).map(|(a, b)| plain(a.max(b))).collect()
        }
        Sought::Brightness(window) => {
            let greys = importance.blocks.iter().map(|block| (255.0 * window.share(block.highest.into())).ceil() as u8);
            importance.distances_to(window.lowest()).into_iter().zip(greys).map(<[u8; 2]>::from).collect()
        }
    }
}

fn distances_to_partner(
    importance: &Importance,
    side: usize,
    volume: &Volume,
    (partner, lowest): (&Volume, f32),
) -> Vec<u8> {
    let theirs_from_ours = partner.grid().voxel_from_patient * volume.grid().patient_from_voxel;
    let (their_distances, [their_width, their_height, _]) =
        (partner.importance.distances_to(lowest), partner.importance.size);
    let half_block = theirs_from_ours.matrix3.abs() * glam::Vec3A::splat(side as f32 / 2.0);
    let (reach, [width, height, _]) = ((half_block.max_element() / BLOCK as f32).ceil(), importance.size);
    importance.distances(|index, _| {
        let block =
            Vec3::from_array([index % width, index / width % height, index / width / height].map(|at| at as f32));
        let centre = theirs_from_ours.transform_point3((block + 0.5) * side as f32);
        let nearest = centre.clamp(Vec3::ZERO, partner.grid().last_voxel());
        let [x, y, z] = (nearest / BLOCK as f32).to_array().map(|at| at as usize);
        let overlaps = (centre - nearest).abs().cmple(Vec3::from(half_block) + 0.5).all();
        overlaps && f32::from(their_distances[(z * their_height + y) * their_width + x]) <= reach
    })
}
