//! Searching Orthanc and DCMTK's archive, and pulling from them.

use crate::support::*;
use serde_json::{Value, json};

fn two_patients() -> Vec<Object> {
    let other = |slice: Object| {
        let slice = slice.with(tags::SPECIFIC_CHARACTER_SET, "ISO_IR 192").with(tags::PATIENT_NAME, "Müller^Zoë=山田");
        slice.with(tags::PATIENT_ID, "P&2").with(tags::STUDY_INSTANCE_UID, "2.25.20").with(tags::STUDY_DATE, "20250101")
    };
    let second = Scan { uid: "2.25.21", ..Scan::default() }.slices().into_iter().take(2).map(other);
    Scan::default().slices().into_iter().chain(second.map(|slice| slice.with(tags::ACCESSION_NUMBER, "A 7"))).collect()
}

fn uids(studies: &Value) -> Vec<&str> {
    studies.as_array().unwrap().iter().map(|study| study["study_uid"].as_str().unwrap()).collect()
}

#[test]
fn each_key_finds_the_same_studies_by_c_find_and_by_qido() {
    let pacs = Orthanc::holding(&two_patients());
    let ostium = Ostium::with_settings(&pacs.entry());
    for method in ["get", "web"] {
        let query = |flags: &[&str]| ostium.json(&[&["query", "--from=pacs", "--method", method], flags].concat());
        assert_eq!(uids(&query(&[])), ["2.25.20", Scan::STUDY_UID], "{method}");
        for flag in ["--patient-id=P&2", "--name=Mül*", "--accession=A 7", "--since=31.12.2024", "--study-uid=2.25.20"]
        {
            assert_eq!(uids(&query(&[flag])), ["2.25.20"], "{method} {flag}");
        }
        assert_eq!(uids(&query(&["--until=2024-12-31", "--modality=CT"])), [Scan::STUDY_UID]);
        assert_eq!((uids(&query(&["--patient-id=P"])).len(), uids(&query(&["--limit=1"])).len()), (0, 1));
        let found = &query(&["--patient-id=P&2"])[0];
        assert_eq!((&found["patient_name"], &found["instances"]), (&json!("Müller^Zoë=山田"), &json!(2)), "{method}");
    }
    ostium.fails(&["query", "--from=pacs", "--since=yesterday"], "is no date");
}

#[test]
fn every_method_brings_the_one_study_whole_with_or_without_a_service() {
    let pacs = Orthanc::holding(&two_patients());
    for (method, has_service) in [("get", false), ("web", false), ("move", false), ("move", true)] {
        let (_reserved, port) = reserve_port();
        let ostium = Ostium::with_settings(&format!("receiver.port = {port}\n{}", pacs.entry()));
        let server = has_service.then(|| ostium.serve());
        pacs.meet("OSTIUM", server.as_ref().map_or(port, |server| server.port));
        for imported in [21, 0] {
            let counts = ostium.json(&["retrieve", Scan::STUDY_UID, "--from=pacs", "--method", method]);
            assert_eq!(
                counts,
                json!({ "method": method, "retrieved": 21, "imported": imported, "failed": 0, "problem": null })
            );
        }
        assert_eq!((ostium.instances(), warning_kinds(&ostium.info()).len()), (21, 0));
        ostium.assert_reads(1, ramp);
        assert!(ostium.run(&["retrieve", "2.25.404", "--from=pacs", "--method", method]).status.code() == Some(1));
    }
}

#[test]
fn a_move_that_goes_nowhere_or_elsewhere_says_so() {
    let (pacs, elsewhere) = (Orthanc::holding(&[slice(0)]), StoreScp::start(&[]));
    let ostium = Ostium::with_settings(&format!("receiver.port = 0\n{}", pacs.entry()));
    let words = ["retrieve", Scan::STUDY_UID, "--from=pacs", "--method=move"];
    ostium.fails(&words, "has to know this station's AE title");
    pacs.meet("OSTIUM", elsewhere.port);
    ostium.fails(&words, "not to this station");
    ostium.fails(&["retrieve", "../..", "--from=pacs", "--method=web"], "is no study UID");
}

#[test]
fn a_compressed_image_comes_as_the_pacs_holds_it() {
    let (pacs, source) = (Orthanc::start(), Ostium::new());
    let [plain, packed] =
        [source.write("plain", slice(0).file()), source.path("packed")].map(|path| path.display().to_string());
    tool("dcmcjpls", &[&plain, &packed]);
    pacs.store_file(&std::fs::read(packed).unwrap());
    for method in ["get", "web"] {
        let ostium = Ostium::with_settings(&pacs.entry());
        ostium.json(&["retrieve", Scan::STUDY_UID, "--from=pacs", "--method", method]);
        assert!(tool("dcmdump", &[ostium.stored_files()[0].to_str().unwrap()]).contains("JPEGLSLossless"), "{method}");
    }
}

#[test]
fn dcmtks_archive_is_searched_and_pulled_from_and_one_without_c_get_by_c_move() {
    for (flags, method) in [(&[][..], "get"), (&["--disable-get"], "move")] {
        let (_reserved, ours) = reserve_port();
        let ostium = Ostium::with_settings(&format!("receiver.port = {ours}"));
        let hosts = format!("HostTable BEGIN\nward = (OSTIUM, 127.0.0.1, {ours})\nHostTable END");
        let areas = format!(
            "AETable BEGIN\nOSTIUM {} RW (9, 9mb) ANY\nAETable END",
            ostium.write("db/x", "").parent().unwrap().display()
        );
        let settings = ostium.write("dcmqrscp.cfg", format!("MaxAssociations = 9\n{hosts}\n{areas}\n"));
        let (_pacs, port) = Process::listening(|port| {
            let mut command = std::process::Command::new("dcmqrscp");
            command.env("TCP_NODELAY", "1").args(flags).arg("-c").arg(&settings).arg(port.to_string());
            command
        });
        storescu(port, &[], &ostium.write_folder(&two_patients()));
        let from = format!("--from=OSTIUM@127.0.0.1:{port}");
        assert_eq!(uids(&ostium.json(&["query", &from, "--patient-id=P1"])), [Scan::STUDY_UID]);
        assert_eq!(ostium.json(&["retrieve", Scan::STUDY_UID, &from])["method"], method);
        ostium.assert_keeps(&Scan::default().slices());
    }
}

#[test]
fn a_study_that_came_in_part_is_flagged_until_the_rest_has_come() {
    let source = Ostium::with_settings(crate::feeding::LISTED);
    source.import(&Scan::default().slices());
    let (server, ostium) = (source.serve(), Ostium::new());
    let words = ["retrieve", Scan::STUDY_UID, &format!("--from=OSTIUM@127.0.0.1:{}", server.port)];
    let file = &source.stored_files()[3];
    flip_a_bit(file, 9);
    assert_eq!(ostium.fails(&words, "only 20 of 21 objects arrived")["failed"], 1);
    warning(&ostium.info(), "partly_pulled");
    flip_a_bit(file, 9);
    assert_eq!(ostium.json(&words)["imported"], 1);
    assert!(warning_kinds(&ostium.info()).is_empty());
}
