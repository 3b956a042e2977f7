//! DICOMweb: storing in Orthanc, credentials, and servers that misbehave.

use crate::captures::hollow;
use crate::support::*;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::mpsc;

/// Gives one reply to each request in turn, and reports their heads.
fn scripted(replies: Vec<Vec<u8>>) -> (String, mpsc::Receiver<String>) {
    let (listener, (tell, heads)) = (TcpListener::bind("127.0.0.1:0").unwrap(), mpsc::channel());
    let url = format!("http://{}/rs", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for (reply, stream) in replies.into_iter().zip(listener.incoming()) {
            let mut reader = BufReader::new(stream.unwrap());
            let head: Vec<String> =
                (&mut reader).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
            let length = head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
            reader.read_exact(&mut vec![0; length.unwrap_or(0)]).unwrap();
            tell.send(head.join("\n")).ok();
            reader.get_mut().write_all(&reply).ok();
        }
    });
    (url, heads)
}

fn reply(status_and_headers: &str, body: impl AsRef<[u8]>) -> Vec<u8> {
    [format!("HTTP/1.1 {status_and_headers}\r\nConnection: close\r\n\r\n").as_bytes(), body.as_ref()].concat()
}

#[test]
fn a_document_waits_for_the_right_password_which_is_never_shown() {
    let (pacs, ostium) = (Orthanc::start(), Ostium::holding(&hollow()));
    let mut printed = Vec::new();
    let mut run = |settings: &str, words: &[&str]| {
        ostium.write("ostium.toml", settings);
        let output = ostium.command(words).env("OSTIUM_LOG", "trace").output().unwrap();
        printed.extend([output.stdout, output.stderr].concat());
        output.status.success()
    };
    let right = pacs.entry() + "method = 'web'";
    assert!(!run(&right.replace("sesame", "wrong"), &["send-plan", Scan::UID, "--to=pacs"]));
    assert!(run(&right, &["outbox", "--retry"]) && run(&right, &["query", "--from=pacs"]) && run(&right, &["audit"]));
    for mistake in
        ["password = hunter2", "password hunter2", "password = ['hunter2']", "url = 'http://ward:hunter2@pacs/'"]
    {
        assert!(!run(&format!("[peers.pacs]\n{mistake}"), &["list"]));
    }
    assert_eq!(pacs.instances(), 1);
    let stored = files_under(&ostium.path("data")).into_iter().flat_map(|file| std::fs::read(file).unwrap());
    let all = String::from_utf8_lossy(&printed.into_iter().chain(stored).collect::<Vec<u8>>()).into_owned();
    assert!(all.contains("HTTP 401 Unauthorized") && !all.contains("hunter2") && !all.contains("d2FyZDpodW50"));
}

#[test]
fn a_token_is_sent_but_follows_no_redirect_and_pages_are_joined() {
    let (elsewhere, followed) = scripted(vec![reply("200 OK", "[]")]);
    let study = |uid: &str| format!(r#"[{{"0020000D": {{"vr": "UI", "Value": ["{uid}"]}}}}]"#);
    let pages =
        [reply("200 OK\r\nWarning: 299 x: There are additional results", study("1")), reply("200 OK", study("2"))];
    let (url, heads) = scripted([&pages[..], &[reply(&format!("302 Found\r\nLocation: {elsewhere}"), "")]].concat());
    let ostium = Ostium::with_settings(&format!("peers.cloud = {{ url = '{url}/', token = 'abc.def' }}"));
    assert_eq!(ostium.json(&["query", "--from=cloud"]).as_array().unwrap().len(), 2);
    let heads: Vec<String> = heads.try_iter().collect();
    assert!(
        heads[0].starts_with("GET /rs/studies?")
            && heads[0].contains("Bearer abc.def")
            && heads[1].contains("offset=1")
    );
    ostium.fails(&["query", "--from=cloud"], "302");
    assert!(followed.try_recv().is_err());
}

#[test]
fn only_a_receipt_counts_as_stored() {
    let failure = r#"{"00081198": {"Value": [{"00081197": {"Value": [43264]}}]}}"#;
    let (url, _heads) =
        scripted(vec![reply("200 OK", "<html>Please log in"), reply("503 Busy", ""), reply("409 Conflict", failure)]);
    let ostium = Ostium::holding(&hollow());
    assert_eq!(
        ostium.fails(&["send-plan", Scan::UID, "--to", &url], "does not name the object")["delivery"]["state"],
        "queued"
    );
    assert_eq!(ostium.fails(&["outbox", "--retry"], "not delivered")[0]["state"], "queued");
    let last = ostium.fails(&["outbox", "--retry"], "not delivered")[0].take();
    assert!(last["state"] == "refused" && last["answer"].as_str().unwrap().contains("0xA900"), "{last}");
}

#[test]
fn a_download_that_breaks_off_keeps_its_whole_objects_and_is_flagged() {
    let part = |slice: &Object| [&b"\r\n--B\r\nContent-Type: application/dicom\r\n\r\n"[..], &slice.file()].concat();
    let body: Vec<u8> = hollow()[..4].iter().flat_map(part).collect();
    let (url, _heads) = scripted(vec![
        reply("404 Not Found", ""),
        reply("200 OK\r\nContent-Type: multipart/related; boundary=\"B\"", body),
    ]);
    let ostium = Ostium::new();
    ostium.fails(&["retrieve", Scan::STUDY_UID, "--from", &url], "closed the connection");
    ostium.assert_keeps(&hollow()[..3]);
    assert_eq!((ostium.instances(), warning_kinds(&ostium.list()[0])), (3, vec!["partly_pulled"]));
}
