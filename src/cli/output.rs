//! What a command prints: its result on standard output, and everything else on standard error.

use crate::dicom::printable;
use serde_json::{Value, json};
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

pub struct Report {
    json: Value,
    lines: Vec<String>,
    failure: Option<String>,
}

impl Report {
    pub fn new(json: Value, lines: impl IntoIterator<Item = String>) -> Self {
        Self { json, lines: lines.into_iter().collect(), failure: None }
    }

    pub fn failed(error: anyhow::Error) -> Self {
        // Our errors quote their causes, which must not be printed twice.
        let add = |text: String, cause: String| if text.contains(&cause) { text } else { format!("{text}: {cause}") };
        let message = error.chain().map(ToString::to_string).reduce(add).unwrap_or_default();
        Self::new(json!({ "error": message }), []).failing(Some(message))
    }

    /// The result is printed all the same.
    pub fn failing(self, failure: Option<String>) -> Self {
        Self { failure, ..self }
    }

    pub fn print(self, as_json: bool) -> ExitCode {
        let lines =
            if as_json { vec![self.json.to_string()] } else { self.lines.iter().map(|line| printable(line)).collect() };
        let mut output = io::BufWriter::new(io::stdout().lock());
        let written = lines.iter().try_for_each(|line| writeln!(output, "{line}")).and_then(|()| output.flush());
        let unwritten = written.err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe);
        match self.failure.or(unwritten.map(|error| format!("cannot write the result: {error}"))) {
            None => ExitCode::SUCCESS,
            Some(failure) => {
                writeln!(io::stderr(), "ostium: {}", failure.lines().map(printable).collect::<Vec<_>>().join("\n"))
                    .ok();
                ExitCode::FAILURE
            }
        }
    }
}

/// Pads each column but the last. A table with no rows says `if_empty`.
pub fn table<const N: usize>(
    heading: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
    if_empty: &str,
) -> Vec<String> {
    let rows: Vec<[String; N]> = std::iter::once(heading.map(String::from)).chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).fold(0, usize::max));
    let line =
        |row: &[String; N]| row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect::<String>();
    if rows.len() == 1 { vec![if_empty.into()] } else { rows.iter().map(|row| line(row).trim_end().into()).collect() }
}

/// Shows on a terminal only.
pub fn progress_bar(message: &'static str) -> indicatif::ProgressBar {
    let style = indicatif::ProgressStyle::with_template("{msg} {pos}/{len} {wide_bar}");
    let bar =
        indicatif::ProgressBar::no_length().with_message(message).with_finish(indicatif::ProgressFinish::AndClear);
    bar.set_style(style.unwrap_or_else(|_| indicatif::ProgressStyle::default_bar()));
    bar.enable_steady_tick(Duration::from_millis(200));
    bar
}

/// `OSTIUM_LOG` takes a filter such as `debug`.
pub fn start_logging() {
    let filter = tracing_subscriber::EnvFilter::try_from_env("OSTIUM_LOG").unwrap_or_else(|_| "ostium=info".into());
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_target(false)
        .with_writer(io::stderr)
        .log_internal_errors(false)
        .init();
}

pub fn has_display() -> bool {
    let is_set = |name: &&str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos")) || ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(is_set)
}
