use super::*;
use crate::plan::{Layout, Look, Pane};

#[test]
fn the_camera_flies_by_keys_and_mouse_and_the_slices_follow() {
    let mut window = Window::viewing(Settings::default());
    let start = window.plan().camera;
    window.hold(Key::W, 6);
    window.wait_until("the refined picture", |window| window.harness.state().viewer.as_ref().unwrap().is_refined());
    let plan = window.plan();
    assert!((plan.camera.eye - start.eye).dot(start.forward()) > 1.0);
    assert!(plan.slices.views.iter().all(|view| view.distance_mm(plan.camera.eye) < 1e-3));

    window.drag(window.point("Endoscopic view", 0.5, 0.5), window.point("Endoscopic view", 0.7, 0.5));
    assert!(window.plan().camera.forward().dot(start.right()) > 0.2, "a drag to the right looks to the right");

    window.click("Back to the start");
    window.click("Look back");
    window.wait_until("the turn", |window| window.plan().camera.forward().dot(start.forward()) < -0.9999);
    window.click("Back to the start");
    window.double_click(window.point("Endoscopic view", 0.48, 0.5));
    window.wait_until("the glide", |window| window.plan().camera.eye.distance(start.eye) > 1.0);
}

#[test]
fn a_click_in_a_slice_moves_the_camera_into_air_and_a_drag_aims_it() {
    let mut window = Window::viewing(Settings::default());
    let (start, cheek) = (window.plan().camera, window.point("Axial view", 0.68, 0.6));
    window.drag(cheek, cheek);
    let (plan, volume) = (window.plan(), window.harness.state().viewer.as_ref().unwrap().case.volume.clone());
    assert!(plan.camera.eye.distance(start.eye) > 3.0 && plan.airspace(&volume).contains(plan.camera.eye));
    assert!(window.harness.get_by_label("Axial view").value().unwrap().ends_with(" HU"));
    window.drag(cheek, window.point("Axial view", 0.02, 0.5));
    assert!(window.plan().camera.forward().x < -0.5, "the picture's left is the patient's right");
}

#[test]
fn thresholds_are_typed_dragged_preset_and_undone() {
    let mut window = Window::viewing(Settings::default());
    let suggested = window.plan().tissue;
    window.type_into(Role::SpinButton, "Wall", "−333 HU");
    window.press(Key::Enter);
    assert_eq!(window.plan().tissue.wall, -333.0);
    window.click("My presets");
    window.type_into(Role::TextInput, "Preset name", "Mine'; --");
    window.click("Save preset");
    window.wait_until("the saved preset", |window| window.archive.presets().unwrap().len() == 1);

    window.drag(window.point("Histogram", 0.4, 0.1), window.point("Histogram", 0.45, 0.1));
    assert!(window.plan().tissue.wall > -300.0);
    window.click("Bone");
    assert_eq!(window.plan().appearance.look, Look::Bone);
    window.click("Mine'; --");
    assert_eq!((window.plan().tissue.wall, window.plan().appearance.look), (-333.0, Look::Realistic));
    (0..4).for_each(|_| window.command(Key::Z));
    assert_eq!(window.plan().tissue, suggested);
    window.click("Redo");
    assert_eq!(window.plan().tissue.wall, -333.0);
}

#[test]
fn layouts_scopes_bookmarks_and_help_answer_to_their_labels() {
    let mut window = Window::viewing(Settings::default());
    window.click("Quartered layout");
    window.click("Maximise Coronal");
    assert!(window.shows("Coronal view") && !window.shows("Endoscopic view"));
    window.click("Restore the layout");
    assert_eq!((window.plan().slices.layout, window.plan().slices.maximised), (Layout::Quartered, None::<Pane>));

    window.click("45°");
    window.click("Bookmark this view");
    let marked = window.plan();
    window.hold(Key::I, 5);
    window.hold(Key::S, 3);
    assert!(window.plan().scope.rotation_deg > 10.0);
    window.click("Go to View 1");
    assert_eq!((window.plan().camera, window.plan().scope), (marked.camera, marked.scope));
    window.press(Key::F1);
    window.wait_for("Glide to a spot");
}

#[test]
fn work_is_saved_unasked_and_survives_a_lost_device() {
    let mut window = Window::viewing(Settings::default());
    let series = window.archive.all_series().unwrap().remove(0);
    window.press(Key::K);
    window.hold(Key::W, 3);
    let json = Some(window.plan().to_json().unwrap());
    window.wait_until("the saved plan", |window| window.archive.plan(&series).unwrap() == json);

    window.press(Key::N);
    let plan = window.plan();
    window.harness.state().gpu.device.destroy();
    window.harness.key_press(Key::F1);
    window.wait_until("the loss", |window| {
        window.harness.state().gpu.wait().is_err() && window.harness.state().viewer.is_none()
    });
    window.harness = harness(&window.archive, Settings::default(), Start::Series(series.into(), None));
    window.wait_for("Endoscopic view");
    assert_eq!(window.plan(), plan);
}
