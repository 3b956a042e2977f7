//! The flags that add structures to a view, and expose one of them.

use super::view::within;
use crate::case::Case;
use crate::plan::Reveal;
use crate::shape::Space;
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
#[command(next_help_heading = "Structures")]
pub struct StructureFlags {
    /// STL, OBJ, PLY, DICOM SEG or RTSTRUCT files
    #[arg(long, num_args = 1.., value_name = "FILE")]
    structure: Vec<PathBuf>,
    /// The meshes' coordinate system [default: lps, unless a file's header says SPACE=RAS]
    #[arg(long, requires = "structure", value_name = "SPACE")]
    structure_space: Option<Space>,
    /// Of all but the first structure
    #[arg(long, requires = "structure", value_name = "0..1", value_parser = within(0.0..=1.0))]
    structure_opacity: Option<f32>,
    /// The cut that exposes the first structure
    #[arg(long)]
    reveal: Option<Reveal>,
}

impl StructureFlags {
    pub fn apply(&self, case: &mut Case) -> anyhow::Result<()> {
        let first = case.plan.structures.all.len();
        for path in &self.structure {
            let found = case.read_structures(path, self.structure_space)?;
            case.plan.structures.add(found).map_err(anyhow::Error::msg)?;
        }
        let structures = &mut case.plan.structures;
        structures.reveal = self.reveal.unwrap_or(structures.reveal);
        let has_choice = structures.all.iter().any(|structure| structure.is_exposed);
        let chosen = if self.structure.is_empty() { (!has_choice).then_some(0) } else { Some(first) };
        for (index, structure) in structures.all.iter_mut().enumerate() {
            structure.is_exposed = chosen.map_or(structure.is_exposed, |chosen| index == chosen);
            structure.opacity = self.structure_opacity.filter(|_| index > first).unwrap_or(structure.opacity);
            if let Some(warning) = structure.warning(&case.volume) {
                tracing::warn!("{}: {warning}", crate::dicom::printable(&structure.name));
            }
        }
        let is_possible =
            self.reveal.is_none_or(|reveal| reveal == Reveal::None) || structures.exposed().next().is_some();
        anyhow::ensure!(is_possible, "--reveal needs a structure to expose; give one with --structure");
        Ok(())
    }
}
