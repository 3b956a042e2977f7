//! The settings file as the settings page edits it. Comments and order are kept.

use super::Settings;
use super::reading::read_text;
use crate::archive;
use std::io::Write;
use std::path::{Path, PathBuf};
use toml_edit::{DocumentMut, Item, Table, TableLike, Value};
use unicode_normalization::UnicodeNormalization;

#[derive(Clone)]
pub struct Draft {
    file: PathBuf,
    /// What the file held.
    original: String,
    document: DocumentMut,
}

impl Draft {
    pub fn open(file: &Path) -> Result<Self, String> {
        let original = read_text(file, false).map_err(|error| error.to_string())?;
        // Our own message, since the editor's quotes the line.
        let document = original.parse().map_err(|_| Settings::parse(&original).err().unwrap_or_default())?;
        Ok(Self { file: file.into(), original, document })
    }

    pub fn is_changed(&self) -> bool {
        self.document.to_string() != self.original
    }

    fn item(&self, path: &[&str]) -> Option<&Item> {
        path.iter().try_fold(self.document.as_item(), |item, key| item.get(key))
    }

    /// A text or number as it would be typed; empty if absent.
    pub fn text(&self, path: &[&str]) -> String {
        let item = self.item(path);
        let number = item.and_then(Item::as_integer).map(|number| number.to_string());
        item.and_then(Item::as_str).map(String::from).or(number).unwrap_or_default()
    }

    pub fn flag(&self, path: &[&str]) -> Option<bool> {
        self.item(path)?.as_bool()
    }

    fn table(&mut self, path: &[&str]) -> Option<&mut dyn TableLike> {
        path.iter().try_fold(self.document.as_table_mut() as &mut dyn TableLike, |table, key| {
            if !table.contains_key(key) {
                let mut new = Table::new();
                new.set_implicit(true);
                table.insert(key, new.into());
            }
            table.get_mut(key)?.as_table_like_mut()
        })
    }

    /// `None` restores the default.
    pub fn set(&mut self, path: &[&str], value: Option<Value>) {
        let Some((key, table)) = path.split_last().and_then(|(key, path)| Some((key, self.table(path)?))) else {
            return;
        };
        match (value, table.get_mut(key).and_then(Item::as_value_mut)) {
            (None, _) => drop(table.remove(key)),
            (Some(mut value), Some(old)) => {
                *value.decor_mut() = old.decor().clone();
                *old = value;
            }
            (Some(value), None) => drop(table.insert(key, value.into())),
        }
    }

    pub fn set_text(&mut self, path: &[&str], text: &str) {
        self.set(path, (!text.is_empty()).then(|| text.into()));
    }

    /// What is no number is kept as text, for `settings` to object to.
    pub fn set_number(&mut self, path: &[&str], text: &str) {
        match text.trim().parse::<i64>() {
            Ok(number) => self.set(path, Some(number.into())),
            Err(_) => self.set_text(path, text.trim()),
        }
    }

    pub fn peer_names(&self) -> Vec<String> {
        let peers = self.item(&["peers"]).and_then(Item::as_table_like);
        peers.into_iter().flat_map(TableLike::iter).map(|(name, _)| name.into()).collect()
    }

    /// Returns its name, which is `wanted` unless that is taken.
    pub fn add_peer(&mut self, wanted: &str, ae_title: &str, host: &str) -> String {
        let (wanted, taken): (String, _) = (wanted.trim().nfc().collect(), self.peer_names());
        let mut names =
            std::iter::once(wanted.clone()).chain((2..usize::MAX).map(|number| format!("{wanted} {number}")));
        let name = names.find(|name| !taken.iter().any(|other| other.eq_ignore_ascii_case(name))).unwrap_or_default();
        self.set_text(&["peers", &name, "ae_title"], ae_title);
        self.set_text(&["peers", &name, "host"], host);
        self.keep_peer(&name);
        name
    }

    /// So that an entry with no keys is still written, and objected to.
    fn keep_peer(&mut self, name: &str) {
        let entry = self.table(&["peers"]).and_then(|peers| peers.get_mut(name)?.as_table_mut());
        entry.into_iter().for_each(|entry| entry.set_implicit(false));
    }

    pub fn remove_peer(&mut self, name: &str) {
        self.set(&["peers", name], None);
        if self.text(&["captures", "send_to"]).eq_ignore_ascii_case(name) {
            self.set(&["captures", "send_to"], None);
        }
    }

    pub fn settings(&self) -> Result<Settings, String> {
        // The page shows no lines.
        let without_line =
            |reason: String| reason.split_once(", `").map_or(reason.clone(), |rest| format!("`{}", rest.1));
        Ok(Settings::parse(&self.document.to_string()).map_err(without_line)?.kept_in(&self.file))
    }

    /// All at once, and only if it is sound. The file may hold passwords, so it is closed to others.
    pub fn save(&self) -> Result<(), String> {
        self.settings()?.tls.check().map_err(|error| error.to_string())?;
        if read_text(&self.file, false).map_err(|error| error.to_string())? != self.original {
            return Err("someone else has changed the settings meanwhile; close this page and open it again".into());
        }
        let write = || {
            let file = self.file.canonicalize().or_else(|_| std::path::absolute(&self.file))?;
            let folder = file.parent().unwrap_or(&file);
            archive::create_private_folder(folder)?;
            let mut new = archive::temporary_file(folder)?;
            new.write_all(self.document.to_string().as_bytes())?;
            new.as_file().sync_all()?;
            new.persist(&file).map(drop).map_err(|failure| failure.error)
        };
        write().map_err(|error| format!("cannot write {}: {error}", self.file.display()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_keeps_comments_and_any_text_and_a_mistake_is_not_saved() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("ostium.toml");
        std::fs::write(
            &file,
            "# Ward 3\r\npeers.ct = { ae_title = 'CT', host = 'ct1' }\r\n[receiver]\r\nport = 104 # old\r\n",
        )
        .unwrap();
        let (mut draft, operator) = (Draft::open(&file).unwrap(), "Dr. \"Ö\" \\ 山田'\n[x]");
        draft.set_number(&["receiver", "port"], "70000");
        assert!(draft.save().unwrap_err().starts_with("`port`"));
        draft.set_number(&["receiver", "port"], " 4242");
        draft.set_text(&["workstation", "operator"], operator);
        assert_eq!(draft.add_peer("CT", "CT2", "192.0.2.2"), "CT 2");
        draft.save().unwrap();

        let (saved, text) = (Settings::load(&file, true).unwrap(), std::fs::read_to_string(&file).unwrap());
        assert_eq!((saved.receiver.port, &saved.workstation.operator[..], saved.peers.len()), (4242, operator, 2));
        assert!(text.contains("# Ward 3") && text.contains("port = 4242 # old"), "{text}");
        assert!(draft.save().unwrap_err().contains("changed the settings meanwhile"));
    }
}
