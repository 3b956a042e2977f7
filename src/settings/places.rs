//! Where the data folder and the settings file are, when nobody says.

use std::path::{Path, PathBuf};

/// The package's service keeps these, and shares them with the members of its group.
const SHARED_DATA: &str = "/var/lib/ostium";
const SHARED_SETTINGS: &str = "/etc/ostium/ostium.toml";

#[derive(Debug, PartialEq)]
pub struct Places {
    pub data_folder: Option<PathBuf>,
    pub settings_file: PathBuf,
}

impl Places {
    pub fn find(data_folder: Option<PathBuf>) -> Self {
        let folders = directories::ProjectDirs::from("", "", "ostium");
        let own = Self {
            data_folder: folders.as_ref().map(|folders| folders.data_local_dir().into()),
            settings_file: folders.map(|folders| folders.config_dir().join("ostium.toml")).unwrap_or_default(),
        };
        own.or_shared(data_folder, Path::new(SHARED_DATA), Path::new(SHARED_SETTINGS))
    }

    /// Someone who has scans of their own keeps seeing those.
    fn or_shared(self, asked_for: Option<PathBuf>, data_folder: &Path, settings_file: &Path) -> Self {
        let has_scans = |folder: &PathBuf| folder.join("objects").read_dir().is_ok_and(|mut all| all.next().is_some());
        let is_shared = match &asked_for {
            Some(folder) => folder == data_folder,
            None => data_folder.read_dir().is_ok() && !self.data_folder.as_ref().is_some_and(has_scans),
        };
        match is_shared {
            true => Self { data_folder: Some(data_folder.into()), settings_file: settings_file.into() },
            false => Self { data_folder: asked_for.or(self.data_folder), ..self },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shared_folder_is_taken_unless_the_user_has_scans_or_names_another() {
        let root = tempfile::tempdir().unwrap();
        let at = |name: &str| root.path().join(name);
        let places = |data: &str, settings: &str| Places { data_folder: Some(at(data)), settings_file: at(settings) };
        let found =
            |asked: Option<&str>| places("own", "own.toml").or_shared(asked.map(at), &at("all"), &at("all.toml"));
        assert_eq!(found(None), places("own", "own.toml"));
        ["all", "own/objects"].iter().for_each(|folder| std::fs::create_dir_all(at(folder)).unwrap());
        assert_eq!(found(None), places("all", "all.toml"));
        assert_eq!(found(Some("other")), places("other", "own.toml"));
        std::fs::create_dir(at("own/objects/2026-12")).unwrap();
        assert_eq!(found(None), places("own", "own.toml"));
        assert_eq!(found(Some("all")), places("all", "all.toml"));
    }
}
