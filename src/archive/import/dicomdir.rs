//! Follows a DICOMDIR (PS3.3 annex F) to the files beside it.

use super::{Import, Result};
use crate::dicom::{Keep, Object};
use dicom_dictionary_std::{tags, uids};
use std::path::{Path, PathBuf};

/// PS3.10 8.2.
const DEEPEST_FILE_ID: usize = 8;

pub fn is_directory(head: &[u8]) -> bool {
    let uid = uids::MEDIA_STORAGE_DIRECTORY_STORAGE.as_bytes();
    let names_the_class = |at: &[u8]| at.starts_with(&[2, 0, 2, 0]) && at.ends_with(uid);
    head.windows(8 + uid.len()).any(names_the_class)
}

impl Import<'_> {
    pub(super) fn dicomdir(&mut self, path: &Path) -> Result<()> {
        let unreadable = |error| std::io::Error::other(format!("{error}; import its folder instead"));
        let directory = Object::open(path, Keep::Sequences).map_err(unreadable)?;
        let root = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let records = directory.data.items(tags::DIRECTORY_RECORD_SEQUENCE);
        let listed: Vec<String> = records.iter().map(|record| record.code(tags::REFERENCED_FILE_ID)).collect();
        let (mut found, mut absent, whole_root) = (0, Vec::new(), root.canonicalize()?);
        for file_id in listed.iter().filter(|file_id| !file_id.is_empty()) {
            match locate(root, &whole_root, file_id) {
                Some(file) => {
                    found += 1;
                    self.enqueue(file);
                }
                None => absent.push(file_id.replace('\\', "/")),
            }
        }
        match (found, absent.as_slice()) {
            (0, []) => self.skip(path.display(), "a directory that lists no files"),
            (_, []) => {}
            (_, [first, ..]) => {
                let reason = format!("{} of the files that it lists are absent, such as {first}", absent.len());
                self.skip(path.display(), reason);
            }
        }
        Ok(())
    }
}

/// Philips puts a directory in every folder, each with paths that start at the top of the disc.
/// So leading parts may be left out where they name the folder itself.
fn locate(folder: &Path, canonical_folder: &Path, file_id: &str) -> Option<PathBuf> {
    let parts: Vec<&str> = file_id.split(['\\', '/']).map(str::trim).collect();
    let names_the_folder = |leading: &[&str]| {
        let mut own_names = canonical_folder.iter().rev();
        leading.iter().rev().all(|part| own_names.next().is_some_and(|name| name.eq_ignore_ascii_case(part)))
    };
    let starts = (0..parts.len().min(DEEPEST_FILE_ID)).filter(|&start| names_the_folder(&parts[..start]));
    let descend = |start: usize| parts[start..].iter().try_fold(folder.to_owned(), |folder, part| child(&folder, part));
    starts.filter_map(descend).find(|path| path.is_file())
}

/// Never leaves `folder`. Discs are mounted with their names in either case, and some keep `;1`.
fn child(folder: &Path, name: &str) -> Option<PathBuf> {
    if Path::new(name).file_name()? != name {
        return None;
    }
    let spellings = [name.to_owned(), name.to_lowercase(), name.to_uppercase()];
    let candidates = ["", ".", ";1", ".;1"].into_iter().flat_map(|end| spellings.clone().map(|name| name + end));
    candidates.map(|name| folder.join(name)).find(|path| path.exists())
}
