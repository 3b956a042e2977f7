//! Checks the catalogue against the files, and repairs it from them.

use super::seal::Examined;
use super::{Archive, ArchiveError, Instance, Result, disk, shelf};
use rayon::prelude::*;
use serde::Serialize;
use std::path::Path;

/// Files are named by their path in the objects folder.
#[derive(Debug, Default, Serialize)]
pub struct Findings {
    pub checked: usize,
    pub missing: Vec<String>,
    pub damaged: Vec<String>,
    pub uncatalogued: Vec<String>,
}

impl Findings {
    pub fn is_sound(&self) -> bool {
        self.missing.is_empty() && self.damaged.is_empty() && self.uncatalogued.is_empty()
    }
}

impl Instance {
    /// Reads the whole file, and compares it with its checksum.
    pub fn check(&self) -> Result<()> {
        match Examined::open(&self.path) {
            Ok(file) if file.checksum.as_bytes()[..] == self.checksum => Ok(()),
            Err(error @ ArchiveError::Io(_)) => Err(error),
            _ => Err(ArchiveError::FileDamaged),
        }
    }
}

impl Archive {
    pub fn verify(&self, progress: impl Fn(usize)) -> Result<Findings> {
        self.check_catalogue()?;
        let (mut findings, mut last_id, objects) = (Findings::default(), 0, self.objects_folder());
        loop {
            let page = sqlx::query_as(
                "SELECT id, path, checksum, header_checksum FROM instances WHERE id > ? ORDER BY id LIMIT 256",
            );
            let page: Vec<(i64, String, Vec<u8>, Vec<u8>)> =
                self.database.run(async |db| page.bind(last_id).fetch_all(db).await)?;
            let Some(last) = page.last() else { break };
            (last_id, findings.checked) = (last.0, findings.checked + page.len());
            let unsound = page.into_par_iter().filter_map(|(_, name, checksum, header_checksum)| {
                match Examined::open(&objects.join(&name)) {
                    Ok(file) if file.matches(&checksum, &header_checksum) => None,
                    Err(ArchiveError::Io(error)) if error.kind() == std::io::ErrorKind::NotFound => {
                        Some(Ok((name, false)))
                    }
                    // Not being allowed to read a file says nothing about it.
                    Err(ArchiveError::Io(error)) if error.kind() == std::io::ErrorKind::PermissionDenied => {
                        Some(Err(error))
                    }
                    _ => Some(Ok((name, true))),
                }
            });
            for (name, exists) in unsound.collect::<std::io::Result<Vec<_>>>()? {
                if exists { &mut findings.damaged } else { &mut findings.missing }.push(name);
            }
            progress(findings.checked);
        }
        findings.uncatalogued = self.uncatalogued()?;
        Ok(findings)
    }

    /// Copies a stored file, unless it has been damaged since it arrived.
    pub fn export(&self, instance: &Instance, target: &Path) -> Result<()> {
        instance.check()?;
        Ok(std::fs::copy(&instance.path, target).map(drop)?)
    }

    pub(super) fn check_catalogue(&self) -> Result<()> {
        let query = sqlx::query_scalar("PRAGMA integrity_check(1)");
        let verdict: String = self.database.run(async |db| query.fetch_one(db).await)?;
        if verdict == "ok" { Ok(()) } else { Err(ArchiveError::CatalogueDamaged) }
    }

    fn uncatalogued(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in walkdir::WalkDir::new(self.objects_folder()).sort_by_file_name().into_iter().flatten() {
            let (path, name) = (entry.path(), self.name_of(entry.path()));
            if path.extension().is_none_or(|extension| extension != shelf::FINISHED) || self.is_catalogued(&name)? {
                continue;
            }
            // A running receiver is about to catalogue what lies on its shelf.
            let lock = path.with_file_name(shelf::LOCK);
            let is_arriving = lock.exists() && disk::try_lock_file(&lock)?.is_none();
            if !is_arriving && path.exists() && !self.is_catalogued(&name)? {
                names.push(name);
            }
        }
        Ok(names)
    }

    /// Catalogues sound files, sets damaged ones aside and forgets missing ones.
    /// Returns the names of the files that are lost to the archive.
    pub fn repair(&self, findings: &Findings) -> Result<Vec<String>> {
        for name in &findings.uncatalogued {
            match Examined::open(&self.objects_folder().join(name)) {
                Ok(file) if file.seal != super::seal::Seal::Broken => drop(self.catalogue(name, &file)?),
                Ok(_) | Err(ArchiveError::Object(_)) => {}
                Err(error) => return Err(error),
            }
        }
        let mut lost = Vec::new();
        for name in findings.missing.iter().chain(&findings.damaged) {
            // Not if an uncatalogued copy has just taken its place.
            if self.is_catalogued(name)? {
                self.set_aside(name)?;
                self.forget_instance(name)?;
                lost.push(name.clone());
            }
        }
        for name in self.uncatalogued()? {
            if !Examined::open(&self.objects_folder().join(&name))
                .is_ok_and(|file| file.seal != super::seal::Seal::Broken)
            {
                lost.push(name.clone());
            }
            self.set_aside(&name)?;
        }
        Ok(lost)
    }

    fn forget_instance(&self, name: &str) -> Result<()> {
        let query = sqlx::query(
            "DELETE FROM outbox WHERE instance = (SELECT id FROM instances WHERE path = ?1);
             DELETE FROM instances WHERE path = ?1;
             DELETE FROM series WHERE instances = 0;
             DELETE FROM studies WHERE id NOT IN (SELECT study FROM series);
             DELETE FROM patients WHERE id NOT IN (SELECT patient FROM studies)",
        );
        self.database.run(async |db| query.bind(name).execute(db).await.map(drop))
    }
}
