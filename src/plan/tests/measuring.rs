use super::*;
use crate::plan::exposure::enclosing_circle;
use crate::plan::{Cavity, Easel, Exposure, Measurement, Opening, Quantity, Rehearsal, Tissue};
use crate::shape::tests::{assert_within_3_percent, ball_mm3};
use crate::volume::testing::on_grid;
use crate::volume::{Ball, Grid};
use glam::{DAffine3, DMat3, Vec2, dvec3, vec2};
use std::f32::consts::PI;

const TISSUE: Tissue = Tissue { wall: WALL_HU, secretion_width: 300.0 };
const HALF_A_VOXEL_MM: f32 = 0.25;

/// 48 mm to a side, with thick slices and a gantry tilt.
fn tilted(hu: impl Fn(Vec3) -> f32 + Sync) -> Volume {
    let axes = DMat3::from_cols(dvec3(0.5, 0.0, 0.0), dvec3(0.0, 0.48, -0.14), dvec3(0.0, 0.0, 1.25));
    on_grid(
        Grid::new([96, 100, 48], DAffine3::from_mat3_translation(axes, -(axes * dvec3(47.5, 49.5, 23.5))), None),
        hu,
    )
}

#[test]
fn distances_lengths_and_angles_on_the_wall_are_true() {
    let plan = plan_in_cave();
    let easel = Easel::Wall { air: air_of(&CAVE), lens: plan.lens(Vec2::splat(400.0)), view_distance_mm: 50.0 };
    let on_wall = |turn: f32| 15.0 * vec3(-0.5, 0.866 * turn.cos(), 0.866 * turn.sin());
    let picked = |turns: &[f32]| {
        turns.iter().map(|&turn| easel.pick(easel.project(on_wall(turn)).unwrap(), 0.0).unwrap().at).collect()
    };
    let distance = Measurement::new(Quantity::Distance, picked(&[-0.5, 0.5]));
    let length =
        Measurement::new(Quantity::Length, picked(&(-10..=10).map(|step| 0.05 * step as f32).collect::<Vec<_>>()));
    assert!((distance.length_mm() - on_wall(-0.5).distance(on_wall(0.5))).abs() < HALF_A_VOXEL_MM);
    assert!((length.length_mm() - 15.0 * 0.866).abs() < HALF_A_VOXEL_MM);
    let angle = Measurement::new(Quantity::Angle, picked(&[-0.5, 0.0, 0.5]));
    assert!((angle.angle_deg().unwrap() - (PI - 0.5).to_degrees()).abs() < 1.0);
}

#[test]
fn an_oval_neck_has_its_area_and_diameters_from_a_slanting_view() {
    let volume = tilted(|at| {
        wall((3.5 * ((vec2(at.x / 5.0, at.z / 3.0)).length() - 1.0) - 0.06 * at.y * at.y).max(at.length() - 20.0))
    });
    let (air, eye) = (air_of(&volume), vec3(4.0, -12.0, 3.0));
    let seen = Opening::along(air, eye, (vec3(1.0, 0.0, -0.5) - eye).normalize());
    for opening in [seen, Opening::in_plane(air, Vec3::X, Vec3::Y, Opening::FINE)].map(Option::unwrap) {
        assert_within_3_percent(opening.area_mm2, 15.0 * PI);
        assert!(
            (Vec2::from(opening.diameters_mm) - vec2(6.0, 10.0)).abs().max_element() < HALF_A_VOXEL_MM,
            "{:?}",
            opening.diameters_mm
        );
    }
}

#[test]
fn a_section_leaves_out_its_islands_and_needs_a_wall_all_around() {
    assert_within_3_percent(
        Opening::in_plane(air_of(&CAVE), Vec3::ZERO, Vec3::Z, Opening::FINE).unwrap().area_mm2,
        221.0 * PI,
    );
    assert!(Opening::in_plane(air_of(&CAVE), 6.0 * Vec3::Y, Vec3::Z, Opening::FINE).is_none());
    assert!(Opening::in_plane(air_of(&tilted(|at| wall(at.y))), Vec3::NEG_Y, Vec3::Z, Opening::FINE).is_none());
}

#[test]
fn a_cavity_ends_at_its_ostium_and_knows_its_secretion() {
    let (sinus, nose) = (vec3(-8.0, 0.0, 0.0), vec3(14.0, 0.0, 0.0));
    let air_mm = |at: Vec3| (at.distance(sinus) - 12.0).min(at.distance(nose) - 6.0).min(tube(at, sinus, nose, 1.2));
    let clear = Cavity::around(&tilted(|at| wall(air_mm(at))), TISSUE, sinus + 11.0 * Vec3::Z).unwrap();
    assert_within_3_percent(clear.volume_mm3, ball_mm3(12.0));
    assert!(
        clear.secretion_mm3 < 0.01 * clear.volume_mm3 && clear.shape.mesh().bounds[1].x < 8.0,
        "{}",
        clear.secretion_mm3
    );

    let pooled = tilted(|at| wall(air_mm(at)).max((-700.0 + 300.0 * (at.y - 3.0)).min(-550.0)));
    let cavity = Cavity::around(&pooled, TISSUE, sinus).unwrap();
    assert_within_3_percent(cavity.secretion_mm3, PI * 81.0 * (12.0 - 3.0));
    assert!(Cavity::around(&pooled, TISSUE, 20.0 * Vec3::Y).is_err());
}

#[test]
fn a_wall_is_as_thick_from_its_face_as_from_within() {
    let normal = vec3(0.3, 0.8, 0.5).normalize();
    for thickness_mm in [2.0, 3.7, 9.0] {
        let volume = tilted(|at| wall(thickness_mm / 2.0 - at.dot(normal).abs()));
        let air = air_of(&volume);
        let face = -12.0 * Vec3::Y + air.wall_distance(-12.0 * Vec3::Y, Vec3::Y, 20.0).unwrap() * Vec3::Y;
        for found in [Measurement::through_wall(air, face), Measurement::across_wall(air, 0.3 * normal)] {
            assert!((found.as_ref().unwrap().length_mm() - thickness_mm).abs() < HALF_A_VOXEL_MM, "{found:?}");
        }
    }
    assert!(Measurement::through_wall(air_of(&CAVE), 15.0 * Vec3::X).is_none(), "the scan's edge is no air");
}

#[test]
fn removed_tissue_is_counted_once_and_air_not_at_all() {
    let (volume, mut rehearsal) = (tilted(|at| wall(at.y)), Rehearsal::default());
    for centre in [Vec3::ZERO, Vec3::ZERO, -9.0 * Vec3::Y, 4.0 * Vec3::X] {
        rehearsal.cut(Ball { centre, radius_mm: 4.0 }, air_of(&volume));
    }
    // Two half balls, less half the lens that they share.
    assert_within_3_percent(rehearsal.removed_mm3(), ball_mm3(4.0) - PI * 20.0 * 16.0 / 24.0);
    assert_eq!(rehearsal.cuts(), 2);
}

#[test]
fn a_cut_holds_every_vertex_and_is_no_larger_than_it_must_be() {
    let mut random = fastrand::Rng::with_seed(4);
    for count in (1..200).step_by(3) {
        let points: Vec<Vec3> =
            (0..count).map(|_| any_direction(&mut random) * vec3(9.0, 3.0, 5.0) * random.f32()).collect();
        let flat: Vec<Vec2> = points.iter().map(|point| point.truncate()).collect();
        let (centre, radius) = enclosing_circle(&flat);
        let reach = |centre: Vec2| flat.iter().map(|point| point.distance(centre)).fold(0.0, f32::max);
        assert!(
            reach(centre) <= radius + 1e-4
                && (0..60).all(|turn| reach(centre + 0.2 * Vec2::from_angle(turn as f32)) > 0.995 * radius)
        );

        let eye = any_direction(&mut random) * (14.0 + 300.0 * random.f32());
        let cut = Exposure::of(&points, Vec3::ZERO, eye);
        for offset in points.iter().map(|point| *point - eye) {
            assert!(
                offset.normalize().distance(cut.axis) <= cut.half_angle + 1e-4
                    && offset.dot(cut.axis) <= cut.depth_mm + 1e-3
            );
            assert!(offset.distance(cut.axis * offset.dot(cut.axis).min(cut.tip_centre_mm)) <= cut.radius_mm + 1e-2);
        }
    }
}
