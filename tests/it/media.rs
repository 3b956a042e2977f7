//! Importing folders, bare files, DICOMDIRs and ZIPs, and the report of what was skipped.

use crate::support::*;
use serde_json::Value;
use std::io::{Cursor, Write};

fn zip(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn dicomdir(file_ids: &[&str]) -> Vec<u8> {
    let records: Vec<_> = file_ids.iter().map(|id| Object::default().with(tags::REFERENCED_FILE_ID, id)).collect();
    let header = Object::default().with(tags::SOP_CLASS_UID, uids::MEDIA_STORAGE_DIRECTORY_STORAGE).file_header();
    [header, Object::default().items(tags::DIRECTORY_RECORD_SEQUENCE, records).data_set()].concat()
}

/// Asserts the ends of the skipped paths, and part of each reason.
#[track_caller]
fn assert_skipped(report: &Value, expected: &[(&str, &str)]) {
    let skipped = report["skipped_files"].as_array().unwrap();
    for (name, reason) in expected {
        let file = skipped.iter().find(|file| file["path"].as_str().unwrap().ends_with(name));
        assert!(file.is_some_and(|file| file["reason"].as_str().unwrap().contains(reason)), "{name} in {report}");
    }
    assert_eq!(report["skipped"], expected.len(), "{report}");
}

#[test]
fn files_need_no_extension_preamble_or_meta_header() {
    let (ostium, slices) = (Ostium::new(), Scan::default().slices());
    for (index, slice) in slices.iter().enumerate() {
        let (file, implicit) = (slice.file(), slice.clone().in_syntax(IMPLICIT));
        let mislabelled = [slice.file_header(), implicit.data_set()].concat();
        let forms = [&file[..], &file[128..], &file[132..], &slice.data_set(), &implicit.data_set(), &mislabelled];
        ostium.write(
            &format!("disc/{}/ü {index}{}", index % 4, ["", ".dcm", ".IMA", ".txt"][index % 4]),
            forms[index % 6],
        );
    }
    assert_eq!(ostium.json(&["import", "disc"])["imported"], 21);
    ostium.assert_reads(1, ramp);
    assert_eq!(ostium.json(&["import", "disc", "disc/1"])["already_stored"], 21);
    ostium.json(&["verify"]);
}

#[test]
fn everything_that_is_skipped_is_reported_with_its_reason() {
    let (ostium, file) = (Ostium::new(), slice(1).file());
    ostium.write("disc/good", slice(0).file());
    ostium.write("disc/README", "Patient CD");
    ostium.write("disc/empty", "");
    ostium.write("disc/cut", &file[..file.len() - 100]);
    ostium.write("disc/headless", slice(2).without(tags::PIXEL_DATA).file());
    std::os::unix::fs::symlink(".", ostium.path("disc/loop")).unwrap();
    std::os::unix::fs::symlink("gone", ostium.path("disc/link")).unwrap();
    tool("mkfifo", &[ostium.path("disc/pipe").to_str().unwrap()]);
    let report = ostium.json(&["import", "disc", "absent"]);
    let reasons = [
        ("README", "not a DICOM file"),
        ("empty", "not a DICOM file"),
        ("cut", "cut short"),
        ("headless", "cut short"),
        ("loop", "circle"),
        ("link", "No such file"),
        ("pipe", "not a regular file"),
        ("absent", "No such file"),
    ];
    assert_skipped(&report, &reasons);
    assert_eq!((report["imported"].as_u64(), ostium.stored_files().len()), (Some(1), 1));
    ostium.fails(&["import", "disc/README"], "nothing could be read; disc/README: not a DICOM file");
}

#[test]
fn the_data_folder_is_not_imported_into_itself() {
    let ostium = Ostium::holding(&[slice(0)]);
    let report = ostium.json(&["import", "."]);
    assert_eq!(report["already_stored"], 1);
    assert_skipped(&report, &[("ostium.toml", "not a DICOM file")]);
}

#[test]
fn a_dicomdir_leads_to_its_files_and_never_out_of_its_folder() {
    let ostium = Ostium::new();
    for (number, name) in ["disc/A/IM1", "disc/b/im2", "disc/A/IM3.;1", "disc/UNLISTED", "SECRET"].iter().enumerate() {
        ostium.write(name, slice(number).file());
    }
    let absolute = ostium.path("SECRET").display().to_string();
    ostium.write("disc/DICOMDIR", dicomdir(&["A\\IM1", "B\\IM2", "A\\IM3", "A\\GONE", "..\\SECRET", &absolute]));
    let report = ostium.json(&["import", "disc/DICOMDIR"]);
    assert_eq!(report["imported"], 3);
    assert_skipped(&report, &[("DICOMDIR", "3 of the files that it lists are absent, such as A/GONE")]);
    let report = ostium.json(&["import", "disc"]);
    assert_eq!((report["imported"].as_u64(), report["already_stored"].as_u64()), (Some(1), Some(3)));
}

#[test]
fn a_dicomdir_made_by_dcmtk_is_followed() {
    let ostium = Ostium::new();
    for (index, slice) in Scan::default().slices().iter().enumerate() {
        ostium.write(&format!("disc/CT/I{index}"), slice.file());
    }
    let [disc, directory] = ["disc", "disc/DICOMDIR"].map(|name| ostium.path(name).display().to_string());
    tool("dcmgpdir", &["+I", "+r", "+id", &disc, "+D", &directory, "CT"]);
    assert_skipped(&ostium.json(&["import", &directory]), &[]);
    ostium.assert_reads(1, ramp);
}

#[test]
fn a_zip_is_read_without_unpacking_it_anywhere() {
    let ostium = Ostium::new();
    let members = [
        ("scan/IM0", slice(0).file()),
        ("../escaped", slice(1).file()),
        ("scan/bare", slice(2).data_set()),
        ("DICOMDIR", dicomdir(&["SCAN\\IM0"])),
        ("viewer.exe", b"MZ".into()),
        ("inner.zip", zip(&[("IM9", slice(9).file())])),
    ];
    ostium.write("downloads/no extension", zip(&members));
    let report = ostium.json(&["import", "downloads"]);
    assert_skipped(&report, &[("viewer.exe", "not a DICOM file"), ("inner.zip", "a ZIP inside a ZIP")]);
    ostium.assert_keeps(&[slice(0), slice(1), slice(2)]);
    assert!(files_under(&ostium.path("")).iter().all(|path| !path.ends_with("escaped")));
}

#[test]
fn a_damaged_zip_gives_up_only_what_is_sound() {
    let ostium = Ostium::new();
    let whole = zip(&[("first", slice(0).file()), ("second", slice(1).file())]);
    ostium.write("cut.zip", &whole[..whole.len() / 2]);
    ostium.fails(&["import", "cut.zip"], "cannot unpack it");

    let last_entry = whole.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    // Its checksum, and then its size: too small, and too large for a ZIP of this length.
    for (offset, value, reason) in [(16, 7, "hecksum"), (24, 4200, "declare"), (24, 1 << 31, "500 times its size")] {
        let mut bytes = whole.clone();
        bytes[last_entry + offset..][..4].copy_from_slice(&u32::to_le_bytes(value));
        ostium.write("damaged.zip", bytes);
        assert_skipped(&ostium.json(&["import", "damaged.zip"]), &[("second", reason)]);
    }
    assert_eq!(ostium.instances(), 1);
}

#[test]
fn export_gives_back_the_files_as_they_came() {
    let files = [slice(0).file(), slice(1).in_syntax(IMPLICIT).data_set()];
    let ostium = Ostium::new();
    files.iter().zip(["a", "b"]).for_each(|(file, name)| drop(ostium.write(name, file)));
    ostium.json(&["import", "a", "b"]);
    assert!(ostium.exported(Scan::UID) == files);
}
