use super::*;
use crate::archive::Action;
use crate::service::Status;

fn with_a_file(text: &str) -> (Window, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("ostium.toml"), format!("workstation.language = 'en'\n{text}")).unwrap();
    (Window::empty(Settings::load(&folder.path().join("ostium.toml"), true).unwrap()), folder)
}

fn saved(folder: &tempfile::TempDir) -> Settings {
    Settings::load(&folder.path().join("ostium.toml"), true).unwrap()
}

#[test]
fn the_settings_page_sets_up_the_station_and_a_tested_peer_without_a_restart() {
    let (pacs, (mut window, folder)) = (Pacs::start(), with_a_file(""));
    window.wait_for("Receiving as OSTIUM");
    window.click("Settings");
    window.type_into(Role::TextInput, "AE title", "A TITLE THAT IS TOO LONG");
    window.click("Save");
    window.wait_for("is no AE title");
    window.type_into(Role::TextInput, "AE title", "WARD3");
    window.type_into(Role::TextInput, "Operator", "Station Süd");
    window.click("Peers");
    window.type_into(Role::TextInput, "New peer's name", "Main PACS");
    window.click("Add the peer");
    for (label, text) in
        [("AE title", "PACS"), ("Host", "127.0.0.1"), ("Port", &pacs.listening.address.port().to_string())]
    {
        window.type_into(Role::TextInput, label, text);
    }
    window.click("Test");
    window.wait_for("answers.");
    window.click("Save");
    window.wait_for("Receiving as WARD3");
    assert_eq!((&saved(&folder).workstation.operator[..], saved(&folder).destinations().len()), ("Station Süd", 1));
    let ourselves = Status::of_running_service(&window.archive).unwrap().as_peer();
    assert!(crate::net::echo(&saved(&folder).station(), &ourselves).is_ok());
}

#[test]
fn a_refused_scanner_is_allowed_with_one_click_and_may_only_store() {
    let (mut window, folder) = with_a_file("");
    window.archive.record_refusal("CT9", "192.0.2.9", &crate::net::Refusal::NotListed.to_string()).unwrap();
    window.wait_for("Refused CT9");
    window.harness.get_by_label_contains("Refused CT9").click();
    window.wait_for("Allow CT9");
    window.click("Allow CT9");
    window.wait_until("the refusal to go", |window| window.shows("saved and in force") && !window.shows("Refused CT9"));
    let caller = crate::net::Caller { ae_title: "CT9".into(), address: [192, 0, 2, 9].into(), uses_tls: false };
    assert!(!saved(&folder).entry_of(&caller).unwrap().1.may_query());
}

#[test]
fn deleting_asks_first_spares_a_protected_study_and_shows_in_the_trail() {
    let mut window = Window::viewing(Settings::default());
    window.click("Bookmark this view");
    window.click("Patients");
    window.wait_for("Plan not sent");
    window.click("Protect");
    window.wait_for("Protected");
    window.click("Delete…");
    assert!(!window.shows("Delete this study?"));
    window.click("Protected");
    window.wait_until("the protection to end", |window| !window.shows("Protected"));
    window.click("Delete…");
    window.wait_for("that no PACS has");
    window.click("Delete it");
    window.click("Keep it");
    assert_eq!(window.archive.all_studies().unwrap().len(), 1);

    window.click("Delete…");
    window.wait_for("that no PACS has");
    window.click("Delete those too");
    window.click("Delete it");
    window.wait_for("No scans yet");
    window.click("Audit trail");
    window.wait_for("Deleted");
    let actions: Vec<Action> = window.archive.audit_trail("P1", -1).unwrap().iter().map(|entry| entry.action).collect();
    assert_eq!(actions, [Action::Deleted, Action::Unprotected, Action::Protected, Action::Opened]);
}

#[test]
fn the_window_speaks_german_and_leaves_names_alone() {
    let (mut window, _folder) = with_a_file("");
    window.store(&scan_of("Open", "Ready"));
    window.click("Settings");
    window.click("Deutsch");
    window.click("Save");
    window.wait_for("Bereit");
    assert!(window.shows("Studie von Open") && window.shows("32 Schichten zu 0.80 mm"));
    window.click("Öffnen");
    window.wait_for("Endoskopie-Bild");
    assert!(["Wand und Sekret", "Patienten", "Bericht", "Open", "Ready"].iter().all(|text| window.shows(text)));
    assert!(!["Wall", "Capture", "Slices"].iter().any(|text| window.shows(text)));
}
