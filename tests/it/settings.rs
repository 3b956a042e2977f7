//! The settings file, as people write it and as editors save it.

use crate::support::*;
use std::net::TcpStream;

const EXAMPLE: &str = include_str!("../../config/ostium.toml");

#[test]
fn the_example_is_valid_with_every_line_of_it_switched_on() {
    let uncommented = |line: &'static str| {
        line.strip_prefix("# ").filter(|rest| rest.starts_with("[peers.") || rest.contains(" = ")).unwrap_or(line)
    };
    let everything = EXAMPLE.lines().map(uncommented).collect::<Vec<_>>().join("\n");
    assert!(everything.contains("\nsend_to") && everything.contains("\nreserve_mb"));
    for settings in [EXAMPLE, &everything] {
        assert_eq!(Ostium::with_settings(settings).list().len(), 0);
    }
    Ostium::with_settings(&everything).fails(&["echo", "ct"], "has no port");
}

#[test]
fn a_mistake_is_named_with_its_key_and_line() {
    let mistakes = [
        ("[receiver]\nprot = 104", "line 2, `prot`: unknown field"),
        ("\n[reciever]", "line 2, `[reciever]`"),
        ("[receiver]\n\nport = 70000", "line 3, `port`"),
        ("[receiver]\nport = \"104\"", "line 2, `port`"),
        ("[receiver]\nport = 1\nport = 2", "line 3, `port`"),
        ("[receiver]\nae_title = OSTIUM", "line 2, `ae_title`"),
        ("[receiver]\nae_title = 'SEVENTEEN_LETTERS'", "line 2, `ae_title`: \"SEVENTEEN_LETTERS\" is no AE title"),
        ("[receiver]\nbind = 'everywhere'", "line 2, `bind`"),
        ("[receiver]\nmax_associations = 0", "line 2, `max_associations`"),
        ("[captures]\nsend_to = 'pacs'", "line 2, `send_to`: \"pacs\" is neither a name"),
        ("[peers.ct]\nae_title = 'CT'", "line 1, `[peers.ct]`: missing field `host`"),
        ("[peers.ct]\nae_title = 'CT'\nhost = 'ct:104'", "line 3, `host`"),
    ];
    for (settings, message) in mistakes {
        Ostium::with_settings(settings).fails(&["list"], &format!("ostium.toml: {message}"));
    }
    let ostium = Ostium::new();
    std::fs::remove_file(ostium.path("ostium.toml")).unwrap();
    ostium.fails(&["list"], "ostium.toml: No such file");
}

#[test]
fn it_reads_the_same_however_an_editor_saved_it() {
    let (ostium, pacs) = (Ostium::new(), StoreScp::start(&[]));
    let text = format!("# Röntgen\n[peers.\"Süd\"]\nae_title = \"PACS\"\nhost = \"127.0.0.1\"\nport = {}\n", pacs.port);
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let forms = [
        format!("\u{FEFF}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.replace(" = ", "\u{A0}= ").replace("\"PACS\"", "“PACS”").into_bytes(),
        text.replace('ü', "u\u{308}").into_bytes(),
        [b"# R\xF6ntgen\n", text.as_bytes()].concat(),
        text.chars().map(|latin| latin as u8).collect(),
        utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
    ];
    for form in forms {
        ostium.write("ostium.toml", form);
        assert_eq!(ostium.json(&["echo", "Süd"])["peer"], pacs.peer());
    }
}

#[test]
fn by_default_it_listens_on_one_loopback_address_only() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let sockets = std::fs::read_to_string("/proc/net/tcp").unwrap();
    assert!(sockets.contains(&format!(" 0100007F:{:04X} 00000000:0000 0A", server.port)));
    TcpStream::connect(("127.0.0.1", server.port)).unwrap();
}

#[test]
fn flags_take_precedence_over_the_file() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let ostium = Ostium::with_settings(&format!("[receiver]\nae_title = 'WARD3'\nport = {}", address.port()));
    ostium.fails(&["serve"], &format!("cannot listen on {address}"));
    let _server = ostium.serve();
    assert!(std::fs::read_to_string(ostium.path("data/service.json")).unwrap().contains("WARD3"));
}
