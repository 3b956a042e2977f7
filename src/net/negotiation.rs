//! Which presentation contexts we propose and accept (PS3.8 7.1.1.13). `docs/conformance.md` lists them.

use super::Outgoing;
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

/// What we can write, best first. Implicit VR is the one that every archive must take.
pub const PLAIN: [&str; 2] = [syntax::EXPLICIT_LITTLE, syntax::IMPLICIT_LITTLE];

/// A C-GET has to name what may come. These are after `1.2.840.10008.5.1.4.1.1.`, and may be compressed.
const PULLED_IMAGES: [&str; 7] = ["2", "2.1", "4", "4.1", "7", "7.4", "128"];
const PULLED_OTHERS: [&str; 44] = [
    "1", "1.1", "1.2", "1.3", "2.2", "3.1", "4.3", "4.4", "6.1", "7.1", "7.2", "7.3", "11.1", "11.2", "12.1", "12.1.1",
    "12.2", "13.1.1", "13.1.2", "20", "30", "66", "66.1", "66.2", "66.3", "66.4", "66.5", "67", "77.1.1", "77.1.4",
    "88.11", "88.22", "88.33", "88.34", "88.59", "88.67", "88.76", "104.1", "104.3", "130", "481.1", "481.2", "481.3",
    "481.5",
];
/// After `1.2.840.10008.1.2`. Each has a context of its own, so that the PACS can send an image as it holds it.
const PULLED_LOSSLESS: [&str; 6] = [".4.57", ".4.70", ".4.80", ".4.90", ".4.201", ".5"];
const PULLED_LOSSY: [&str; 4] = [".4.50", ".4.51", ".4.81", ".4.91"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Service {
    Verification,
    Storage,
    Find,
    Get,
    Move,
    Commitment,
}

impl Service {
    /// Private classes count as storage: a scanner sends its own objects along with the images.
    pub fn of(class_uid: &str) -> Option<Self> {
        let Some(standard) = class_uid.strip_prefix(STANDARD_ROOT) else {
            return (!class_uid.is_empty()).then_some(Self::Storage);
        };
        match (standard, standard.strip_prefix("5.1.4.1.1.")) {
            (_, Some(leaf)) => (!NOT_STORAGE.contains(&leaf)).then_some(Self::Storage),
            ("1.1", _) => Some(Self::Verification),
            ("1.20.1", _) => Some(Self::Commitment),
            ("5.1.4.1.2.1.1" | "5.1.4.1.2.2.1", _) => Some(Self::Find),
            ("5.1.4.1.2.1.2" | "5.1.4.1.2.2.2", _) => Some(Self::Move),
            ("5.1.4.1.2.1.3" | "5.1.4.1.2.2.3", _) => Some(Self::Get),
            _ => OTHER_STORAGE.contains(&standard).then_some(Self::Storage),
        }
    }

    pub fn hands_out_patient_data(self) -> bool {
        matches!(self, Self::Find | Self::Get | Self::Move)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Offer {
    pub class_uid: String,
    pub syntax_uids: Vec<String>,
    /// We ask for the provider's role, although we opened the association.
    pub is_provided_by_us: bool,
}

impl Offer {
    fn new(class_uid: &str, syntax_uids: &[&str]) -> Self {
        let syntax_uids = syntax_uids.iter().map(ToString::to_string).collect();
        Self { class_uid: class_uid.into(), syntax_uids, is_provided_by_us: false }
    }

    pub fn plain(class_uid: &str) -> [Self; 2] {
        PLAIN.map(|syntax_uid| Self::new(class_uid, &[syntax_uid]))
    }

    pub fn provided(self) -> Self {
        Self { is_provided_by_us: true, ..self }
    }
}

pub fn offers_to_send(objects: &[Outgoing]) -> Vec<Offer> {
    let stored = objects.iter().map(|object| Offer::new(&object.class_uid, &[&object.syntax_uid]));
    let mut offers = Vec::new();
    for offer in stored.chain(objects.iter().flat_map(|object| Offer::plain(&object.class_uid))) {
        let is_uid = |uid: &String| (1..=64).contains(&uid.len()) && uid.is_ascii();
        if is_uid(&offer.class_uid) && offer.syntax_uids.iter().all(is_uid) && !offers.contains(&offer) {
            offers.push(offer);
        }
    }
    offers
}

/// Uncompressed comes first and lossy last: a PACS that converts takes the first context that it can.
pub fn offers_to_get() -> Vec<Offer> {
    let class = |leaf: &str| format!("{STANDARD_ROOT}5.1.4.1.1.{leaf}");
    let plain = PULLED_IMAGES.iter().chain(&PULLED_OTHERS).map(|leaf| Offer::new(&class(leaf), &PLAIN));
    let compressed = PULLED_LOSSLESS.iter().chain(&PULLED_LOSSY).flat_map(|suffix| {
        PULLED_IMAGES.map(|leaf| Offer::new(&class(leaf), &[&format!("{}{suffix}", syntax::IMPLICIT_LITTLE)]))
    });
    let get = Offer::plain(uids::STUDY_ROOT_QUERY_RETRIEVE_INFORMATION_MODEL_GET);
    get.into_iter().chain(plain.chain(compressed).map(Offer::provided)).collect()
}

/// Each context is judged alone: a sender that holds only a lossy copy must still be able to send it.
/// `is_sent_by_us` in a C-GET, where only an uncompressed syntax suits every object.
pub fn judge(
    proposed: &PresentationContextProposed,
    may_query: bool,
    is_sent_by_us: bool,
) -> PresentationContextResult {
    let service = Service::of(proposed.abstract_syntax.trim_matches([' ', '\0']));
    let offered: Vec<Syntax> = proposed.transfer_syntaxes.iter().map(|uid| Syntax::new(uid)).collect();
    let plain = PLAIN.into_iter().find(|&plain| offered.iter().any(|offer| offer.uid == plain));
    // Among equals the sender's first wins, since that is usually the one it holds.
    let best = offered.iter().filter(|offer| offer.preference().is_some()).min_by_key(|offer| offer.preference());
    let chosen = match (service, best.map(|best| best.uid.as_str())) {
        (Some(Service::Storage), best) if is_sent_by_us => plain.or(best),
        // Implicit VR forgets the types of private attributes.
        (Some(Service::Storage | Service::Verification), Some(best)) if best != syntax::IMPLICIT_LITTLE => Some(best),
        _ => plain,
    };
    let reason = match (service, chosen) {
        (None, _) => Reason::AbstractSyntaxNotSupported,
        (Some(service), _) if service.hands_out_patient_data() && !may_query => Reason::AbstractSyntaxNotSupported,
        (_, None) => Reason::TransferSyntaxesNotSupported,
        _ => Reason::Acceptance,
    };
    let chosen = chosen.filter(|_| reason == Reason::Acceptance).unwrap_or(syntax::IMPLICIT_LITTLE);
    PresentationContextResult { id: proposed.id, reason, transfer_syntax: chosen.to_owned() }
}
