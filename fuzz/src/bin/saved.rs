//! See [`aglr_checks::saved`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| aglr_checks::saved::check(data));
