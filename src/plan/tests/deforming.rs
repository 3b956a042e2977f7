use super::*;
use crate::plan::{DeformationError, History, Measurement, Piece, Pose, Quantity, Stance, Zone};
use crate::shape::{Found, tests::sphere};
use crate::tetra::Animated;
use crate::tetra::tests::{any_point, cubes, swirl};
use std::time::Duration;

/// Air over a floor of bone at z = −8. A soft fin stands on it, 6 mm thick about x = 0 and up to z = 8.
static FIN: LazyLock<Volume> = LazyLock::new(|| {
    phantom([100; 3], [0.6; 3], |at| {
        let fin = wall(3.0 - vec3(at.x, (at.y.abs() - 5.0).max(0.0), (at.z - 5.0).max(0.0)).length()).min(40.0);
        fin.max((-400.0 - 1000.0 * (at.z + 8.0)).clamp(-1000.0, 1200.0))
    })
});
const TIP: Zone = Zone { centre: vec3(1.5, 0.0, 5.0), reach_mm: 20.0 };

fn plan_by_fin() -> Plan {
    let mut plan = Plan::starting_at(Camera::upright(vec3(15.0, 0.0, 5.0), -Vec3::X), &FIN, 0);
    plan.tissue.wall = WALL_HU;
    plan
}

fn push(plan: &mut Plan, zone: Zone, by: Vec3) {
    let mut grip = plan.grip(zone, &FIN, &FIN).unwrap();
    assert!((0..200).any(|_| grip.pull(by, Duration::ZERO)), "it never comes to rest");
    plan.deformation.set_stance(grip.index, grip.stance());
}

/// The fin's upper half, hinged at its back edge.
fn with_flap(plan: &mut Plan) -> usize {
    let outline = [(10.0, 0.0), (10.0, 12.0), (-10.0, 12.0), (-10.0, 0.0)].map(|(y, z)| vec3(0.0, y, z));
    plan.add_piece(Piece::outlined(&outline, Vec3::X, FIN.grid()).unwrap(), &FIN).unwrap()
}

#[test]
fn soft_tissue_follows_the_hand_while_bone_holds_and_collision_follows() {
    let mut plan = plan_by_fin();
    push(&mut plan, TIP, -5.0 * Vec3::X);
    let warp = plan.deformation.warp().unwrap();
    let shift_mm = |at: Vec3| warp.shown(at).distance(at);
    let [tip, middle, root] = [5.0, -1.0, -7.0].map(|z| shift_mm(z * Vec3::Z));
    assert!(tip > 4.5 && (0.2 * tip..0.7 * tip).contains(&middle) && root < 0.15 * tip, "{tip}, {middle}, {root}");
    assert!((-9..9).all(|x| shift_mm(vec3(x as f32, 1.0, -11.0)) < 0.02));
    assert_eq!(warp.scaffold.mesh.first_unsound(&warp.nodes), None);
    assert!(plan.is_simulated() && !warp.leaves_room());

    let pushed = FIN.warped(Some(warp.clone()));
    let depth_mm = |volume| air_of(volume).wall_distance(plan.camera.eye, -Vec3::X, 50.0).unwrap();
    assert!((4.0..6.0).contains(&(depth_mm(&pushed) - depth_mm(&FIN))));
    assert!(air_of(&pushed).contains(TIP.centre) && !air_of(&pushed).contains(vec3(-5.0, 0.0, 5.0)));
    assert!(air_of(&pushed).slide(vec3(-15.0, 0.0, 4.0), 12.0 * Vec3::X).x < -6.5);
}

#[test]
fn air_and_bone_cannot_be_gripped_and_leave_the_plan_alone() {
    let mut plan = plan_by_fin();
    let mut grip = |z: f32| plan.grip(Zone { centre: vec3(10.0, 0.0, z), ..TIP }, &FIN, &FIN).err();
    assert!(matches!((grip(5.0), grip(-12.0)), (Some(DeformationError::NoTissue), Some(DeformationError::Bone))));
    assert_eq!(plan, plan_by_fin());
}

#[test]
fn a_second_push_elsewhere_grows_the_mesh_and_keeps_the_first() {
    let mut plan = plan_by_fin();
    push(&mut plan, TIP, -4.0 * Vec3::X);
    plan.flight.add(plan.camera, plan.deformation.recorded_pose(), 0.0);
    let first = plan.deformation.warp().unwrap();
    plan.soften(Zone { centre: vec3(0.0, 14.0, -3.0), reach_mm: 15.0 }, &FIN).unwrap();
    plan.pose_at(0.0);
    let (second, mut random) = (plan.deformation.warp().unwrap(), fastrand::Rng::with_seed(5));
    assert!(plan.deformation.pieces.len() == 1 && second.nodes.len() > first.nodes.len());
    assert!((0..500).map(|_| any_point(&mut random, 25.0)).all(|at| first.shown(at).distance(second.shown(at)) < 1e-3));
}

#[test]
fn a_hinged_part_stays_rigid_between_keyframes_and_leaves_air() {
    let mut plan = plan_by_fin();
    let flap = with_flap(&mut plan);
    plan.flight.add(plan.camera, Pose::default(), 0.0);
    let (hinge, end) = (10.0 * Vec3::Y, vec3(0.0, -6.0, 1.0));
    let towards = hinge + glam::Quat::from_rotation_x(-0.7) * (end - hinge) * 3.0;
    let stance = plan.deformation.pieces[flap].dragged(&Stance::default(), [end, towards], false);
    assert!((stance.angle_deg.to_radians() + 0.7).abs() < 1e-4);
    plan.flight.add(plan.camera, Pose::default().with(flap, stance), 0.0);
    for share in [0.1, 0.37, 0.5, 1.0] {
        plan.pose_at(share * plan.flight.seconds());
        let expected = hinge + glam::Quat::from_rotation_x(-0.7 * share) * (end - hinge);
        assert!(plan.deformation.warp().unwrap().shown(end).distance(expected) < 0.02, "at {share}");
    }
    let opened = FIN.warped(plan.deformation.warp());
    assert!(air_of(&opened).is_clear_between(vec3(9.0, -4.0, 3.0), vec3(-9.0, -4.0, 3.0)));
    assert!(matches!(
        plan.clone().add_piece(plan.deformation.pieces[0].clone(), &FIN),
        Err(DeformationError::Overlap(_))
    ));
    plan.remove_piece(flap);
    assert!(!plan.is_simulated() && !plan.flight.moves_tissue());
}

#[test]
fn a_structure_moves_as_a_part_with_what_it_holds() {
    let mut plan = plan_by_fin();
    let shape = sphere(5.0 * Vec3::Z, 5.0).into();
    plan.structures.add(vec![Found { name: "Tip".into(), colour: None, shape, space: None }]).unwrap();
    let part = plan.add_piece(Piece::of_structure(&plan.structures.all[0]).unwrap(), &FIN).unwrap();
    plan.deformation.set_stance(part, Stance { shift: 14.0 * Vec3::X, ..Stance::default() });
    let (moved, shown) = (FIN.warped(plan.deformation.warp()), plan.shown_structure(&plan.structures.all[0]));
    let bounds = shown.shape.mesh().bounds;
    assert!(bounds[0].distance(vec3(9.0, -5.0, 0.0)) < 0.1 && bounds[1].distance(vec3(19.0, 5.0, 10.0)) < 0.1);
    let is_air = [(0.0, 5.0), (14.0, 5.0), (0.0, -4.0)].map(|(x, z)| air_of(&moved).contains(vec3(x, 0.0, z)));
    assert_eq!(is_air, [true, false, false]);
}

#[test]
fn measurements_follow_their_tissue_both_ways_and_undo_takes_it_all_back() {
    let mut plan = plan_by_fin();
    plan.add_measurement(Measurement::new(Quantity::Distance, vec![-2.0 * Vec3::Z, 5.0 * Vec3::Z]));
    let (flap, mut history) = (with_flap(&mut plan), History::new(plan.clone()));
    plan.deformation.set_stance(flap, Stance { shift: 3.0 * Vec3::Z, ..Stance::default() });
    plan.add_measurement(Measurement::new(Quantity::Distance, vec![-1.0 * Vec3::Z, 5.0 * Vec3::Z]));
    let lengths = |plan: &Plan| Vec::from_iter(plan.shown_measurements().iter().map(|it| it.length_mm().round()));
    assert_eq!(lengths(&plan), [10.0, 6.0]);
    history.record(&plan, false);
    let mut before = plan.clone();
    before.deformation.shows_before = true;
    assert_eq!((lengths(&before), before.is_simulated()), (vec![7.0, 3.0], false));
    history.undo(&mut plan);
    assert_eq!((lengths(&plan), plan.is_simulated()), (vec![7.0], false));
}

#[test]
fn an_animation_is_stored_whole_and_damage_leaves_the_scan_at_rest() {
    let (mut plan, mesh) = (plan_by_fin(), cubes(2, 6.0, |_| true));
    let keyframes = vec![(0.0, mesh.nodes.clone()), (2.0, mesh.nodes.iter().map(|&at| at + swirl(at, 12.0)).collect())];
    plan.load_animation("Swirl".into(), Animated { mesh, keyframes }, &FIN).unwrap();
    plan.pose_at(0.5);
    let packed: Vec<Vec<u8>> = plan.shapes().map(|shape| shape.packed().to_vec()).collect();
    let reopened = |damage: usize| {
        let mut read = Plan::from_foreign_json(&plan.to_json().unwrap()).unwrap();
        let whole = read.shapes().zip(&packed).all(|(shape, bytes)| shape.unpack(bytes[damage..].to_vec()));
        (
            whole,
            read.deformation.warp().map(|warp| warp.shown(Vec3::ZERO).distance(swirl(Vec3::ZERO, 12.0) / 4.0) < 1e-4),
        )
    };
    assert_eq!([reopened(0), reopened(1)], [(true, Some(true)), (false, None)]);
}
