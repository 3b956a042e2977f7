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

impl Settings {
    /// A file that was asked for must exist; the platform's default need not.
    pub fn load(asked_for: Option<&Path>) -> Result<Self, SettingsError> {
        let default = super::platform_folders().map(|folders| folders.config_dir().join("ostium.toml"));
        let file = asked_for.map(Path::to_owned).or(default).unwrap_or_default();
        let failed = |reason: String| SettingsError(format!("settings file {}: {reason}", file.display()));
        let mut bytes = Vec::new();
        match std::fs::File::open(&file).and_then(|opened| opened.take(LARGEST_FILE + 1).read_to_end(&mut bytes)) {
            Err(error) if error.kind() == ErrorKind::NotFound && asked_for.is_none() => {}
            Err(error) => return Err(failed(error.to_string())),
            Ok(length) if length as u64 > LARGEST_FILE => return Err(failed("it is larger than 1 MiB".into())),
            Ok(_) => {}
        }
        Ok(Self { file: file.clone(), ..Self::parse(&decode(&bytes)).map_err(failed)? })
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let settings: Self = toml::from_str(text).map_err(|error| {
            let message = error.message().replace("a nonzero u16", "a number from 1 to 65535");
            let message = message.replace("u16", "a number up to 65535").replace("u32", "a whole number");
            locate(text, error.span().map_or(0, |span| span.start), &message)
        })?;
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
