//! These draw on a real adapter, and fail where there is none.

mod adaptive;
mod deforming;
mod extraction;
mod foreign;
mod looks;
mod strokes;
mod structures;
mod volumes;

use super::canvas::Found;
use super::{Canvas, Gpu, Quality, Renderer, Shot};
use crate::plan::{Camera, Plan, Surroundings, Tissue};
use crate::volume::Volume;
use crate::volume::testing::{phantom, wall};
use glam::{UVec2, Vec2, Vec3, vec2, vec3};
use image::RgbImage;
use std::sync::LazyLock;

const SIDE: u32 = 128;
const SIZE: Vec2 = Vec2::splat(SIDE as f32);

static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::headless().unwrap());

/// A ball of air 15 mm in radius, with a bead of 2.5 mm radius floating in it.
static CAVE: LazyLock<Volume> = LazyLock::new(|| phantom([80, 80, 40], [0.5, 0.5, 1.0], |at| wall(cave_mm(at))));
/// To the patient's left, back and head.
const BEAD: Vec3 = vec3(4.0, 6.0, 3.0);

fn cave_mm(at: Vec3) -> f32 {
    (at.length() - 15.0).max(2.5 - at.distance(BEAD))
}

struct Scene {
    renderer: Renderer,
    plan: Plan,
}

impl Scene {
    /// Looking from the front, with the head up.
    fn new(volume: &Volume) -> Self {
        let mut plan = Plan::starting_at(Camera::upright(-4.0 * Vec3::Y, Vec3::Y), volume, 0);
        plan.tissue = Tissue { wall: -400.0, secretion_width: 200.0 };
        plan.appearance.view_distance_mm = Some(50.0);
        Self { renderer: Renderer::new(&GPU, volume).unwrap(), plan }
    }

    fn shot(&self, quality: Quality) -> Shot {
        Shot::new(&self.plan, Surroundings::of(&self.plan, self.renderer.volume()), UVec2::splat(SIDE), quality)
    }

    fn draw(&mut self, quality: Quality) -> Canvas {
        let mut canvas = Canvas::new(&GPU, self.shot(quality));
        self.renderer.finish(&mut canvas, &self.plan.drawings, &|_| true).unwrap();
        canvas
    }

    fn picture(&mut self) -> RgbImage {
        self.draw(Quality::MOVING).read_picture().unwrap()
    }

    /// Each with its pixel's centre.
    fn rays(&mut self, quality: Quality) -> Vec<(Vec2, Found)> {
        let centres = (0..SIDE * SIDE).map(|index| vec2((index % SIDE) as f32, (index / SIDE) as f32) + 0.5);
        centres.zip(self.draw(quality).read_rays().unwrap()).collect()
    }
}

/// The mean over all pixels and channels.
fn difference(a: &RgbImage, b: &RgbImage) -> f32 {
    a.iter().zip(b.iter()).map(|(a, b)| f32::from(a.abs_diff(*b))).sum::<f32>() / a.len() as f32
}

#[test]
fn every_shader_is_valid() {
    use super::passes::Pass;
    let passes = [
        Pass::Scout,
        Pass::Extract,
        Pass::March,
        Pass::Smooth { is_vertical: true },
        Pass::Compose { blends: false },
        Pass::Paint,
        Pass::Face,
        Pass::Cap { is_glass: false },
    ];
    let sources = passes.into_iter().flat_map(|pass| [false, true].map(|walks| pass.source(walks)));
    for source in sources.chain([super::blit::SOURCE, super::cells::POSE_SOURCE]) {
        let module =
            naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
        naga::valid::Validator::new(naga::valid::ValidationFlags::all(), Default::default()).validate(&module).unwrap();
    }
}

#[test]
fn a_lost_device_is_an_error_and_no_panic() {
    let (gpu, scene) = (Gpu::headless().unwrap(), Scene::new(&CAVE));
    let (mut renderer, mut canvas) =
        (Renderer::new(&gpu, &CAVE).unwrap(), Canvas::new(&gpu, scene.shot(Quality::MOVING)));
    gpu.device.destroy();
    let error = renderer.finish(&mut canvas, &scene.plan.drawings, &|_| true).unwrap_err();
    assert!(error.to_string().starts_with("the graphics device failed"), "{error}");
    assert!(Renderer::new(&gpu, &CAVE).is_err());
}
