fn main() {
    // They are embedded by a macro, which Cargo cannot see into.
    println!("cargo::rerun-if-changed=migrations");
    // Set by cargo-fuzz, whose targets share code with the property tests.
    println!("cargo::rustc-check-cfg=cfg(fuzzing)");
}
