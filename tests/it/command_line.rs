//! What scripts rely on: exit codes, JSON shapes and working beside a service.

use crate::support::*;
use glam::{DVec3, dvec3};
use serde_json::{Value, json};

#[test]
fn wrong_usage_exits_with_2() {
    let ostium = Ostium::new();
    let usages: [&[&str]; 6] = [
        &["fly"],
        &["import"],
        &["probe", "1.2"],
        &["probe", "1.2", "--at", "1,2"],
        &["info", "1.2", "--stack", "0"],
        &["serve", "--aet", "SEVENTEEN_LETTERS"],
    ];
    for words in usages {
        let output = ostium.run(words);
        assert!(output.status.code() == Some(2) && output.stdout.is_empty() && !output.stderr.is_empty(), "{words:?}");
    }
}

#[test]
fn a_failure_exits_with_1_and_names_its_cause_in_the_json_too() {
    let (ostium, down) = (Ostium::holding(&[slice(0)]), Pacs::down());
    let failures: [(&[&str], &str); 6] = [
        (&["info", "1.2.3"], "there is no series 1.2.3"),
        (&["export", Scan::UID, "--out", "ostium.toml/x"], "cannot create ostium.toml/x"),
        (&["echo", "nobody"], "neither a name"),
        (&["echo", "PACS@127.0.0.1"], "AET@host:port"),
        (&["echo", &down.peer()], "Connection refused"),
        (&["open", Scan::UID], "no display"),
    ];
    for (words, cause) in failures {
        assert!(ostium.fails(words, cause)["error"].as_str().unwrap().contains(cause));
    }
    let blocked = Ostium::new();
    blocked.write("data", "a file");
    blocked.fails(&["list"], "cannot use the data folder");
}

#[test]
fn list_info_and_probe_have_their_documented_shapes() {
    let ostium = Ostium::holding(&Scan { hu: cavity, ..Scan::default() }.slices());
    let keys = ["patient_name", "patient_id", "study_uid", "series_uid", "modality", "instances"];
    let listed: Value = keys.iter().map(|key| ostium.list()[0][key].clone()).collect();
    assert_eq!(listed, json!(["Phantom^Test", "P1", Scan::STUDY_UID, Scan::UID, "CT", 21]));

    let info = ostium.info();
    let [eye, dir, up] =
        ["eye", "dir", "up"].map(|key| serde_json::from_value::<DVec3>(info["start"][key].clone()).unwrap());
    assert!(cavity(eye) < info["wall_hu"].as_f64().unwrap() && dir.cross(up).length() > 0.99);
    let probed = ostium.json(&["probe", Scan::UID, "--at", "-1,0,0", "--at=0,0,20.5"]);
    assert_eq!(probed, json!([{ "hu": -1000.0 }, { "hu": null }]));
}

#[test]
fn a_lone_slice_is_interpolated_within_its_plane() {
    let at = dvec3(1.25, -2.5, 0.0);
    assert_eq!(Ostium::holding(&[slice(0)]).probe(&[Scan::UID], &[at]), [ramp(at)]);
}

#[test]
fn output_for_people_says_the_same() {
    let ostium = Ostium::new();
    let printed = |words: &[&str]| String::from_utf8(ostium.run(words).stdout).unwrap();
    assert_eq!(printed(&["list"]), "The archive is empty.\n");
    let folder = ostium.write_folder(&Scan::default().slices());
    assert_eq!(printed(&["import", &folder]), "21 imported, 0 already stored, 0 skipped.\n");
    assert!(printed(&["list"]).contains("Phantom, Test  P1  2024-02-29  CT"));
    assert!(printed(&["info", Scan::UID]).contains("48 × 40 × 21, spaced 1.00,1.00,2.00 mm"));
    assert!(printed(&["verify"]).ends_with("Checked 21 files.\nThe archive is sound.\n"));
}

#[test]
fn searches_are_sorted_and_limited() {
    let study = |(number, (name, date)): (usize, (&str, &str))| {
        slice(number)
            .with(tags::PATIENT_NAME, name)
            .with(tags::STUDY_DATE, date)
            .with(tags::SPECIFIC_CHARACTER_SET, "ISO_IR 192")
    };
    let ostium = Ostium::new();
    let studies = [("bach", "20200101"), ("Ärzt", "20220101"), ("Cole", "20210101")];
    studies.into_iter().enumerate().map(study).for_each(|object| drop(ostium.import(&[object])));
    let names = |flags: &[&str]| {
        let found = ostium.json(&[&["search"], flags].concat());
        found["studies"].as_array().unwrap().iter().map(|study| study["patient_name"].clone()).collect::<Vec<_>>()
    };
    assert_eq!(names(&[]), ["bach", "Ärzt", "Cole"]);
    assert_eq!(names(&["--order=name"]), ["Ärzt", "bach", "Cole"]);
    assert_eq!(names(&["--order=date", "--descending", "--limit=2"]), ["Ärzt", "Cole"]);
    assert_eq!(names(&["--order=description", "--limit=2"]), ["Cole", "Ärzt"], "the newest of equals come first");
    for order in ["patient-id", "birth-date", "description", "accession-number"] {
        assert_eq!(names(&["--order", order, "co"]), ["Cole"]);
    }
}

#[test]
fn one_service_runs_on_a_data_folder_and_commands_work_beside_it() {
    let (ostium, slices) = (Ostium::new(), Scan::default().slices());
    let server = ostium.serve();
    ostium.fails(&["serve", "--port", "0"], "already running");
    std::thread::scope(|scope| {
        let sender = scope.spawn(|| server.send(&slices[1..]));
        ostium.import(&slices[..1]);
        while !sender.is_finished() {
            ostium.json(&["verify"]);
        }
    });
    ostium.assert_reads(1, ramp);
}
