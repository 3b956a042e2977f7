use super::*;
use crate::dicom::{Keep, Object, Pixels, read_picture};
use crate::plan::{Shape, Surface};
use image::AnimationDecoder;
use std::path::PathBuf;

fn only_capture(archive: &Archive) -> PathBuf {
    let series = archive.all_series().unwrap().into_iter().find(|series| series.modality == "OT").unwrap();
    let [instance] = &archive.instances(series.id).unwrap()[..] else { panic!("there should be one capture") };
    instance.path.clone()
}

#[test]
fn an_annotated_capture_reaches_the_pacs_in_the_source_study() {
    let server = Pacs::start();
    let (pacs, listening, mut window) = (&server.archive, &server.listening, Window::viewing(server.as_default()));
    let view = |window: &Window, x, y| window.point("Endoscopic view", x, y);

    window.click("Pen");
    window.harness.run_steps(5);
    window.click("Green");
    window.drag(view(&window, 0.1, 0.2), view(&window, 0.3, 0.2));
    window.drag(window.point("Axial view", 0.3, 0.3), window.point("Axial view", 0.6, 0.6));
    window.click("Cyan");
    window.click("Arrow");
    window.drag(view(&window, 0.9, 0.9), view(&window, 0.7, 0.7));
    window.click("Label");
    window.drag(view(&window, 0.5, 0.8), view(&window, 0.5, 0.8));
    window.type_into(Role::TextInput, "Label text", "Polyp");
    window.press(Key::Enter);
    let drawings = window.plan().drawings.all;
    assert!(drawings.iter().any(|drawing| matches!(drawing.surface, Surface::Slice(_))));
    assert!(matches!(&drawings[drawings.len() - 1].shape, Shape::Label { text, .. } if text == "Polyp"));

    window.click("Capture");
    window.wait_for(&format!("OSTIUM@{}", listening.address));
    assert_eq!(window.harness.query_all_by_label("Phantom, Sinus").count(), 2, "the preview names the patient too");
    window.type_into(Role::MultilineTextInput, "Note", "Left side");
    assert!(pacs.all_series().unwrap().is_empty());
    window.click("Send");
    window.wait_for("Sent to");

    let (path, source) = (only_capture(pacs), window.harness.state().viewer.as_ref().unwrap().series().clone());
    let data = Object::open(&path, Keep::Sequences).unwrap().data;
    let texts = [tags::STUDY_INSTANCE_UID, tags::PATIENT_ID, tags::IMAGE_COMMENTS].map(|tag| data.text(tag));
    assert_eq!(texts, [source.study.uid.as_str(), "P1", "Left side"]);
    let picture = read_picture(&mut Pixels::open(&path).unwrap(), 0).unwrap();
    let count = |left: u32, top: u32, is_ink: fn([u8; 3]) -> bool| {
        let quarter = |x: u32, y: u32| (2 * x / picture.width(), y / 360) == (left, top);
        picture.enumerate_pixels().filter(|(x, y, pixel)| quarter(*x, *y) && is_ink(pixel.0)).count()
    };
    let is_green = |[red, green, blue]: [u8; 3]| green / 2 > red && green > blue.saturating_add(40);
    assert!(count(0, 0, is_green) > 200 && count(1, 0, is_green) == 0, "the stroke is where it was drawn");
    assert!(count(1, 1, |pixel| pixel == [40, 215, 255]) > 200, "the arrow is burned in");

    window.click("Patients");
    window.wait_for("Virtual endoscopy");
}

#[test]
fn a_flight_is_recorded_edited_played_and_exported() {
    let mut window = Window::viewing(Settings::default());
    for key in [Key::W, Key::D, Key::S] {
        window.click("Add keyframe");
        window.hold(key, 4);
    }
    window.click("Delete keyframe");
    let second = window.point("Keyframe 2", 0.5, 0.5);
    window.drag(second, second.lerp(window.point("Keyframe 1", 0.5, 0.5), 0.75));
    let flight = window.plan().flight;
    assert!(flight.keyframes().len() == 2 && (flight.seconds() - 0.25).abs() < 0.02, "{flight:?}");
    window.press(Key::Space);
    assert!(window.plan().camera != flight.keyframes()[1].camera);
    window.wait_until("the flight's end", |window| window.plan().camera == flight.keyframes()[1].camera);
    let frames = (flight.seconds() * 20.0).ceil() as usize + 1;

    window.click("Export flight");
    window.click("360");
    window.click("File it");
    window.wait_for("Filed in the study");
    let data = Object::open(&only_capture(&window.archive), Keep::Sequences).unwrap().data;
    assert_eq!(data.number(tags::NUMBER_OF_FRAMES), Some(frames as f64));

    let path = window.folder.path().join("flight.gif");
    window.click("Export flight");
    window.click("360");
    window.click("A file (GIF)");
    window.type_into(Role::TextInput, "File name", path.to_str().unwrap());
    window.click("Save");
    window.wait_for("Saved as");
    let gif = image::codecs::gif::GifDecoder::new(std::io::Cursor::new(std::fs::read(path).unwrap())).unwrap();
    let gif = gif.into_frames().collect_frames().unwrap();
    assert!(gif.len() == frames && gif[0].buffer() != gif[frames - 1].buffer());
}
