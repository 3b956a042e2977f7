//! Other programs, and waiting for them.

use socket2::{Domain, Socket, Type};
use std::net::{SocketAddr, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// While the socket lasts, the port goes only to someone who asks for its number.
pub fn reserve_port() -> (Socket, u16) {
    let reserved = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    reserved.set_reuse_address(true).unwrap();
    reserved.bind(&SocketAddr::from(([127, 0, 0, 1], 0)).into()).unwrap();
    let port = reserved.local_addr().unwrap().as_socket().unwrap().port();
    (reserved, port)
}

/// Killed when dropped.
pub struct Process(pub Child);

impl Process {
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap_or_else(|error| missing(command, &error)))
    }

    /// Starts a server on a free port with its output silenced, and waits until it listens.
    pub fn listening(command: impl Fn(u16) -> Command) -> (Self, u16) {
        let (_reserved, port) = reserve_port();
        let process = Self::start(command(port).stdout(Stdio::null()).stderr(Stdio::null()));
        wait_for("a peer to listen", || TcpStream::connect(("127.0.0.1", port)).ok());
        (process, port)
    }

    pub fn is_running(&mut self) -> bool {
        self.0.try_wait().unwrap().is_none()
    }

    pub fn pid(&self) -> rustix::process::Pid {
        rustix::process::Pid::from_child(&self.0)
    }

    pub fn peak_memory_mb(&self) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).unwrap();
        status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse::<u64>().unwrap() / 1000
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

fn missing(command: &Command, error: &std::io::Error) -> ! {
    panic!("cannot run {:?}, which has to be installed for this: {error}", command.get_program())
}

/// Runs a program that must succeed, and returns all that it printed.
#[track_caller]
pub fn tool(program: &str, words: &[&str]) -> String {
    let mut command = Command::new(program);
    let output = command.args(words).output().unwrap_or_else(|error| missing(&command, &error));
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{program} {words:?}: {printed}");
    printed
}

#[track_caller]
pub fn storescu(port: u16, flags: &[&str], path: &str) {
    tool("storescu", &[flags, &["+sd", "-aec", "OSTIUM", "127.0.0.1", &port.to_string(), path]].concat());
}

/// DCMTK's receiver, keeping what it gets unchanged.
pub struct StoreScp {
    pub folder: tempfile::TempDir,
    pub port: u16,
    _process: Process,
}

impl StoreScp {
    pub fn start(flags: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (_process, port) = Process::listening(|port| {
            let mut command = Command::new("storescp");
            command.env("TCP_NODELAY", "1").args(flags).args(["+B", "-od"]).arg(folder.path()).arg(port.to_string());
            command
        });
        Self { folder, port, _process }
    }

    pub fn peer(&self) -> String {
        format!("PACS@127.0.0.1:{}", self.port)
    }
}

#[track_caller]
pub fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(90);
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

#[track_caller]
pub fn samples(name: &str) -> String {
    let root = std::env::var_os("OSTIUM_SAMPLE_DATA").map(PathBuf::from);
    let path = root.unwrap_or_else(|| panic!("set OSTIUM_SAMPLE_DATA to the folder of sample scans")).join(name);
    assert!(Path::exists(&path), "{} is not there", path.display());
    path.canonicalize().unwrap().to_str().unwrap().into()
}
