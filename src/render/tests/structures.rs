use super::*;
use crate::plan::{GreyWindow, Mode, Palette, Reveal, Scope, Structure};
use crate::shape::tests::sphere;
use crate::shape::{Found, Mesh};
use crate::volume::Ball;

const GREEN: [u8; 3] = [0, 255, 0];
const BLUE: [u8; 3] = [0, 0, 255];

/// A ball of tissue 18 mm in radius. Its values rise from 0 by 10 for each millimetre along x.
static LUMP: LazyLock<Volume> =
    LazyLock::new(|| phantom([80, 80, 40], [0.5, 0.5, 1.0], |at| wall(18.0 - at.length()).min(10.0 * at.x)));

impl Scene {
    fn before_lump(mode: Mode) -> Self {
        let mut scene = Self::new(&LUMP);
        (scene.plan.camera, scene.plan.scope) = (Camera::upright(-70.0 * Vec3::Y, Vec3::Y), Scope::OVERVIEW);
        (scene.plan.mode, scene.plan.appearance.view_distance_mm) = (mode, Some(200.0));
        scene.plan.slices.window = GreyWindow { level: 0.0, width: 200.0 };
        scene.plan.medium.transfer = crate::plan::TransferPreset::SoftTissue.transfer(&LUMP.description);
        scene
    }

    fn add(&mut self, mesh: Mesh, colour: [u8; 3]) -> &mut Structure {
        let index = self.plan.structures.add(vec![Found::named("", Some(colour), mesh.into())]).unwrap();
        &mut self.plan.structures.all[index]
    }

    fn colour_at(&mut self, point: Vec3) -> [u8; 3] {
        let pixel = self.plan.lens(SIZE).project(point).unwrap().as_uvec2();
        self.picture().get_pixel(pixel.x, pixel.y).0
    }

    /// The centres of the pixels in which one channel leads by far.
    fn coloured(&mut self, channel: usize) -> Vec<Vec2> {
        let picture = self.picture();
        let pixels = picture.enumerate_pixels().filter(|(_, _, pixel)| leads(pixel.0, channel));
        pixels.map(|(x, y, _)| vec2(x as f32, y as f32) + 0.5).collect()
    }
}

/// Upright and slim, so that a round cut leaves room beside it.
fn spindle(centre: Vec3, half_mm: f32) -> Mesh {
    let Mesh { vertices, triangles, .. } = sphere(Vec3::ZERO, half_mm);
    Mesh::welded(&vertices.iter().map(|vertex| centre + *vertex * vec3(0.3, 0.3, 1.0)).collect::<Vec<_>>(), &triangles)
        .unwrap()
}

fn leads(colour: [u8; 3], channel: usize) -> bool {
    (1..3).all(|other| colour[channel] > colour[(channel + other) % 3].saturating_add(15))
}

#[test]
fn a_structure_lies_where_the_lens_says_under_every_optic() {
    let (mut scene, centre) = (Scene::new(&CAVE), vec3(-4.0, 5.0, 3.0));
    scene.add(sphere(centre, 1.5), GREEN);
    for optic in [None, Some(0), Some(30)] {
        scene.plan.scope = scene.plan.scope.with_optic(optic);
        let (green, lens) = (scene.coloured(1), scene.plan.lens(SIZE));
        let middle = green.iter().sum::<Vec2>() / green.len() as f32;
        assert!(middle.distance(lens.project(centre).unwrap()) < 1.5 && middle.x < 64.0, "{middle}");
        assert!(green.iter().all(|&pixel| (centre - lens.view.eye).reject_from(lens.ray(pixel)).length() < 1.7));
    }
}

#[test]
fn behind_the_wall_it_is_a_stipple_that_fades_with_depth() {
    let greenness = |distance_mm: f32, opacity: f32| {
        let mut scene = Scene::new(&CAVE);
        let (plain, centre) = (scene.picture(), scene.plan.camera.eye + distance_mm * vec3(-0.3, 0.95, 0.0));
        scene.add(sphere(centre, 0.15 * distance_mm), GREEN).opacity = opacity;
        difference(&plain, &scene.picture())
    };
    for opacity in [1.0, 0.7] {
        let [before, near, far, gone] = [10.0, 26.0, 50.0, 90.0].map(|mm| greenness(mm, opacity));
        assert!(before > 1.5 * near && near > 1.5 * far && far > 0.0 && gone == 0.0, "{before} {near} {far} {gone}");
    }
}

#[test]
fn both_views_expose_a_structure_and_show_grey_values_on_the_cut() {
    for (mode, reveal) in [Mode::Endoscopy, Mode::Volume, Mode::Surface]
        .into_iter()
        .flat_map(|mode| [(mode, Reveal::Ghost), (mode, Reveal::Section)])
    {
        let mut scene = Scene::before_lump(mode);
        scene.add(spindle(Vec3::ZERO, 7.0), GREEN).is_exposed = true;
        let (hidden, rim) = (scene.coloured(1).len(), scene.colour_at(vec3(14.0, -10.0, 0.0)));
        scene.plan.structures.reveal = reveal;
        assert!(scene.coloured(1).len() > hidden + 100 && leads(scene.colour_at(Vec3::ZERO), 1), "{mode:?} {reveal:?}");
        let [right, left] = [-5.0, 5.0].map(|x| scene.colour_at(vec3(x, 2.0, 0.0)));
        assert!(
            right[0].abs_diff(right[2]) < 6 && (50..90).contains(&right[0]) && (150..205).contains(&left[0]),
            "{right:?} {left:?}"
        );
        assert_eq!(scene.colour_at(vec3(14.0, -10.0, 0.0)), rim, "what lies beside the cut stays");
    }
}

#[test]
fn a_closed_mesh_is_capped_where_it_is_cut_and_an_open_one_is_not() {
    for (reveal, opacity) in
        [(Reveal::Ghost, 1.0), (Reveal::Section, 1.0), (Reveal::Ghost, 0.6), (Reveal::Section, 0.6)]
    {
        let mut scene = Scene::before_lump(Mode::Surface);
        scene.plan.structures.reveal = reveal;
        for z in [-4.0, 4.0] {
            scene.add(spindle(z * Vec3::Z, 3.5), GREEN).is_exposed = true;
        }
        let (organ, beside) = (sphere(Vec3::ZERO, 12.0), vec3(2.2, 0.0, 4.0));
        let open = Mesh::welded(&organ.vertices, &organ.triangles[1..]).unwrap();
        scene.add(organ, BLUE).opacity = opacity;
        assert!([-4.0, 4.0].iter().all(|z| leads(scene.colour_at(*z * Vec3::Z), 1)), "both are exposed");
        let capped = scene.colour_at(beside);
        scene.plan.structures.all[2].shape = open.into();
        let uncapped = scene.colour_at(beside);
        assert!(
            capped[2] > capped[0] + 50 && uncapped[2].abs_diff(uncapped[0]) < 15,
            "{reveal:?} {opacity}: {capped:?} {uncapped:?}"
        );
    }
}

#[test]
fn the_wall_is_coloured_by_its_distance_from_a_structure_at_risk() {
    let (mut scene, towards) = (Scene::new(&CAVE), vec3(-0.3, 0.954, 0.0));
    let plain = scene.colour_at(15.0 * towards);
    let mut colour = |gap_mm: f32| {
        scene.plan.structures.all.clear();
        let structure = scene.add(sphere((19.0 + gap_mm) * towards, 4.0), GREEN);
        (structure.is_at_risk, structure.is_visible) = (true, false);
        scene.colour_at(15.0 * towards)
    };
    let [violet, yellow, green, clear] = [1.4, 2.7, 5.7, 11.0].map(&mut colour);
    assert!(violet[2] > violet[1] + 80 && yellow[1] > yellow[2] + 80 && !leads(yellow, 1), "{violet:?} {yellow:?}");
    assert!(leads(green, 1) && clear == plain, "{green:?} {clear:?}");
}

#[test]
fn a_labelled_region_has_its_own_palette_where_the_transfer_function_shows_nothing() {
    let mut scene = Scene::before_lump(Mode::Volume);
    scene.plan.medium.transfer.shift(2000.0);
    scene.add(sphere(Vec3::ZERO, 8.0), BLUE).palette = Some(Palette::Tint);
    assert!(leads(scene.colour_at(Vec3::ZERO), 2) && scene.colour_at(10.0 * Vec3::X) == [0; 3]);
    scene.plan.structures.all[0].palette = Some(Palette::Heat);
    let [cold, hot] = [-6.0, 6.0].map(|x| scene.colour_at(x * Vec3::X));
    assert!(leads(cold, 0) && hot[1] > cold[1] + 80, "{cold:?} {hot:?}");
}

#[test]
fn rays_enter_removed_tissue_and_meet_it_again_once_it_is_put_back() {
    for mode in [Mode::Endoscopy, Mode::Surface] {
        let mut scene = Scene::before_lump(mode);
        let depth_mm =
            |scene: &mut Scene| scene.rays(Quality::MOVING)[(SIDE * SIDE / 2 + SIDE / 2) as usize].1.wall_mm();
        let (before, plain) = (depth_mm(&mut scene), scene.picture());
        scene.renderer = scene.renderer.carved(&scene.plan).unwrap();
        for y in [-18.0, -13.0, -8.0] {
            scene.plan.rehearsal.cut(Ball { centre: y * Vec3::Y, radius_mm: 5.0 }, scene.plan.anatomy(&LUMP));
            assert!(scene.renderer.recarve(&scene.plan).unwrap());
            assert!((depth_mm(&mut scene) - (75.0 + y)).abs() < 0.25, "{mode:?}: {}", depth_mm(&mut scene));
        }
        let air = scene.plan.airspace(scene.renderer.volume());
        assert!(
            (air.slide(-30.0 * Vec3::Y, 40.0 * Vec3::Y).y + 3.5).abs() < 0.6 && LUMP.at(-8.0 * Vec3::Y) == Some(0.0)
        );
        scene.plan.rehearsal.shows_before = true;
        scene.renderer.recarve(&scene.plan).unwrap();
        assert!((depth_mm(&mut scene) - before).abs() < 0.01 && difference(&plain, &scene.picture()) < 0.05);
    }
}
