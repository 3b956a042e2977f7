//! What the user has written for the intervention report, kept until that is filed.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Right,
    Left,
    Both,
}

impl Side {
    pub fn name(self) -> &'static str {
        ["Right", "Left", "Both sides"][self as usize]
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Form {
    pub operator: String,
    pub procedure: String,
    pub side: Option<Side>,
    pub findings: String,
}

impl Form {
    /// In characters, for the operator and the procedure.
    pub const LONGEST_LINE: usize = 200;
    pub const LONGEST_FINDINGS: usize = 20_000;

    pub fn is_blank(&self) -> bool {
        self.procedure.trim().is_empty() && self.findings.trim().is_empty()
    }
}
