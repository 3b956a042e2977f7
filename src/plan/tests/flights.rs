use super::*;
use crate::plan::{Flight, Pose};

fn flight_through(eyes: &[Vec3]) -> Flight {
    let mut flight = Flight::default();
    for &eye in eyes {
        flight.add(Camera::upright(eye, vec3(eye.y, 5.0, eye.x)), Pose::default(), f32::MAX);
    }
    flight
}

#[test]
fn a_flight_passes_its_keyframes_without_a_jerk() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..50 {
        let flight = flight_through(&[(); 5].map(|()| 12.0 * any_direction(&mut random)));
        for keyframe in flight.keyframes() {
            let [before, at, after] = [-0.004, 0.0, 0.004].map(|by| flight.camera_at(keyframe.seconds + by).unwrap());
            assert!(at.eye.distance(keyframe.camera.eye) < 1e-4 && at.up().distance(keyframe.camera.up()) < 1e-4);
            assert!((after.eye - at.eye).distance(at.eye - before.eye) / 0.004 < 0.3, "the velocity jumps");
            assert!((after.forward() - at.forward()).distance(at.forward() - before.forward()) / 0.004 < 0.05);
        }
    }
}

#[test]
fn keyframes_are_added_between_moved_past_each_other_and_deleted() {
    let mut flight = flight_through(&[Vec3::ZERO, 14.0 * Vec3::X]);
    let xs = |flight: &Flight| flight.keyframes().iter().map(|keyframe| keyframe.camera.eye.x).collect::<Vec<_>>();
    assert_eq!(flight.add(Camera::upright(5.0 * Vec3::X, Vec3::Y), Pose::default(), 1.0), Some(1));
    assert_eq!(flight.reschedule(1, 0.02), 1, "it may not land on another");
    assert_eq!(flight.reschedule(1, 9.0), 2);
    assert_eq!((xs(&flight), flight.seconds()), (vec![0.0, 14.0, 5.0], 9.0));
    flight.remove(1);
    assert_eq!(xs(&flight), [0.0, 5.0]);
}

#[test]
fn a_flight_through_tissue_is_marked_and_played_in_air() {
    let air = air_of(&CAVE);
    let blocked = |flight: Flight| Plan { flight, ..plan_in_cave() }.blocked_flight(&CAVE);
    assert!(blocked(flight_through(&[vec3(-8.0, 0.0, 0.0), vec3(8.0, 0.0, 0.0)])).is_empty());
    let flight = flight_through(&[vec3(-8.0, 6.0, 0.0), vec3(8.0, 6.0, 0.0)]);
    let middle = flight.seconds() / 2.0;
    assert!(blocked(flight.clone()).iter().any(|&[from, to]| (from..=to).contains(&middle)));
    assert!((0..=50).all(|step| air.contains(flight.camera_in_air(middle * step as f32 / 25.0, air).unwrap().eye)));
}
