//! What the property tests of every module share.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

/// The same cases on every run. `PROPTEST_RNG_SEED` picks others.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

/// One of the specimens with a few bytes changed, and sometimes cut short.
pub fn damaged(specimens: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), select(&[0, 1, 0x7F, 0x80, 0xFE, 0xFF])];
    let changes = proptest::collection::vec((any::<Index>(), byte), 1..6);
    (select(specimens), changes, proptest::option::weighted(0.2, any::<Index>())).prop_map(
        |(mut bytes, changes, cut)| {
            changes.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = byte);
            bytes.truncate(cut.map_or(bytes.len(), |cut| cut.index(bytes.len())));
            bytes
        },
    )
}
