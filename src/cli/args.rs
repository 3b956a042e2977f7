//! The commands and their flags. Those that set up a view are in `view`.

use super::view::{View, parse_vector, within};
use super::{deformation, keeping, network, record};
use crate::archive::{Archive, Series, StudyOrder};
use crate::case::LONGEST_NOTE;
use crate::dicom::display_name;
use crate::render::Content;
use crate::settings::Overrides;
use clap::{Args, Parser, Subcommand};
use glam::Vec3;
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// A DICOM-networked virtual endoscopy workstation. With no command it opens the patient browser.
#[derive(Parser)]
#[command(name = "ostium", version, after_help = "Ostium is not a certified medical device.")]
pub struct Cli {
    /// Where scans, the catalogue and caches are kept
    #[arg(long, global = true, value_name = "DIR")]
    pub data_dir: Option<PathBuf>,
    /// The settings file
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Print one JSON value and nothing else
    #[arg(long, global = true)]
    pub json: bool,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Open a series, study, accession number, plan or capture in the viewer, pulling it if need be
    Open(Wanted),
    /// Send a generated sinus phantom to our own receiver, and open it
    Demo {
        /// Where the picture goes if there is no display
        #[arg(long, value_name = "F.png", default_value = "ostium-demo.png")]
        out: PathBuf,
    },
    /// Receive, prepare and send in the background
    Serve(Overrides),
    /// Report the service, the archive and the outbox
    Status {
        /// Fail unless the service is receiving
        #[arg(long)]
        check: bool,
    },
    /// Search a PACS for studies
    Query(network::Query),
    /// Pull a study from a PACS
    Retrieve(network::Retrieve),
    /// Store files, folders, DICOMDIRs and ZIPs
    Import {
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
    },
    /// List every series
    List,
    /// Find studies as the browser does
    Search(Search),
    /// Show a series' geometry, warnings, wall threshold and start pose
    Info(Choice),
    /// Build a series' caches now
    Prepare(Choice),
    /// Read values at patient positions
    Probe {
        #[command(flatten)]
        choice: Choice,
        /// A position in millimetres; repeat the flag for more
        #[arg(long, required = true, allow_hyphen_values = true, value_name = "X,Y,Z", value_parser = parse_vector)]
        at: Vec<Vec3>,
    },
    /// Find a way through air, and judge a straight instrument for its target
    Path(Wayfinding),
    /// Push soft tissue aside, and write the deformation as a file
    Push(deformation::Push),
    /// Draw one picture with no window
    Render(Render),
    /// File an annotated picture in the series' study, and send it
    Capture(Capture),
    /// File a series' plan in its study, and send it
    SendPlan(record::SendPlan),
    /// Write an intervention report, and file and send it or save it as a PDF
    Report(record::Writing),
    /// Report the graphics adapter, its limits and the frame rate to expect
    Doctor,
    /// Show what is queued, sent or refused
    Outbox {
        /// First try again to send what is queued or refused
        #[arg(long)]
        retry: bool,
    },
    /// Test the connection to a peer
    Echo {
        /// A name from the settings, AET@host:port or a DICOMweb URL
        peer: String,
    },
    /// Copy a series' files as they were received
    Export {
        /// A Series Instance UID
        series: String,
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
    /// Check the catalogue against the files and their checksums
    Verify {
        /// Rebuild the catalogue from the files, and set damaged ones aside
        #[arg(long)]
        repair: bool,
    },
    /// Show or export the audit trail
    Audit(keeping::Audit),
    /// Keep a study from being deleted
    Protect {
        #[command(flatten)]
        study: keeping::StudyChoice,
        /// Lift the protection
        #[arg(long)]
        off: bool,
    },
    /// Delete a study, after asking
    Delete(keeping::Delete),
    /// Apply the age limit and the quota now
    Tidy {
        /// Only say what would be deleted
        #[arg(long)]
        dry_run: bool,
    },
    /// Copy the archive into a new folder, also while the service runs
    Backup {
        #[arg(value_name = "DIR")]
        to: PathBuf,
    },
    /// Bring a backup into an empty data folder
    Restore {
        #[arg(value_name = "DIR")]
        from: PathBuf,
    },
    /// Write the man pages and shell completions, for packagers
    #[command(hide = true)]
    Manual { out: PathBuf },
}

#[derive(Args)]
#[command(mut_arg("series", |arg| arg.value_name("WHAT").help("The UID of a series, study, plan or capture, or an accession number")))]
pub struct Wanted {
    #[command(flatten)]
    pub choice: Choice,
    /// Open it only if it is this patient's
    #[arg(long, value_name = "ID")]
    pub patient_id: Option<String>,
    /// Where to pull it from [default: each peer that can be called, in turn]
    #[arg(long, value_name = "PEER")]
    pub from: Option<String>,
}

#[derive(Args)]
pub struct Search {
    /// Parts of a name, ID, accession number, description or date; all must occur
    pub words: Vec<String>,
    #[arg(long, default_value = "arrival")]
    pub order: StudyOrder,
    #[arg(long)]
    pub descending: bool,
    #[arg(long, default_value_t = 500)]
    pub limit: u32,
}

#[derive(Args)]
pub struct Choice {
    /// A Series Instance UID
    pub series: String,
    /// Which of several stacks, as `info` numbers them; 1 is the largest
    #[arg(long, value_name = "N")]
    pub stack: Option<NonZeroUsize>,
    /// Which entry of `list`, if several patients or studies came with this UID
    #[arg(long, value_name = "N")]
    pub entry: Option<i64>,
}

impl Choice {
    pub fn stack_index(&self) -> Option<usize> {
        self.stack.map(|stack| stack.get() - 1)
    }

    /// Never guesses between patients.
    pub fn series(&self, archive: &Archive) -> anyhow::Result<Series> {
        let mut found = series_with_uid(archive, &self.series)?;
        let describe = |series: &Series| format!("{} ({})", series.id, display_name(&series.study.patient.name));
        let entries = found.iter().map(describe).collect::<Vec<_>>().join(", ");
        found.retain(|series| self.entry.is_none_or(|entry| entry == series.id));
        match (found.pop(), found.is_empty()) {
            (Some(series), true) => Ok(series),
            _ => anyhow::bail!("choose one of this UID's entries with --entry: {entries}"),
        }
    }
}

pub fn series_with_uid(archive: &Archive, uid: &str) -> anyhow::Result<Vec<Series>> {
    let found = archive.series_with_uid(uid)?;
    anyhow::ensure!(!found.is_empty(), "there is no series {uid}; `ostium list` shows the archive");
    Ok(found)
}

#[derive(Args)]
pub struct Wayfinding {
    #[command(flatten)]
    pub choice: Choice,
    /// [default: the better nostril, or the start pose]
    #[arg(long, allow_hyphen_values = true, value_name = "X,Y,Z", value_parser = parse_vector)]
    pub from: Option<Vec3>,
    #[arg(long, allow_hyphen_values = true, value_name = "X,Y,Z", value_parser = parse_vector)]
    pub to: Vec3,
    /// Where tissue begins
    #[arg(long, allow_hyphen_values = true, value_name = "H", value_parser = within(-1e9..=1e9))]
    pub wall_hu: Option<f32>,
    /// The diameter of the straight instrument
    #[arg(long, default_value_t = 4.0, value_name = "MM", value_parser = within(0.5..=20.0))]
    pub shaft: f32,
}

#[derive(Args)]
pub struct Render {
    #[command(flatten)]
    pub choice: Choice,
    #[arg(long, value_name = "F.png")]
    pub out: PathBuf,
    /// Also write each ray's millimetres to the wall, as a NumPy array
    #[arg(long, value_name = "F.npy")]
    pub depth: Option<PathBuf>,
    /// Also write each ray's millimetres to the first secretion and of secretion passed (height × width × 2)
    #[arg(long, value_name = "F.npy")]
    pub secretion: Option<PathBuf>,
    /// Time this many frames, and report the median
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub frames: Option<u32>,
    /// Let the deformation move between those frames
    #[arg(long, requires_all = ["frames", "time"])]
    pub animate: bool,
    #[command(flatten)]
    pub view: View,
}

#[derive(Args)]
pub struct Capture {
    #[command(flatten)]
    pub choice: Choice,
    /// Burned into the caption
    #[arg(long, default_value = "", hide_default_value = true, allow_hyphen_values = true, value_name = "TEXT", value_parser = record::at_most(LONGEST_NOTE))]
    pub note: String,
    /// A name from the settings, or AET@host:port [default: send_to in the settings]
    #[arg(long, value_name = "PEER")]
    pub to: Option<String>,
    #[arg(long, default_value = "endoscope")]
    pub content: Content,
    #[command(flatten)]
    pub view: View,
}
