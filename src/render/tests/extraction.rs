use super::*;
use crate::plan::{Amount, Axis};
use crate::render::SliceShot;
use crate::volume::Grid;
use crate::volume::testing::on_grid;
use glam::{DAffine3, DMat3, dvec3};

/// From a point inside a ball around the origin.
fn distance_to_ball(eye: Vec3, ray: Vec3, radius: f32) -> f32 {
    (eye.dot(ray).powi(2) - eye.length_squared() + radius * radius).sqrt() - eye.dot(ray)
}

#[test]
fn depth_is_the_distance_to_an_analytic_wall() {
    let mut scene = Scene::new(&phantom([80, 80, 32], [0.5, 0.5, 1.25], |at| wall(at.length() - 15.0)));
    scene.plan.camera = Camera::upright(vec3(3.0, -4.0, 2.0), vec3(1.0, 2.0, -1.0));
    for (quality, optic) in [(Quality::MOVING, None), (Quality::STILL, None), (Quality::MOVING, Some(70))] {
        scene.plan.scope = scene.plan.scope.with_optic(optic);
        let lens = scene.plan.lens(SIZE);
        for (pixel, found) in scene.rays(quality).into_iter().filter(|ray| lens.shows(ray.0)) {
            let error_mm = found.wall_mm() - distance_to_ball(lens.view.eye, lens.ray(pixel), 15.0);
            assert!(error_mm.abs() < 0.1, "{quality:?}, {optic:?}: {error_mm} mm off at {pixel}");
        }
    }
}

#[test]
fn the_patients_left_is_on_the_right_however_the_voxels_are_stored() {
    let (x, y, z) = (dvec3(0.6, 0.0, 0.0), dvec3(0.0, 0.6, 0.0), dvec3(0.0, 0.0, 0.6));
    // Supine, prone, feet first, sagittal, and with a tilted gantry.
    for axes in [[x, y, z], [-x, -y, z], [-x, y, -z], [y, -z, -x], [x, y + 0.3 * z, z]] {
        let matrix = DMat3::from_cols(axes[0], axes[1], axes[2]);
        let grid =
            Grid::new([64; 3], DAffine3::from_mat3_translation(matrix, matrix * glam::DVec3::splat(-31.5)), None);
        let volume = on_grid(grid, |at| wall(cave_mm(at)));
        let mut scene = Scene::new(&volume);
        let nearest =
            scene.rays(Quality::MOVING).into_iter().min_by(|a, b| a.1.wall_mm().total_cmp(&b.1.wall_mm())).unwrap();
        // The bead lies 10 mm ahead, 4 mm to the patient's left and 3 mm up.
        let expected = SIZE / 2.0 + vec2(0.4, -0.3) * 64.0 / 42.5_f32.to_radians().tan();
        assert!(nearest.0.distance(expected) < 4.0, "{axes:?}: the bead is at {}", nearest.0);

        scene.plan.slices.follow(BEAD);
        scene.plan.slices.views[0].centre = BEAD.z * Vec3::Z;
        scene.plan.slices.views[0].span_mm = 32.0;
        let slice = SliceShot::new(&scene.plan, Axis::Axial, UVec2::splat(32)).picture(&volume, None);
        assert!(slice[(20, 22)][0] > 100 && slice[(12, 22)][0] == 0 && slice[(20, 10)][0] == 0, "{axes:?}");
    }
}

#[test]
fn both_models_measure_secretion_on_a_phantom() {
    // Along y: air, 3 mm of secretion, 4 mm of air, 2 mm of secretion, wall. Each edge crosses its threshold at a whole mm.
    let band = |y: f32, from: f32, to: f32| (-600.0 + 800.0 * (y - from).min(to - y)).clamp(-1000.0, -500.0);
    let hu =
        |at: Vec3| band(at.y, 1.0, 4.0).max(band(at.y, 8.0, 99.0)).max((-400.0 + 800.0 * (at.y - 10.0)).min(200.0));
    let mut scene = Scene::new(&phantom([24, 120, 24], [1.0, 0.25, 1.0], hu));
    for (amount, expected_mm) in [(Amount::Summed, 5.0), (Amount::Span, 9.0)] {
        scene.plan.appearance.amount = amount;
        let lens = scene.plan.lens(SIZE);
        for (pixel, found) in scene.rays(Quality::MOVING).into_iter().filter(|ray| ray.0.distance(SIZE / 2.0) < 30.0) {
            let measured = vec3(found.secretion_mm(), found.wall_mm(), found.amount_mm) * lens.ray(pixel).y;
            assert!(measured.abs_diff_eq(vec3(5.0, 14.0, expected_mm), 0.12), "{amount:?} at {pixel}: {measured}");
        }
    }
}

#[test]
fn leaps_skip_no_thin_wall_and_rays_end_at_the_view_distance() {
    let mut scene = Scene::new(&phantom([81, 121, 81], [0.5; 3], |at| if at.y == 16.0 { 100.0 } else { -1000.0 }));
    scene.plan.scope.field_deg = 60.0;
    let lens = scene.plan.lens(SIZE);
    for quality in [Quality::MOVING, Quality::STILL] {
        for (pixel, found) in scene.rays(quality) {
            assert!((found.wall_mm() * lens.ray(pixel).y - 19.8).abs() < 0.2, "{quality:?} at {pixel}: {found:?}");
        }
    }
    scene.plan.appearance.view_distance_mm = Some(19.0);
    assert!(scene.rays(Quality::MOVING).iter().all(|ray| ray.1.wall_mm() == f32::INFINITY));
}

#[test]
fn removing_specks_takes_the_small_and_leaves_the_large() {
    let speck = vec3(-4.0, 6.0, 0.0);
    let mut scene = Scene::new(&phantom([80; 3], [0.5; 3], |at| wall(cave_mm(at).max(0.8 - at.distance(speck)))));
    let depths = |scene: &mut Scene| {
        let (lens, rays) = (scene.plan.lens(SIZE), scene.rays(Quality::MOVING));
        let pixels = [speck, BEAD].map(|at| lens.project(at).unwrap().as_uvec2());
        pixels.map(|pixel| rays[(pixel.y * SIDE + pixel.x) as usize].1.wall_mm())
    };
    let before = depths(&mut scene);
    scene.renderer = scene.renderer.without_specks(-400.0).unwrap();
    let after = depths(&mut scene);
    assert!(before[0] < 11.0 && after[0] > 17.0 && before[1] == after[1], "{before:?}, then {after:?}");
}
