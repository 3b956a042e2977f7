//! Senders that pad, pack, stall and break off in every way.

use crate::support::pdu::{self, COMMAND, LAST, P_DATA};
use crate::support::*;
use std::io::{Read, Write};
use std::net::TcpStream;

const BASELINE: &str = "1.2.840.10008.1.2.4.50";
const LOSSLESS: &str = "1.2.840.10008.1.2.4.70";
const CT: &str = uids::CT_IMAGE_STORAGE;

#[test]
fn titles_may_be_padded_blank_or_in_another_case() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let titles =
        [*b"OSTIUM\0\0\0\0\0\0\0\0\0\0", *b"  ostium        ", [b' '; 16], [0; 16], *b"R\xD6NTGEN\0\xFF\xFE      "];
    for (number, title) in titles.into_iter().enumerate() {
        let request = Request { called: title, calling: title, ..Request::default() };
        assert_eq!(Scanner::associate(server.port, &request).unwrap().store(&slice(number)).unwrap().0, 0);
    }
    assert_eq!(ostium.instances(), titles.len());
}

#[test]
fn padded_uids_mean_the_same() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    for (number, padding) in ["", " ", "\0", " \0\0"].into_iter().enumerate() {
        let (class, syntax) = (format!("{CT}{padding}"), format!("{EXPLICIT}{padding}"));
        let request = Request { contexts: vec![(&class, vec![&syntax])], ..Request::default() };
        let mut scanner = Scanner::associate(server.port, &request).unwrap();
        assert_eq!(scanner.accepted, [Some(EXPLICIT.into())]);
        let object = slice(number)
            .with(tags::SOP_CLASS_UID, &class)
            .with(tags::STUDY_INSTANCE_UID, format!("{}{padding}", Scan::STUDY_UID))
            .with(tags::SERIES_INSTANCE_UID, format!("{}{padding}", Scan::UID));
        assert_eq!(scanner.store(&object).unwrap().0, 0);
    }
    assert_eq!((ostium.list().len(), ostium.instances()), (1, 4));
}

#[test]
fn any_packing_of_command_and_data_arrives_unchanged() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let (mut scanner, mut sent) = (server.associate(), Vec::new());
    for (fragment_bytes, per_pdu) in [(1, 1), (2, 1000), (7, 3), (100, 2), (4096, 1), (1 << 24, 2)] {
        let size = if fragment_bytes > 4096 { [1500, 1500] } else { [40, 48] };
        let object = Scan { size, ..Scan::default() }.slice(sent.len(), 0.0);
        let command = pdu::fragments(1, COMMAND, &Scanner::store_command(&object), fragment_bytes);
        let all = [command, pdu::fragments(1, 0, &object.data_set(), fragment_bytes)].concat();
        let bytes: Vec<u8> = all.chunks(per_pdu).flat_map(|some| pdu::pdu(P_DATA, &some.concat())).collect();
        scanner.stream.write_all(&bytes).unwrap();
        assert_eq!(scanner.answer().unwrap().0, 0, "fragments of {fragment_bytes} bytes");
        sent.push(object);
    }
    let object = slice(sent.len());
    scanner.begin(&object).unwrap();
    for (flags, bytes) in [(0, vec![]), (0, object.data_set()), (LAST, vec![])] {
        scanner.send(flags, &bytes).unwrap();
    }
    assert_eq!(scanner.answer().unwrap().0, 0, "empty fragments");
    sent.push(object);
    ostium.assert_keeps(&sent);
}

#[test]
fn answers_keep_to_the_senders_pdu_size() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    for longest_pdu in [0, 16, 1001, u32::MAX] {
        let mut scanner = Scanner::associate(server.port, &Request { longest_pdu, ..Request::default() }).unwrap();
        assert_eq!(scanner.store(&slice(0)).unwrap().0, 0);
    }
}

#[test]
fn each_context_gets_its_best_lossless_syntax() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let offers = [
        (CT, vec![BASELINE, LOSSLESS], Some(LOSSLESS)),
        (CT, vec![BASELINE, IMPLICIT], Some(IMPLICIT)),
        (CT, vec![IMPLICIT, EXPLICIT], Some(EXPLICIT)),
        (CT, vec![BASELINE], Some(BASELINE)),
        (CT, vec!["1.2.3.4"], None),
        (uids::STUDY_ROOT_QUERY_RETRIEVE_INFORMATION_MODEL_FIND, vec![IMPLICIT], None),
    ];
    let contexts = offers.iter().map(|(class, syntaxes, _)| (*class, syntaxes.clone())).collect();
    let mut scanner = Scanner::associate(server.port, &Request { contexts, ..Request::default() }).unwrap();
    assert_eq!(scanner.accepted, offers.map(|offer| offer.2.map(String::from)));
    let objects = [slice(0).in_syntax(IMPLICIT), slice(4)];
    for (context, object) in [3, 5].into_iter().zip(&objects) {
        scanner.context = context;
        assert_eq!(scanner.store(object).unwrap().0, 0);
    }
    ostium.assert_keeps(&objects);
    assert_eq!(ostium.probe(&[Scan::UID], &[glam::DVec3::ZERO, glam::DVec3::Z]), [200.0, 213.0]);
}

#[test]
fn a_dose_report_a_localizer_and_a_private_object_are_stored() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let no_image = [tags::PIXEL_DATA, tags::ROWS, tags::IMAGE_POSITION_PATIENT];
    let report =
        |number, class| no_image.into_iter().fold(slice(number), Object::without).with(tags::SOP_CLASS_UID, class);
    let objects = [
        (uids::X_RAY_RADIATION_DOSE_SR_STORAGE, report(0, uids::X_RAY_RADIATION_DOSE_SR_STORAGE)),
        ("1.3.12.2.1107.5.9.1", report(1, "1.3.12.2.1107.5.9.1")),
        (CT, slice(2).with(tags::IMAGE_TYPE, "ORIGINAL\\PRIMARY\\LOCALIZER")),
    ];
    for (class, object) in &objects {
        let request = Request { contexts: vec![(class, vec![EXPLICIT])], ..Request::default() };
        assert_eq!(Scanner::associate(server.port, &request).unwrap().store(object).unwrap().0, 0);
    }
    ostium.assert_keeps(&objects.map(|(_, object)| object));
}

#[test]
fn storage_classes_from_every_branch_of_the_standard_are_accepted() {
    let named = [
        uids::ENCAPSULATED_PDF_STORAGE,
        uids::SEGMENTATION_STORAGE,
        uids::RT_STRUCTURE_SET_STORAGE,
        uids::KEY_OBJECT_SELECTION_DOCUMENT_STORAGE,
        uids::CT_PERFORMED_PROCEDURE_PROTOCOL_STORAGE,
        uids::INVENTORY_STORAGE,
        uids::RT_BEAMS_DELIVERY_INSTRUCTION_STORAGE,
        uids::RT_BRACHY_APPLICATION_SETUP_DELIVERY_INSTRUCTION_STORAGE,
        uids::HANGING_PROTOCOL_STORAGE,
        uids::COLOR_PALETTE_STORAGE,
        uids::GENERIC_IMPLANT_TEMPLATE_STORAGE,
        uids::IMPLANT_ASSEMBLY_TEMPLATE_STORAGE,
        uids::IMPLANT_TEMPLATE_GROUP_STORAGE,
    ];
    let numbered = (1..=115).map(|number| format!("1.2.840.10008.5.1.4.1.1.{number}"));
    let classes: Vec<String> = numbered.chain(named.map(String::from)).collect();
    let ostium = Ostium::new();
    let server = ostium.serve();
    let contexts = classes.iter().map(|class| (class.as_str(), vec![IMPLICIT])).collect();
    let scanner = Scanner::associate(server.port, &Request { contexts, ..Request::default() }).unwrap();
    assert_eq!(scanner.accepted, vec![Some(IMPLICIT.into()); 128]);
}

#[test]
fn unknown_and_damaged_extras_in_a_request_are_ignored() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let identity = pdu::item(0x58, [1, 1, 0xFF, 0xFF]);
    let extras =
        [pdu::item(0x77, "unknown"), pdu::item(0x50, [identity, pdu::item(0x56, [0xFF; 3])].concat())].concat();
    let mut scanner = Scanner::associate(server.port, &Request { extras, ..Request::default() }).unwrap();
    assert_eq!(scanner.store(&slice(0)).unwrap().0, 0);
}

#[test]
fn one_association_for_each_slice_makes_one_volume() {
    let ostium = Ostium::with_settings("[receiver]\nmax_associations = 16");
    let server = ostium.serve();
    Scan::default().slices().chunks(1).for_each(|one| server.send(one));
    ostium.assert_reads(1, ramp);
}

#[test]
fn an_abandoned_object_leaves_no_trace_and_can_be_sent_again() {
    let ostium = Ostium::with_settings("[receiver]\nidle_seconds = 2");
    let server = ostium.serve();
    let object = slice(0);
    let half_sent = || {
        let mut scanner = server.associate();
        scanner.begin(&object).unwrap();
        // It ends between elements, so the part looks like a whole.
        scanner.send(0, &object.clone().without(tags::PIXEL_DATA).data_set()).unwrap();
        scanner
    };
    drop(half_sent());
    socket2::SockRef::from(&half_sent().stream).set_linger(Some(std::time::Duration::ZERO)).unwrap();
    half_sent().stream.write_all(&pdu::pdu(pdu::ABORT, &[0; 4])).unwrap();
    half_sent().stream.write_all(&pdu::pdu(pdu::RELEASE_RQ, &[0; 4])).unwrap();
    half_sent().begin(&object).unwrap();
    let mut stalled = half_sent();
    assert_eq!(pdu::read(&mut stalled.stream).unwrap().0, pdu::ABORT);
    wait_for("the parts to be removed", || files_under(&ostium.path("data/objects")).is_empty().then_some(()));
    assert_eq!(ostium.instances(), 0);
    server.send(std::slice::from_ref(&object));
    ostium.assert_keeps(&[object]);
}

#[test]
fn idle_stalled_and_foreign_clients_hold_nobody_up() {
    let ostium = Ostium::with_settings("[receiver]\nmax_associations = 4");
    let server = ostium.serve();
    let connect = || TcpStream::connect(("127.0.0.1", server.port)).unwrap();
    let _silent: Vec<_> = (0..200).map(|_| connect()).collect();
    let mut stalled = server.associate();
    stalled.begin(&slice(1)).unwrap();
    let greetings: [&[u8]; 4] =
        [b"GET / HTTP/1.1\r\n\r\n", b"\x16\x03\x01\x02\x00\x01", b"\x01\0\xFF\xFF\xFF\xFF", b"\x01\0\0\0\0\x02\0\x01"];
    for greeting in greetings {
        let mut stream = connect();
        stream.write_all(greeting).unwrap();
        assert!(matches!(stream.read(&mut [0; 16]), Ok(0) | Err(_)), "{greeting:?} was answered");
    }
    server.send(&[slice(0)]);
    stalled.send(LAST, &slice(1).data_set()).unwrap();
    assert_eq!(stalled.answer().unwrap().0, 0);
}

#[test]
fn a_bad_object_is_refused_with_its_reason_and_the_association_goes_on() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let (mut scanner, whole) = (server.associate(), slice(0).data_set());
    assert_eq!(
        scanner.store_as(&slice(0), &whole[..whole.len() - 10]).unwrap(),
        (0xC000, "the object is cut short".into())
    );
    assert_eq!(scanner.store_as(&slice(0), &[]).unwrap().0, 0xC000);
    assert_eq!(scanner.store(&slice(0)).unwrap().0, 0);
    assert_eq!(ostium.instances(), 1);
}

#[test]
fn a_data_set_with_a_meta_header_of_its_own_survives_a_rebuild() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    assert_eq!(server.associate().store_as(&slice(0), &slice(0).file()[132..]).unwrap().0, 0);
    drop(server);
    ostium.lose_catalogue();
    ostium.assert_keeps(&[slice(0)]);
}

#[test]
fn eight_senders_at_once_lose_nothing() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let objects: Vec<_> = (0..320).map(slice).collect();
    std::thread::scope(|scope| objects.chunks(40).for_each(|some| drop(scope.spawn(|| server.send(some)))));
    assert_eq!((ostium.list().len(), ostium.instances()), (1, objects.len()));
    ostium.assert_keeps(&objects);
}

#[test]
fn echo_works_with_dcmtk_in_both_directions() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    assert!(tool("echoscu", &["-v", "127.0.0.1", &server.port.to_string()]).contains("Echo Response (Success)"));
    let pacs = StoreScp::start(&[]);
    assert_eq!(ostium.json(&["echo", &pacs.peer()])["status"], 0);
}
