//! TLS in both directions with DCMTK, and HTTPS with OpenSSL.

use crate::captures::hollow;
use crate::support::*;
use std::process::Command;

/// Two authorities, `ca` and `rogue`, and certificates for 127.0.0.1: `ours` and `theirs` of one, `forged` of the other.
struct Certificates(tempfile::TempDir);

impl Certificates {
    fn new() -> Self {
        let all = Self(tempfile::tempdir().unwrap());
        for (name, issuer) in [("ca", ""), ("rogue", ""), ("ours", "ca"), ("theirs", "ca"), ("forged", "rogue")] {
            let ([key, crt], [ca_key, ca], subject) = (all.pair(name), all.pair(issuer), format!("/CN={name}"));
            let words = [
                "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2", "-subj", &subject, "-keyout", &key,
                "-out", &crt,
            ];
            let leaf = [
                "-CA",
                &ca,
                "-CAkey",
                &ca_key,
                "-addext",
                "subjectAltName=IP:127.0.0.1",
                "-addext",
                "basicConstraints=CA:FALSE",
            ];
            tool("openssl", &[&words[..], if issuer.is_empty() { &[] } else { &leaf }].concat());
        }
        all
    }

    /// The key and the certificate.
    fn pair(&self, name: &str) -> [String; 2] {
        ["key", "crt"].map(|ending| self.0.path().join(format!("{name}.{ending}")).display().to_string())
    }

    fn settings(&self, name: &str) -> String {
        let ([key, crt], [_, ca]) = (self.pair(name), self.pair("ca"));
        format!("[tls]\nkey = '{key}'\ncertificate = '{crt}'\ntrust = '{ca}'\n")
    }
}

#[test]
fn a_scanner_stores_over_tls_and_needs_a_trusted_certificate_if_that_is_asked() {
    let all = Certificates::new();
    for is_required in [false, true] {
        let ostium = Ostium::with_settings(&format!(
            "{}port = 0\nrequire_client_certificate = {is_required}",
            all.settings("ours")
        ));
        let (_server, status) = (ostium.serve(), ostium.json(&["status"]));
        let (port, files) =
            (status["tls_address"].as_str().unwrap().rsplit_once(':').unwrap().1, ostium.write_folder(&hollow()));
        let stores = |flags: &[&str]| {
            let mut command = Command::new("storescu");
            command
                .env("TCP_NODELAY", "1")
                .args(flags)
                .args(["+sd", "127.0.0.1", port, &files])
                .output()
                .unwrap()
                .status
                .success()
        };
        let ([_, ca], [key, crt], [forged_key, forged]) = (all.pair("ca"), all.pair("theirs"), all.pair("forged"));
        assert!(!stores(&[]), "the port takes nothing in the clear");
        assert_eq!(stores(&["+tla", "+cf", &ca]), !is_required);
        assert_eq!(stores(&["+tls", &forged_key, &forged, "+cf", &ca]), !is_required);
        assert_eq!(ostium.instances(), if is_required { 0 } else { 21 });
        assert!(stores(&["+tls", &key, &crt, "+cf", &ca]));
        ostium.assert_keeps(&hollow());
    }
}

#[test]
fn a_document_goes_only_to_a_pacs_that_proves_who_it_is() {
    let all = Certificates::new();
    let ostium = Ostium::with_settings(&all.settings("ours"));
    ostium.import(&hollow());
    for (name, host, problem) in [
        ("theirs", "127.0.0.1", ""),
        ("theirs", "localhost", "not valid for name"),
        ("forged", "127.0.0.1", "UnknownIssuer"),
    ] {
        let ([key, crt], [_, ca]) = (all.pair(name), all.pair("ca"));
        let pacs = StoreScp::start(&["+tls", &key, &crt, "+cf", &ca, "--require-peer-cert"]);
        let words = ["send-plan", Scan::UID, &format!("--to=PACS@tls://{host}:{}", pacs.port)];
        if problem.is_empty() {
            ostium.json(&words)
        } else {
            ostium.fails(&words, problem)
        };
        assert_eq!(files_under(pacs.folder.path()).len(), usize::from(problem.is_empty()));
    }
}

#[test]
fn a_study_is_pulled_from_another_station_over_tls() {
    let all = Certificates::new();
    let listed = "port = 0\nrequire_client_certificate = true\n[peers.ward]\nae_title = 'OSTIUM'\nhost = '127.0.0.1'\ntls = true";
    let (source, ostium) =
        (Ostium::with_settings(&(all.settings("theirs") + listed)), Ostium::with_settings(&all.settings("ours")));
    source.import(&hollow());
    let (server, status) = (source.serve(), source.json(&["status"]));
    ostium.fails(&["query", &format!("--from=A@127.0.0.1:{}", server.port)], "does not offer C-FIND");
    ostium.json(&["retrieve", Scan::STUDY_UID, &format!("--from=A@tls://{}", status["tls_address"].as_str().unwrap())]);
    ostium.assert_keeps(&hollow());
}

#[test]
fn dicomweb_checks_the_server_and_shows_our_certificate() {
    let all = Certificates::new();
    let both = all.0.path().join("both.pem");
    std::fs::write(&both, all.pair("theirs").map(|file| std::fs::read(file).unwrap()).concat()).unwrap();
    // Debian 12's Orthanc crashes on HTTPS, so OpenSSL's server stands in. It lets a client in to its status page.
    let (_server, port) = Process::listening(|port| {
        let (mut command, address) = (Command::new("openssl"), format!("127.0.0.1:{port}"));
        command.args(["s_server", "-www", "-Verify", "1", "-verify_return_error", "-accept", &address]);
        command.args(["-CAfile", &all.pair("ca")[1], "-cert"]).arg(&both);
        command
    });
    let words = ["echo", &format!("https://127.0.0.1:{port}")];
    Ostium::with_settings(&all.settings("ours")).fails(&words, "is not DICOM JSON");
    Ostium::new().fails(&words, "UnknownIssuer");
    Ostium::with_settings(&format!("tls.trust = '{}'", all.pair("ca")[1])).fails(&words, "CertificateRequired");
}

#[test]
fn a_certificate_that_cannot_be_used_is_named() {
    let all = Certificates::new();
    let serve =
        |settings: String, cause| Ostium::with_settings(&(settings + "port = 0")).fails(&["serve", "--port=0"], cause);
    serve("[tls]\n".into(), "listening needs a certificate");
    serve(all.settings("absent"), "absent.key: No such file");
    serve(all.settings("ours").replace("ours.key", "ours.crt"), "holds no unencrypted PEM key");
    serve(all.settings("ours").replace("ours.key", "theirs.key"), "KeyMismatch");
}

#[test]
fn the_plain_port_stays_open_while_a_faulty_certificate_is_tried_again() {
    let (all, ostium) = (Certificates::new(), Ostium::new());
    let (server, [key, _]) = (ostium.serve(), all.pair("late"));
    ostium.write("ostium.toml", all.settings("ours").replace("ours.key", "late.key") + "port = 0");
    let status = |field: &str| Some(ostium.json(&["status"])).filter(|status| status[field].is_string());
    wait_for("the complaint", || status("problem"));
    std::fs::copy(&all.pair("ours")[0], key).unwrap();
    // It listens on any free port, so opening it anew would change the number.
    let mended = wait_for("the TLS port", || status("tls_address"));
    assert_eq!(mended["address"], format!("127.0.0.1:{}", server.port));
    server.send(&[slice(0)]);
}
