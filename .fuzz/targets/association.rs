//! All that a sender can put on a connection: PDUs, negotiation and commands.
#![no_main]

use ostium_fuzz::net::exercise;

fn specimens() -> impl Iterator<Item = Vec<u8>> {
    let store = |(bytes, per_pdu)| exercise::specimen(&[vec![1; 40], vec![2; 8]], bytes, per_pdu).unwrap();
    [(500, 1), (16, 3)].map(store).into_iter().chain(exercise::other_specimens().unwrap())
}

libfuzzer_sys::fuzz_target!(init: ostium_fuzz::seed("association", specimens()), |bytes: &[u8]| {
    exercise::association(bytes);
});
