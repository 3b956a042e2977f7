use super::*;
use crate::plan::{ClipPlane, Mode, Stop, TransferPreset};

#[test]
fn any_edits_keep_a_transfer_function_ordered_and_storable() {
    let (mut transfer, mut random) = (TransferPreset::Vessels.transfer(&CAVE.description), fastrand::Rng::with_seed(5));
    for _ in 0..3000 {
        let (index, value) = (random.usize(..transfer.stops().len()), f32::from(random.i16(-1000..1500)));
        match random.u8(..4) {
            0 => transfer.remove(index),
            1 => transfer.set(index, Stop { value, colour: [9; 3], opacity: 2.0 * random.f32() }),
            _ => assert!(transfer.add(value, 0.5).is_none_or(|added| transfer.stops()[added].value == value)),
        }
        assert!(transfer.stops().len() >= 2 && transfer.stops().is_sorted_by_key(|stop| stop.value));
        assert!(transfer.at(value).is_finite() && transfer.at(value).min_element() >= 0.0);
        assert_eq!(
            serde_json::from_str::<crate::plan::Transfer>(&serde_json::to_string(&transfer).unwrap()).unwrap(),
            transfer
        );
    }
}

#[test]
fn what_is_clipped_away_is_air() {
    let mut plan = plan_in_cave();
    plan.clipping.planes[1] = Some(ClipPlane { normal: -Vec3::X, offset_mm: 17.0 });
    let air = plan.airspace(&CAVE);
    assert!(air.contains(vec3(-18.0, 0.0, 0.0)) && !air.contains(vec3(-16.0, 0.0, 0.0)));
    assert!((air.wall_distance(vec3(-40.0, 0.0, 0.0), Vec3::X, 99.0).unwrap() - 23.0).abs() < 1e-3);
    plan.clipping.crop = Some([Vec3::splat(-8.0), Vec3::splat(8.0)]);
    assert_eq!(plan.airspace(&CAVE).wall_distance(Vec3::ZERO, Vec3::X, 99.0), None);
    assert!(plan.airspace(&CAVE).wall_distance(Vec3::ZERO, Vec3::Y, 99.0).is_some(), "the post is in the box");
}

#[test]
fn leaving_endoscopy_steps_outside_and_coming_back_returns() {
    let (first, mut plan) = (plan_in_cave(), plan_in_cave());
    plan.set_mode(Mode::Volume, &CAVE);
    assert!(CAVE.at(plan.camera.eye).is_none() && plan.slices == first.slices);
    plan.set_mode(Mode::Mip, &CAVE);
    plan.set_mode(Mode::Endoscopy, &CAVE);
    assert_eq!((plan.camera, plan.scope, plan.inside), (first.camera, first.scope, None));
}
