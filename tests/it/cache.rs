//! Preparing, and the cache that it fills.

use crate::support::*;
use glam::DVec3;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

fn volumes(ostium: &Ostium) -> Vec<PathBuf> {
    let mut files = files_under(&ostium.path("data/cache"));
    files.retain(|path| !path.ends_with("lock"));
    files
}

#[track_caller]
fn only_volume(ostium: &Ostium) -> PathBuf {
    let [volume] = volumes(ostium).try_into().unwrap();
    volume
}

#[test]
fn a_quiet_series_is_prepared_unasked_and_a_late_slice_reopens_it() {
    let (ostium, slices) = (Ostium::eager(), Scan::default().slices());
    let server = ostium.serve();
    server.send(&[&slices[..9], &slices[10..]].concat());
    assert_eq!(warning_kinds(&ostium.prepared()), ["missing_slices"]);
    let before = only_volume(&ostium);
    server.send(&slices[9..10]);
    assert_eq!(warning_kinds(&ostium.prepared()), [""; 0]);
    assert_ne!(only_volume(&ostium), before);
}

#[test]
fn a_series_that_is_still_arriving_is_left_alone_but_commands_do_not_wait() {
    let ostium = Ostium::with_settings("[receiver]\nquiet_seconds = 3600");
    let server = ostium.serve();
    server.send(&Scan::default().slices());
    assert_eq!((&ostium.list()[0]["state"], volumes(&ostium)), (&"receiving".into(), vec![]));
    ostium.assert_reads(1, ramp);
    ostium.json(&["prepare", Scan::UID]);
    assert_eq!(ostium.list()[0]["state"], "ready");
}

#[test]
fn a_sound_cache_is_used_and_a_damaged_one_is_rebuilt() {
    let ostium = Ostium::holding(&Scan::default().slices());
    ostium.json(&["prepare", Scan::UID]);
    let path = only_volume(&ostium);
    let written = || path.metadata().map(|file| (file.ino(), file.modified().unwrap())).unwrap();
    let (sound, first) = (fs::read(&path).unwrap(), written());
    ostium.assert_reads(1, ramp);
    assert_eq!(written(), first);

    let harms: [fn(&Path); 6] = [
        |path| flip_a_bit(path, 0),
        |path| flip_a_bit(path, 40_000),
        |path| flip_a_bit(path, path.metadata().unwrap().len() as usize - 10),
        |path| fs::write(path, &fs::read(path).unwrap()[..100_000]).unwrap(),
        |path| fs::write(path, "").unwrap(),
        |path| fs::remove_dir_all(path.ancestors().nth(2).unwrap()).unwrap(),
    ];
    for (index, harm) in harms.into_iter().enumerate() {
        harm(&path);
        ostium.assert_reads(1, ramp);
        assert!(fs::read(only_volume(&ostium)).unwrap() == sound, "harm {index}");
    }
}

#[test]
fn the_cache_of_other_contents_is_never_used() {
    let other = Ostium::holding(&Scan { hu: cavity, ..Scan::default() }.slices());
    let ostium = Ostium::holding(&Scan::default().slices());
    [&other, &ostium].into_iter().for_each(|each| drop(each.info()));
    fs::copy(only_volume(&other), only_volume(&ostium)).unwrap();
    ostium.assert_reads(1, ramp);
}

#[test]
fn series_prepared_by_another_version_are_prepared_again() {
    let ostium = Ostium::eager();
    ostium.import(&Scan::default().slices());
    ostium.sql(r#"UPDATE series SET prepared_revision = revision, summary = '{"version": 0}'"#);
    let _server = ostium.serve();
    wait_for("a volume", || volumes(&ostium).pop());
}

#[test]
fn several_processes_build_one_cache() {
    let ostium = Ostium::holding(&Scan::default().slices());
    std::thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(|| ostium.assert_reads(1, ramp)))));
    only_volume(&ostium);
}

#[test]
fn a_scan_opens_even_if_there_is_no_room_to_cache_it() {
    let ostium = Ostium::holding(&Scan::default().slices());
    ostium.write("ostium.toml", "[storage]\nreserve_mb = 4_000_000_000");
    assert_eq!((ostium.probe(&[Scan::UID], &[DVec3::ZERO]), volumes(&ostium)), (vec![200.0], vec![]));
}

#[test]
fn a_series_that_cannot_be_prepared_holds_no_other_up() {
    let ostium = Ostium::eager();
    ostium.import(&[slice(0).compressed("1.2.840.10008.1.2.4.110", &[0; 8])]);
    ostium.import(&Scan { uid: "2.25.13", ..Scan::default() }.slices());
    // As if it had brought the process down three times.
    ostium.sql("UPDATE series SET attempts = 3 WHERE uid = '2.25.13'");
    ostium.import(&Scan { uid: "2.25.14", ..Scan::default() }.slices());
    let _server = ostium.serve();
    let states = || ostium.list().iter().map(|series| series["state"].clone()).collect::<Vec<_>>();
    wait_for("all three", || (states() == ["failed", "failed", "ready"]).then_some(()));
}
