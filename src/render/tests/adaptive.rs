use super::*;
use crate::plan::{Mode, Sampling, Stop};

/// Noisy air and soft tissue, with balls, lone voxels, and vessels and sheets one voxel thick.
fn random_volume(random: &mut fastrand::Rng) -> Volume {
    let spacing = [0.4 + 0.3 * random.f64(), 0.4 + 0.3 * random.f64(), 0.5 + 1.5 * random.f64()];
    let (size, voxel_mm) = ([71, 65, 41], Vec3::from_array(spacing.map(|mm| mm as f32)));
    let mut feature = |kind: usize| {
        let place = vec3(random.i8(-30..30).into(), random.i8(-28..28).into(), random.i8(-18..18).into());
        (kind, place, random.usize(..3), f32::from(random.i16(-350..1800)))
    };
    let features: Vec<_> = (0..60).map(|index| feature((index % 10).min(3))).collect();
    phantom(size, spacing, |at| {
        let voxel = (at / voxel_mm).round();
        let noise = 30.0 * (voxel.dot(vec3(12.9898, 78.233, 37.719)).sin() * 437.585).fract();
        let is_part = |&&(kind, place, axis, _): &&(usize, Vec3, usize, f32)| {
            let offset = (voxel - place).abs();
            match kind {
                0 => offset.length() < 5.0,
                1 => offset[axis] == 0.0 && offset.max_element() < 6.0,
                2 => offset.element_sum() == offset[axis],
                _ => offset == Vec3::ZERO,
            }
        };
        features.iter().find(is_part).map_or(if voxel.y > 14.0 { 40.0 } else { -980.0 } + noise, |feature| feature.3)
    })
}

fn random_scenes(seed: u64, mut check: impl FnMut(&mut Scene, &mut fastrand::Rng)) {
    let mut random = fastrand::Rng::with_seed(seed);
    for _ in 0..3 {
        let mut scene = Scene::new(&random_volume(&mut random));
        for view in 0..8 {
            let mut point = |reach_mm: f32| reach_mm * (vec3(random.f32(), random.f32(), random.f32()) - 0.5);
            let (eye, target) = (point(if view < 6 { 20.0 } else { 90.0 }), point(20.0));
            scene.plan.camera = Camera::upright(eye, target - eye);
            // Narrow fields too, where scouts stay close together for long.
            scene.plan.scope.field_deg = 15.0 + 80.0 * random.f32();
            scene.plan.tissue =
                Tissue { wall: random.i16(-800..400).into(), secretion_width: random.i16(0..150).into() };
            scene.plan.sampling.block = Sampling::BLOCKS[view % 4];
            check(&mut scene, &mut random);
        }
    }
}

fn both_ways<T>(scene: &mut Scene, draw: impl Fn(&mut Scene) -> T) -> [T; 2] {
    [true, false].map(|is_adaptive| {
        scene.plan.sampling.is_adaptive = is_adaptive;
        draw(scene)
    })
}

#[test]
fn adaptive_endoscopy_meets_every_wall_that_uniform_sampling_meets() {
    random_scenes(6, |scene, _| {
        let [adaptive, uniform] = both_ways(scene, |scene| scene.rays(Quality::MOVING));
        let differs = |(a, b): &(&(Vec2, Found), &(Vec2, Found))| {
            (a.1.wall_mm().min(99.0) - b.1.wall_mm().min(99.0)).abs() > 0.01
        };
        let misses: Vec<_> = adaptive.iter().zip(&uniform).filter(differs).collect();
        assert!(misses.is_empty(), "{} rays differ, as {:?}, with {:?}", misses.len(), misses[0], scene.plan.tissue);
    });
}

#[test]
fn adaptive_volumes_look_like_uniform_ones_in_every_pixel() {
    for mode in [Mode::Volume, Mode::Surface, Mode::Mip] {
        random_scenes(7, |scene, random| {
            let (from, haze) = (f32::from(random.i16(130..500)), 0.03 * random.f32());
            let stop = |value: f32, opacity: f32| Stop { value, opacity, colour: [250, (250.0 * opacity) as u8, 90] };
            scene.plan.medium.transfer =
                vec![stop(-300.0, 0.0), stop(-200.0, haze), stop(from, haze), stop(from + 60.0, 0.9)].into();
            (scene.plan.mode, scene.plan.medium.surface_opacity) = (mode, 0.4);
            let [adaptive, uniform] = both_ways(scene, Scene::picture);
            let worst = adaptive.iter().zip(uniform.iter()).map(|(a, b)| a.abs_diff(*b)).max().unwrap();
            assert!(worst <= 12 && difference(&adaptive, &uniform) < 1.0, "{mode:?}: {worst} levels apart at worst");
        });
    }
}

#[test]
fn the_heat_map_shows_leaps_and_long_steps_saving_samples() {
    let mut scene = Scene::new(&phantom([96; 3], [0.5; 3], |at| wall(at.length() - 21.0).min(40.0)));
    let mean_samples = |scene: &mut Scene| {
        scene.rays(Quality::MOVING).iter().map(|ray| ray.1.amount_mm).sum::<f32>() / SIZE.element_product()
    };
    scene.plan.sampling.shows_heat_map = true;
    scene.plan.scope.field_deg = 30.0;
    let [adaptive, uniform] = both_ways(&mut scene, mean_samples);
    assert!((80.0..90.0).contains(&uniform) && adaptive < uniform / 5.0, "{adaptive} against {uniform}");

    // A haze that fills the air leaves nothing to leap over.
    scene.plan.medium.transfer = vec![Stop { value: 0.0, colour: [255; 3], opacity: 0.01 }].into();
    scene.plan.mode = Mode::Volume;
    let [adaptive, uniform] = both_ways(&mut scene, mean_samples);
    assert!(adaptive < uniform / 2.0, "{adaptive} against {uniform}");
    (scene.plan.sampling.is_adaptive, scene.plan.sampling.homogeneous_slope) = (true, 0.0);
    assert_eq!(mean_samples(&mut scene), uniform);
}

#[test]
fn fewer_rays_than_pixels_give_nearly_the_same_picture() {
    let mut scene = Scene::new(&CAVE);
    let shot = Shot::in_flight(&scene.plan, scene.shot(Quality::MOVING).surroundings, UVec2::splat(SIDE), 0.5);
    let mut canvas = Canvas::new(&GPU, shot);
    scene.renderer.finish(&mut canvas, &scene.plan.drawings, &|_| true).unwrap();
    assert_eq!(canvas.read_rays().unwrap().len() as u32, SIDE * SIDE / 4);
    assert!(difference(&canvas.read_picture().unwrap(), &scene.picture()) < 1.5);
}
