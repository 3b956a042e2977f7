use super::*;
use crate::plan::{Appearance, Look, Normals, Smoothing};

#[test]
fn every_effect_shows_and_no_two_alike() {
    let mut scene = Scene::new(&CAVE);
    scene.plan.appearance.view_distance_mm = Some(21.0);
    scene.plan.camera.eye.x = -6.0;
    let plain = scene.plan.appearance;
    let changes: [fn(&mut Appearance); 14] = [
        |_| {},
        |it| it.look = Look::Illustrative,
        |it| it.look = Look::Bone,
        |it| it.texture = 0.0,
        |it| it.wetness = 0.0,
        |it| it.smoothing = Smoothing::Plain,
        |it| it.smoothing = Smoothing::Masked,
        |it| it.smoothing = Smoothing::Edges,
        |it| it.light.is_on = false,
        |it| it.light.is_parallel = true,
        |it| it.light.strength = 0.4,
        |it| it.light.focus = 3.0,
        |it| it.light.ambient = 0.0,
        |it| it.shows_uncertainty = true,
    ];
    let mut pictures: Vec<RgbImage> = Vec::new();
    for change in changes {
        scene.plan.appearance = plain;
        change(&mut scene.plan.appearance);
        let picture = scene.picture();
        assert!(!pictures.contains(&picture), "{:?} changes nothing", scene.plan.appearance);
        pictures.push(picture);
    }
}

#[test]
fn the_three_kinds_of_normal_agree() {
    let mut scene = Scene::new(&phantom([80, 80, 40], [0.5, 0.5, 1.0], |at| wall(at.length() - 15.0)));
    scene.plan.appearance.look = Look::Bone;
    let [cache, volume, depth] = [Normals::Cache, Normals::Volume, Normals::Depth].map(|normals| {
        scene.plan.appearance.normals = normals;
        scene.picture()
    });
    assert!(difference(&cache, &volume) < 1.5 && difference(&cache, &depth) < 1.5);
    assert!(cache[(100, 100)] != cache[(28, 28)], "the look should depend on the normal");
}

#[test]
fn the_texture_stays_on_the_anatomy_as_the_camera_rolls() {
    let mut scene = Scene::new(&CAVE);
    let upright = scene.picture();
    scene.plan.camera = scene.plan.camera.rolled(std::f32::consts::PI);
    let rolled = scene.picture();
    assert!(difference(&upright, &image::imageops::rotate180(&rolled)) < 0.2 * difference(&upright, &rolled));
}

#[test]
fn secretion_is_a_yellow_veil_and_a_bare_edge_has_none() {
    let mut bare = Scene::new(&CAVE);
    let mut filled =
        Scene::new(&phantom([80, 80, 40], [0.5, 0.5, 1.0], |at| wall(cave_mm(at)).max(wall(at.y - 6.0).min(-500.0))));
    let most_yellowing = |scene: &mut Scene| {
        scene.plan.appearance.wetness = 0.0;
        let veiled = scene.picture();
        scene.plan.appearance.secretion_opacity = 0.0;
        veiled
            .pixels()
            .zip(scene.picture().pixels())
            .map(|(veiled, clear)| veiled[1].saturating_sub(clear[1]))
            .max()
            .unwrap()
    };
    assert!(most_yellowing(&mut filled) > 40);
    assert!(most_yellowing(&mut bare) < 10);
}

#[test]
fn uncertainty_tints_walls_that_run_along_thick_slices() {
    let mut scene = Scene::new(&phantom([60, 60, 11], [0.6, 0.6, 4.0], |at| wall(at.abs().max_element() - 12.0)));
    scene.plan.appearance.shows_uncertainty = true;
    let mut is_blue = |forward: Vec3| {
        scene.plan.camera = Camera::upright(Vec3::ZERO, forward);
        let [red, _, blue] = scene.picture()[(50, 50)].0;
        blue > red
    };
    assert!(is_blue(Vec3::Z) && !is_blue(Vec3::Y));
}

#[test]
fn drawing_in_bands_gives_the_same_picture() {
    let mut scene = Scene::new(&CAVE);
    let mut canvas = Canvas::new(&GPU, scene.shot(Quality::STILL));
    while !canvas.is_finished() {
        scene.renderer.advance(&mut canvas, &scene.plan.drawings, 3000);
    }
    assert!(canvas.read_picture().unwrap() == scene.draw(Quality::STILL).read_picture().unwrap());
}
