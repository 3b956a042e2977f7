//! Receiving beside Orthanc and DCMTK, searching a million instances, and memory for a large object.
//! `docs/receiving.md` gives the method. It exits with 1 if a target is missed.
#![expect(clippy::unwrap_used, reason = "a step that fails should fail the benchmark")]

mod contenders;
#[expect(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../../tests/it/support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use support::*;

const ROUNDS: usize = 7;

fn main() -> ExitCode {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|word| word == "--bench") {
        println!("Not run: use `cargo bench --bench receive`.");
        return ExitCode::SUCCESS;
    }
    // /tmp may lie in memory, where a sync costs nothing.
    tempfile::env::override_temp_dir(Path::new(env!("CARGO_TARGET_TMPDIR"))).unwrap();
    let (scratch, million) = (Ostium::new(), million());
    let generated = |count| {
        let scan = Scan { size: [512, 512], spacing: [0.2; 2], offsets: steps(-40.0, 0.4, count), ..Scan::default() };
        scratch
            .write_folder(&Scan { hu: cavity, uid: if count == 188 { "2.25.13" } else { "2.25.14" }, ..scan }.slices())
    };
    let (name, folder) = match std::env::var_os("OSTIUM_SAMPLE_DATA") {
        Some(_) => ("head-sinus", samples("head-sinus/dicom")),
        None => ("a generated scan, since OSTIUM_SAMPLE_DATA is not set", generated(188)),
    };
    let (files, waiting) = (&files_under(Path::new(&folder)), generated(300));
    let megabytes = files.iter().map(|path: &PathBuf| path.metadata().unwrap().len()).sum::<u64>() / 1_000_000;
    println!("Sending {name}: {} files, {megabytes} MB. Median (least to most) of {ROUNDS} rounds.\n", files.len());

    let [ours, orthanc, _, nagle, _, _, full, preparing, _] = race([
        ("Ostium", &|| contenders::ostium(files, 1, false)),
        ("Orthanc", &|| contenders::orthanc(files)),
        ("storescp", &|| contenders::storescp(files, false)),
        ("Ostium, sender with Nagle", &|| contenders::ostium(files, 1, true)),
        ("storescp, sender with Nagle", &|| contenders::storescp(files, true)),
        ("Ostium, eight senders", &|| contenders::ostium(files, 8, false)),
        ("Ostium, a million instances", &|| contenders::ostium_holding(files, &million)),
        ("Ostium, while preparing", &|| contenders::ostium_preparing(files, &waiting)),
        ("the disk alone", &|| contenders::disk(files)),
    ]);
    let (search_ms, memory_mb) = (slowest_search_ms(&million), memory_for_a_gigabyte_mb());
    let targets = [
        ("times as fast as Orthanc", orthanc / ours, 2.5..=f64::MAX),
        ("times as long with Nagle", nagle / ours, 0.0..=1.5),
        ("times as long with a million instances", full / ours, 0.0..=1.5),
        ("times as long while preparing", preparing / ours, 0.0..=1.5),
        ("ms for the slowest search", search_ms, 0.0..=50.0),
        ("MB of memory for a 1 GiB object", memory_mb, 0.0..=100.0),
    ];
    println!();
    for (what, value, range) in &targets {
        let verdict = if range.contains(value) { "holds " } else { "MISSED" };
        let bound = if *range.start() > 0.0 {
            format!("at least {}", range.start())
        } else {
            format!("at most {}", range.end())
        };
        println!("{verdict} {value:6.2} {what} ({bound})");
    }
    ExitCode::from(u8::from(targets.iter().any(|(_, value, range)| !range.contains(value))))
}

/// Takes the contenders in turn in each round, so that all meet the same disturbances.
fn race<const N: usize>(contenders: [(&str, &dyn Fn() -> f64); N]) -> [f64; N] {
    let rounds: Vec<[f64; N]> = (0..ROUNDS).map(|_| contenders.map(|(_, run)| run())).collect();
    std::array::from_fn(|index| {
        let seconds = sorted(rounds.iter().map(|round| round[index]));
        let (median, least, most) = (seconds[ROUNDS / 2], seconds[0], seconds[ROUNDS - 1]);
        println!("{:30} {median:5.2} s ({least:.2} to {most:.2})", contenders[index].0);
        median
    })
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

/// The rows have no files behind them.
fn million() -> Ostium {
    let ostium = Ostium::holding(&[slice(0)]);
    ostium.json(&["prepare", Scan::UID]);
    ostium.sql(include_str!("million.sql"));
    std::fs::remove_dir_all(ostium.path("data/objects")).unwrap();
    assert_eq!(ostium.instances(), 1_000_001);
    ostium
}

/// Each search runs in a new process, so SQLite's own cache is cold.
fn slowest_search_ms(million: &Ostium) -> f64 {
    let mut slowest = 0.0;
    println!();
    for words in ["", "a", "family4711", "given7 sinus", "id0007919", "a19999", "2019-07", "nobody"] {
        let median = |order: &str| {
            let search =
                || million.json(&["search", words, "--order", order, "--descending"])["search_ms"].as_f64().unwrap();
            sorted((0..5).map(|_| search()))[2]
        };
        let orders = ["arrival", "name", "patient-id", "birth-date", "date", "description", "accession-number"];
        let (ms, order) =
            orders.map(|order| (median(order), order)).into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        println!("{:30} {ms:5.1} ms in its slowest order, {order}", format!("search for {words:?}"));
        slowest = ms.max(slowest);
    }
    slowest
}

fn memory_for_a_gigabyte_mb() -> f64 {
    let ostium = Ostium::with_settings("[receiver]\nquiet_seconds = 3600");
    let server = ostium.serve();
    server.send_a_gigabyte();
    server.process.peak_memory_mb() as f64
}
