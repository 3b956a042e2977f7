use super::*;
use std::f32::consts::{PI, TAU};

#[test]
fn a_lattice_fills_its_cubes_without_a_crack_however_it_is_refined() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..10 {
        let spots = [(); 3].map(|()| any_point(&mut random, 10.0));
        let is_coarse = |corners: [Vec3; 4], _| {
            let centre = corners.iter().sum::<Vec3>() / 4.0;
            spots.iter().any(|spot| spot.distance(centre) < 1.5 * centre.distance(corners[0]))
        };
        let lattice = Lattice::of_cubes(voxels_in([IVec3::NEG_ONE, IVec3::ZERO]), 12.0, is_coarse);
        let mesh = lattice.unwrap().into_mesh().unwrap();
        assert_near(total_mm3(&mesh), 24.0 * 24.0 * 24.0, 1e-4);
        assert_near(boundary_mm2(&mesh), 6.0 * 24.0 * 24.0, 1e-4);
        let scaffold = Scaffold::new([&mesh]);
        let finest = volume_mm3(corners(&mesh.nodes, mesh.cells[scaffold.rest_cell_at(spots[0]).unwrap()]));
        assert!(finest < 0.6 && mesh.cells.len() < 10_000, "{finest} mm³ among {} cells", mesh.cells.len());
    }
}

#[test]
fn a_lattice_cut_to_a_ball_has_its_volume_and_surface() {
    let lattice = Lattice::of_cubes(voxels_in([IVec3::splat(-2), IVec3::ONE]), 8.0, |_, depth| depth < 6).unwrap();
    let mesh = lattice.within(|at| at.distance(vec3(0.7, -0.4, 1.1)) < 12.0).into_mesh().unwrap();
    assert_near(total_mm3(&mesh), 4.0 / 3.0 * PI * 1728.0, 0.03);
    assert_near(boundary_mm2(&mesh), 4.0 * PI * 144.0, 0.06);
}

#[test]
fn a_prism_fits_any_outline_that_does_not_cross_itself() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..200 {
        let (count, sense) = (random.u8(3..30), if random.bool() { TAU } else { -TAU });
        let corner = |index: u8| {
            let (sin, cos) = (sense * f32::from(index) / f32::from(count)).sin_cos();
            vec3(0.0, cos, sin) * (10.0 + 40.0 * random.f32()) + 30.0
        };
        let outline: Vec<Vec3> = (0..count).map(corner).collect();
        let sides = || outline.iter().zip(outline.iter().cycle().skip(1));
        let area_mm2 = sides().map(|(a, b)| a.cross(*b).x / 2.0).sum::<f32>().abs();
        let around_mm: f32 = sides().map(|(a, b)| a.distance(*b)).sum();
        let mesh = prism(&outline, Vec3::X, [-20.0, 80.0]).unwrap();
        assert_near(total_mm3(&mesh), 100.0 * area_mm2, 0.005);
        assert_near(boundary_mm2(&mesh), 100.0 * around_mm + 2.0 * area_mm2, 0.005);
    }
    let (bow, line) =
        ([Vec3::ZERO, vec3(0.0, 9.0, 7.0), 9.0 * Vec3::Y, 9.0 * Vec3::Z], [Vec3::Y, Vec3::ZERO, -Vec3::Y]);
    for outline in [&bow[..], &line, &line[..1], &[]] {
        assert!(matches!(prism(outline, Vec3::X, [0.0, 1.0]), Err(MeshError::Outline)));
    }
}
