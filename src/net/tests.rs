use super::*;
use crate::dicom::testing::{damaged, seeded};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

#[test]
fn peers_are_parsed_with_any_kind_of_host() {
    for text in ["PACS@pacs.example:104", "A@B@192.0.2.1:11112", "MY PACS@[::1]:4242"] {
        assert_eq!(text.parse::<Peer>().unwrap().to_string(), text);
    }
    for text in ["PACS", "@host:104", "PACS@:104", "PACS@host", "PACS@host:0", "SEVENTEEN_LETTERS@host:104"] {
        assert!(text.parse::<Peer>().is_err(), "{text}");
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
    fn a_connection_that_breaks_stores_only_whole_objects(sent in data_sets(), size in 1..99_usize, cut: Index) {
        let bytes = exercise::specimen(&sent, size, 2).unwrap();
        prop_assert!(sent.starts_with(&exercise::association(&bytes[..cut.index(bytes.len())])));
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn no_damaged_association_causes_a_panic(bytes in damaged(vec![exercise::specimen(&[vec![7; 9]], 40, 2).unwrap()])) {
        prop_assert!(exercise::association(&bytes).len() <= 1);
    }
}
