//! `verify` finds every kind of damage, and `--repair` rebuilds the catalogue from the files.

use crate::support::*;
use serde_json::{Value, json};
use std::fs;

/// Ten slices imported and eleven received.
fn filled() -> (Ostium, Vec<Object>) {
    let slices = Scan::default().slices();
    let ostium = Ostium::holding(&slices[..10]);
    ostium.serve().send(&slices[10..]);
    (ostium, slices)
}

fn count(findings: &Value, kind: &str) -> usize {
    findings[kind].as_array().unwrap().len()
}

/// Leaves the tables readable, as most damage does.
pub fn damage_an_index(ostium: &Ostium) {
    ostium.sql(
        "PRAGMA writable_schema = ON;
         UPDATE sqlite_schema SET sql = replace(sql, '(uid)', '(class_uid)') WHERE name = 'instances_by_uid'",
    );
}

#[test]
fn a_lost_catalogue_is_rebuilt_unasked() {
    let (ostium, slices) = filled();
    ostium.import(&[slices[3].clone().with(tags::IMAGE_COMMENTS, "corrected")]);
    let facts = || ["patient_name", "study_uid", "instances"].map(|key| ostium.list()[0][key].clone());
    let before = facts();
    ostium.lose_catalogue();
    assert_eq!(facts(), before);
    assert_eq!(warning(&ostium.list()[0], "conflicting_instances")["count"], 2);
    ostium.assert_reads(1, ramp);
}

#[test]
fn a_damaged_catalogue_is_named_as_the_cause_and_rebuilt() {
    let overwrite = |ostium: &Ostium| drop(ostium.write("data/catalogue.sqlite", [0x55; 9000]));
    let cut = |ostium: &Ostium| {
        ostium.write("data/catalogue.sqlite", &fs::read(ostium.path("data/catalogue.sqlite")).unwrap()[..20_000]);
    };
    let harms: [fn(&Ostium); 3] = [overwrite, cut, damage_an_index];
    for (harm, can_be_salvaged) in harms.into_iter().zip([false, false, true]) {
        let (ostium, slices) = filled();
        // Folds the killed service's log into the catalogue.
        ostium.list();
        harm(&ostium);
        ostium.fails(&["verify"], "verify --repair");
        let repaired = ostium.json(&["verify", "--repair"]);
        assert_eq!((&repaired["rebuilt"], &repaired["salvaged"]), (&json!(true), &json!(can_be_salvaged)));
        ostium.assert_keeps(&slices);
    }
}

#[test]
fn a_catalogue_is_not_replaced_under_a_running_service() {
    let (ostium, _) = filled();
    let _server = ostium.serve();
    damage_an_index(&ostium);
    ostium.fails(&["verify", "--repair"], "stop the service");
}

#[test]
fn missing_damaged_and_stray_files_are_found_and_settled() {
    let (ostium, slices) = filled();
    let files = ostium.stored_files();
    fs::remove_file(&files[0]).unwrap();
    flip_a_bit(&files[1], 5);
    flip_a_bit(&files[20], 5);
    ostium.write("data/objects/restored/from/backup.dcm", slice(50).file());
    let findings = ostium.fails(&["verify"], "1 files are missing, 2 damaged and 1 not catalogued");
    assert_eq!(findings["uncatalogued"], json!(["restored/from/backup.dcm"]));
    ostium.fails(&["export", Scan::UID, "--out", "out"], "cannot export");

    assert_eq!(count(&ostium.fails(&["verify", "--repair"], "have their series sent again"), "lost"), 3);
    assert_eq!((ostium.json(&["verify"])["checked"].as_u64(), ostium.instances()), (Some(19), 19));
    assert_eq!(files_under(&ostium.path("data/damaged")).len(), 2, "nothing that was stored is deleted");
    assert_eq!(ostium.import(&slices)["imported"], 3);
    ostium.assert_keeps(&slices);
}

#[test]
fn sending_again_heals_a_damaged_or_missing_file() {
    let (ostium, slices) = filled();
    let files = ostium.stored_files();
    flip_a_bit(&files[15], 5);
    fs::remove_file(&files[2]).unwrap();
    ostium.serve().send(&slices);
    ostium.assert_keeps(&slices);
    assert_eq!(ostium.info()["warnings"], json!([]));
}

#[test]
fn a_damaged_file_is_never_shown_as_if_it_were_whole() {
    let (ostium, _) = filled();
    flip_a_bit(&ostium.stored_files()[12], 2000);
    assert_eq!(warning_kinds(&ostium.info()), ["missing_slices", "unreadable"]);
    ostium.assert_reads(1, ramp);
}

#[test]
fn a_rebuild_does_not_adopt_a_damaged_file() {
    let (ostium, _) = filled();
    ostium.list();
    flip_a_bit(&ostium.stored_files()[15], 5);
    ostium.lose_catalogue();
    assert_eq!(ostium.instances(), 20);
    assert_eq!(count(&ostium.fails(&["verify", "--repair"], "beyond repair"), "lost"), 1);
}

#[test]
fn a_data_folder_from_a_newer_version_is_left_alone() {
    let ostium = Ostium::holding(&[slice(0)]);
    ostium.sql("INSERT INTO _sqlx_migrations VALUES (9999, 'later', 0, 1, x'00', 0)");
    ostium.fails(&["verify", "--repair"], "newer Ostium");
}
