//! Debian's Orthanc with its DICOMweb plug-in, as the hospital's PACS.

use super::{Object, Process, reserve_port, tool, wait_for};
use serde_json::{Value, json};
use std::process::Command;

pub struct Orthanc {
    pub port: u16,
    pub web_port: u16,
    _process: Process,
    folder: tempfile::TempDir,
}

impl Orthanc {
    pub const PASSWORD: &str = "hunter2-sesame";

    pub fn holding(objects: &[Object]) -> Self {
        let orthanc = Self::start();
        orthanc.store(objects);
        orthanc
    }

    pub fn start() -> Self {
        let (folder, (_reserved, port)) = (tempfile::tempdir().unwrap(), reserve_port());
        let file = folder.path().join("orthanc.json");
        let settings = json!({
            "StorageDirectory": folder.path(),
            "DicomAet": "PACS",
            "DicomPort": port,
            "DicomAlwaysAllowFind": true,
            "DicomAlwaysAllowGet": true,
            "DicomAlwaysAllowMove": true,
            "DefaultEncoding": "Utf8",
            "AuthenticationEnabled": true,
            "RegisteredUsers": { "ward": Self::PASSWORD },
            "HttpThreadsCount": 4,
            "Plugins": ["/usr/share/orthanc/plugins/libOrthancDicomWeb.so"],
        });
        let (_process, web_port) = Process::listening(|web_port| {
            let mut settings = settings.clone();
            settings["HttpPort"] = web_port.into();
            std::fs::write(&file, settings.to_string()).unwrap();
            let mut command = Command::new("/usr/sbin/Orthanc");
            command.arg(&file).env("TCP_NODELAY", "1");
            command
        });
        wait_for("Orthanc's DICOM port", || std::net::TcpStream::connect(("127.0.0.1", port)).ok());
        Self { port, web_port, _process, folder }
    }

    /// The table `[peers.pacs]`, to which more keys can be added.
    pub fn entry(&self) -> String {
        let Self { port, web_port, .. } = self;
        let web =
            format!("url = 'http://127.0.0.1:{web_port}/dicom-web'\nuser = 'ward'\npassword = '{}'", Self::PASSWORD);
        format!("[peers.pacs]\nae_title = 'PACS'\nhost = '127.0.0.1'\nport = {port}\n{web}\n")
    }

    #[track_caller]
    pub fn call(&self, method: &str, path: &str, body: &str) -> Value {
        let (url, login) = (format!("http://127.0.0.1:{}{path}", self.web_port), format!("ward:{}", Self::PASSWORD));
        let words = [
            "-sS",
            "--fail-with-body",
            "--noproxy",
            "*",
            "-u",
            &login,
            "-H",
            "Expect:",
            "-X",
            method,
            "--data-binary",
            body,
            &url,
        ];
        serde_json::from_str(&tool("curl", &words)).unwrap_or_default()
    }

    pub fn store(&self, objects: &[Object]) {
        for object in objects {
            self.store_file(&object.file());
        }
    }

    pub fn store_file(&self, bytes: &[u8]) {
        let file = self.folder.path().join("upload");
        std::fs::write(&file, bytes).unwrap();
        self.call("POST", "/instances", &format!("@{}", file.display()));
    }

    pub fn meet(&self, ae_title: &str, port: u16) {
        self.call("PUT", "/modalities/ward", &json!([ae_title, "127.0.0.1", port]).to_string());
    }

    pub fn instances(&self) -> usize {
        self.call("GET", "/instances", "").as_array().unwrap().len()
    }
}
