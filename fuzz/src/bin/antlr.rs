//! See [`aglr_fuzz::grammar`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| aglr_fuzz::grammar::check(aglr::Format::Antlr, data));
