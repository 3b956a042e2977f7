//! The man pages and shell completions, made from the commands' own definitions.

use super::args::Cli;
use super::output::Report;
use clap::CommandFactory;
use clap_complete::Shell;
use std::path::Path;

pub fn write(folder: &Path) -> anyhow::Result<Report> {
    std::fs::create_dir_all(folder)?;
    clap_mangen::generate_to(Cli::command(), folder)?;
    for shell in [Shell::Bash, Shell::Zsh, Shell::Fish] {
        clap_complete::generate_to(shell, &mut Cli::command(), "ostium", folder)?;
    }
    Ok(Report::new(serde_json::json!({}), []))
}
