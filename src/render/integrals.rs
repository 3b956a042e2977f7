//! A transfer function as running integrals over the value, for pre-integration and for judging blocks.

use crate::plan::{GreyWindow, Transfer};
use crate::volume::{Block, Levels};
use glam::{DVec4, Vec4};

/// As in `shaders/medium.wgsl`.
pub const BINS: usize = 2048;
/// A range of values counts as even if the function varies over it by less than this share.
const EVEN: f32 = 0.03;

pub struct Integrals {
    window: GreyWindow,
    /// Of extinction times colour, and of extinction, up to each bin.
    pub sums: Vec<Vec4>,
    /// The function's total variation up to each bin.
    variation: Vec<f32>,
}

impl Integrals {
    /// The values that the bins span: for CT, −1024 to 3072 HU.
    pub fn window(levels: &Levels) -> GreyWindow {
        let width = 1.6 * (levels.range[1] - levels.range[0]);
        GreyWindow { level: levels.range[0] + width / 2.0, width }
    }

    pub fn new(transfer: &Transfer, levels: &Levels) -> Self {
        let window = Self::window(levels);
        let density = |bin: usize| {
            let at = transfer.at(window.lowest() + (bin as f32 + 0.5) / (BINS - 2) as f32 * window.width);
            at.with_w(1.0) * at.w
        };
        let (mut sums, mut variation, mut sum, mut varied) = (Vec::new(), Vec::new(), DVec4::ZERO, 0.0);
        for bin in 0..BINS {
            varied += (density(bin) - density(bin.saturating_sub(1))).abs().max_element();
            sums.push(sum.as_vec4());
            variation.push(varied);
            sum += density(bin).as_dvec4();
        }
        Self { window, sums, variation }
    }

    /// With a bin more on each side, for rounding and for the shader's step aside.
    fn bins(&self, block: &Block) -> [usize; 2] {
        let bin = |value: i16| (self.window.share(value.into()) * (BINS - 2) as f32) as usize;
        [bin(block.lowest).saturating_sub(1), (bin(block.highest) + 2).min(BINS - 1)]
    }

    pub fn is_invisible(&self, block: &Block) -> bool {
        let [low, high] = self.bins(block);
        self.sums[low].w == self.sums[high].w
    }

    pub fn is_even(&self, block: &Block) -> bool {
        let [low, high] = self.bins(block);
        (self.variation[high] - self.variation[low]) * (high - low) as f32
            <= EVEN * (self.sums[high].w - self.sums[low].w)
    }
}
