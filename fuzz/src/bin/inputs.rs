//! The first byte picks what the rest is: a treebank, a lattice (FST or SLF) or text to decode.
#![no_main]

use std::sync::LazyLock;

use aglr::Parser;
use aglr_formats::Reader;
use aglr_fuzz::{exercise, limits, ok, show};

const ENCODINGS: [&str; 6] = ["utf-8", "utf-16le", "utf-16be", "shift_jis", "euc-jp", "latin1"];

static PARSER: LazyLock<Parser> = LazyLock::new(|| {
    let grammar = "S -> S S [0.3] | 'a' [0.3] | 'b' E [0.4]\nE -> [0.5] | 'c' [0.5]";
    Parser::new(grammar).expect("the grammar is sound").with_limits(limits())
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, bytes)) = data.split_first() else { return };
    let text = String::from_utf8_lossy(bytes);
    match choice % 4 {
        0 => treebank(bytes),
        1 => ok(PARSER.read_fst(&text)).into_iter().for_each(|it| exercise(&PARSER, it)),
        2 => ok(PARSER.read_slf(&text)).into_iter().for_each(|it| exercise(&PARSER, it)),
        _ => {
            let encoding = ENCODINGS.get(choice as usize / 4).and_then(|name| name.parse().ok());
            ok(aglr_input::decode(bytes, encoding));
            ok(aglr_input::decode_strict(bytes, encoding));
        }
    }
});

fn treebank(bytes: &[u8]) {
    if let Some(treebank) = ok(Reader::new().limits(limits()).read_treebank_bytes(bytes, None)) {
        treebank.warnings().iter().for_each(show);
        treebank.trees().for_each(show);
    }
}
