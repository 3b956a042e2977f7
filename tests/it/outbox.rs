//! Captures reach a PACS that is down, full or choosy, and its real answer is shown.

use crate::captures::{VIEW, hollow};
use crate::support::*;
use serde_json::Value;

fn capture_to(peer: &str) -> Vec<&str> {
    [&["capture", Scan::UID, "--to", peer][..], &VIEW].concat()
}

fn entry(ostium: &Ostium) -> Value {
    ostium.json(&["outbox"])[0].take()
}

#[test]
fn a_capture_waits_through_restarts_until_the_pacs_is_back() {
    let (ostium, pacs) = (Ostium::holding(&hollow()), Pacs::down());
    let filed = ostium.fails(&capture_to(&pacs.peer()), "stays queued");
    let server = ostium.serve();
    wait_for("more tries", || (entry(&ostium)["attempts"].as_u64() >= Some(3)).then_some(()));
    assert!(entry(&ostium)["answer"].as_str().unwrap().contains("cannot connect"));
    drop(server);

    pacs.switch_on();
    let _server = ostium.serve();
    wait_for("the delivery", || (entry(&ostium)["state"] == "sent").then_some(()));
    ostium.json(&["outbox", "--retry"]);
    let ([received], uid) = (pacs.received().try_into().unwrap(), filed["instance_uid"].as_str().unwrap());
    assert!(received.windows(uid.len()).any(|bytes| bytes == uid.as_bytes()));
}

#[test]
fn the_answer_of_the_pacs_is_shown_and_decides_what_happens_next() {
    let (ostium, pacs) = (Ostium::holding(&hollow()), Pacs::down());
    pacs.switch_on();
    pacs.answer_with(0xA700, "Volume 3 is full");
    ostium.fails(&capture_to(&pacs.peer()), "Out of resources (0xA700): Volume 3 is full");
    assert_eq!(entry(&ostium)["state"], "queued");

    pacs.answer_with(0xA900, "Unknown accession number");
    let refused = ostium.fails(&["outbox", "--retry"], "1 still not delivered")[0].take();
    assert!(refused["state"] == "refused" && refused["answer"].as_str().unwrap().ends_with("Unknown accession number"));

    pacs.answer_with(0xB000, "Name coerced");
    let sent = ostium.json(&["outbox", "--retry"])[0].take();
    assert!(sent["state"] == "sent" && sent["answer"].as_str().unwrap().ends_with("(0xB000): Name coerced"));
    assert_eq!((sent["attempts"].as_u64(), pacs.received().len()), (Some(3), 3));
}

#[test]
fn a_corrected_address_applies_to_what_is_queued() {
    let (wrong, right, ostium) = (Pacs::down(), StoreScp::start(&[]), Ostium::holding(&hollow()));
    let point_at = |port: u16| {
        let peer = format!("[peers.pacs]\nae_title = 'PACS'\nhost = '127.0.0.1'\nport = {port}");
        ostium.write("ostium.toml", format!("[captures]\nsend_to = 'pacs'\n{peer}"));
    };
    point_at(wrong.port());
    ostium.fails(&[&["capture", Scan::UID][..], &VIEW].concat(), "cannot connect");
    point_at(right.port);
    assert_eq!(ostium.json(&["outbox", "--retry"])[0]["destination"], right.peer());
    assert_eq!(files_under(right.folder.path()).len(), 1);
}

#[test]
fn a_pacs_that_rejects_or_aborts_is_never_taken_to_have_stored() {
    let ostium = Ostium::holding(&hollow());
    for (flag, cause) in [("--refuse", "rejected"), ("--abort-after", "aborted")] {
        let pacs = StoreScp::start(&[flag]);
        assert_eq!(ostium.fails(&capture_to(&pacs.peer()), cause)["delivery"]["state"], "queued");
    }
}

#[test]
fn the_outbox_outlives_a_damaged_catalogue() {
    let (ostium, pacs) = (Ostium::holding(&hollow()), Pacs::down());
    ostium.fails(&capture_to(&pacs.peer()), "stays queued");
    crate::repair::damage_an_index(&ostium);
    assert_eq!(ostium.json(&["verify", "--repair"])["salvaged"], true);
    pacs.switch_on();
    assert_eq!(ostium.json(&["outbox", "--retry"])[0]["state"], "sent");
}

#[test]
fn a_pacs_that_stalls_after_storing_gets_the_same_object_again_and_keeps_one() {
    let (ostium, stalling) = (Ostium::holding(&hollow()), StoreScp::start(&["--sleep-during", "3"]));
    let point_at = |port: u16| {
        format!("network.answer_seconds = 1\npeers.pacs = {{ ae_title = 'PACS', host = '127.0.0.1', port = {port} }}")
    };
    ostium.write("ostium.toml", point_at(stalling.port));
    let filed = ostium.fails(&["send-plan", Scan::UID, "--to=pacs"], "stopped responding. It stays queued");
    let stored = wait_for("the slow PACS to store it", || {
        let file = std::fs::read(files_under(stalling.folder.path()).first()?).ok()?;
        file.windows(4).any(|bytes| bytes == b"PK\x05\x06").then_some(file)
    });
    let pacs = Orthanc::start();
    pacs.store_file(&stored);
    ostium.write("ostium.toml", point_at(pacs.port).replace("= 1\n", "= 30\n"));
    let sent = ostium.json(&["outbox", "--retry"]);
    assert!(sent[0]["state"] == "sent" && sent[0]["instance_uid"] == filed["instance_uid"] && sent[1].is_null());
    assert_eq!(pacs.instances(), 1);
}
