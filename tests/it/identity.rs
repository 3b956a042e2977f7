//! Resends, reused UIDs and IDs, and names in every character set.

use crate::support::*;
use serde_json::Value;

fn person(number: usize, charset: &str, name: &[u8]) -> Object {
    slice(number)
        .with(tags::SPECIFIC_CHARACTER_SET, charset)
        .with(tags::PATIENT_NAME, name)
        .with(tags::PATIENT_ID, format!("ID{number:03}"))
        .with(tags::STUDY_INSTANCE_UID, format!("2.25.20.{number}"))
        .with(tags::SERIES_INSTANCE_UID, format!("2.25.21.{number}"))
}

fn found(ostium: &Ostium, words: &str) -> Vec<Value> {
    let studies = ostium.json(&["search", words])["studies"].take();
    studies.as_array().unwrap().iter().map(|study| study["patient_id"].clone()).collect()
}

#[test]
fn an_identical_resend_changes_nothing_even_at_the_same_time() {
    let ostium = Ostium::eager();
    let (server, objects) = (ostium.serve(), Scan::default().slices());
    std::thread::scope(|scope| {
        (0..6).for_each(|_| drop(scope.spawn(|| server.send(&objects))));
        (0..2).for_each(|_| drop(scope.spawn(|| ostium.import(&objects))));
    });
    let before = wait_for("the series", || Some(ostium.list()).filter(|list| list[0]["state"] == "ready"));
    let files = ostium.stored_files();
    assert_eq!((files.len(), ostium.instances(), warning_kinds(&before[0])), (21, 21, vec![]));
    server.send(&objects);
    assert_eq!((ostium.list(), ostium.stored_files()), (before, files));
    ostium.assert_keeps(&objects);
}

#[test]
fn the_same_object_in_implicit_vr_is_a_resend() {
    let referring = slice(0).items(tags::REFERENCED_IMAGE_SEQUENCE, [Object::default().with(tags::CODE_VALUE, "1")]);
    let ostium = Ostium::holding(std::slice::from_ref(&referring));
    assert_eq!(ostium.import(&[referring.in_syntax(IMPLICIT)])["already_stored"], 1);
}

#[test]
fn a_different_object_under_a_known_uid_is_kept_and_flagged() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let other_pixels = Scan { hu: cavity, ..Scan::default() }.slice(0, 0.0);
    let objects = [slice(0), other_pixels, slice(0).with(tags::IMAGE_COMMENTS, "corrected")];
    std::thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(|| server.send(&objects)))));
    ostium.assert_keeps(&objects);
    assert_eq!(warning(&ostium.list()[0], "conflicting_instances")["count"], 3);
    assert_eq!(ostium.probe(&[Scan::UID], &[glam::DVec3::ZERO]), [200.0], "the first to arrive is shown");
}

#[test]
fn different_people_under_one_patient_id_are_never_merged() {
    let ostium = Ostium::holding(&[
        slice(0),
        slice(1).with(tags::PATIENT_NAME, "PHANTOM^TEST^^"),
        slice(2).with(tags::PATIENT_NAME, "Phantom^Other"),
        slice(3).with(tags::PATIENT_BIRTH_DATE, "19500101"),
        slice(4).with(tags::PATIENT_SEX, "F"),
        slice(5).with(tags::ISSUER_OF_PATIENT_ID, "ELSEWHERE"),
    ]);
    let list = ostium.list();
    assert_eq!((list.len(), ostium.instances()), (5, 6));
    for series in &list {
        assert_eq!(warning_kinds(series).contains(&"shared_patient_id"), series["issuer"] == "");
    }
    ostium.fails(&["info", Scan::UID], "--entry");
    assert_eq!(ostium.json(&["info", Scan::UID, "--entry", &list[0]["entry"].to_string()])["stack"], 1);
}

#[test]
fn names_decode_in_every_character_set() {
    let names: [(&str, &[u8], &str); 22] = [
        ("ISO_IR 100", b"M\xFCller", "Müller"),
        ("ISO_IR 101", b"\xA3\xF3d\xBC", "Łódź"),
        ("ISO_IR 109", b"\xA1a\xF5ar", "Ħaġar"),
        ("ISO_IR 110", b"R\xEFga", "Rīga"),
        ("ISO_IR 144", b"\xBE\xDC\xE1\xDA", "Омск"),
        ("ISO_IR 127", b"\xE5\xD5\xD1", "مصر"),
        ("ISO_IR 126", b"\xC9\xF9", "Ιω"),
        ("ISO_IR 138", b"\xE3\xEF", "דן"),
        ("ISO_IR 148", b"I\xF0d\xFDr", "Iğdır"),
        ("ISO_IR 203", b"C\xBDur", "Cœur"),
        ("ISO_IR 166", b"\xE4\xB7\xC2", "ไทย"),
        ("ISO_IR 13", b"\xC5\xD7", "ﾅﾗ"),
        ("ISO_IR 192", "Ñu^𠮷".as_bytes(), "Ñu^𠮷"),
        // The second bytes of these are a backslash and a caret.
        ("GBK", b"\x81\x5C\x81\x5E", "乗乛"),
        ("GB18030", b"\xB1\xB1\xBE\xA9\x81\x30\x8A\x31", "北京ä"),
        ("\\ISO 2022 IR 87", b"Nara=\x1B$BF`NI\x1B(B^\x1B$B$\\$^\x1B(B", "Nara=奈良^ぼま"),
        ("ISO 2022 IR 13\\ISO 2022 IR 87", b"\xC5\xD7=\x1B$BF`NI\x1B(J^\xD7", "ﾅﾗ=奈良^ﾗ"),
        ("\\ISO 2022 IR 87\\ISO 2022 IR 159", b"\x1B$(D0!\x1B(B", "丂"),
        ("\\ISO 2022 IR 149", b"Seoul=\x1B$)C\xBC\xAD^\x1B$)C\xBF\xEF", "Seoul=서^울"),
        ("\\ISO 2022 IR 58", b"Bei=\x1B$)A\xB1\xB1", "Bei=北"),
        ("ISO 2022 IR 100\\ISO 2022 IR 144", b"\xE9\x1B-L\xBE^\xE9", "éО^é"),
        ("", b"Undeclared^J\xF6rg", "Undeclared^Jörg"),
    ];
    let people: Vec<_> = names.iter().enumerate().map(|(number, name)| person(number, name.0, name.1)).collect();
    let mut list = Ostium::holding(&people).list();
    list.sort_by_key(|series| series["patient_id"].to_string());
    let decoded: Vec<_> = list.iter().map(|series| series["patient_name"].as_str().unwrap()).collect();
    assert_eq!(decoded, names.map(|name| name.2));
}

#[test]
fn searches_ignore_case_and_accents() {
    let named = |number, name: &str| person(number, "ISO_IR 192", name.as_bytes());
    let ostium = Ostium::holding(&[
        named(0, "Müßig^Zoë").with(tags::ACCESSION_NUMBER, "A_77%"),
        named(1, "ŁÓDŹ^Søren").with(tags::STUDY_DATE, "20190704"),
        named(2, "Омск=奈良"),
    ]);
    let searches = [
        (["mussig", "ZOE, MÜß", "a_77%", "%"].as_slice(), "ID000"),
        (&["lodz soren", "id001", "2019-07-04", "4.7.2019", "20190704"], "ID001"),
        (&["ОМСК", "奈"], "ID002"),
    ];
    for (all_words, id) in searches {
        all_words.iter().for_each(|words| assert_eq!(found(&ostium, words), [id], "{words}"));
    }
    assert_eq!(found(&ostium, "zoe soren").len(), 0);
}

#[test]
fn a_bad_date_or_text_never_costs_an_image() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let spoil = |object: Object| {
        object
            .with(tags::SPECIFIC_CHARACTER_SET, "NONSENSE\\ISO 2022 IR 999")
            .with(tags::PATIENT_NAME, b"\x1B[2J\xFF\0\x1B$B\x7F")
            .with(tags::PATIENT_BIRTH_DATE, "äöüß")
            .with(tags::STUDY_DATE, "20231345")
            .with(tags::STUDY_TIME, "noon")
            .with(tags::SERIES_NUMBER, "1e999")
            .with(tags::INSTANCE_NUMBER, "first")
            .with(tags::SLICE_THICKNESS, "NaN")
            .with(tags::STUDY_DESCRIPTION, "x".repeat(60_000))
    };
    server.send(&Scan::default().slices().into_iter().map(spoil).collect::<Vec<_>>());
    ostium.assert_reads(1, ramp);
    assert!(!ostium.run(&["list"]).stdout.contains(&0x1B), "an escape reaches the terminal");
}

#[test]
fn objects_with_blank_uids_are_filed_apart_and_recognised_again() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let blanked = [tags::SOP_INSTANCE_UID, tags::SERIES_INSTANCE_UID, tags::STUDY_INSTANCE_UID];
    let objects = [0, 1, 0].map(|number| blanked.iter().fold(slice(number), |object, &tag| object.with(tag, "")));
    server.send(&objects);
    let list = ostium.list();
    assert_eq!((list.len(), ostium.instances(), warning_kinds(&list[0])), (1, 2, vec![]));
}

#[test]
fn patient_data_and_uids_reach_no_path_and_no_log() {
    let ostium = Ostium::eager();
    let server = ostium.serve();
    server
        .send(&[slice(0).with(tags::SOP_INSTANCE_UID, "../../Phantom").with(tags::SERIES_INSTANCE_UID, "../Phantom")]);
    ostium.prepared();
    for file in files_under(&ostium.path("")) {
        assert!(!file.to_str().unwrap().contains("Phantom"), "{file:?}");
        let is_log = file.extension().is_some_and(|extension| extension == "log");
        assert!(!(is_log && std::fs::read_to_string(&file).unwrap().contains("Phantom")));
    }
    let mode = std::os::unix::fs::MetadataExt::mode(&ostium.path("data").metadata().unwrap());
    assert_eq!(mode & 0o077, 0);
}
