//! See [`aglr_checks::grammar`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| aglr_checks::grammar::check(aglr::Format::Jsgf, data));
