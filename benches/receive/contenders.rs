//! Each function receives the scan once, and returns the seconds that it took.

use crate::support::*;
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

/// Sends with one `storescu` for each share of the files.
fn send(files: &[PathBuf], port: u16, senders: usize, nagle: bool) -> f64 {
    // What the last contender left unwritten must not be charged to this one.
    rustix::fs::sync();
    timed(|| start_senders(files, port, senders, nagle))
}

fn start_senders(files: &[PathBuf], port: u16, senders: usize, nagle: bool) {
    let start = |share| {
        let mut command = Command::new("storescu");
        command.env("TCP_NODELAY", if nagle { "0" } else { "1" });
        Process::start(command.args(["-aec", "OSTIUM", "127.0.0.1", &port.to_string()]).args(share))
    };
    let running: Vec<Process> = files.chunks(files.len().div_ceil(senders)).map(start).collect();
    running.into_iter().for_each(|mut sender| assert!(sender.0.wait().unwrap().success()));
}

fn timed(work: impl FnOnce()) -> f64 {
    let began = Instant::now();
    work();
    began.elapsed().as_secs_f64()
}

pub fn ostium(files: &[PathBuf], senders: usize, nagle: bool) -> f64 {
    let ostium = Ostium::new();
    let server = ostium.serve();
    let seconds = send(files, server.port, senders, nagle);
    assert_eq!(ostium.json(&["verify"])["checked"], files.len());
    seconds
}

/// `waiting` is a folder of scans that keep the service preparing.
pub fn ostium_preparing(files: &[PathBuf], waiting: &str) -> f64 {
    let ostium = Ostium::eager();
    ostium.json(&["import", waiting]);
    rustix::fs::sync();
    // The service puts off new work for half a second after anything arrives.
    std::thread::sleep(Duration::from_millis(600));
    let server = ostium.serve();
    let cached = || files_under(&ostium.path("data/cache"));
    wait_for("preparing to begin", || cached().pop());
    assert_eq!(cached().len(), 1, "preparing was over before the transfer began");
    timed(|| start_senders(files, server.port, 1, false))
}

pub fn ostium_holding(files: &[PathBuf], million: &Ostium) -> f64 {
    let server = million.serve();
    // It first looks over every series.
    std::thread::sleep(Duration::from_secs(1));
    let seconds = send(files, server.port, 1, false);
    drop(server);
    assert_eq!(million.stored_files().len(), files.len());
    million.sql(
        "DELETE FROM instances WHERE id > 1000001; UPDATE series SET prepared_revision = revision WHERE id > 40001",
    );
    std::fs::remove_dir_all(million.path("data/objects")).unwrap();
    seconds
}

pub fn orthanc(files: &[PathBuf]) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    let (_server, port) = Process::listening(|port| {
        let settings = json!({ "StorageDirectory": folder.path(), "HttpServerEnabled": false, "DicomPort": port });
        std::fs::write(folder.path().join("orthanc.json"), settings.to_string()).unwrap();
        // Debian puts it where only root's path looks.
        let program = Some("/usr/sbin/Orthanc").filter(|path| PathBuf::from(path).exists()).unwrap_or("Orthanc");
        let mut command = Command::new(program);
        command.env("TCP_NODELAY", "1").arg(folder.path().join("orthanc.json"));
        command
    });
    send(files, port, 1, false)
}

pub fn storescp(files: &[PathBuf], nagle: bool) -> f64 {
    let server = StoreScp::start(&["-pdu", "131072"]);
    send(files, server.port, 1, nagle)
}

/// No network and no catalogue: what the disk takes to write and sync each file in turn.
pub fn disk(files: &[PathBuf]) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    let create = |(index, path): (usize, &PathBuf)| {
        (std::fs::File::create(folder.path().join(index.to_string())).unwrap(), std::fs::read(path).unwrap())
    };
    let mut pairs: Vec<_> = files.iter().enumerate().map(create).collect();
    rustix::fs::sync();
    timed(|| pairs.iter_mut().for_each(|(file, bytes)| file.write_all(bytes).and_then(|()| file.sync_data()).unwrap()))
}
