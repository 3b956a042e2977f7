//! The service as an administrator meets it: its status, changed settings, stopping, and a shared folder.

use crate::captures::hollow;
use crate::support::*;
use rustix::process::{Signal, kill_process};
use std::os::unix::fs::{MetadataExt, PermissionsExt};

#[test]
fn sigterm_lets_the_arriving_object_finish_and_the_status_follows() {
    let ostium = Ostium::new();
    assert_eq!(ostium.json(&["status"])["running"], false);
    ostium.fails(&["status", "--check"], "no service is running");
    let mut server = ostium.serve();
    assert_eq!(ostium.json(&["status", "--check"])["address"], format!("127.0.0.1:{}", server.port));

    let (mut scanner, object) = (server.associate(), slice(0));
    scanner.begin(&object).unwrap();
    scanner.send(0, &object.data_set()[..100]).unwrap();
    wait_for("the object to begin", || files_under(&ostium.path("data/objects")).into_iter().next());
    kill_process(server.process.pid(), Signal::TERM).unwrap();
    wait_for("the port to close", || std::net::TcpStream::connect(("127.0.0.1", server.port)).err());
    scanner.send(pdu::LAST, &object.data_set()[100..]).unwrap();
    assert_eq!(scanner.answer().unwrap().0, 0);
    assert!(server.process.0.wait().unwrap().success());
    let status = ostium.json(&["status"]);
    assert!(status["running"] == false && status["instances"] == 1);
}

#[test]
fn changed_settings_apply_without_breaking_a_transfer_and_a_mistake_changes_nothing() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let mut scanner = server.associate();
    ostium.write("ostium.toml", "receiver.ae_title = 'WARD3'");
    let status =
        wait_for("the new title", || Some(ostium.json(&["status"])).filter(|status| status["ae_title"] == "WARD3"));
    assert_eq!(scanner.store(&slice(0)).unwrap().0, 0);
    ostium.write("ostium.toml", "receiver.ae_title = ");
    let logs =
        || files_under(&ostium.path("")).into_iter().filter(|file| file.extension().is_some_and(|it| it == "log"));
    wait_for("the complaint", || {
        logs().find(|log| std::fs::read_to_string(log).unwrap().contains("not in force: line 1"))
    });
    Ostium::new().json(&["echo", &format!("WARD3@{}", status["address"].as_str().unwrap())]);
}

#[test]
fn in_a_shared_folder_everything_is_the_groups_and_nothing_anyone_elses() {
    let ostium = Ostium::eager().launched_by(&["sh", "-c", "umask 022; exec \"$@\"", "sh"]);
    std::fs::create_dir(ostium.path("data")).unwrap();
    std::fs::set_permissions(ostium.path("data"), std::fs::Permissions::from_mode(0o2770)).unwrap();
    let server = ostium.serve();
    server.send(&hollow());
    ostium.prepared();
    ostium.json(&["send-plan", Scan::UID]);
    drop(server);
    for entry in walkdir::WalkDir::new(ostium.path("data")).into_iter().flatten() {
        let (about, path) = (entry.path().metadata().unwrap(), entry.path());
        assert_eq!(about.mode() & 0o7777, if about.is_dir() { 0o2770 } else { 0o660 }, "{path:?}");
    }
}
