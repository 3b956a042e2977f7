//! The interface's languages. Code speaks English, and `tr` turns finished text into the user's language.
//!
//! Looking up finished text also covers errors from any module, and answers that were stored long ago.
//! `locales/de.toml` explains its patterns.

use serde::Deserialize;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::sync::LazyLock;

const MOST_REMEMBERED: usize = 4096;
/// No message is as long, and the search through its parts must end quickly.
const LONGEST_TEXT: usize = 2000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Language {
    #[default]
    En,
    De,
}

thread_local! {
    static CURRENT: Cell<Language> = const { Cell::new(Language::En) };
    static REMEMBERED: RefCell<HashMap<String, String>> = RefCell::default();
}

static GERMAN: LazyLock<Catalogue> = LazyLock::new(|| Catalogue::read(include_str!("../../locales/de.toml")));

impl Language {
    pub fn of_the_system() -> Self {
        if sys_locale::get_locale().is_some_and(|locale| locale.starts_with("de")) { Self::De } else { Self::En }
    }

    /// That of this thread.
    pub fn current() -> Self {
        CURRENT.get()
    }

    pub fn adopt(self) {
        CURRENT.set(self);
    }
}

/// Never give it a user's text alone: a patient may be called "Open".
pub fn tr(text: impl AsRef<str>) -> String {
    let text = text.as_ref();
    if Language::current() == Language::En || text.len() > LONGEST_TEXT {
        return text.into();
    }
    REMEMBERED.with_borrow_mut(|known| {
        if known.len() > MOST_REMEMBERED {
            known.clear();
        }
        known.entry(text.into()).or_insert_with(|| GERMAN.translate(text, 0)).clone()
    })
}

struct Pattern {
    /// What stands around the holes.
    literals: Vec<String>,
    /// For each hole, the character after its brace.
    kinds: Vec<char>,
    translation: String,
}

impl Pattern {
    fn holes<'a>(&self, text: &'a str) -> Option<Vec<&'a str>> {
        let [first, middle @ .., last] = &self.literals[..] else { return None };
        let (mut rest, mut holes) = (text.strip_prefix(first)?.strip_suffix(last)?, Vec::new());
        for literal in middle {
            let (hole, after) = rest.split_once(literal)?;
            holes.push(hole);
            rest = after;
        }
        holes.push(rest);
        let fits = |(hole, kind): (&&str, &char)| match kind {
            '#' => !hole.is_empty() && hole.chars().all(|c| c.is_ascii_digit() || "-.".contains(c)),
            '~' => true,
            // What follows a colon is the cause, and a message of its own.
            _ => !hole.contains(": "),
        };
        holes.iter().zip(&self.kinds).all(fits).then_some(holes)
    }
}

struct Catalogue {
    whole: HashMap<String, String>,
    /// The most telling first.
    patterns: Vec<Pattern>,
}

fn with_first(text: &str, change: impl Fn(&str) -> String) -> String {
    let (first, rest) = text.split_at(text.chars().next().map_or(0, char::len_utf8));
    change(first) + rest
}

impl Catalogue {
    fn read(toml: &str) -> Self {
        let whole: HashMap<String, String> = toml::from_str(toml).unwrap_or_default();
        let pattern = |(english, translation): (&String, &String)| Pattern {
            literals: english.replace("{~}", "{}").replace("{#}", "{}").split("{}").map(String::from).collect(),
            kinds: english.split('{').skip(1).filter_map(|after| after.chars().next()).collect(),
            translation: translation.clone(),
        };
        let mut patterns: Vec<Pattern> = whole.iter().filter(|entry| entry.0.contains('{')).map(pattern).collect();
        patterns.sort_by_cached_key(|pattern| {
            std::cmp::Reverse((pattern.literals.concat().len(), pattern.literals.clone()))
        });
        Self { whole, patterns }
    }

    fn by_pattern(&self, text: &str, depth: usize) -> Option<String> {
        let (pattern, holes) = self.patterns.iter().find_map(|pattern| Some((pattern, pattern.holes(text)?)))?;
        let filled = holes.into_iter().zip(&pattern.kinds).map(|(hole, kind)| match kind {
            '~' => self.translate(hole, depth + 1),
            _ => hole.into(),
        });
        let fillings = filled.chain([String::new()]);
        Some(pattern.translation.split("{}").zip(fillings).flat_map(|(literal, hole)| [literal.into(), hole]).collect())
    }

    /// What is not listed whole is taken apart: into sentences, and into a failure and its cause.
    fn translate(&self, text: &str, depth: usize) -> String {
        let listed = |text: &str| self.whole.get(text).cloned().or_else(|| self.by_pattern(text, depth));
        let parted = |text: &str, mark: &str, kept: usize| {
            let at = text.find(mark)?;
            let [head, tail] =
                [&text[..at + kept], &text[at + mark.len()..]].map(|part| self.translate(part, depth + 1));
            Some(format!("{head}{}{tail}", &mark[kept..]))
        };
        let (body, stop) = text.strip_suffix('.').map_or((text, ""), |body| (body, "."));
        let as_clause = || {
            let lowered = || Some(with_first(&listed(&with_first(body, str::to_lowercase))?, str::to_uppercase));
            Some(listed(body).or_else(lowered)? + stop)
        };
        let in_parts = || parted(text, ". ", 1).or_else(|| Some(parted(body, ": ", 0)? + stop));
        (depth < 16).then(|| listed(text).or_else(as_clause).or_else(in_parts)).flatten().unwrap_or(text.into())
    }
}

#[cfg(test)]
mod tests;
