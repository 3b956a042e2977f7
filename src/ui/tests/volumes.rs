use super::*;
use crate::plan::{Mode, TransferPreset};

#[test]
fn a_volume_is_looked_at_from_outside_edited_and_clipped() {
    let mut window = Window::viewing(Settings::default());
    let (inside, volume) = (window.plan().camera, window.harness.state().viewer.as_ref().unwrap().case.volume.clone());
    window.click("Volume");
    window.click("Vessels");
    let vessels = TransferPreset::Vessels.transfer(&volume.description);
    assert_eq!((window.plan().mode, window.plan().medium.transfer), (Mode::Volume, vessels));
    let stop = window.point("Stop 6", 0.5, 0.5);
    window.drag(stop, stop + vec2(20.0, 30.0));
    let (before, after) = (vessels.stops()[5], window.plan().medium.transfer.stops()[5]);
    assert!(after.value > before.value + 100.0 && after.opacity < before.opacity - 0.1);
    window.click("Delete the stop");
    window.double_click(window.point("Transfer function graph", 0.15, 0.9));
    assert!(
        window.plan().medium.transfer.stops().len() == 7 && window.plan().medium.transfer.stops()[0].value < -500.0
    );

    let (centre, outside) = (volume.grid().centre(), window.plan().camera.eye);
    window.drag(window.point("Endoscopic view", 0.5, 0.5), window.point("Endoscopic view", 0.7, 0.5));
    let eye = window.plan().camera.eye;
    assert!(eye.distance(outside) > 50.0 && (eye.distance(centre) - outside.distance(centre)).abs() < 0.1, "it orbits");

    window.click("Clipping");
    window.click("Crop box");
    let rail = window.harness.get_by_role_and_label(Role::Slider, "Right to left").rect();
    window.drag(rail.left_center() + vec2(5.0, 0.0), rail.center());
    assert!((window.plan().clipping.crop.unwrap()[0].x - centre.x).abs() < 1.0);
    window.click("Add a plane that faces the camera");
    assert!(!window.plan().clipping.keeps(eye) && window.plan().clipping.planes[0].is_some());
    window.press(Key::Num1);
    assert_eq!(window.plan().camera, inside);
}

#[test]
fn only_a_series_of_the_same_frame_of_reference_is_fused() {
    let mut window = Window::viewing(Settings::default());
    let study = window.archive.all_series().unwrap().remove(0).study.uid;
    for (description, frame) in [("Matching", None), ("Elsewhere", Some(new_uid()))] {
        let mut slices = scan_of("Phantom^Sinus", "P1");
        for slice in &mut slices {
            slice.text(tags::STUDY_INSTANCE_UID, &study).text(tags::SERIES_DESCRIPTION, description);
            frame.iter().for_each(|uid| _ = slice.text(tags::FRAME_OF_REFERENCE_UID, uid));
        }
        window.store(&slices[..4]);
    }
    window.click("Wall and secretion");
    window.click("Fusion");
    window.wait_until("both series", |window| window.shows("Matching") && window.shows("Elsewhere"));
    window.click("No. 1  CT  Elsewhere");
    window.wait_for("another frame of reference");
    assert_eq!(window.plan().fusion, None);
    window.click("No. 1  CT  Matching");
    window.wait_until("the overlay", |window| window.plan().overlay().is_some());
}
