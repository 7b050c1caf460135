//! See [`aglr_checks::engines`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| aglr_checks::engines::check(data));
