use super::*;
use std::sync::Arc;

fn warp_of(mesh: &Tetrahedra, map: impl Fn(Vec3) -> Vec3) -> Warp {
    let pose: Arc<[Vec3]> = mesh.nodes.iter().map(|&node| map(node)).collect();
    Warp::new(Scaffold::new([mesh]).into(), [pose.clone(), pose], 0.0, 1)
}

#[test]
fn a_point_comes_back_from_where_it_is_shown_and_stretches_agree_with_points() {
    let mut random = fastrand::Rng::with_seed(3);
    let solid = warp_of(&cubes(2, 6.0, |_| true), |at| at + swirl(at, 12.0));
    let ring = warp_of(&cubes(2, 6.0, |at| at.with_z(0.0).length() > 5.0), |at| at + swirl(at, 14.0) + Vec3::X);
    assert!(ring.leaves_room() && !solid.leaves_room());
    for _ in 0..300 {
        let (point, direction) = (any_point(&mut random, 16.0), any_point(&mut random, 1.0).normalize());
        assert!(solid.at_rest(solid.shown(point)).unwrap().distance(point) < 1e-3);
        for warp in [&solid, &ring] {
            let mut sampled_mm = 0.0;
            for stretch in warp.stretches(point, direction, 40.0) {
                let half_mm = stretch.length_mm / 2.0;
                let at_rest = warp.at_rest(point + (stretch.start_mm + half_mm) * direction);
                assert!(half_mm < 0.01 || at_rest.unwrap().distance(stretch.from + half_mm * stretch.heading) < 0.01);
                sampled_mm += stretch.length_mm;
            }
            let held = (0..400).filter_map(|step| warp.at_rest(point + (step as f32 + 0.5) / 10.0 * direction));
            assert!((held.count() as f32 / 10.0 - sampled_mm).abs() < 0.3);
        }
    }
}

#[test]
fn no_pull_turns_a_cell_inside_out_or_moves_the_boundary() {
    let (mesh, mut random) = (cubes(3, 4.0, |_| true), fastrand::Rng::with_seed(4));
    for _ in 0..4 {
        let shears: Vec<f32> = mesh.cells.iter().map(|_| [0.004, 0.004, 0.02, 0.3][random.usize(..4)]).collect();
        let material = |cell: usize| Some(Material { shear: shears[cell], bulk: shears[cell] });
        let hold = |node: usize| f32::from(mesh.nodes[node].length() < 4.5);
        let mut elastic = Elastic::new(&mesh, mesh.nodes.clone(), material, hold).unwrap();
        let mut farthest_mm = 0.0_f32;
        for pull in [(); 4].map(|()| any_point(&mut random, 200.0)) {
            for _ in 0..25 {
                elastic.step(pull);
                assert_eq!(mesh.first_unsound(&elastic.nodes()), None);
            }
            farthest_mm = farthest_mm.max(elastic.travel().length());
        }
        assert!(farthest_mm > 3.0, "{farthest_mm}");
        let nodes = elastic.nodes();
        assert!(mesh.faces().all(|face| corners(&nodes, face.nodes) == corners(&mesh.nodes, face.nodes)));
    }
}
