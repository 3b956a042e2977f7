//! Transfer syntaxes (PS3.5 section 10 and annex A): how each is laid out, and which we prefer.

pub const IMPLICIT_LITTLE: &str = "1.2.840.10008.1.2";
pub const EXPLICIT_LITTLE: &str = "1.2.840.10008.1.2.1";
pub const EXPLICIT_BIG: &str = "1.2.840.10008.1.2.2";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Native,
    Rle,
    Jpeg,
    JpegLs,
    Jpeg2000,
    /// Stored and exported, but not shown.
    Unsupported,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Syntax {
    pub uid: String,
    pub name: &'static str,
    pub codec: Codec,
    /// The syntax permits loss. Some of these can also hold lossless data.
    pub lossy: bool,
}

/// UID after `1.2.840.10008.1.2`, name, codec, lossy.
const KNOWN: &[(&str, &str, Codec, bool)] = &[
    ("", "Implicit VR Little Endian", Codec::Native, false),
    (".1", "Explicit VR Little Endian", Codec::Native, false),
    (".1.98", "Encapsulated Uncompressed", Codec::Native, false),
    (".1.99", "Deflated Explicit VR", Codec::Native, false),
    (".2", "Explicit VR Big Endian", Codec::Native, false),
    (".5", "RLE Lossless", Codec::Rle, false),
    (".4.50", "JPEG Baseline", Codec::Jpeg, true),
    (".4.51", "JPEG Extended", Codec::Jpeg, true),
    (".4.53", "JPEG Spectral Selection", Codec::Unsupported, true),
    (".4.55", "JPEG Full Progression", Codec::Unsupported, true),
    (".4.57", "JPEG Lossless", Codec::Jpeg, false),
    (".4.70", "JPEG Lossless SV1", Codec::Jpeg, false),
    (".4.80", "JPEG-LS Lossless", Codec::JpegLs, false),
    (".4.81", "JPEG-LS Near-Lossless", Codec::JpegLs, true),
    (".4.90", "JPEG 2000 Lossless", Codec::Jpeg2000, false),
    (".4.91", "JPEG 2000", Codec::Jpeg2000, true),
    (".4.92", "JPEG 2000 Part 2 Lossless", Codec::Unsupported, false),
    (".4.93", "JPEG 2000 Part 2", Codec::Unsupported, true),
    (".4.110", "JPEG XL Lossless", Codec::Unsupported, false),
    (".4.111", "JPEG XL Recompression", Codec::Unsupported, true),
    (".4.112", "JPEG XL", Codec::Unsupported, true),
    (".4.201", "HTJ2K Lossless", Codec::Jpeg2000, false),
    (".4.202", "HTJ2K Lossless RPCL", Codec::Jpeg2000, false),
    (".4.203", "HTJ2K", Codec::Jpeg2000, true),
    (".8.1", "Deflated Image Frames", Codec::Unsupported, false),
];

impl Syntax {
    pub fn new(uid: &str) -> Self {
        let uid = uid.trim_matches([' ', '\0']);
        let suffix = uid.strip_prefix(IMPLICIT_LITTLE);
        let (name, codec, lossy) = match KNOWN.iter().find(|known| Some(known.0) == suffix) {
            Some(&(_, name, codec, lossy)) => (name, codec, lossy),
            None if suffix.is_some_and(is_video) => ("MPEG video", Codec::Unsupported, true),
            None => ("an unknown transfer syntax", Codec::Unsupported, true),
        };
        Self { uid: uid.to_owned(), name, codec, lossy }
    }

    pub fn is_deflated(&self) -> bool {
        self.uid == "1.2.840.10008.1.2.1.99"
    }

    pub fn is_big_endian(&self) -> bool {
        self.uid == EXPLICIT_BIG
    }

    /// Lower is better; `None` for a syntax whose data set we could not even walk.
    pub fn preference(&self) -> Option<u8> {
        let suffix = self.uid.strip_prefix(IMPLICIT_LITTLE)?;
        let refers_to_a_server = [".4.94", ".4.95", ".4.204", ".4.205"].contains(&suffix);
        let is_listed = KNOWN.iter().any(|known| known.0 == suffix);
        if refers_to_a_server || !(is_listed || suffix.starts_with(".4.")) {
            return None;
        }
        Some(2 * u8::from(self.lossy) + u8::from(self.codec == Codec::Unsupported))
    }
}

fn is_video(suffix: &str) -> bool {
    suffix.starts_with(".4.10") && suffix.len() >= ".4.100".len()
}

impl std::fmt::Display for Syntax {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({})", self.name, super::printable(&self.uid))
    }
}
