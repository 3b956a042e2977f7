use super::*;
use crate::plan::{Axis, Layout, Lens, Scope};
use glam::{Vec2, vec2};

#[test]
fn the_pictures_right_is_forward_cross_up() {
    // Facing the patient, as a surgeon does: the patient's left (+x) is on the picture's right.
    let lens = Lens::new(&Camera::upright(Vec3::ZERO, Vec3::Y), &Scope::default(), Vec2::splat(100.0));
    assert!(lens.ray(vec2(90.0, 50.0)).x > 0.5);
    assert!(lens.ray(vec2(50.0, 10.0)).z > 0.5);
}

#[test]
fn projecting_undoes_casting_for_any_scope() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let scope = Scope {
            angle_deg: 70.0 * random.f32(),
            rotation_deg: 360.0 * random.f32(),
            field_deg: 30.0 + 110.0 * random.f32(),
            is_round: true,
            distortion: random.f32(),
        };
        let camera = Camera::upright(20.0 * any_direction(&mut random), any_direction(&mut random));
        let lens = Lens::new(&camera, &scope, vec2(900.0, 600.0));
        let pixel = lens.size / 2.0 + Vec2::from_angle(7.0 * random.f32()) * 300.0 * random.f32();
        let back = lens.project(camera.eye + 25.0 * lens.ray(pixel)).unwrap();
        assert!(back.distance(pixel) < 0.02, "{scope:?}: {pixel} came back as {back}");
    }
}

#[test]
fn distortion_keeps_the_field_of_view_and_magnifies_its_middle() {
    let camera = Camera::upright(Vec3::ZERO, Vec3::Y);
    let angle_deg = |distortion: f32, y: f32| {
        let lens = Lens::new(&camera, &Scope { field_deg: 90.0, distortion, ..Scope::default() }, Vec2::splat(200.0));
        lens.ray(vec2(100.0, y)).angle_between(Vec3::Y).to_degrees()
    };
    assert!((angle_deg(0.0, 0.0) - 45.0).abs() < 0.01 && (angle_deg(0.6, 0.0) - 45.0).abs() < 0.01);
    assert!((angle_deg(0.0, 50.0) - 0.5_f32.atan().to_degrees()).abs() < 0.01);
    assert!(angle_deg(0.6, 50.0) < angle_deg(0.0, 50.0) - 2.0);
}

#[test]
fn an_angled_scope_sweeps_a_cone_about_its_shaft() {
    for angle in Scope::ANGLES_DEG {
        for (rotation_deg, side) in [(0.0, Vec3::Z), (90.0, Vec3::X), (180.0, -Vec3::Z), (270.0, -Vec3::X)] {
            let scope = Scope { rotation_deg, ..Scope::default().with_optic(Some(angle)) };
            let sight = Lens::new(&Camera::upright(Vec3::ZERO, Vec3::Y), &scope, Vec2::ONE).view.forward();
            let (sin, cos) = f32::from(angle).to_radians().sin_cos();
            assert!(
                sight.distance(cos * Vec3::Y + sin * side) < 1e-4,
                "{angle}° at {rotation_deg}° looks along {sight}"
            );
        }
    }
}

#[test]
fn slices_are_shown_as_radiologists_read_them() {
    let (views, size) = (plan_in_cave().slices.views, Vec2::splat(200.0));
    let shift = |axis: Axis, by: Vec3| {
        let view = views[axis as usize];
        (view.project(view.centre + by, size) - size / 2.0).normalize()
    };
    let (left, back, head) = (Vec3::X, Vec3::Y, Vec3::Z);
    assert_eq!([shift(Axis::Axial, left), shift(Axis::Axial, back)], [Vec2::X, Vec2::Y]);
    assert_eq!([shift(Axis::Coronal, left), shift(Axis::Coronal, head)], [Vec2::X, Vec2::NEG_Y]);
    assert_eq!([shift(Axis::Sagittal, back), shift(Axis::Sagittal, head)], [Vec2::X, Vec2::NEG_Y]);
}

#[test]
fn zooming_a_slice_keeps_the_point_under_the_pointer() {
    let (mut view, size, pointer) = (plan_in_cave().slices.views[1], vec2(300.0, 200.0), vec2(40.0, 170.0));
    let point = view.point_at(pointer, size);
    view.zoom(1.7, point);
    assert!(view.project(point, size).distance(pointer) < 0.01);
}

#[test]
fn panes_fill_the_window_without_overlap() {
    for layout in [Layout::Large, Layout::Quartered] {
        let (mut slices, size) = (plan_in_cave().slices, vec2(1073.0, 611.0));
        slices.layout = layout;
        let panes = slices.panes(size, 0.0);
        assert_eq!(panes.iter().map(|pane| pane.2.element_product()).sum::<f32>(), size.element_product());
        for (index, a) in panes.iter().enumerate() {
            assert!(panes[..index].iter().all(|b| ((a.1 + a.2).min(b.1 + b.2) - a.1.max(b.1)).min_element() <= 0.0));
        }
    }
}
