use super::*;
use crate::plan::{ClipPlane, Fusion, GreyWindow, Lighting, Mode, Overlay, Stop};
use crate::render::{Fused, SliceShot, notice_marks};

/// A ball of soft tissue 12 mm in radius, with a bead of bone in it.
static BALL: LazyLock<Volume> = LazyLock::new(|| {
    phantom([64; 3], [0.5; 3], |at| {
        wall(12.0 - at.length()).min(40.0) + 1000.0 * (3.0 - at.distance(BEAD)).clamp(0.0, 1.0)
    })
});

fn from_outside(volume: &Volume, mode: Mode) -> Scene {
    let mut scene = Scene::new(volume);
    scene.plan.set_mode(mode, volume);
    scene.plan.appearance.view_distance_mm = None;
    scene
}

impl Scene {
    fn colour_of(&mut self, point: Vec3) -> [u8; 3] {
        let pixel = self.plan.lens(SIZE).project(point).unwrap().as_uvec2();
        self.picture()[(pixel.x, pixel.y)].0
    }
}

#[test]
fn a_haze_absorbs_by_its_thickness_at_any_sampling_rate() {
    let mut scene = from_outside(&BALL, Mode::Volume);
    let stop = |value: f32, opacity: f32| Stop { value, opacity, colour: [255; 3] };
    scene.plan.medium.transfer = vec![stop(-402.0, 0.0), stop(-398.0, 0.05)].into();
    scene.plan.medium.lighting = Lighting::Unlit;
    for rate in [0.25, 1.0, 4.0] {
        scene.plan.sampling.rate = rate;
        let expected = 0.9 * 255.0 * (1.0 - 0.95_f32.powi(24));
        assert!((f32::from(scene.colour_of(Vec3::ZERO)[0]) - expected).abs() < 2.5, "at rate {rate}");
    }
    scene.plan.medium.gradient_weight = 1.0;
    assert!(scene.colour_of(Vec3::ZERO)[0] < 45, "only the edges keep their opacity");
}

#[test]
fn pre_integration_shows_a_spike_that_no_sample_meets() {
    let mut scene = from_outside(&BALL, Mode::Volume);
    let stop = |value: f32, opacity: f32| Stop { value, opacity, colour: [255; 3] };
    scene.plan.medium.transfer = vec![stop(-420.0, 0.0), stop(-400.0, 0.99), stop(-380.0, 0.0)].into();
    scene.plan.medium.lighting = Lighting::Unlit;
    let picture = scene.picture();
    let greys: Vec<u8> = (60..68).flat_map(|x| (60..68).map(move |y| (x, y))).map(|pixel| picture[pixel][0]).collect();
    let (least, most) = (*greys.iter().min().unwrap(), *greys.iter().max().unwrap());
    assert!(least > 30 && most - least < 6, "from {least} to {most}");
}

#[test]
fn each_mode_shows_the_bone_where_it_is() {
    let mirrored = BEAD * vec3(-1.0, 1.0, 1.0);
    for mode in [Mode::Volume, Mode::Surface, Mode::Mip] {
        let mut scene = from_outside(&BALL, mode);
        (scene.plan.tissue.wall, scene.plan.medium.window) = (500.0, GreyWindow::SINUS);
        assert!(scene.colour_of(BEAD)[1] > scene.colour_of(mirrored)[1].saturating_add(100), "{mode:?}");
    }
    let mut scene = from_outside(&BALL, Mode::Mip);
    scene.plan.medium.window = GreyWindow { level: 0.0, width: 4000.0 };
    assert_eq!([scene.colour_of(BEAD)[0], scene.colour_of(mirrored)[0]], [194, 130]);
}

#[test]
fn lighting_darkens_the_rim_and_adds_a_highlight() {
    let mut scene = from_outside(&BALL, Mode::Surface);
    let [unlit, diffuse, specular] = [Lighting::Unlit, Lighting::Diffuse, Lighting::Specular].map(|lighting| {
        scene.plan.medium.lighting = lighting;
        [Vec3::ZERO, -11.0 * Vec3::X].map(|point| scene.colour_of(point)[2])
    });
    assert!(unlit[0] == unlit[1] && diffuse[0] > diffuse[1] + 50 && specular[0] > diffuse[0] + 30);
    scene.plan.medium.surface_opacity = 0.2;
    assert!(scene.colour_of(Vec3::ZERO)[2] < specular[0] / 2, "a transparent surface lets the dark through");
}

#[test]
fn a_translucent_wall_shows_the_bone_behind_it() {
    let bone = |at: Vec3| 1000.0 * (3.0 - at.distance(vec3(4.0, 14.0, 0.0))).clamp(0.0, 1.0);
    let mut scene = Scene::new(&phantom([80; 3], [0.5; 3], |at| wall(at.length() - 8.0).min(40.0) + bone(at)));
    scene.plan.appearance.texture = 0.0;
    scene.plan.appearance.wetness = 0.0;
    let greens = |scene: &mut Scene| [4.0, -4.0].map(|x| i32::from(scene.colour_of(vec3(x, 14.0, 0.0))[1]));
    let opaque = greens(&mut scene);
    scene.plan.medium.see_through = 0.8;
    let translucent = greens(&mut scene);
    assert!((opaque[0] - opaque[1]).abs() < 6 && translucent[0] > translucent[1] + 60, "{opaque:?}, {translucent:?}");
}

#[test]
fn pictures_and_picking_agree_on_the_clipping() {
    for mode in [Mode::Endoscopy, Mode::Surface] {
        let mut scene = from_outside(&BALL, Mode::Surface);
        scene.plan.mode = mode;
        scene.plan.clipping.crop = Some([vec3(-7.0, -20.0, -20.0), vec3(20.0, 20.0, 8.0)]);
        scene.plan.clipping.planes[0] = Some(ClipPlane { normal: vec3(0.6, -0.8, 0.0), offset_mm: 4.0 });
        let (lens, air, rays) = (scene.plan.lens(SIZE), scene.plan.airspace(&BALL), scene.rays(Quality::MOVING));
        let agrees = |(pixel, found): &&(Vec2, Found)| {
            (air.wall_distance(lens.view.eye, lens.ray(*pixel), 999.0).unwrap_or(999.0) - found.wall_mm().min(999.0))
                .abs()
                < 0.1
        };
        assert!(rays.iter().filter(agrees).count() > rays.len() - 20, "{mode:?}");
        let centre = rays[(SIDE * SIDE / 2 + SIDE / 2) as usize].1.wall_mm();
        assert!((centre - (-5.0 - lens.view.eye.y)).abs() < 0.2, "{mode:?}: {centre}");
    }
}

#[test]
fn a_fused_scan_on_another_grid_shows_in_its_place() {
    let spot = vec3(-6.0, 0.0, -4.0);
    let partner = phantom([15, 21, 9], [1.5, 1.0, 2.0], |at| if at.distance(spot) < 3.0 { 900.0 } else { 0.0 });
    let is_tinted = |[red, green, _]: [u8; 3]| green > red.saturating_add(20);
    for mode in [Mode::Volume, Mode::Surface, Mode::Mip] {
        let mut scene = from_outside(&BALL, mode);
        scene.plan.tissue.wall = 500.0;
        scene.plan.fusion =
            Some(Fusion { series_uid: "2.25.1".into(), overlay: Some(Overlay::suggested(&partner.description)) });
        scene.renderer.fuse(Some(Fused::new(&GPU, &partner).unwrap()));
        assert!(is_tinted(scene.colour_of(spot)) && !is_tinted(scene.colour_of(spot.with_x(6.0))), "{mode:?}");

        scene.plan.slices.follow(spot);
        let slice =
            SliceShot::new(&scene.plan, crate::plan::Axis::Coronal, UVec2::splat(SIDE)).picture(&BALL, Some(&partner));
        let pixel = scene.plan.slices.views[1].project(spot, SIZE).as_uvec2();
        assert!(is_tinted(slice[(pixel.x, pixel.y)].0) && !is_tinted(slice[(pixel.x + 45, pixel.y)].0));
    }
}

#[test]
fn a_volume_past_the_adapters_limits_is_reduced_in_place_and_says_so() {
    let (mut scene, mut small) = (Scene::new(&CAVE), GPU.clone());
    let whole = scene.rays(Quality::MOVING);
    (small.longest_side, small.most_voxels) = (64, 40 * 40 * 40);
    scene.renderer = Renderer::new(&small, &CAVE).unwrap();
    assert_eq!(scene.renderer.volume().grid().size, [40; 3]);
    let agreeing =
        whole.iter().zip(scene.rays(Quality::MOVING)).filter(|(a, b)| (a.1.wall_mm() - b.1.wall_mm()).abs() < 0.1);
    assert!(agreeing.count() > whole.len() * 95 / 100);
    assert!(
        format!("{:?}", notice_marks(&scene.plan, scene.renderer.is_reduced(), SIZE)).contains("Reduced resolution")
    );
}
