//! See [`aglr_checks::engines`].
#![no_main]

use aglr_testkit::Reference;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    aglr_checks::engines::check(data, |grammar, words| Reference::new(grammar, words).count());
});
