//! Holds the tables of `docs/conformance.md` against what we negotiate.

use super::negotiation::{self, Service};
use super::query::{KEYS, Matching};
use crate::dicom::{IMPLEMENTATION_UID, syntax};
use dicom_ul::pdu::{PresentationContextProposed, PresentationContextResultReason::Acceptance};
use std::collections::BTreeSet;

const STATEMENT: &str = include_str!("../../docs/conformance.md");
const ROOT: &str = "1.2.840.10008.";

/// The rows of the table under a heading, without its head.
fn table(heading: &str) -> Vec<Vec<&'static str>> {
    let lines = STATEMENT.split_once(&format!("# {heading}\n")).unwrap().1.lines();
    let rows = lines.skip_while(|line| !line.starts_with('|')).take_while(|line| line.starts_with('|')).skip(2);
    rows.map(|row| row.trim_matches('|').split('|').map(str::trim).collect()).collect()
}

/// The values in backticks, each after the root.
fn uids(cell: &str, root: &str) -> BTreeSet<String> {
    cell.split('`').skip(1).step_by(2).map(|rest| format!("{root}{rest}")).collect()
}

fn chosen(class_uid: &str, syntax_uid: &str, may_query: bool) -> bool {
    let proposed = PresentationContextProposed {
        id: 1,
        abstract_syntax: class_uid.into(),
        transfer_syntaxes: vec![syntax_uid.into()],
    };
    negotiation::judge(&proposed, may_query, false).reason == Acceptance
}

/// Far more than the standard has given out, with up to two numbers after each prefix.
fn uids_under<const N: usize>(prefixes: [&str; N]) -> impl Iterator<Item = String> {
    let endings =
        || (0..=250).flat_map(|a| (0..=110).map(move |b| if b == 0 { format!("{a}") } else { format!("{a}.{b}") }));
    prefixes.into_iter().flat_map(move |prefix| endings().map(move |ending| format!("{ROOT}{prefix}{ending}")))
}

#[test]
fn the_services_are_those_that_we_accept_and_no_others() {
    let services = table("Services");
    for row in &services {
        let uid = uids(row[1], ROOT).pop_first().unwrap();
        assert!(chosen(&uid, syntax::IMPLICIT_LITTLE, true) && chosen(&uid, syntax::EXPLICIT_LITTLE, true), "{row:?}");
        assert_eq!(chosen(&uid, syntax::IMPLICIT_LITTLE, false), row[3] == "Any caller", "{row:?}");
    }
    let storage = table("Storage as provider");
    let [other, excepted] = [uids(storage[1][1], ROOT), uids(storage[2][1], &format!("{ROOT}5.1.4.1.1."))];
    let listed: BTreeSet<String> = services.iter().flat_map(|row| uids(row[1], ROOT)).chain(other).collect();
    let accepted =
        uids_under(["", "1.", "3.1.2.", "5.1.", "5.1.4.", "5.1.4.1.2."]).filter(|uid| Service::of(uid).is_some());
    assert_eq!(accepted.collect::<BTreeSet<_>>(), listed);
    assert_eq!(uids_under(["5.1.4.1.1."]).filter(|uid| Service::of(uid).is_none()).collect::<BTreeSet<_>>(), excepted);
    assert!(chosen("1.3.46.670589.2.5.1.1", syntax::IMPLICIT_LITTLE, false));
}

#[test]
fn the_transfer_syntaxes_are_those_that_we_accept() {
    let (rows, root) = (table("Transfer syntaxes"), &format!("{}.", syntax::IMPLICIT_LITTLE));
    let (listed, refused) = (uids(rows[0][1], root), uids(rows[2][1], root));
    for uid in uids_under(["1.2."]) {
        let is_expected = listed.contains(&uid) || (uid.starts_with(&format!("{root}4.")) && !refused.contains(&uid));
        assert_eq!(chosen("1.2.840.10008.5.1.4.1.1.2", &uid, false), is_expected, "{uid}");
    }
    assert!(!chosen("1.2.840.10008.5.1.4.1.1.2", "1.2.840.113619.5.2", false));
}

#[test]
fn a_c_get_proposes_what_is_listed_and_fits_one_association() {
    let (rows, offers) = (table("Pulling by C-GET"), negotiation::offers_to_get());
    let mut listed = BTreeSet::new();
    for row in rows {
        let syntaxes: Vec<String> = uids(row[1], &format!("{}.", syntax::IMPLICIT_LITTLE))
            .into_iter()
            .chain(negotiation::PLAIN.map(String::from))
            .collect();
        for class in uids(row[0], &format!("{ROOT}5.1.4.1.1.")) {
            listed.extend(syntaxes.iter().map(|syntax| (class.clone(), syntax.clone())));
        }
    }
    let stored = offers.iter().filter(|offer| offer.is_provided_by_us);
    let proposed =
        stored.flat_map(|offer| offer.syntax_uids.iter().map(|syntax| (offer.class_uid.clone(), syntax.clone())));
    assert_eq!(proposed.collect::<BTreeSet<_>>(), listed);
    assert!(offers.len() <= 128);
}

#[test]
fn the_query_keys_and_our_identity_are_as_listed() {
    let listed: BTreeSet<String> = table("Query and retrieve as provider")
        .iter()
        .flat_map(|row| [(row[0], row[1], true), (row[0], row[2], false)])
        .flat_map(|(level, cell, is_matched)| uids(cell, &format!("{level} {is_matched} ")))
        .collect();
    let name =
        |tag| dicom_core::DataDictionary::by_tag(&dicom_dictionary_std::StandardDataDictionary, tag).unwrap().alias;
    let known =
        KEYS.iter().map(|&(tag, level, matching)| format!("{level:?} {} {}", matching != Matching::Never, name(tag)));
    assert_eq!(known.collect::<BTreeSet<_>>(), listed);
    assert!(
        STATEMENT.contains(IMPLEMENTATION_UID) && STATEMENT.contains(&format!("{} bytes", super::wire::PREFERRED_PDU))
    );
}
