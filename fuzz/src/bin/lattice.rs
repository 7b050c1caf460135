//! See [`aglr_checks::lattice`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| aglr_checks::lattice::check(data));
