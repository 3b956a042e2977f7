//! The product, on a data folder and a settings file of its own.

use super::{Object, Process, Request, Scan, Scanner, VR, pdu, steps, tags, wait_for};
use glam::{DVec3, dvec3};
use serde_json::Value;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

pub struct Ostium {
    folder: tempfile::TempDir,
    /// A program and arguments that start the product, such as `prlimit` and its limits.
    launcher: Vec<String>,
}

pub struct Server {
    pub process: Process,
    pub port: u16,
}

impl Ostium {
    pub fn new() -> Self {
        Self::with_settings("")
    }

    pub fn with_settings(settings: &str) -> Self {
        let ostium = Self { folder: tempfile::tempdir().unwrap(), launcher: vec!["env".into()] };
        ostium.write("ostium.toml", settings);
        ostium
    }

    /// Its service prepares a series as soon as it can.
    pub fn eager() -> Self {
        Self::with_settings("[receiver]\nquiet_seconds = 0")
    }

    pub fn holding(objects: &[Object]) -> Self {
        let ostium = Self::new();
        ostium.import(objects);
        ostium
    }

    pub fn launched_by(self, launcher: &[&str]) -> Self {
        Self { launcher: launcher.iter().map(ToString::to_string).collect(), ..self }
    }

    /// Commands run in this folder, and the data folder is `data` within it.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }

    /// A new folder of files whose names say nothing about their order.
    pub fn write_folder(&self, objects: &[Object]) -> String {
        let folder = format!("files-{:x}", fastrand::u64(..));
        let mut names = fastrand::Rng::with_seed(1);
        objects.iter().for_each(|object| drop(self.write(&format!("{folder}/{}", names.u64(..)), object.file())));
        self.path(&folder).to_str().unwrap().into()
    }

    /// `OSTIUM` names another build to run.
    pub fn command(&self, words: &[&str]) -> Command {
        let mut command = Command::new(&self.launcher[0]);
        let binary = std::env::var_os("OSTIUM").unwrap_or(env!("CARGO_BIN_EXE_ostium").into());
        command.args(&self.launcher[1..]).arg(binary).args(["--data-dir", "data", "--config", "ostium.toml"]);
        command.args(words).current_dir(self.folder.path()).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command
    }

    pub fn run(&self, words: &[&str]) -> Output {
        self.command(words).output().unwrap()
    }

    #[track_caller]
    pub fn json(&self, words: &[&str]) -> Value {
        let output = self.run(&[words, &["--json"]].concat());
        assert!(output.status.success(), "{:?}: {}", words[0], String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// Asserts exit code 1 and a message that holds `cause`.
    #[track_caller]
    pub fn fails(&self, words: &[&str], cause: &str) -> Value {
        let output = self.run(&[words, &["--json"]].concat());
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "{words:?}: {message}");
        assert!(message.contains(cause), "{cause:?} is not in {message:?}");
        serde_json::from_slice(&output.stdout).unwrap()
    }

    #[track_caller]
    pub fn import(&self, objects: &[Object]) -> Value {
        self.json(&["import", &self.write_folder(objects)])
    }

    pub fn list(&self) -> Vec<Value> {
        serde_json::from_value(self.json(&["list"])).unwrap()
    }

    pub fn instances(&self) -> usize {
        self.list().iter().map(|series| series["instances"].as_u64().unwrap() as usize).sum()
    }

    #[track_caller]
    pub fn info(&self) -> Value {
        self.json(&["info", Scan::UID])
    }

    /// `choice` is a series and any flags. NaN stands for outside.
    #[track_caller]
    pub fn probe(&self, choice: &[&str], points: &[DVec3]) -> Vec<f64> {
        let flags: Vec<String> = points.iter().map(|at| format!("--at={},{},{}", at.x, at.y, at.z)).collect();
        let found = self.json(&[&["probe"], choice, &flags.iter().map(String::as_str).collect::<Vec<_>>()].concat());
        found.as_array().unwrap().iter().map(|point| point["hu"].as_f64().unwrap_or(f64::NAN)).collect()
    }

    /// Compares the default series with a formula, at points within 10 mm of the origin on each axis.
    #[track_caller]
    pub fn assert_reads(&self, stack: usize, hu: impl Fn(DVec3) -> f64) {
        let mut random = fastrand::Rng::with_seed(2);
        let points: Vec<_> = (0..60).map(|_| dvec3(random.f64(), random.f64(), random.f64()) * 20.0 - 10.0).collect();
        for (&at, found) in points.iter().zip(self.probe(&[Scan::UID, "--stack", &stack.to_string()], &points)) {
            assert!((found - hu(at)).abs() <= 1.2, "{found} HU at {at}, where {} belongs", hu(at));
        }
    }

    pub fn exported(&self, series_uid: &str) -> Vec<Vec<u8>> {
        let folder = format!("export-{:x}", fastrand::u64(..));
        self.json(&["export", series_uid, "--out", &folder]);
        files_under(&self.path(&folder)).iter().map(|path| fs::read(path).unwrap()).collect()
    }

    /// Asserts that each object of the default series comes back byte for byte, and that `verify` is content.
    #[track_caller]
    pub fn assert_keeps(&self, objects: &[Object]) {
        let files = self.exported(Scan::UID);
        for (index, data_set) in objects.iter().map(Object::data_set).enumerate() {
            assert_eq!(files.iter().filter(|file| file.ends_with(&data_set)).count(), 1, "copies of object {index}");
        }
        self.json(&["verify"]);
    }

    pub fn stored_files(&self) -> Vec<PathBuf> {
        let mut files = files_under(&self.path("data/objects"));
        files.retain(|path| path.extension().is_some_and(|extension| extension == "dcm"));
        files
    }

    /// Waits for a running service to have prepared the first series.
    #[track_caller]
    pub fn prepared(&self) -> Value {
        let is_done = |series: &Value| series["state"] == "ready" || series["state"] == "failed";
        wait_for("the series to be prepared", || self.list().into_iter().next().filter(is_done))
    }

    /// Runs statements on the catalogue behind the product's back.
    pub fn sql(&self, statements: &'static str) {
        self.try_sql(statements).unwrap();
    }

    pub fn try_sql(&self, statements: &'static str) -> sqlx::Result<()> {
        use sqlx::{ConnectOptions, Connection};
        let options = sqlx::sqlite::SqliteConnectOptions::new().filename(self.path("data/catalogue.sqlite"));
        let mut connection = pollster::block_on(options.connect()).unwrap();
        let outcome = pollster::block_on(sqlx::raw_sql(statements).execute(&mut connection));
        outcome.and(pollster::block_on(connection.close()))
    }

    pub fn lose_catalogue(&self) {
        for suffix in ["", "-wal", "-shm"] {
            fs::remove_file(self.path(&format!("data/catalogue.sqlite{suffix}"))).ok();
        }
    }

    pub fn serve(&self) -> Server {
        self.serve_on(0)
    }

    pub fn serve_on(&self, port: u16) -> Server {
        let log = self.path(&format!("serve-{:x}.log", fastrand::u64(..)));
        let mut command = self.command(&["serve", "--port", &port.to_string()]);
        let mut process = Process::start(command.stdout(Stdio::null()).stderr(fs::File::create(&log).unwrap()));
        let port = wait_for("the service to listen", || {
            let log = fs::read_to_string(&log).unwrap();
            assert!(process.is_running(), "the service ended: {log}");
            log.split_once("listening on 127.0.0.1:")?.1.split_once('\n')?.0.parse().ok()
        });
        Server { process, port }
    }
}

impl Server {
    pub fn associate(&self) -> Scanner {
        Scanner::associate(self.port, &Request::default()).unwrap()
    }

    #[track_caller]
    pub fn send(&self, objects: &[Object]) {
        let mut scanner = self.associate();
        objects.iter().for_each(|object| assert_eq!(scanner.store(object).unwrap(), (0, String::new())));
        scanner.release();
    }

    /// One Enhanced CT of 2048 frames, in PDUs of 128 MiB.
    pub fn send_a_gigabyte(&self) {
        let frames = Scan { offsets: steps(0.0, 0.5, 2048), size: [1, 1], ..Scan::default() }.slices();
        let object = Scan::enhanced(&frames).short(tags::ROWS, 512).short(tags::COLUMNS, 512).without(tags::PIXEL_DATA);
        let start = [object.data_set(), Object::element_header(tags::PIXEL_DATA, Some(VR::OW), 1 << 30)].concat();
        let (mut scanner, eighth) = (self.associate(), pdu::pdu(pdu::P_DATA, &pdu::fragment(1, 0, &vec![1; 1 << 27])));
        scanner.begin(&object).unwrap();
        scanner.send(0, &start).unwrap();
        (0..8).for_each(|_| scanner.stream.write_all(&eighth).unwrap());
        scanner.send(pdu::LAST, &[]).unwrap();
        assert_eq!(scanner.answer().unwrap().0, 0);
    }
}

pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
    entries.filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path).collect()
}

pub fn flip_a_bit(path: &Path, offset_from_end: usize) {
    let mut bytes = fs::read(path).unwrap();
    *bytes.iter_mut().nth_back(offset_from_end).unwrap() ^= 1;
    fs::write(path, bytes).unwrap();
}

pub fn warning_kinds(report: &Value) -> Vec<&str> {
    report["warnings"].as_array().unwrap().iter().map(|warning| warning["kind"].as_str().unwrap()).collect()
}

#[track_caller]
pub fn warning<'a>(report: &'a Value, kind: &str) -> &'a Value {
    let found = report["warnings"].as_array().unwrap().iter().find(|warning| warning["kind"] == kind);
    found.unwrap_or_else(|| panic!("no {kind} among {}", report["warnings"]))
}
