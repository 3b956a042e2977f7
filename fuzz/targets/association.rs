//! All that a sender can put on a connection: PDUs, negotiation and commands.
#![no_main]

use ostium_fuzz::net::exercise;

fn specimens() -> [Vec<u8>; 2] {
    [(500, 1), (16, 3)].map(|(bytes, per_pdu)| exercise::specimen(&[vec![1; 40], vec![2; 8]], bytes, per_pdu).unwrap())
}

libfuzzer_sys::fuzz_target!(init: ostium_fuzz::seed("association", specimens()), |bytes: &[u8]| {
    exercise::association(bytes);
});
