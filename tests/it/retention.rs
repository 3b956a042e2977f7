//! What the age limit, the quota and `delete` remove, and what they must not.

use crate::captures::{VIEW, hollow};
use crate::support::*;

fn age(ostium: &Ostium, days: u32) {
    let ms = u64::from(days) * 86_400_000;
    ostium.sql(
        format!("UPDATE series SET changed_at = changed_at - {ms}; UPDATE study_marks SET used_at = used_at - {ms}")
            .leak(),
    );
}

/// Of about 1.3 MB, and three times that in the cache.
fn large_study(uid: &'static str) -> Vec<Object> {
    let slices = Scan { uid, size: [180, 180], ..Scan::default() }.slices();
    slices
        .into_iter()
        .map(|slice| slice.with(tags::STUDY_INSTANCE_UID, format!("{uid}.0")).with(tags::PATIENT_ID, uid))
        .collect()
}

fn deleted(ostium: &Ostium, flags: &[&str]) -> Vec<String> {
    let tidied = ostium.json(&[&["tidy"], flags].concat());
    tidied["studies"].as_array().unwrap().iter().map(|study| study["study_uid"].as_str().unwrap().into()).collect()
}

#[test]
fn an_old_study_stays_for_as_long_as_it_has_a_reason_to() {
    let (ostium, pacs) = (Ostium::with_settings("storage.keep_days = 30"), Pacs::down());
    let stays = |why: &str| {
        age(&ostium, 31);
        assert!(deleted(&ostium, &[]).is_empty(), "{why}");
    };
    let would_go = || {
        age(&ostium, 31);
        assert_eq!(deleted(&ostium, &["--dry-run"]), [Scan::STUDY_UID]);
    };
    ostium.import(&hollow());
    would_go();
    ostium.json(&[&["render", Scan::UID, "--out=x.png"][..], &VIEW].concat());
    age(&ostium, 29);
    assert!(deleted(&ostium, &[]).is_empty(), "it was opened 29 days ago");

    ostium.json(&["protect", Scan::STUDY_UID]);
    stays("it is protected");
    ostium.fails(&["delete", Scan::STUDY_UID, "--yes"], "is protected");
    ostium.json(&["protect", Scan::STUDY_UID, "--off"]);
    would_go();

    crate::record::save_a_plan(&ostium);
    stays("its plan is unsent");
    ostium.fails(&["send-plan", Scan::UID, "--to", &pacs.peer()], "stays queued");
    stays("its plan is queued");
    pacs.switch_on();
    pacs.answer_with(0xA900, "");
    ostium.fails(&["outbox", "--retry"], "not delivered");
    stays("its plan was refused");
    pacs.answer_with(0, "");
    ostium.json(&["outbox", "--retry"]);
    would_go();
    ostium.sql("UPDATE plans SET plan = replace(plan, 'Polyp', 'Cyst')");
    stays("its plan has changed since");
    ostium.sql("UPDATE plans SET plan = replace(replace(plan, 'Cyst', 'Polyp'), 'illustrative', 'bone')");
    would_go();

    let _server = ostium.serve();
    wait_for("the service to delete it", || ostium.list().is_empty().then_some(()));
    wait_for("its files to go", || ostium.stored_files().is_empty().then_some(()));
    assert_eq!(ostium.json(&["audit", "deleted"])[0]["actor"], "retention");
    ostium.json(&["verify"]);
}

#[test]
fn a_capture_that_was_only_filed_keeps_its_study_also_through_a_lost_catalogue() {
    let ostium = Ostium::with_settings("storage.keep_days = 1");
    ostium.import(&hollow());
    ostium.json(&[&["capture", Scan::UID][..], &VIEW].concat());
    for _ in 0..2 {
        age(&ostium, 2);
        assert!(deleted(&ostium, &[]).is_empty());
        ostium.lose_catalogue();
        ostium.list();
    }
    ostium.fails(&["delete", Scan::STUDY_UID, "--yes"], "--discard-unsent");
    ostium.fails(&["delete", Scan::STUDY_UID, "--discard-unsent"], "add --yes");
    assert_eq!(ostium.json(&["delete", Scan::STUDY_UID, "--yes", "--discard-unsent"])["deleted"], 22);
    assert!(ostium.stored_files().is_empty() && files_under(&ostium.path("data/cache")).is_empty());
}

#[test]
fn an_open_study_is_not_deleted() {
    let ostium = Ostium::with_settings("storage.keep_days = 1");
    ostium.import(&hollow());
    let viewer =
        Process::start(&mut ostium.command(&["render", Scan::UID, "--out=x.png", "--frames=100000", "--size=16"]));
    wait_for("it to open", || files_under(&ostium.path("data/cache")).into_iter().next());
    age(&ostium, 2);
    assert!(deleted(&ostium, &[]).is_empty());
    ostium.fails(&["delete", Scan::STUDY_UID, "--yes"], "is open");
    drop(viewer);
    assert_eq!(deleted(&ostium, &[]), [Scan::STUDY_UID]);
}

#[test]
fn the_quota_takes_caches_then_the_oldest_studies_and_never_todays() {
    let ostium = Ostium::new();
    for uid in ["2.25.31", "2.25.32", "2.25.33"] {
        ostium.list();
        age(&ostium, 2);
        ostium.import(&large_study(uid));
        ostium.json(&["prepare", uid]);
    }
    let within = |megabytes: u32| {
        ostium.write("ostium.toml", format!("storage.quota_mb = {megabytes}"));
        let (told, done) = (ostium.json(&["tidy", "--dry-run"]), ostium.json(&["tidy"]));
        assert_eq!((&told["studies"], &told["caches"]), (&done["studies"], &done["caches"]));
        let left: Vec<String> =
            ostium.list().iter().map(|series| series["patient_id"].as_str().unwrap().into()).collect();
        (done["caches"].as_u64().unwrap(), left.join(" "), done["excess_bytes"] != 0)
    };
    assert_eq!(within(100), (0, "2.25.31 2.25.32 2.25.33".into(), false));
    assert_eq!(within(9), (2, "2.25.31 2.25.32 2.25.33".into(), false));
    assert_eq!(within(3), (1, "2.25.32 2.25.33".into(), false));
    assert_eq!(within(1), (0, "2.25.33".into(), true));
    ostium.json(&["info", "2.25.33"]);
}
