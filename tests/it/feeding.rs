//! DCMTK and Orthanc search our archive and retrieve from it.

use crate::support::*;
use serde_json::json;
use std::process::Command;

pub const LISTED: &str = "peers.ward = { ae_title = 'OSTIUM', host = '127.0.0.1' }";

/// All that the tool printed, whatever came of it.
fn ask(program: &str, port: u16, flags: &[&str], keys: &[&str]) -> String {
    let mut command = Command::new(program);
    command
        .env("TCP_NODELAY", "1")
        .args(["-v", "-aet", "OSTIUM"])
        .args(flags)
        .args(keys.iter().flat_map(|key| ["-k", key]));
    let output = command.args(["127.0.0.1", &port.to_string()]).output().unwrap();
    String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into()
}

fn station(settings: &str) -> Ostium {
    let ostium = Ostium::with_settings(settings);
    let other = slice(90).with(tags::STUDY_INSTANCE_UID, "2.25.20").with(tags::SERIES_INSTANCE_UID, "2.25.21");
    let other = other.with(tags::SPECIFIC_CHARACTER_SET, "ISO_IR 100").with(tags::PATIENT_NAME, b"M\xFCller^Zo\xEB");
    ostium.import(
        &[Scan::default().slices(), vec![other.with(tags::PATIENT_ID, "P2").with(tags::STUDY_TIME, "101500")]].concat(),
    );
    ostium
}

const STUDY: [&str; 2] = ["QueryRetrieveLevel=STUDY", "StudyInstanceUID=2.25.10"];

#[test]
fn every_level_is_searched_with_every_kind_of_matching() {
    let ostium = station(LISTED);
    let server = ostium.serve();
    for (model, level, key, matches) in [
        ("-S", "STUDY", "PatientName", 2),
        ("-S", "STUDY", "PatientName=muller*", 1),
        ("-S", "STUDY", "PatientID=P?", 2),
        ("-S", "STUDY", "PatientID=P", 0),
        ("-S", "STUDY", "StudyDate=20240301-", 0),
        ("-S", "STUDY", "StudyTime=1000-1015", 1),
        ("-S", "STUDY", "StudyInstanceUID=2.25.20\\2.25.10", 2),
        ("-S", "STUDY", "ModalitiesInStudy=MR", 0),
        ("-S", "SERIES", "StudyInstanceUID=2.25.10", 1),
        ("-S", "IMAGE", "SeriesInstanceUID=2.25.11", 21),
        ("-P", "PATIENT", "PatientID=P2", 1),
    ] {
        let printed = ask("findscu", server.port, &[model], &[&format!("QueryRetrieveLevel={level}"), key]);
        assert!(
            printed.matches("(Pending").count() == matches && printed.contains("Response (Success)"),
            "{key}: {printed}"
        );
    }
    let printed = ask(
        "findscu",
        server.port,
        &["-S"],
        &[STUDY[0], "PatientID=P2", "PatientName", "NumberOfStudyRelatedInstances"],
    );
    assert!(["[Müller^Zoë", "ISO_IR 192", "[1 ]", "[2.25.20"].iter().all(|text| printed.contains(text)), "{printed}");
}

#[test]
fn nobody_but_a_listed_peer_gets_anything_not_even_on_this_computer() {
    let barred = "peers.ct = { ae_title = 'OSTIUM', host = '127.0.0.1', may_query = false }";
    for settings in
        ["receiver.accept_unlisted = true", barred, "peers.far = { ae_title = 'OSTIUM', host = '192.0.2.1' }"]
    {
        let ostium = station(settings);
        let (server, out) = (ostium.serve(), tempfile::tempdir().unwrap());
        assert!(ask("findscu", server.port, &["-S"], &STUDY).contains("No Acceptable Presentation Contexts"));
        ask("getscu", server.port, &["-S", "-od", out.path().to_str().unwrap()], &STUDY);
        assert!(files_under(out.path()).is_empty(), "{settings}");
    }
}

#[test]
fn a_retrieval_gives_the_stored_bytes_and_only_to_a_listed_destination() {
    let ward = StoreScp::start(&[]);
    let ostium =
        station(&format!("{LISTED}\npeers.other = {{ ae_title = 'WARD2', host = '127.0.0.1', port = {} }}", ward.port));
    let (server, out) = (ostium.serve(), tempfile::tempdir().unwrap());
    assert!(ask("movescu", server.port, &["-S", "-aem", "STRANGER"], &STUDY).contains("MoveDestinationUnknown"));
    ask("movescu", server.port, &["-S", "-aem", "WARD2"], &[STUDY[0], "StudyInstanceUID"]);
    assert!(files_under(ward.folder.path()).is_empty(), "an empty key must not move the whole archive");

    assert!(ask("movescu", server.port, &["-S", "-aem", "WARD2"], &STUDY).contains("Final Move Response (Success)"));
    ask(
        "getscu",
        server.port,
        &["-P", "+B", "-od", out.path().to_str().unwrap()],
        &["QueryRetrieveLevel=PATIENT", "PatientID=P1"],
    );
    for folder in [ward.folder.path(), out.path()] {
        let files: Vec<Vec<u8>> = files_under(folder).iter().map(|path| std::fs::read(path).unwrap()).collect();
        let is_there = |slice: &Object| files.iter().any(|file| file.ends_with(&slice.data_set()));
        assert!(files.len() == 21 && Scan::default().slices().iter().all(is_there));
    }
    let exports = ostium.json(&["audit", "exported"]);
    assert!(
        exports[1]["actor"] == "OSTIUM@127.0.0.1" && exports[1]["detail"].as_str().unwrap().contains("WARD2"),
        "{exports}"
    );
}

#[test]
fn a_move_is_called_off() {
    let ward = StoreScp::start(&["--sleep-during", "1"]);
    let ostium = station(&format!("peers.ward = {{ ae_title = 'OSTIUM', host = '127.0.0.1', port = {} }}", ward.port));
    let server = ostium.serve();
    let printed = ask("movescu", server.port, &["-S", "--cancel", "1"], &STUDY);
    assert!(printed.contains("Final Move Response (Cancel") && files_under(ward.folder.path()).len() < 21, "{printed}");
}

#[test]
fn what_a_peer_cannot_take_is_converted_with_its_names_and_private_attributes() {
    let name = b"Yamada^Tarou=\x1B$B;3ED\x1B(B";
    let marked = |slice: Object| {
        let slice = slice.with(tags::SPECIFIC_CHARACTER_SET, "\\ISO 2022 IR 87").with(tags::PATIENT_NAME, name);
        slice.typed(dicom_core::Tag(0x0009, 0x0010), VR::LO, "VENDOR").typed(
            dicom_core::Tag(0x0009, 0x1001),
            VR::US,
            [1, 2],
        )
    };
    let slices: Vec<Object> =
        Scan { rescale: |_| (1.0, 0.0), ..Scan::default() }.slices().into_iter().map(marked).collect();
    let ward = StoreScp::start(&["+xi"]);
    let ostium = Ostium::with_settings(&format!(
        "peers.ward = {{ ae_title = 'OSTIUM', host = '127.0.0.1', port = {} }}",
        ward.port
    ));
    let converters =
        [("dcmcjpls", "+el"), ("dcmcrle", "+un"), ("dcmconv", "+tb"), ("dcmconv", "+td"), ("dcmconv", "+te")];
    for (index, (slice, (program, flag))) in slices.iter().zip(converters.iter().cycle()).enumerate() {
        let [from, to] = [ostium.write("plain", slice.file()), ostium.write(&format!("in/{index}"), "")];
        tool(program, &[flag, from.to_str().unwrap(), to.to_str().unwrap()]);
    }
    ostium.json(&["import", "in"]);
    let server = ostium.serve();
    assert!(ask("movescu", server.port, &["-S"], &STUDY).contains("Final Move Response (Success)"));
    let files: Vec<Vec<u8>> = files_under(ward.folder.path()).iter().map(|path| std::fs::read(path).unwrap()).collect();
    let has = |bytes: &[u8]| files.iter().filter(|file| file.windows(bytes.len()).any(|part| part == bytes)).count();
    assert_eq!((has(name), has(&[9, 0, 1, 0x10, 2, 0, 0, 0, 1, 2])), (21, 21));
    assert!(slices.iter().all(|slice| has(slice.bytes(tags::PIXEL_DATA)) > 0));
}

#[test]
fn orthanc_finds_a_study_here_and_has_it_moved() {
    let pacs = Orthanc::start();
    let ostium = station(&pacs.entry());
    let server = ostium.serve();
    pacs.meet("OSTIUM", server.port);
    let query = pacs.call(
        "POST",
        "/modalities/ward/query",
        &json!({ "Level": "Study", "Query": { "PatientID": "P1" } }).to_string(),
    );
    pacs.call("POST", &format!("{}/retrieve", query["Path"].as_str().unwrap()), "PACS");
    assert_eq!(pacs.instances(), 21);
}
