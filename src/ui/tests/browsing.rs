use super::*;
use crate::service::Status;

#[test]
fn a_scan_sent_to_the_window_appears_and_opens_on_a_double_click() {
    let mut window = Window::empty(Settings::default());
    window.wait_for("No scans yet");
    window.wait_for("Receiving as OSTIUM");
    let receiver = Status::of_running_service(&window.archive).unwrap().as_peer();
    for slice in scan_of("Müller^Zoë", "M-7") {
        assert!(crate::net::store(&Settings::default().station(), &receiver, &slice).unwrap().status.is_stored());
    }
    window.wait_for("32 slices of 0.80 mm");
    window.double_click(window.point("Study of Müller, Zoë", 0.1, 0.5));
    window.wait_for("Endoscopic view");
    assert!(["Müller, Zoë", "M-7", "1980-01-01", "2026-01-01"].iter().all(|fact| window.shows(fact)));
    window.click("Patients");
    window.wait_for("Study of Müller, Zoë");
}

#[test]
fn studies_are_searched_and_sorted() {
    let mut window = Window::empty(Settings::default());
    for (name, id) in [("Ångström^Anders", "A-1"), ("山田^太郎", "Y-2")] {
        window.store(&scan_of(name, id)[..1]);
    }
    window.wait_for("Study of 山田");
    for (words, expected) in
        [("angstrom", [true, false]), ("y-2", [false, true]), ("2025", [false; 2]), ("demo0001 2026-01-01", [true; 2])]
    {
        window.type_into(Role::TextInput, "Search", words);
        window.wait_until(words, |window| {
            ["Study of Ångström", "Study of 山田"].map(|row| window.shows(row)) == expected
        });
    }
    for is_ascending in [true, false] {
        window.click("Sort by Patient ID");
        let top = |window: &Window, row| window.harness.get_by_label_contains(row).rect().top();
        window.wait_until("the order", |window| {
            (top(window, "Study of Ångström") < top(window, "Study of 山田")) == is_ascending
        });
    }
}

#[derive(Debug)]
pub struct Dropped(pub std::path::PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &std::path::Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

#[test]
fn a_dropped_folder_is_imported_with_a_report_and_its_gap_is_shown() {
    let mut window = Window::empty(Settings::default());
    let media = window.folder.path().join("media");
    std::fs::create_dir(&media).unwrap();
    std::fs::write(media.join("notes.txt"), "a letter, and no image").unwrap();
    for (index, slice) in scan_of("Gap^Greta", "G").iter().enumerate().filter(|(index, _)| *index != 9) {
        std::fs::write(media.join(format!("IM{index}")), slice.to_file().unwrap()).unwrap();
    }
    window.harness.input_mut().dropped_files.push(std::sync::Arc::new(Dropped(media)));
    window.wait_for("notes.txt");
    window.click("Close");
    window.wait_for("Ready");
    assert!(window.shows("issing"));
    window.click("Open");
    window.wait_for("Endoscopic view");
    assert!(window.shows("issing"));
}

#[test]
fn a_refused_caller_is_shown_with_the_reason() {
    let mut window = Window::empty(Settings::default());
    window.archive.record_refusal("CT9", "192.0.2.9", "it is not listed under [peers]").unwrap();
    window.wait_for("Refused CT9 at 192.0.2.9: it is not listed");
}
