//! See [`aglr_checks::treebank`].
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| aglr_checks::treebank::check(data));
