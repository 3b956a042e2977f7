use super::*;
use crate::plan::{Entrance, Glide, Surroundings};

#[test]
fn no_random_flight_crosses_a_wall_one_voxel_thin() {
    // Two chambers, parted by a sheet that only just reaches the threshold.
    let volume = phantom([61, 40, 20], [0.5, 0.5, 1.25], |at| match at.x.abs() < 0.1 {
        true => wall(at.abs().max_element() - 8.0).max(-380.0),
        false => wall(at.abs().max_element() - 8.0),
    });
    let (air, mut random) = (air_of(&volume), fastrand::Rng::with_seed(2));
    let (mut at, mut nearest_mm) = (vec3(-4.0, 0.0, 0.0), f32::MAX);
    for _ in 0..20_000 {
        let push = any_direction(&mut random) * 10.0_f32.powf(5.0 * random.f32() - 2.0);
        at = air.slide(at, push);
        assert!(at.x < 0.0 && air.contains(at), "a push of {push} ended at {at}");
        nearest_mm = nearest_mm.min(-at.x);
    }
    assert!(nearest_mm < 0.8, "the flights never came near the sheet");
}

#[test]
fn every_step_of_a_random_flight_through_foam_is_air() {
    let wave = |at: Vec3| at.x.sin() * at.y.cos() + at.y.sin() * at.z.cos() + at.z.sin() * at.x.cos();
    let volume = phantom([64, 64, 32], [0.5, 0.5, 1.0], |at| wall(wave(0.7 * at).max(at.length() - 13.0)));
    let (air, mut random) = (air_of(&volume), fastrand::Rng::with_seed(3));
    let (mut at, mut flown_mm) = (air.nearest_air(Vec3::ZERO), 0.0);
    for _ in 0..3000 {
        for corner in air.trace(at, any_direction(&mut random) * 6.0 * random.f32()) {
            // Dense samples, so that the check shares nothing with the exact ray that steering uses.
            let most =
                (0..=100).map(|step| volume.at_or_air(at.lerp(corner, step as f32 / 100.0))).fold(f32::MIN, f32::max);
            assert!(most < WALL_HU + 0.5, "from {at} to {corner} the value reaches {most}");
            flown_mm += at.distance(corner);
            at = corner;
        }
    }
    assert!(flown_mm > 3000.0, "only {flown_mm} mm were flown");
}

#[test]
fn a_slanting_push_slides_along_the_wall() {
    let volume = phantom([60, 60, 20], [0.5, 0.5, 1.0], |at| wall(at.y - 2.0));
    let end = air_of(&volume).slide(Vec3::ZERO, vec3(8.0, 8.0, 0.0));
    assert!((end.x - 8.0).abs() < 0.1 && (1.0..2.0).contains(&end.y), "{end}");
}

#[test]
fn a_point_in_tissue_moves_to_the_nearest_air() {
    let found = air_of(&CAVE).nearest_air(vec3(16.5, 0.0, 0.0));
    assert!(air_of(&CAVE).contains(found) && found.distance(vec3(14.5, 0.0, 0.0)) < 1.5, "{found}");
}

#[test]
fn a_glide_ends_before_the_spot_and_faces_it() {
    let (from, ray) = (plan_in_cave().camera, vec3(-1.0, 0.3, 0.2).normalize());
    let mut glide = Glide::along(air_of(&CAVE), from, from.forward(), ray, 50.0);
    let end = glide.advance(10.0);
    assert!(glide.is_done() && end.forward().distance(ray) < 1e-4);
    assert!((3.0..6.0).contains(&air_of(&CAVE).wall_distance(end.eye, ray, 50.0).unwrap()));
}

#[test]
fn levelling_and_looking_back_keep_the_place() {
    let askew = Camera::upright(Vec3::ONE, vec3(1.0, 2.0, 0.5)).rolled(0.8);
    let (level, back) = (askew.levelled(), askew.looking_back());
    assert!(level.right().z.abs() < 1e-5 && level.up().z > 0.0 && level.forward().distance(askew.forward()) < 1e-5);
    assert!(back.forward().distance(-askew.forward()) < 1e-5 && back.up().distance(askew.up()) < 1e-5);
    assert_eq!([level.eye, back.eye], [Vec3::ONE; 2]);
}

fn head() -> Volume {
    phantom([80, 80, 80], [1.0; 3], |at| wall((at.distance(vec3(3.0, -8.0, 0.0)) - 9.0).min(32.0 - at.length())))
}

#[test]
fn the_camera_starts_in_enclosed_air_and_not_around_the_head() {
    let eye = Entrance::of(&head()).camera.eye;
    assert!(eye.distance(vec3(3.0, -8.0, 0.0)) < 7.0, "{eye}");
}

#[test]
fn the_view_distance_suits_the_space_and_eases_towards_it() {
    let (volume, mut plan) = (head(), plan_in_cave());
    let inside = Surroundings::of(&plan, &volume);
    plan.set_camera(Camera::upright(-70.0 * Vec3::Y, Vec3::Y));
    let outside = Surroundings::of(&plan, &volume);
    assert!(!inside.is_outside() && outside.is_outside());
    assert!(inside.view_distance_mm < 40.0 && outside.view_distance_mm > 100.0);
    let soon = inside.eased_towards(&outside, 0.04).view_distance_mm;
    assert!(soon > inside.view_distance_mm && soon < 1.5 * inside.view_distance_mm);
    assert_eq!((0..100).fold(inside, |now, _| now.eased_towards(&outside, 0.04)), outside);
}
