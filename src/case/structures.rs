//! Brings structures and meshes in from files and from the archive, and writes them out.

use super::Case;
use crate::archive::Series;
use crate::plan::Structure;
use crate::shape::{self, Found, Space};
use crate::tetra::{self, Animated};
use anyhow::{Context, ensure};
use std::path::Path;

impl Case {
    pub fn read_structures(&self, path: &Path, space: Option<Space>) -> anyhow::Result<Vec<Found>> {
        shape::read_file(path, space, &self.attributes()?).with_context(|| format!("cannot use {}", path.display()))
    }

    /// A tetrahedral mesh, with a name for it.
    pub fn read_mesh(path: &Path) -> anyhow::Result<(String, Animated)> {
        let file = tetra::read_file(path).with_context(|| format!("cannot use {}", path.display()))?;
        Ok((path.file_stem().unwrap_or_default().to_string_lossy().into(), file))
    }

    pub fn holds_structures(series: &Series) -> bool {
        matches!(series.modality.as_str(), "SEG" | "RTSTRUCT")
    }

    pub fn structures_of(&self, series: &Series) -> anyhow::Result<Vec<Found>> {
        let read = || {
            ensure!(series.study.patient == self.scan.series.study.patient, "it belongs to another patient");
            let (scan, mut found) = (self.attributes()?, Vec::new());
            for instance in self.archive.instances(series.id)? {
                found.extend(shape::read_dicom(&instance.path, &scan)?);
            }
            Ok(found)
        };
        read().context("cannot use that series")
    }

    pub fn write_stl(&self, structure: &Structure, path: &Path) -> anyhow::Result<()> {
        std::fs::write(path, shape::stl(structure.shape.mesh()))
            .with_context(|| format!("cannot write {}", path.display()))?;
        self.audit_export(path);
        Ok(())
    }
}
