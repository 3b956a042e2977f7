//! Which presentation contexts we accept, and in which transfer syntax (PS3.8 7.1.1.13).

use crate::dicom::{Syntax, syntax};
use dicom_dictionary_std::uids;
use dicom_ul::pdu::{
    PresentationContextProposed, PresentationContextResult, PresentationContextResultReason as Reason,
};

pub const APPLICATION_CONTEXT: &str = "1.2.840.10008.3.1.1.1";
const STANDARD_ROOT: &str = "1.2.840.10008.";

/// Storage classes outside the `5.1.4.1.1` branch: print, RT instructions, hanging protocols,
/// palettes and implant templates.
const OTHER_STORAGE: &[&str] = &[
    "5.1.1.27",
    "5.1.1.29",
    "5.1.1.30",
    "5.1.4.34.1",
    "5.1.4.34.7",
    "5.1.4.34.10",
    "5.1.4.38.1",
    "5.1.4.39.1",
    "5.1.4.43.1",
    "5.1.4.44.1",
    "5.1.4.45.1",
];
/// Query, retrieve and inventory services that were given UIDs inside that branch.
const NOT_STORAGE: &[&str] = &["200.4", "200.5", "200.6", "201.2", "201.3", "201.4", "201.5", "201.6"];

/// Private classes count as storage: a scanner sends its own objects along with the images.
fn is_supported(class_uid: &str) -> bool {
    let Some(standard) = class_uid.strip_prefix(STANDARD_ROOT) else {
        return !class_uid.is_empty();
    };
    match standard.strip_prefix("5.1.4.1.1.") {
        Some(leaf) => !NOT_STORAGE.contains(&leaf),
        None => class_uid == uids::VERIFICATION || OTHER_STORAGE.contains(&standard),
    }
}

/// Each context is judged alone: a sender that holds only a lossy copy must still be able to send it.
pub fn judge(proposed: &PresentationContextProposed) -> PresentationContextResult {
    let offered: Vec<Syntax> = proposed.transfer_syntaxes.iter().map(|uid| Syntax::new(uid)).collect();
    // Among equals the sender's first wins, since that is usually the one it holds.
    let best = offered.iter().filter(|offer| offer.preference().is_some()).min_by_key(|offer| offer.preference());
    let has_explicit = offered.iter().any(|offer| offer.uid == syntax::EXPLICIT_LITTLE);
    let (reason, chosen) = match best.map(|best| best.uid.as_str()) {
        _ if !is_supported(proposed.abstract_syntax.trim_matches([' ', '\0'])) => {
            (Reason::AbstractSyntaxNotSupported, syntax::IMPLICIT_LITTLE)
        }
        None => (Reason::TransferSyntaxesNotSupported, syntax::IMPLICIT_LITTLE),
        // Implicit VR forgets the types of private attributes.
        Some(syntax::IMPLICIT_LITTLE) if has_explicit => (Reason::Acceptance, syntax::EXPLICIT_LITTLE),
        Some(uid) => (Reason::Acceptance, uid),
    };
    PresentationContextResult { id: proposed.id, reason, transfer_syntax: chosen.to_owned() }
}
