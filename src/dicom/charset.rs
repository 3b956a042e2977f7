//! Text in DICOM's character sets (PS3.3 C.12.1.1.2), with ISO 2022 escapes (PS3.5 6.1.2.5).
//! Decoding never fails: a byte that fits no character becomes U+FFFD.

use encoding_rs::*;

const ESCAPE: u8 = 0x1B;

/// What bytes below 0x80 mean.
#[derive(Clone, Copy, PartialEq)]
enum Lower {
    Ascii,
    JisX0208,
    JisX0212,
}

/// ISO-IR number, the escape that selects the set for bytes from 0x80, and its decoder.
const UPPER_SETS: &[(&str, &[u8], &Encoding)] = &[
    ("100", b"-A", WINDOWS_1252),
    ("101", b"-B", ISO_8859_2),
    ("109", b"-C", ISO_8859_3),
    ("110", b"-D", ISO_8859_4),
    ("144", b"-L", ISO_8859_5),
    ("127", b"-G", ISO_8859_6),
    ("126", b"-F", ISO_8859_7),
    ("138", b"-H", ISO_8859_8),
    ("148", b"-M", WINDOWS_1254),
    ("203", b"-b", ISO_8859_15),
    ("166", b"-T", WINDOWS_874),
    ("13", b")I", SHIFT_JIS),
    ("149", b"$)C", EUC_KR),
    ("58", b"$)A", GBK),
];

const LOWER_SETS: &[(&[u8], Lower)] = &[
    (b"(B", Lower::Ascii),
    (b"(J", Lower::Ascii),
    (b"$B", Lower::JisX0208),
    (b"$@", Lower::JisX0208),
    (b"$(D", Lower::JisX0212),
];

pub enum CharacterSet {
    /// One encoding for the whole value, with no escapes.
    Whole(&'static Encoding),
    Iso2022 {
        /// In force at the start of each value and name component.
        initial: Option<&'static Encoding>,
        /// Any declared set, for senders that leave the escape out.
        declared: Option<&'static Encoding>,
    },
}

impl CharacterSet {
    pub fn new(specific_character_set: &str) -> Self {
        let terms = specific_character_set.to_ascii_uppercase();
        if terms.contains("192") || terms.contains("UTF") {
            return Self::Whole(UTF_8);
        }
        if terms.contains("GB18030") || terms.contains("GBK") {
            return Self::Whole(GB18030);
        }
        // Only the number is read: "ISO IR 100" and "ISO-IR-100" occur too.
        let upper_set = |term: &str| {
            let number = term.trim().rsplit(|c: char| !c.is_ascii_digit()).next()?;
            UPPER_SETS.iter().find(|set| set.0 == number).map(|set| set.2)
        };
        Self::Iso2022 {
            initial: terms.split('\\').next().and_then(upper_set),
            declared: terms.split('\\').find_map(upper_set),
        }
    }

    pub fn decode(&self, bytes: &[u8]) -> String {
        let (initial, declared) = match *self {
            Self::Whole(encoding) => return encoding.decode_with_bom_removal(bytes).0.into_owned(),
            Self::Iso2022 { initial, declared } => (initial, declared),
        };
        let guess = if str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
        let (mut lower, mut upper) = (Lower::Ascii, declared.unwrap_or(guess));
        let (mut text, mut rest) = (String::new(), bytes);
        while let Some((&byte, after)) = rest.split_first() {
            let used = if byte == ESCAPE {
                if let Some(set) = LOWER_SETS.iter().find(|set| after.starts_with(set.0)) {
                    lower = set.1;
                    1 + set.0.len()
                } else if let Some(set) = UPPER_SETS.iter().find(|set| after.starts_with(set.1)) {
                    upper = set.2;
                    1 + set.1.len()
                } else {
                    text.push(char::REPLACEMENT_CHARACTER);
                    1
                }
            } else if byte >= 0x80 {
                let run = rest.iter().take_while(|&&byte| byte >= 0x80).count();
                text += &upper.decode_without_bom_handling(&rest[..run]).0;
                run
            } else if let (true, Some(&second)) = (lower != Lower::Ascii && byte > b' ', after.first()) {
                // EUC-JP is the same tables with the top bits set.
                let euc = [0x8F, byte | 0x80, second | 0x80];
                let start = usize::from(lower == Lower::JisX0208);
                text += &EUC_JP.decode_without_bom_handling(&euc[start..]).0;
                2
            } else {
                if b"^=\\\r\n".contains(&byte) {
                    upper = initial.unwrap_or(upper);
                }
                text.push(byte.into());
                1
            };
            rest = &rest[used..];
        }
        text
    }
}
