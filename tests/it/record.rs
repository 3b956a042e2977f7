//! Plans, reports, key images and measurements, as validators and a second workstation read them.

use crate::captures::{VIEW, hollow};
use crate::support::*;

/// With drawings and one measurement of every kind.
pub fn save_a_plan(ostium: &Ostium) {
    let mut plan: serde_json::Value = serde_json::from_str(include_str!("../../src/plan/tests/plan-2.json")).unwrap();
    (plan["mode"], plan["fusion"], plan["sampling"]["shows_heat_map"]) =
        ("endoscopy".into(), None::<u8>.into(), false.into());
    plan["camera"]["rotation"] = serde_json::json!([0.70710677, 0.0, 0.0, 0.70710677]);
    plan["clipping"] = serde_json::json!({ "crop": null, "planes": [null, null, null] });
    let insert = "INSERT INTO plans SELECT identity, '2.25.10', '2.25.11'";
    ostium.sql(format!("{insert}, '{plan}', 0 FROM patients WHERE patient_id = 'P1'").leak());
}

fn picture(ostium: &Ostium, flags: &[&str]) -> Vec<u8> {
    ostium.json(&[&["render", Scan::UID, "--size=200", "--out=view.png"], flags].concat());
    image::open(ostium.path("view.png")).unwrap().into_bytes()
}

/// The flags set the camera anew, which rounds it.
fn differing(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).filter(|(a, b)| a.abs_diff(**b) > 8).count()
}

#[test]
fn a_plan_made_on_one_workstation_reopens_on_another_through_orthanc() {
    let pacs = Orthanc::holding(&hollow());
    let [first, second] =
        [(); 2].map(|()| Ostium::with_settings(&format!("captures.send_to = 'pacs'\n{}", pacs.entry())));
    first.json(&["retrieve", Scan::STUDY_UID, "--from=pacs"]);
    let unplanned = picture(&first, &[]);
    save_a_plan(&first);
    first.json(&["send-plan", Scan::UID]);
    first.write("spur.obj", "v 0 4 0\nv 4 4 0\nv 0 4 4\nv 1 6 1\nf 1 2 3\nf 1 4 2\nf 2 4 3\nf 3 4 1\n");
    let other_view = [VIEW[0], VIEW[1], "--look=bone", "--structure=spur.obj"];
    let capture = first.json(&[&["capture", Scan::UID, "--size=160"][..], &other_view].concat());

    assert_eq!(second.json(&["retrieve", Scan::STUDY_UID, "--from=pacs"])["imported"], 23);
    let (planned, captured) = (picture(&first, &[]), picture(&first, &other_view));
    assert!(
        planned != unplanned && captured != planned && differing(&captured, &picture(&first, &other_view[..3])) > 400
    );
    assert!(picture(&second, &[]) == planned, "the plan's view, drawings and measurements");
    let reopened = picture(&second, &["--plan", capture["instance_uid"].as_str().unwrap()]);
    assert!(differing(&reopened, &captured) < 40, "the capture's, with its mesh: {}", differing(&reopened, &captured));
    assert!(picture(&second, &["--fresh"]) == unplanned);
}

#[test]
fn a_plan_never_opens_on_another_patients_scan() {
    let (first, pacs) = (Ostium::holding(&hollow()), StoreScp::start(&[]));
    let plan = first.json(&["send-plan", Scan::UID, "--to", &pacs.peer()]);
    let second =
        Ostium::holding(&hollow().into_iter().map(|slice| slice.with(tags::PATIENT_ID, "OTHER")).collect::<Vec<_>>());
    second.json(&["import", pacs.folder.path().to_str().unwrap()]);
    second.fails(
        &["render", Scan::UID, "--out=x.png", "--plan", plan["instance_uid"].as_str().unwrap()],
        "is not in its study",
    );
}

#[test]
fn every_document_is_valid_and_keeps_its_patient_in_any_character_set() {
    let names: [(&str, &[u8], &str); 3] = [
        ("", b"Phantom^Test", "Ward 3"),
        ("ISO_IR 100", b"M\xFCller^Zo\xEB", "Д-р Иванов \\ ^ = and a name that is much too long for a value"),
        ("\\ISO 2022 IR 87", b"Yamada^Tarou=\x1B$B;3ED\x1B(B", ""),
    ];
    for (character_set, name, operator) in names {
        let named =
            |slice: Object| slice.with(tags::PATIENT_NAME, name).with(tags::SPECIFIC_CHARACTER_SET, character_set);
        // As real scanners and anonymisers write them.
        let slips = [
            (tags::ACCESSION_NUMBER, "A12\0"),
            (tags::PATIENT_SEX, "f\0"),
            (tags::PATIENT_BIRTH_DATE, "1961.02.03"),
            (tags::STUDY_TIME, "10:15:00"),
            (tags::PATIENT_IDENTITY_REMOVED, "YES"),
            (tags::DEIDENTIFICATION_METHOD, ""),
        ];
        let plain = |slice: Object| slips.iter().fold(named(slice), |slice, (tag, value)| slice.with(*tag, value));
        let (ostium, pacs) =
            (Ostium::holding(&hollow().into_iter().map(plain).collect::<Vec<_>>()), StoreScp::start(&[]));
        save_a_plan(&ostium);
        ostium.json(&[&["capture", Scan::UID][..], &VIEW].concat());
        ostium.json(&["send-plan", Scan::UID, "--to", &pacs.peer()]);
        ostium.json(&[
            "report",
            Scan::UID,
            "--operator",
            operator,
            "--procedure=Antrostomy",
            "--side=left",
            "--to",
            &pacs.peer(),
        ]);
        let mut reports = String::new();
        for file in files_under(pacs.folder.path()).iter().map(|file| file.to_str().unwrap()) {
            let verdict =
                String::from_utf8_lossy(&std::process::Command::new("dciodvfy").arg(file).output().unwrap().stderr)
                    .into_owned();
            assert!(!verdict.contains("Error"), "{verdict}");
            reports += &verdict;
            if verdict.contains("EnhancedSR") || verdict.contains("KeyObjectSelection") {
                reports += &tool("dsrdump", &["+Pl", file]);
            }
        }
        let kinds = [
            "SCImage",
            "RawData",
            "EncapsulatedPDF",
            "KeyObjectSelectionDocument",
            "EnhancedSR",
            "\"Of Interest\"",
            "SIMULATED",
        ];
        let values = [
            "\"1. Ostium \"右\"\"",
            "\"Distance\")=\"5.00\" (mm",
            "\"Angle\")=\"90.00\" (deg",
            "\"Area\")=\"6.50\" (mm2",
            "\"2000.00\" (mm3",
        ];
        kinds.iter().chain(&values).for_each(|text| assert!(reports.contains(text), "{text} is not in {reports}"));
        let all = ostium.list();
        assert!(all.len() == 6 && all.iter().all(|series| series["patient_name"] == all[0]["patient_name"]));
        assert_eq!(ostium.json(&["status"])["studies"], 1);
    }
}

#[test]
fn the_pdf_holds_every_script_as_text_and_names_the_patient_on_each_page() {
    let named = |slice: Object| {
        slice.with(tags::SPECIFIC_CHARACTER_SET, "ISO_IR 192").with(tags::PATIENT_NAME, "Müller^Zoë=山田^太郎")
    };
    let ostium = Ostium::holding(&hollow().into_iter().map(named).collect::<Vec<_>>());
    save_a_plan(&ostium);
    ostium.json(&[&["capture", Scan::UID][..], &VIEW].concat());
    let words = ["Иванов", "Παπαδόπουλος", "김민준", "שלום", "محمد", "สมชาย", "Nguyễn", "(a\\b) <c> %d"];
    let findings = words.join("\r\n") + &"\nMore.".repeat(60);
    let report =
        ostium.json(&["report", Scan::UID, "--findings", &findings, "--side=left", "--language=de", "--out=r.pdf"]);
    let file = ostium.path("r.pdf").display().to_string();
    let text = tool("pdftotext", &[&file, "-"]);
    let others = ["Eingriffsbericht", "Links", "5.0 mm", "2.0 ml, 25 % Sekret"];
    words.iter().chain(&others).for_each(|word| assert!(text.contains(word), "{word} is not in {text}"));
    assert!(report["pages"].as_u64() > Some(1) && report["pages"] == text.matches("Müller, Zoë · 山田, 太郎").count());
    assert_eq!(tool("pdfimages", &["-list", &file]).matches(" image ").count(), 1);
    assert_eq!(ostium.list().len(), 2, "a report that is saved is not filed");

    ostium.fails(&["report", Scan::UID, "--findings=\u{10FFFD}", "--out=r.pdf"], "no installed font has the character");
    ostium.fails(&["report", Scan::UID, "--captures=2.25.11.1", "--out=r.pdf"], "has no still capture");
}
