//! The Debian package, built around the binary under test and unpacked. Nothing is installed.

use crate::support::*;

#[test]
fn the_package_holds_a_working_program_with_its_unit_entry_manual_and_completions() {
    let folder = tempfile::tempdir().unwrap();
    let (root, script) = (folder.path().to_str().unwrap(), concat!(env!("CARGO_MANIFEST_DIR"), "/packaging/build-deb"));
    tool("env", &["DPKG_DEB_COMPRESSOR_TYPE=none", script, "--binary", env!("CARGO_BIN_EXE_ostium"), root]);
    let package = files_under(folder.path())[0].display().to_string();
    assert!(
        ["libc6", "libvulkan1", "adduser"]
            .iter()
            .all(|name| tool("dpkg-deb", &["-f", &package, "Depends"]).contains(name))
    );
    tool("dpkg-deb", &["-R", &package, &format!("{root}/x")]);
    let read = |name: &str| tool("zcat", &["-f", &format!("{root}/x/{name}")]);
    for (name, text) in [
        ("lib/systemd/system/ostium.service", "ExecStart=/usr/bin/ostium --data-dir /var/lib/ostium serve"),
        ("usr/share/applications/ostium.desktop", "Icon=ostium"),
        ("usr/share/icons/hicolor/scalable/apps/ostium.svg", "<svg"),
        ("usr/share/man/man1/ostium.1.gz", "retrieve"),
        ("usr/share/man/man1/ostium-retrieve.1.gz", "method"),
        ("usr/share/bash-completion/completions/ostium", "--discard-unsent"),
        ("usr/share/zsh/vendor-completions/_ostium", "--discard-unsent"),
        ("usr/share/fish/vendor_completions.d/ostium.fish", "discard-unsent"),
        ("usr/share/doc/ostium/conformance.md", "Storage Commitment"),
    ] {
        assert!(read(name).contains(text), "{name}");
    }
    ["postinst", "prerm", "postrm"]
        .iter()
        .for_each(|name| drop(tool("sh", &["-n", &format!("{root}/x/DEBIAN/{name}")])));
    let (data, settings) =
        (format!("--data-dir={root}/data"), format!("--config={root}/x/usr/share/ostium/ostium.toml"));
    assert!(tool(&format!("{root}/x/usr/bin/ostium"), &[&data, &settings, "status"]).contains("0 studies"));
}
