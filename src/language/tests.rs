use super::*;

fn shape(text: &str) -> String {
    let mut parts = text.split('{');
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |shape, part| shape + "{}" + part.split_once('}').map_or("", |halves| halves.1))
}

#[test]
fn every_translation_has_the_holes_of_its_key() {
    let entries: HashMap<String, String> = toml::from_str(include_str!("../../locales/de.toml")).unwrap();
    for (english, german) in entries {
        assert_eq!(english.matches('{').count(), german.matches("{}").count(), "{english}");
    }
}

#[test]
fn messages_are_translated_through_their_causes_and_users_text_is_kept() {
    Language::De.adopt();
    for (english, german) in [
        ("Delete Open", "Open löschen"),
        ("Saved as /home/Flight/Open.pdf", "Gespeichert als /home/Flight/Open.pdf"),
        ("3 documents not sent", "3 Dokumente nicht gesendet"),
        (
            "Cannot open it: cannot pull from pacs (A@b:1): the peer stopped responding.",
            "Öffnen nicht möglich: Abruf von pacs (A@b:1) nicht möglich: die Gegenstelle antwortet nicht mehr.",
        ),
        (
            "Sent to A@b:1: Warning: stored with changed attributes (0xB000)",
            "An A@b:1 gesendet: Warnung: mit geänderten Attributen gespeichert (0xB000)",
        ),
        (
            "Your work is not being saved. The disk is full.",
            "Ihre Arbeit wird nicht gespeichert. Der Datenträger ist voll.",
        ),
        (
            "It points 3° up and 9° to the patient's left.",
            "Er zeigt 3° nach oben und 9° zur linken Seite des Patienten.",
        ),
        ("Something of nobody's: ärger. Ünknown.", "Something of nobody's: ärger. Ünknown."),
    ] {
        assert_eq!(tr(english), german);
    }
    Language::En.adopt();
    assert_eq!(tr("Open"), "Open");
}

/// Every text in the window's code that starts with a capital, and every error of any module.
#[test]
fn the_german_catalogue_covers_the_source() {
    let known: Vec<String> = GERMAN.whole.keys().map(|key| shape(key)).collect();
    let is_known = |text: &str| {
        let numbered = text.replace("{}", "1");
        let is_opening = |key: &String| key.strip_prefix(text).is_some_and(|rest| rest == " {}");
        known.iter().any(|key| key == text || is_opening(key)) || GERMAN.translate(&numbered, 0) != numbered
    };
    let (mut missing, mut count) = (Vec::new(), 0);
    for file in walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).into_iter().flatten() {
        let has_part = |name: &str| file.path().iter().rev().take(4).any(|part| part == name);
        let source = std::fs::read_to_string(file.path()).unwrap_or_default();
        let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap().lines().map(str::trim);
        for line in code.filter(|line| !line.starts_with("//") && !has_part("tests") && !has_part("tests.rs")) {
            let is_shown = |text: &&str| {
                let is_prose = text.starts_with(char::is_uppercase) && text.contains(char::is_lowercase);
                (has_part("ui") && is_prose) || (line.starts_with("#[error(") && *text != "{0}")
            };
            for text in line.split('"').skip(1).step_by(2).filter(is_shown).map(shape) {
                let is_universal = ["Ostium", "Enter", "Esc"].contains(&&text[..]) || text.starts_with("Ctrl+");
                count += 1;
                missing.extend((!is_universal && !is_known(text.trim())).then_some(text));
            }
        }
    }
    assert!(count > 500 && missing.is_empty(), "of {count}: {missing:#?}");
}
