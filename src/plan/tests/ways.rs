use super::*;
use crate::plan::{Entrance, Guidance, Reach, Route, Shaft};
use crate::volume::Ball;
use glam::vec2;
use std::f32::consts::PI;
use std::sync::Arc;

fn guidance(volume: &Volume, from: Vec3, target: Vec3) -> Arc<Guidance> {
    let mut plan = plan_in_cave();
    plan.route = Some(Route { starts: vec![from], target, guidance: None });
    plan.answer_route(volume).unwrap();
    assert!(plan.open_question().is_none());
    plan.guidance().unwrap().clone()
}

/// Half a ring of 20 mm radius. Its tube has a radius of 4 mm, and narrows to `neck_mm` at the top.
fn arch(neck_mm: f32) -> Volume {
    phantom([120, 40, 40], [0.5, 0.5, 1.0], |at| {
        let at = at + 10.0 * Vec3::Z;
        let radius_mm = 4.0 - (4.0 - neck_mm) * (-(at.x / 6.0).powi(2)).exp();
        wall((vec2(at.with_y(0.0).length() - 20.0, at.y).length() - radius_mm).max(-5.0 - at.z))
    })
}

const FEET: [Vec3; 2] = [vec3(-20.0, 0.0, -10.0), vec3(20.0, 0.0, -10.0)];

#[test]
fn a_way_is_centred_and_smooth_and_knows_its_narrowest_place() {
    let found = guidance(&arch(2.0), FEET[0], FEET[1]);
    let (way, narrowest) = (&found.way, found.way.narrowest().unwrap());
    assert!(found.blockage.is_none() && (way.length_mm() / (20.0 * PI) - 1.0).abs() < 0.04, "{}", way.length_mm());
    for mm in 2..way.length_mm() as i32 - 2 {
        let [before, at, after] = [-1, 0, 1].map(|step| way.point_at((mm + step) as f32) + 10.0 * Vec3::Z);
        assert!(vec2(at.with_y(0.0).length() - 20.0, at.y).length() < 0.9, "{at} is off the middle");
        assert!((at - before).angle_between(after - at) < 0.3, "a kink at {at}");
    }
    assert!(narrowest.at.x.abs() < 2.0 && (1.7..2.05).contains(&narrowest.clearance_mm), "{narrowest:?}");
    assert!((way.area_near_mm2(8.0).unwrap() / (16.0 * PI) - 1.0).abs() < 0.05);
    assert!(Plan { flight: way.flight(), ..plan_in_cave() }.blocked_flight(&arch(2.0)).is_empty());
}

#[test]
fn a_plug_is_an_answer_that_shows_its_place_until_it_is_removed() {
    let scan = arch(-1.0);
    let found = guidance(&scan, FEET[0], FEET[1]);
    let [near, far] = found.blockage.unwrap();
    assert!((-6.0..0.0).contains(&near.x) && (0.0..6.0).contains(&far.x) && near.z > 8.0, "{near} {far}");
    assert!(found.summary().starts_with("No path") && found.way.point_at(f32::MAX) == near);

    let (mut carved, balls) = (scan.clone(), [Ball { centre: 10.0 * Vec3::Z, radius_mm: 5.5 }]);
    carved.carve(&scan, &balls, WALL_HU, &balls).unwrap();
    assert!(guidance(&carved, FEET[0], FEET[1]).blockage.is_none() && !air_of(&scan).contains(balls[0].centre));
    carved.carve(&scan, &[], WALL_HU, &balls).unwrap();
    assert!(*carved.voxels == *scan.voxels);
}

#[test]
fn no_way_leads_around_the_outside() {
    let pit = |at: Vec3, x: f32| tube(at, vec3(x, -40.0, 0.0), vec3(x, 0.0, 0.0), 3.0);
    let head = phantom([90, 90, 90], [0.8; 3], |at| wall((28.0 - at.length()).min(pit(at, -5.0)).min(pit(at, 5.0))));
    for from in [vec3(-5.0, -5.0, 0.0), vec3(-5.0, -30.0, 0.0)] {
        assert!(guidance(&head, from, vec3(5.0, -5.0, 0.0)).blockage.is_some());
        assert!(guidance(&head, from, vec3(-5.0, -1.0, 0.0)).blockage.is_none());
    }
    assert!(guidance(&head, vec3(0.0, 20.0, 0.0), Vec3::splat(1e6)).way.stations.is_empty());
}

#[test]
fn no_way_through_foam_touches_a_wall() {
    let wave = |at: Vec3| at.x.sin() * at.y.cos() + at.y.sin() * at.z.cos() + at.z.sin() * at.x.cos();
    let volume = phantom([64, 64, 32], [0.5, 0.5, 1.0], |at| wall((wave(0.7 * at) + 0.9).max(at.length() - 13.0)));
    let (air, mut random, mut joined) = (air_of(&volume), fastrand::Rng::with_seed(5), 0);
    for _ in 0..25 {
        let [from, to] = [(); 2].map(|()| air.nearest_air(10.0 * any_direction(&mut random)));
        let found = guidance(&volume, from, to);
        joined +=
            usize::from(found.blockage.is_none() && found.way.point_at(0.0) == from && found.way.point_at(1e9) == to);
        let steps = 0..(found.way.length_mm() * 50.0) as usize;
        assert!(steps.into_iter().all(|step| volume.at_or_air(found.way.point_at(step as f32 / 50.0)) < WALL_HU));
    }
    assert!(joined >= 15, "only {joined} ways were found");
}

/// A straight passage of 3 mm radius along y, with a side room above its end.
fn corner() -> Volume {
    phantom([50, 130, 60], [0.5; 3], |at| {
        wall(tube(at, vec3(0.0, -30.0, -8.0), vec3(0.0, 28.0, -8.0), 3.0).min(tube(
            at,
            vec3(0.0, 18.0, -8.0),
            vec3(0.0, 22.0, 9.0),
            3.0,
        )))
    })
}

#[test]
fn a_straight_shaft_reaches_along_a_passage_and_an_angled_optic_sees_round_the_corner() {
    let (volume, entry) = (corner(), vec3(0.0, -28.0, -8.0));
    let reach = |target: Vec3, diameter_mm: f32| Reach::of(air_of(&volume), &[entry], target, diameter_mm).unwrap();
    let (thin, thick, above) =
        (reach(vec3(0.0, 12.0, -8.0), 4.0), reach(vec3(0.0, 12.0, -8.0), 7.0), reach(vec3(0.0, 22.0, 9.0), 4.0));
    assert!(thin.reaches() && (thin.clearance_mm.unwrap() - 1.0).abs() < 0.25 && (thin.depth_mm() - 40.0).abs() < 0.25);
    assert!(thin.angles_deg().iter().all(|angle| angle.abs() < 1.0) && thin.sight.unwrap().optic == 0);
    assert!(!thick.reaches() && (thick.clearance_mm.unwrap() + 0.5).abs() < 0.25);
    let sight = above.sight.unwrap();
    assert!(above.clearance_mm.is_none() && above.angles_deg()[0] > 10.0 && sight.optic == 70);
    let scope = crate::plan::Scope { rotation_deg: sight.rotation_deg, ..Default::default() }.with_optic(Some(70));
    let pixel =
        crate::plan::Lens::new(&sight.camera, &scope, vec2(100.0, 100.0)).project(vec3(0.0, 22.0, 9.0)).unwrap();
    assert!(pixel.distance(vec2(50.0, 50.0)) < 20.0, "the target shows at {pixel}");
}

#[test]
fn a_held_shaft_stays_straight_and_out_of_tissue() {
    let (volume, pivot, mut random) = (corner(), vec3(0.0, -28.0, -8.0), fastrand::Rng::with_seed(1));
    let (mut camera, mut deepest_mm) = (Camera::upright(pivot, Vec3::Y), 0.0_f32);
    for _ in 0..2000 {
        let wish = Camera { eye: camera.eye + (random.f32() - 0.3) * camera.forward(), ..camera };
        camera =
            Shaft::steer(air_of(&volume), pivot, camera, wish.turned(0.01 * any_direction(&mut random).truncate()));
        assert!(Shaft::is_tip(pivot, &camera) && air_of(&volume).is_clear_between(pivot, camera.eye));
        deepest_mm = deepest_mm.max(camera.eye.distance(pivot));
    }
    assert!(deepest_mm > 30.0);
}

#[test]
fn a_head_opens_in_a_nostril_however_it_is_tilted_and_scaled() {
    for (turn, scale) in [(Vec3::ZERO, 1.0), (vec3(0.3, 0.0, 0.12), 1.1), (vec3(-0.25, 0.1, -0.12), 0.95)] {
        let turn = glam::Quat::from_scaled_axis(turn);
        let at_rest = |at: Vec3| turn * (at - vec3(4.0, 40.0, 0.0)) / scale;
        let entrance = Entrance::of(&phantom([130, 150, 80], [1.0, 1.0, 1.5], |at| crate::demo::hu(at_rest(at))));
        let [right, left] = entrance.nostrils.map(|nostril| at_rest(nostril.unwrap()));
        assert!(
            right.distance(vec3(-6.5, -74.0, -17.0)) < 11.0 && left.distance(vec3(6.5, -74.0, -17.0)) < 11.0,
            "{right} {left}"
        );
        assert!(entrance.nostrils.contains(&Some(entrance.camera.eye)) && entrance.camera.forward().y > 0.6);
    }
}

#[test]
fn a_chest_opens_high_in_the_trachea_looking_down() {
    let chest = phantom([170, 120, 80], [2.0, 2.0, 3.0], |at| {
        let lung = ((at.with_x(at.x.abs()) - vec3(70.0, 0.0, -10.0)) / vec3(45.0, 60.0, 90.0)).length() < 1.0;
        let air = tube(at, vec3(3.0, -10.0, 130.0), vec3(0.0, 5.0, 10.0), 8.0)
            .min(100.0 * (1.0 - (at.truncate() / vec2(150.0, 100.0)).length()));
        if lung { -830.0 } else { wall(air).min(40.0) }
    });
    let Entrance { camera, nostrils } = Entrance::of(&chest);
    assert!(nostrils == [None; 2] && camera.eye.truncate().length() < 14.0 && camera.eye.z > 45.0, "{camera:?}");
    assert!(camera.forward().z < -0.85 && camera.up().y < -0.8);
}
