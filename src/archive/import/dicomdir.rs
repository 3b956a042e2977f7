//! Follows a DICOMDIR (PS3.3 annex F) to the files beside it.

use super::{Import, Result};
use crate::dicom::{Keep, Object};
use dicom_dictionary_std::{tags, uids};
use std::path::{Path, PathBuf};

pub fn is_directory(head: &[u8]) -> bool {
    let uid = uids::MEDIA_STORAGE_DIRECTORY_STORAGE.as_bytes();
    let names_the_class = |at: &[u8]| at.starts_with(&[2, 0, 2, 0]) && at.ends_with(uid);
    head.windows(8 + uid.len()).any(names_the_class)
}

impl Import<'_> {
    pub(super) fn dicomdir(&mut self, path: &Path) -> Result<()> {
        let directory = Object::open(path, Keep::Sequences)?;
        let root = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let records = directory.data.items(tags::DIRECTORY_RECORD_SEQUENCE);
        let listed: Vec<String> = records.iter().map(|record| record.code(tags::REFERENCED_FILE_ID)).collect();
        let (mut found, mut absent) = (0, Vec::new());
        for file_id in listed.iter().filter(|file_id| !file_id.is_empty()) {
            match file_id.split(['\\', '/']).try_fold(root.to_owned(), |folder, part| child(&folder, part.trim())) {
                Some(file) if file.is_file() => {
                    found += 1;
                    self.enqueue(file);
                }
                _ => absent.push(file_id.replace('\\', "/")),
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

/// Never leaves `folder`. Discs are mounted with their names in either case, and some keep `;1`.
fn child(folder: &Path, name: &str) -> Option<PathBuf> {
    if Path::new(name).file_name()? != name {
        return None;
    }
    let spellings = [name.to_owned(), name.to_lowercase(), name.to_uppercase()];
    let candidates = ["", ".", ";1", ".;1"].into_iter().flat_map(|end| spellings.clone().map(|name| name + end));
    candidates.map(|name| folder.join(name)).find(|path| path.exists())
}
