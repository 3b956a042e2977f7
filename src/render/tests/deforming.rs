use super::*;
use crate::plan::{Axis, Look, Mode, Stance, Stop};
use crate::render::SliceShot;
use crate::tetra::tests::{any_point, cubes, swirl};
use crate::tetra::{Animated, Tetrahedra};
use glam::{Affine3A, Quat};

const MODES: [Mode; 3] = [Mode::Endoscopy, Mode::Volume, Mode::Surface];

impl Scene {
    /// In place of any earlier mesh.
    pub(super) fn deform(&mut self, mesh: Tetrahedra, map: impl Fn(Vec3) -> Vec3) {
        self.plan.deformation = Default::default();
        let keyframes = vec![(0.0, mesh.nodes.iter().map(|&node| map(node)).collect())];
        let poses = self.plan.load_mesh("Mesh".into(), Animated { mesh, keyframes }, self.renderer.volume()).unwrap();
        self.plan.deformation.pose = poses[0].1.clone();
        self.renderer.pose(&self.plan);
        assert!(self.plan.is_simulated());
    }

    fn undeform(&mut self) {
        self.plan.deformation.set_stance(0, Stance::default());
        self.renderer.pose(&self.plan);
    }

    /// In every mode the wall is then at −400 HU.
    fn in_mode(volume: &Volume, mode: Mode) -> Self {
        let mut scene = Self::new(volume);
        let stops = [(-500.0, 0.0), (-300.0, 1.0)].map(|(value, opacity)| Stop { value, colour: [220; 3], opacity });
        (scene.plan.mode, scene.plan.medium.transfer) = (mode, Vec::from(stops).into());
        scene
    }

    pub(super) fn depths(&mut self) -> Vec<f32> {
        self.rays(Quality::MOVING).iter().map(|ray| ray.1.wall_mm().min(99.0)).collect()
    }
}

/// Rays that graze an edge may go either way, so one in 200 is let off.
#[track_caller]
fn assert_same_depths(found: &[f32], expected: &[f32], what: &str) {
    let misses = found.iter().zip(expected).filter(|(a, b)| (*a - *b).abs() > 0.1).count();
    let hits = expected.iter().filter(|&&mm| mm < 99.0).count();
    assert!(hits > 1000 && misses * 200 < found.len(), "{what}: {misses} of {hits} rays differ");
}

/// Whole; around the bead alone; a ring around the eye; and two parts, one before the other.
fn meshes() -> [Tetrahedra; 4] {
    [
        cubes(4, 5.0, |_| true),
        cubes(6, 3.0, |at| (at - BEAD).abs().max_element() < 4.0 || at.distance(2.0 * BEAD) < 6.0),
        cubes(3, 6.0, |at| at.with_z(0.0).length() > 10.0),
        cubes(6, 3.0, |at| at.y > 0.0 && !(6.0..12.0).contains(&at.y)),
    ]
}

#[test]
fn a_mesh_at_rest_gives_the_undeformed_depth_and_picture() {
    for mode in MODES {
        let mut scene = Scene::in_mode(&CAVE, mode);
        let (depths, picture) = (scene.depths(), scene.picture());
        for (index, mesh) in meshes().into_iter().enumerate() {
            scene.deform(mesh, |at| at);
            assert_same_depths(&scene.depths(), &depths, &format!("{mode:?}, mesh {index}"));
            let difference = difference(&scene.picture(), &picture);
            assert!(difference < 1.5, "{mode:?}, mesh {index}: a seam of {difference}");
        }
    }
}

#[test]
fn a_rigid_motion_equals_the_opposite_motion_of_the_camera() {
    let motion =
        Affine3A::from_rotation_translation(Quat::from_scaled_axis(vec3(0.2, 0.5, -0.3)), vec3(2.0, -1.0, 1.5));
    for mode in MODES {
        let mut scene = Scene::in_mode(&CAVE, mode);
        // The mucosa is projected along the patient's axes, and these looks show the normals alone.
        scene.plan.appearance.look = Look::Bone;
        scene.deform(cubes(3, 9.0, |_| true), |at| motion.transform_point3(at));
        let (depths, picture, camera, back) = (scene.depths(), scene.picture(), scene.plan.camera, motion.inverse());
        scene.undeform();
        assert!(difference(&scene.picture(), &picture) > 2.0);
        let [forward, up] = [camera.forward(), camera.up()].map(|way| back.transform_vector3(way));
        scene.plan.camera = Camera::looking(back.transform_point3(camera.eye), forward, up).unwrap();
        assert_same_depths(&depths, &scene.depths(), &format!("{mode:?}"));
        let difference = difference(&scene.picture(), &picture);
        assert!(difference < 1.5, "{mode:?}: the pictures differ by {difference}");
    }
}

#[test]
fn a_ray_enters_a_ring_again_beyond_its_hole() {
    let ball = |centre: Vec3| phantom([90, 90, 50], [0.5; 3], move |at| wall(3.0 - at.distance(centre)));
    let (far_side, lift) = (14.0 * Vec3::Y, vec3(1.0, 0.0, 2.0));
    for mode in MODES {
        let [mut ringed, mut plain] = [far_side, far_side + lift].map(|centre| Scene::in_mode(&ball(centre), mode));
        ringed.deform(cubes(5, 4.0, |at| at.with_z(0.0).length() > 8.0 && at.z.abs() < 8.0), |at| at + lift);
        // Outside the ring, and within its near side.
        for eye in [vec3(0.0, -30.0, 2.0), vec3(1.0, -14.0, 1.0)] {
            for plan in [&mut ringed.plan, &mut plain.plan] {
                (plan.camera, plan.scope.field_deg) = (Camera::upright(eye, far_side + lift - eye), 20.0);
            }
            assert_same_depths(&ringed.depths(), &plain.depths(), &format!("{mode:?} from {eye}"));
        }
    }
}

#[test]
fn rays_meet_the_wall_that_collision_meets() {
    let (mut scene, mut random) = (Scene::new(&CAVE), fastrand::Rng::with_seed(9));
    for (index, mesh) in meshes().into_iter().enumerate() {
        scene.deform(mesh, |at| at + swirl(at, 20.0));
        for view in 0..4 {
            let eye = any_point(&mut random, 4.0) - 3.0;
            scene.plan.camera = Camera::upright(eye, BEAD + any_point(&mut random, 4.0) - eye);
            scene.plan.sampling.is_adaptive = view != 0;
            let (lens, rays) = (scene.plan.lens(SIZE), scene.rays(Quality::MOVING));
            let air = scene.plan.airspace(scene.renderer.volume());
            let met = rays.iter().map(|(pixel, _)| air.wall_distance(eye, lens.ray(*pixel), 50.0).unwrap_or(99.0));
            let found = Vec::from_iter(rays.iter().map(|ray| ray.1.wall_mm().min(99.0)));
            assert_same_depths(&found, &Vec::from_iter(met), &format!("mesh {index}, view {view}"));
        }
    }
}

#[test]
fn a_shear_gives_the_light_and_the_slices_of_a_sheared_scan() {
    let (shear, back) = (|at: Vec3| at + 0.4 * at.x * Vec3::Y, |at: Vec3| at - 0.4 * at.x * Vec3::Y);
    let sheared = phantom([80, 90, 40], [0.5, 0.5, 1.0], |at| wall(cave_mm(back(at))));
    for mode in MODES {
        let [mut deformed, mut plain] = [&*CAVE, &sheared].map(|volume| Scene::in_mode(volume, mode));
        (deformed.plan.appearance.look, plain.plan.appearance.look) = (Look::Bone, Look::Bone);
        plain.plan.slices = deformed.plan.slices;
        let pictures = |scene: &mut Scene, volume: &Volume| {
            let mut plan = scene.plan.clone();
            (plan.slices.views[Axis::Axial as usize].centre, plan.slices.views[Axis::Axial as usize].span_mm) =
                (Vec3::Z, 24.0);
            [scene.picture(), SliceShot::new(&plan, Axis::Axial, UVec2::splat(SIDE)).picture(volume, None)]
        };
        let (expected, before) = (pictures(&mut plain, &sheared), pictures(&mut deformed, &CAVE));
        deformed.deform(cubes(3, 9.0, |_| true), shear);
        for ((found, before), expected) in pictures(&mut deformed, &CAVE).iter().zip(&before).zip(&expected) {
            let [left, was] = [found, before].map(|picture| difference(picture, expected));
            assert!(left < 0.25 * was, "{mode:?}: {left} is left of {was}");
        }
    }
}

#[test]
fn a_wall_is_no_darker_for_lying_in_squeezed_cells() {
    let slot = phantom([80, 80, 40], [0.5, 0.5, 1.0], |at| wall(at.y.abs() - 3.0));
    let open = phantom([80, 80, 40], [0.5, 0.5, 1.0], |at| wall(at.y - 0.75));
    let [mut squeezed, mut plain] = [&slot, &open].map(Scene::new);
    squeezed.deform(cubes(3, 9.0, |_| true), |at| at * vec3(1.0, 0.25, 1.0));
    for plan in [&mut squeezed.plan, &mut plain.plan] {
        (plan.camera.eye, plan.scope.field_deg) = (-0.4 * Vec3::Y, 30.0);
        (plan.appearance.look, plan.tissue.secretion_width) = (Look::Bone, 0.0);
    }
    let difference = difference(&squeezed.picture(), &plain.picture());
    assert!(difference < 3.0, "{difference}");
}
