//! Backups beside a busy service, and restoring them.

use crate::captures::hollow;
use crate::support::*;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

#[test]
fn a_backup_made_while_scans_arrive_restores_to_a_sound_archive_with_its_plan_and_outbox() {
    let (ostium, pacs, sent) = (Ostium::holding(&hollow()), Pacs::down(), AtomicUsize::new(0));
    crate::record::save_a_plan(&ostium);
    ostium.json(&["protect", Scan::STUDY_UID]);
    ostium.fails(&["send-plan", Scan::UID, "--to", &pacs.peer()], "stays queued");
    let server = ostium.serve();
    let before = std::thread::scope(|scope| {
        let backup = scope.spawn(|| {
            let before = wait_for("the transfer", || Some(sent.load(SeqCst)).filter(|&count| count > 30));
            ostium.json(&["backup", "copy"]);
            before
        });
        let (mut scanner, scan) = (server.associate(), Scan { uid: "2.25.13", ..Scan::default() });
        while !backup.is_finished() {
            assert_eq!(scanner.store(&scan.slice(sent.load(SeqCst), 0.0)).unwrap().0, 0);
            sent.fetch_add(1, SeqCst);
        }
        backup.join().unwrap()
    });
    drop(server);

    let (restored, copy) = (Ostium::new(), ostium.path("copy").display().to_string());
    assert!(restored.list().is_empty(), "as after installing");
    let files = restored.json(&["restore", &copy])["files"].as_u64().unwrap() as usize;
    assert!(files >= before + 22 && files < sent.load(SeqCst) + 22 && files == restored.instances());
    restored.assert_keeps(&hollow());
    let [ours, theirs] = [&ostium, &restored].map(|station| {
        station.json(&["render", Scan::UID, "--size=100", "--out=view.png"]);
        std::fs::read(station.path("view.png")).unwrap()
    });
    assert!(ours == theirs && restored.list()[0]["is_protected"] == true && ostium.path("copy/ostium.toml").exists());
    assert_eq!(restored.json(&["audit", "backup to"]).as_array().unwrap().len(), 1);
    pacs.switch_on();
    assert_eq!(restored.json(&["outbox", "--retry"])[0]["state"], "sent");
}

#[test]
fn nothing_is_overwritten_and_damage_is_reported() {
    let ostium = Ostium::holding(&hollow());
    ostium.write("taken/letter.txt", "");
    ostium.fails(&["backup", "taken"], "is not empty");
    ostium.fails(&["backup", "data/copy"], "inside the data folder");
    flip_a_bit(&ostium.stored_files()[0], 9);
    assert_eq!(ostium.fails(&["backup", "copy"], "1 files were missing or damaged")["files"], 21);
    ostium.fails(&["restore", "copy"], "is not empty");
    Ostium::new().fails(&["restore", ostium.path("taken").to_str().unwrap()], "holds no finished backup");
}
