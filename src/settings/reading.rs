//! Reads the settings as editors really save them, and says where a mistake is.

use super::Settings;
use crate::dicom::printable;
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::{ErrorKind, Read};
use std::path::Path;
use unicode_normalization::UnicodeNormalization;

const LARGEST_FILE: u64 = 1 << 20;

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SettingsError(String);

/// Empty if the file need not exist, and does not.
pub(super) fn read_text(file: &Path, must_exist: bool) -> Result<String, SettingsError> {
    let mut bytes = Vec::new();
    match std::fs::File::open(file).and_then(|opened| opened.take(LARGEST_FILE + 1).read_to_end(&mut bytes)) {
        Err(error) if error.kind() == ErrorKind::NotFound && !must_exist => Ok(String::new()),
        Err(error) => Err(SettingsError::new(file, error)),
        Ok(length) if length as u64 > LARGEST_FILE => Err(SettingsError::new(file, "it is larger than 1 MiB")),
        Ok(_) => Ok(decode(&bytes)),
    }
}

impl SettingsError {
    pub(super) fn new(file: &Path, reason: impl std::fmt::Display) -> Self {
        Self(format!("settings file {}: {reason}", file.display()))
    }
}

impl Settings {
    pub fn load(file: &Path, must_exist: bool) -> Result<Self, SettingsError> {
        Self::parse(&read_text(file, must_exist)?)
            .map(|settings| settings.kept_in(file))
            .map_err(|reason| SettingsError::new(file, reason))
    }

    /// The files that it names are relative to its own.
    pub(super) fn kept_in(mut self, file: &Path) -> Self {
        for path in [&mut self.tls.certificate, &mut self.tls.key, &mut self.tls.trust].into_iter().flatten() {
            *path = file.parent().unwrap_or(file).join(&path);
        }
        Self { file: file.into(), ..self }
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let settings: Self = toml::from_str(text).map_err(|error| {
            let message = error.message().replace("a nonzero u16", "a number from 1 to 65535");
            let message = message.replace("a nonzero u32", "a whole number above 0");
            let message = message.replace("u16", "a number up to 65535").replace("u32", "a whole number");
            locate(text, error.span().map_or(0, |span| span.start), &message)
        })?;
        #[derive(serde::Deserialize, Default)]
        #[serde(default)]
        struct Positions {
            peers: std::collections::BTreeMap<toml::Spanned<String>, serde::de::IgnoredAny>,
        }
        for name in toml::from_str::<Positions>(text).unwrap_or_default().peers.into_keys() {
            let checked = settings.peers.get(name.get_ref()).map_or(Ok(()), super::ListedPeer::check);
            checked.map_err(|reason| locate(text, name.span().start, reason))?;
        }
        if let Some(send_to) = &settings.captures.send_to {
            settings.destination(send_to.get_ref()).map_err(|reason| locate(text, send_to.span().start, &reason))?;
        }
        Ok(settings)
    }
}

fn locate(text: &str, offset: usize, message: &str) -> String {
    let before = text.get(..offset).unwrap_or(text);
    let number = before.matches('\n').count();
    let line = text.lines().nth(number).unwrap_or_default().trim();
    let key: String = line.split(['=', '#']).next().unwrap_or_default().trim().chars().take(60).collect();
    let uncommented = line.split(" #").next().unwrap_or_default().to_lowercase();
    let secret = ["password", "token"].into_iter().find(|secret| uncommented.contains(secret));
    // Neither the line nor the parser's message may repeat a secret, and a stray line may be the rest of one.
    let (key, message) = match secret {
        Some(secret) if !message.starts_with("unknown field") && !message.starts_with("missing field") => {
            (secret, "it has to be a text in single quotes, on one line")
        }
        _ if !line.contains('=') && !line.starts_with('[') && (line.len() > 24 || secret.is_some()) => ("", message),
        _ => (&key[..], message),
    };
    let place = if key.is_empty() { String::new() } else { format!(", `{key}`") };
    printable(&format!("line {}{place}: {message}", number + 1))
}

/// Notepad saves with a byte order mark, as UTF-16 or in the Windows code page, and text pasted
/// from a document brings typographic quotes and spaces.
fn decode(bytes: &[u8]) -> String {
    // Line by line, since a file edited in two programs can be in both encodings.
    let line =
        |line: &[u8]| if str::from_utf8(line).is_ok() { UTF_8 } else { WINDOWS_1252 }.decode(line).0.into_owned();
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => UTF_16LE.decode(bytes).0.into_owned(),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => UTF_16BE.decode(bytes).0.into_owned(),
        _ => bytes.split_inclusive(|&byte| byte == b'\n').map(line).collect(),
    };
    let text = text.nfc().collect::<String>().replace("\r\n", "\n").replace('\r', "\n");
    let straightened = |line: &str| match line.contains('"') {
        true => line.to_owned(),
        false => line.replace(['“', '”', '„'], "\""),
    };
    let text = text.replace('\u{A0}', " ").replace(['\u{200B}', '\u{FEFF}', '\u{1A}'], "");
    text.split_inclusive('\n').map(straightened).collect()
}
