//! The audit trail.

use crate::captures::{VIEW, hollow};
use crate::support::*;

#[test]
fn the_trail_says_who_did_what_and_outlives_the_study_and_a_repair() {
    let ostium = Ostium::with_settings("workstation.operator = 'Ward 3'");
    let named: Vec<Object> = hollow().into_iter().map(|slice| slice.with(tags::PATIENT_NAME, "=cmd|\"x\",y")).collect();
    ostium.serve().send(&named);
    ostium.json(&[&["render", Scan::UID, "--out=x.png"][..], &VIEW].concat());
    ostium.json(&["export", Scan::UID, "--out=copy"]);
    ostium.json(&["delete", Scan::STUDY_UID, "--yes"]);
    ostium.import(&[slice(0).with(tags::PATIENT_ID, "OTHER")]);
    crate::repair::damage_an_index(&ostium);
    ostium.json(&["verify", "--repair"]);

    let trail = ostium.json(&["audit", " P1 "]);
    let column = |name: &str| {
        trail.as_array().unwrap().iter().rev().map(|entry| entry[name].as_str().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(column("action"), ["received", "opened", "exported", "exported", "deleted"]);
    assert!(
        column("actor")[0] == "SCANNER@127.0.0.1"
            && column("actor")[1..].iter().all(|actor| actor.starts_with("Ward 3 ("))
    );
    assert!(column("detail")[3].ends_with("/copy") && column("study_uid") == [Scan::STUDY_UID; 5]);

    assert_eq!(ostium.json(&["audit", "--out=trail.csv"])["exported"], 6);
    let csv = std::fs::read_to_string(ostium.path("trail.csv")).unwrap();
    assert!(csv.lines().count() == 7 && csv.matches(r#","'=cmd|""x"",y","P1","#).count() == 5, "{csv}");
    assert!(ostium.json(&["audit"])[0]["detail"].as_str().unwrap().starts_with("audit trail to"));
    for statement in ["DELETE FROM audit", "UPDATE audit SET actor = ''"] {
        assert!(ostium.try_sql(statement).unwrap_err().to_string().contains("append-only"));
    }
}
