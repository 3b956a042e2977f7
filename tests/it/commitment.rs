//! Storage commitment with Orthanc as the PACS and as the scanner.

use crate::captures::{VIEW, hollow};
use crate::support::*;
use serde_json::{Value, json};

fn station(pacs: &Orthanc) -> Ostium {
    let ostium = Ostium::with_settings(&format!("captures.send_to = 'pacs'\n{}commitment = true", pacs.entry()));
    ostium.import(&hollow());
    ostium
}

fn wait_for_state(ostium: &Ostium, state: &str) -> Value {
    wait_for(state, || Some(ostium.json(&["outbox"])[0].take()).filter(|entry| entry["state"] == state))
}

#[test]
fn sent_is_not_committed_and_a_document_that_the_pacs_lost_goes_again() {
    let pacs = Orthanc::start();
    let ostium = station(&pacs);
    let filed = ostium.json(&[&["capture", Scan::UID][..], &VIEW].concat());
    assert!(filed["delivery"]["state"] == "sent" && filed["delivery"]["awaits_commitment"] == true, "{filed}");
    assert_eq!(ostium.json(&["status"])["outbox"]["awaiting_commitment"], 1);
    ostium.fails(&["delete", Scan::STUDY_UID, "--yes"], "that no PACS has");

    pacs.call("DELETE", &format!("/instances/{}", pacs.call("GET", "/instances", "")[0].as_str().unwrap()), "");
    // The service asks as it starts, so the PACS has to know the way back by then.
    let (_reserved, port) = reserve_port();
    pacs.meet("OSTIUM", port);
    let server = ostium.serve_on(port);
    assert!(
        wait_for_state(&ostium, "refused")["answer"].as_str().unwrap().contains("did not commit it: No such object")
    );

    ostium.json(&["outbox", "--retry"]);
    assert_eq!(
        (wait_for_state(&ostium, "committed")["awaits_commitment"].as_bool(), pacs.instances()),
        (Some(false), 1)
    );
    drop(server);
    ostium.json(&["delete", Scan::STUDY_UID, "--yes"]);
}

#[test]
fn a_scanner_hears_which_objects_are_whole_and_which_missing_or_damaged() {
    let scanner = Orthanc::start();
    let ostium = station(&scanner);
    let server = ostium.serve();
    scanner.meet("OSTIUM", server.port);
    let is_third = |path: &std::path::PathBuf| std::fs::read(path).unwrap().ends_with(&hollow()[2].data_set());
    flip_a_bit(&ostium.stored_files().into_iter().find(is_third).unwrap(), 9);
    let (ct, mr) = (uids::CT_IMAGE_STORAGE, uids::MR_IMAGE_STORAGE);
    let asked =
        json!({ "DicomInstances": [[ct, "2.25.11.1"], [mr, "2.25.11.2"], [ct, "2.25.11.3"], [ct, "2.25.404"]] });
    let job = scanner.call("POST", "/modalities/ward/storage-commitment", &asked.to_string());
    let report = wait_for("the report", || {
        Some(scanner.call("GET", job["Path"].as_str().unwrap(), "")).filter(|it| it["Status"] != "Pending")
    });
    let reasons: Vec<&Value> =
        report["Failures"].as_array().unwrap().iter().map(|failure| &failure["FailureReason"]).collect();
    assert_eq!(reasons, [0x0119, 0x0110, 0x0112]);
    assert_eq!(report["Success"], json!([{ "SOPClassUID": ct, "SOPInstanceUID": "2.25.11.1" }]));
}

#[test]
fn a_station_that_we_cannot_call_gets_its_report_on_its_own_association() {
    let archive = Ostium::new();
    let server = archive.serve();
    let ostium = Ostium::with_settings(&format!(
        "peers.a = {{ ae_title = 'A', host = '127.0.0.1', port = {}, commitment = true }}",
        server.port
    ));
    ostium.import(&hollow());
    assert_eq!(ostium.json(&["send-plan", Scan::UID, "--to=a"])["delivery"]["state"], "committed");
}
