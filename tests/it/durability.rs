//! What was acknowledged survives kills, power cuts and a full disk.

use crate::support::*;
use rustix::process::{Signal, kill_process};
use std::fs;
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

const OUT_OF_RESOURCES: u16 = 0xA700;

#[test]
fn success_is_answered_only_after_the_object_and_its_name_are_synced() {
    let calls = "trace=openat,write,pwrite64,fsync,fdatasync,sendto";
    let ostium = Ostium::new().launched_by(&["strace", "-D", "-f", "-y", "-o", "trace", "-e", calls]);
    let server = ostium.serve();
    server.send(&(0..12).map(slice).collect::<Vec<_>>());
    let is_answer = |line: &&str| line.contains("sendto(") && line.contains(r#", "\4\0"#);
    let whole = |trace: &String| trace.lines().filter(is_answer).count() == 12;
    let trace = wait_for("the trace", || fs::read_to_string(ostium.path("trace")).ok().filter(whole));
    let lines: Vec<&str> = trace.lines().collect();
    for (number, answer) in (0..lines.len()).filter(|&index| is_answer(&&*lines[index])).enumerate() {
        let last = |call: &str, detail: &str| {
            let found = lines[..answer].iter().rposition(|line| line.contains(call) && line.contains(detail));
            found.unwrap_or_else(|| panic!("no {call} of {detail} before answer {number}"))
        };
        let file = format!("/{number:04}.part");
        assert!(last("write", &file) < last("sync(", &file), "object {number} is not synced");
        let created = last("O_CREAT", &file);
        let shelf = lines[created].split_once(&file).unwrap().0.rsplit('/').next().unwrap();
        assert!(created < last("fsync(", &format!("{shelf}>")), "the name of object {number} is not synced");
    }
}

#[test]
fn a_kill_at_any_moment_loses_nothing_that_was_acknowledged() {
    let (ostium, mut random, mut acknowledged) = (Ostium::eager(), fastrand::Rng::with_seed(5), Vec::new());
    for _ in 0..15 {
        let server = ostium.serve();
        let (mut scanner, (stored, heard)) = (server.associate(), mpsc::channel());
        // Begins with the object that the last kill interrupted.
        let numbers = acknowledged.len()..;
        let sender = std::thread::spawn(move || {
            let objects =
                numbers.map(slice).take_while(|object| scanner.store(object).is_ok_and(|answer| answer.0 == 0));
            objects.for_each(|object| stored.send(object).unwrap());
        });
        acknowledged.extend(heard.iter().take(random.usize(1..8)));
        std::thread::sleep(Duration::from_micros(random.u64(..4000)));
        drop(server);
        sender.join().unwrap();
        acknowledged.extend(heard);
    }
    assert!(acknowledged.len() >= 15);
    ostium.assert_keeps(&acknowledged);
    assert!(ostium.instances() <= acknowledged.len() + 1);
    assert_eq!(files_under(&ostium.path("data/objects")).len(), ostium.instances(), "parts are left over");
}

#[test]
fn a_killed_import_is_completed_by_the_next() {
    let (ostium, objects) = (Ostium::new(), (0..300).map(slice).collect::<Vec<_>>());
    let folder = ostium.write_folder(&objects);
    for stored in [1, 40, 120] {
        let _import = Process::start(ostium.command(&["import", &folder]).stdout(Stdio::null()));
        wait_for("some files", || (ostium.stored_files().len() >= stored).then_some(()));
    }
    ostium.json(&["verify"]);
    ostium.json(&["import", &folder]);
    ostium.assert_keeps(&objects);
}

/// A power cut keeps what was synced, and may undo the rest: renames, and the catalogue's last commits.
#[test]
fn what_a_power_cut_may_undo_is_redone_from_the_files() {
    let (ostium, objects) = (Ostium::new(), Scan::default().slices());
    ostium.serve().send(&objects);
    let files = ostium.stored_files();
    files.iter().step_by(2).for_each(|path| fs::rename(path, path.with_extension("part")).unwrap());
    ostium.sql(
        "INSERT OR IGNORE INTO open_shelves SELECT substr(path, 1, length(path) - 9) FROM instances;
         DELETE FROM instances WHERE id > 7",
    );
    // One that was never acknowledged has its length, but not all of its bytes.
    let mut torn = fs::read(&files[1]).unwrap();
    torn.iter_mut().rev().take(512).for_each(|byte| *byte = 0);
    fs::write(files[1].with_file_name("0900.part"), torn).unwrap();
    ostium.assert_keeps(&objects);
    assert_eq!((ostium.instances(), files_under(&ostium.path("data/objects"))), (21, files));
}

#[test]
fn a_disk_at_its_reserve_refuses_objects_but_still_answers() {
    let ostium = Ostium::with_settings("[storage]\nreserve_mb = 4_000_000_000");
    let server = ostium.serve();
    assert_eq!(server.associate().store(&slice(0)).unwrap(), (OUT_OF_RESOURCES, "the disk is full".into()));
    ostium.json(&["echo", &format!("OSTIUM@127.0.0.1:{}", server.port)]);
    ostium.fails(&["import", &ostium.write_folder(&[slice(0)])], "the disk is full");
    assert_eq!(ostium.instances(), 0);
}

/// A limit on the size of files fails writes as a full disk does, and needs no privileges.
#[test]
fn when_writes_fail_objects_are_refused_until_there_is_room_again() {
    let ostium = Ostium::new().launched_by(&["env", "--ignore-signal=XFSZ"]);
    let server = ostium.serve();
    let allow =
        |bytes: &str| tool("prlimit", &[&format!("--pid={}", server.process.0.id()), &format!("--fsize={bytes}:")]);
    let (mut scanner, objects) = (server.associate(), Scan::default().slices());
    for number in [0, 2] {
        allow("2000");
        assert_eq!(scanner.store(&objects[number]).unwrap().0, OUT_OF_RESOURCES);
        assert_eq!((ostium.instances(), ostium.stored_files().len()), (number, number));
        allow("unlimited");
        objects[number..][..2].iter().for_each(|object| assert_eq!(scanner.store(object).unwrap().0, 0));
        assert_eq!(ostium.instances(), number + 2);
    }
    ostium.assert_keeps(&objects[..4]);
}

#[test]
fn when_the_catalogue_fails_what_was_acknowledged_is_kept_and_the_rest_is_refused() {
    for signal in [None, Some(Signal::TERM), Some(Signal::KILL)] {
        let (ostium, objects) = (Ostium::new(), Scan::default().slices());
        let mut server = ostium.serve();
        ostium.sql("CREATE TRIGGER fault BEFORE INSERT ON instances BEGIN SELECT raise(ABORT, 'fault'); END");
        let mut scanner = server.associate();
        assert_eq!([0, 1].map(|number| scanner.store(&objects[number]).unwrap().0), [0, OUT_OF_RESOURCES]);
        scanner.release();
        if let Some(signal) = signal {
            kill_process(server.process.pid(), signal).unwrap();
            server.process.0.wait().unwrap();
        }
        ostium.sql("DROP TRIGGER fault");
        wait_for("the object", || (ostium.instances() == 1).then_some(()));
        ostium.assert_keeps(&objects[..1]);
    }
}

#[test]
fn a_signal_stops_the_service_cleanly() {
    let ostium = Ostium::new();
    let mut server = ostium.serve();
    server.send(&[slice(0)]);
    let _idle = server.associate();
    kill_process(server.process.pid(), Signal::TERM).unwrap();
    assert!(wait_for("it to stop", || server.process.0.try_wait().unwrap()).success());
    ostium.assert_keeps(&[slice(0)]);
}
