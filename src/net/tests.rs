use super::*;
use crate::dicom::testing::{damaged, seeded};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

#[test]
fn peers_are_parsed_with_any_kind_of_host() {
    for text in ["PACS@pacs.example:104", "A@B@192.0.2.1:11112", "MY PACS@[::1]:4242", "A@tls://[::1]:2762"] {
        assert_eq!(text.parse::<Peer>().unwrap().to_string(), text);
    }
    for text in ["PACS", "@host:104", "PACS@:104", "PACS@host", "PACS@host:0", "SEVENTEEN_LETTERS@host:104"] {
        assert!(text.parse::<Peer>().is_err(), "{text}");
    }
}

fn specimens() -> Vec<Vec<u8>> {
    [exercise::other_specimens().unwrap(), vec![exercise::specimen(&[vec![7; 9]], 40, 2).unwrap()]].concat()
}

fn parts(body: &[u8]) -> (Vec<Vec<u8>>, bool) {
    let mut whole = Vec::new();
    let mut read = || {
        let mut parts = web::Parts::new("multipart/related; type=\"application/dicom\"; Boundary=\"B\"", body)?;
        while parts.advance()? {
            let mut part = Vec::new();
            parts.pour(|bytes| std::io::Write::write_all(&mut part, bytes).map_err(NetError::from))?;
            whole.push(part);
        }
        Ok::<(), NetError>(())
    };
    let is_complete = read().is_ok();
    (whole, is_complete)
}

fn fits_by_trying(pattern: &[char], text: &[char]) -> bool {
    match pattern {
        [] => text.is_empty(),
        ['*', rest @ ..] => (0..=text.len()).any(|skipped| fits_by_trying(rest, &text[skipped..])),
        [sign, rest @ ..] => {
            text.first().is_some_and(|first| *sign == '?' || sign == first) && fits_by_trying(rest, &text[1..])
        }
    }
}

fn data_sets() -> impl Strategy<Value = Vec<Vec<u8>>> {
    vec(vec(any::<u8>(), 1..400), 1..4)
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_packing_delivers_the_same_bytes(sent in data_sets(), size in 1..500_usize, per_pdu in 1..9_usize) {
        prop_assert_eq!(exercise::association(&exercise::specimen(&sent, size, per_pdu).unwrap()), sent);
    }

    #[test]
    fn a_multipart_body_gives_only_whole_parts(sent in vec(vec(proptest::sample::select(&b"\r\n-xy"[..]), 0..40), 0..4), filler in 131_000..131_100_usize, cut: Index) {
        // The filler puts the end of a read into the parts.
        let sent: Vec<Vec<u8>> = std::iter::once(vec![7; filler]).chain(sent).collect();
        let mut body: Vec<u8> = sent.iter().flat_map(|part| [b"--B\r\nA: b\r\n\r\n", &part[..], b"\r\n"].concat()).collect();
        body.extend(b"--B--");
        prop_assert!(parts(&body) == (sent.clone(), true));
        let (whole, is_complete) = parts(&body[..filler + cut.index(body.len() - filler)]);
        prop_assert!(sent.starts_with(&whole) && !is_complete);
    }

    #[test]
    fn wildcards_match_as_if_every_way_were_tried(pattern in "[aß*?]{1,6}", text in "[aß]{0,6}") {
        let expected = fits_by_trying(&Vec::from_iter(pattern.chars()), &Vec::from_iter(text.chars()));
        prop_assert_eq!(query::Matching::Code.admits(&pattern, &text), expected);
    }

    #[test]
    fn a_connection_that_breaks_stores_only_whole_objects(sent in data_sets(), size in 1..99_usize, cut: Index) {
        let bytes = exercise::specimen(&sent, size, 2).unwrap();
        prop_assert!(sent.starts_with(&exercise::association(&bytes[..cut.index(bytes.len())])));
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn no_damaged_association_causes_a_panic(bytes in damaged(specimens())) {
        prop_assert!(exercise::association(&bytes).len() <= 1);
    }
}
