//! The round trip: a scan from DCMTK's sender, and a capture back to its receiver.

use crate::support::*;
use dicom_core::Tag;
use dicom_object::DefaultDicomObject;
use std::path::Path;

/// Looks at the wall of `cavity`.
pub const VIEW: [&str; 3] = ["--eye=2,0,0", "--dir=0,1,0.2", "--size=160"];

pub fn hollow() -> Vec<Object> {
    Scan { hu: cavity, ..Scan::default() }.slices()
}

fn text(object: &DefaultDicomObject, tag: Tag) -> String {
    object.element(tag).unwrap().to_str().unwrap().trim_end_matches([' ', '\0']).into()
}

#[track_caller]
pub fn assert_valid(path: &Path) {
    let report = tool("dciodvfy", &[path.to_str().unwrap()]);
    assert!(report.contains("SCImage") && !report.contains("Error"), "{report}");
}

#[test]
fn a_scan_from_dcmtk_goes_back_to_dcmtk_as_a_capture_in_its_study() {
    let carried = [
        (tags::PATIENT_ID, "4711"),
        (tags::ISSUER_OF_PATIENT_ID, "WARD"),
        (tags::PATIENT_BIRTH_DATE, "19610203"),
        (tags::PATIENT_SEX, "F"),
        (tags::STUDY_INSTANCE_UID, "2.25.77"),
        (tags::STUDY_DATE, "20240301"),
        (tags::STUDY_TIME, "101500"),
        (tags::STUDY_ID, "S9"),
        (tags::ACCESSION_NUMBER, "A123"),
        (tags::SPECIFIC_CHARACTER_SET, "ISO_IR 100"),
    ];
    let label = |slice: Object| carried.iter().fold(slice, |slice, (tag, value)| slice.with(*tag, value));
    let slices: Vec<_> =
        hollow().into_iter().map(|slice| label(slice).with(tags::PATIENT_NAME, b"M\xFCller^Zo\xEB")).collect();
    let (ostium, pacs) = (Ostium::new(), StoreScp::start(&[]));
    let server = ostium.serve();
    server.send(&Scan { uid: "2.25.13", ..Scan::default() }.slices());
    storescu(server.port, &[], &ostium.write_folder(&slices));
    let capture =
        |note| ostium.json(&[&["capture", Scan::UID, "--to", &pacs.peer(), "--note", note][..], &VIEW].concat());
    assert_eq!(capture("")["delivery"]["answer"], "Success (0x0000)");
    capture("Spur on the septum");

    let files = files_under(pacs.folder.path());
    files.iter().for_each(|path| assert_valid(path));
    let captures: Vec<_> = files.iter().map(|path| dicom_object::open_file(path).unwrap()).collect();
    for capture in &captures {
        carried.iter().for_each(|(tag, value)| assert_eq!(text(capture, *tag), *value));
        assert_eq!(text(capture, tags::PATIENT_NAME), "Müller^Zoë");
        assert_eq!(text(capture, tags::SOP_CLASS_UID), uids::SECONDARY_CAPTURE_IMAGE_STORAGE);
        assert_eq!(text(capture, tags::BURNED_IN_ANNOTATION), "YES");
        assert_ne!(text(capture, tags::SERIES_INSTANCE_UID), Scan::UID);
        let sources = capture.element(tags::SOURCE_IMAGE_SEQUENCE).unwrap().items().unwrap().iter();
        let sources = sources.map(|item| item.element(tags::REFERENCED_SOP_INSTANCE_UID).unwrap().to_str().unwrap());
        assert!(sources.eq((1..=21).map(|number| format!("{}.{number}", Scan::UID))));
    }
    let pixels = |index: usize| captures[index].element(tags::PIXEL_DATA).unwrap().to_bytes().unwrap();
    assert!(pixels(0).chunks(3).collect::<std::collections::HashSet<_>>().len() > 200, "it holds no picture");
    assert!(captures.len() == 2 && pixels(0) != pixels(1), "the note is not in the picture");
    let of_the_study = ostium.list().into_iter().filter(|series| series["study_uid"] == "2.25.77");
    assert_eq!(of_the_study.map(|series| series["patient_name"].clone()).collect::<Vec<_>>(), ["Müller^Zoë"; 3]);
}

#[test]
fn a_name_with_escapes_reaches_an_implicit_only_pacs_byte_for_byte() {
    let name = b"Nara=\x1B$BF`NI\x1B(B^\x1B$B$=$^\x1B(B";
    let label =
        |slice: Object| slice.with(tags::SPECIFIC_CHARACTER_SET, "\\ISO 2022 IR 87").with(tags::PATIENT_NAME, name);
    let ostium = Ostium::holding(&hollow().into_iter().map(label).collect::<Vec<_>>());
    let pacs = StoreScp::start(&["+xi"]);
    ostium.json(&[&["capture", Scan::UID, "--to", &pacs.peer(), "--note", "Größe"][..], &VIEW].concat());
    let [path] = files_under(pacs.folder.path()).try_into().unwrap();
    assert!(tool("dcmdump", &["+P", "TransferSyntaxUID", path.to_str().unwrap()]).contains("LittleEndianImplicit"));
    assert!(std::fs::read(&path).unwrap().windows(name.len()).any(|bytes| bytes == name));
    assert_valid(&path);
}

#[test]
fn with_no_pacs_a_capture_stays_in_the_archive() {
    let ostium = Ostium::holding(&hollow());
    let filed = ostium.json(&[&["capture", Scan::UID][..], &VIEW].concat());
    assert!(filed["delivery"].is_null() && filed["study_uid"] == Scan::STUDY_UID);
    assert_eq!(ostium.exported(filed["series_uid"].as_str().unwrap()).len(), 1);
    assert_eq!(ostium.json(&["outbox"]), serde_json::json!([]));
}

#[test]
fn the_demo_without_a_display_files_a_capture_and_writes_its_picture() {
    let pacs = Pacs::down();
    let ostium = Ostium::with_settings(&format!("[captures]\nsend_to = '{}'", pacs.peer()));
    let demo = ostium.json(&["demo"]);
    let picture = image::open(ostium.path(demo["png"].as_str().unwrap())).unwrap().into_rgb8();
    let is_mucosa = |pixel: &&image::Rgb<u8>| pixel[0] > 60 && pixel[0] - 20 > pixel[2];
    assert!(picture.pixels().filter(is_mucosa).count() > picture.pixels().len() / 20);
    let list = ostium.list();
    assert!(list.iter().all(|series| series["study_uid"] == demo["study_uid"]));
    assert_eq!(list.iter().map(|series| series["modality"].clone()).collect::<Vec<_>>(), ["CT", "OT"]);
    assert_eq!(ostium.json(&["info", demo["series_uid"].as_str().unwrap()])["warnings"], serde_json::json!([]));
    assert_eq!(ostium.json(&["outbox"]), serde_json::json!([]), "a made-up patient is queued for the PACS");
}
