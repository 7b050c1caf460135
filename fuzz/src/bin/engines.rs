//! Every engine must give the same verdict, place of error and count. The bytes before the first
//! 255 spell a grammar and those after it a sentence.
#![no_main]

use aglr::{Count, Engine, Error, Parser};
use aglr_fuzz::limits;

const SYMBOLS: [&str; 7] = ["S", "A", "B", "C", "'a'", "'b'", "'c'"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut parts = data.split(|&byte| byte == 255);
    let source = grammar(parts.next().unwrap_or(&[]));
    let words = parts.next().unwrap_or(&[]).iter().take(12);
    let sentence: String = words.map(|byte| ["a ", "b ", "c "][*byte as usize % 3]).collect();
    let mut outcomes = Engine::ALL.iter().filter_map(|&engine| {
        let parser = Parser::builder().limits(limits()).engine(engine).build(&source).ok()?;
        Some((engine, outcome(&parser, &sentence)?))
    });
    let Some((first, expected)) = outcomes.next() else { return };
    for (engine, found) in outcomes {
        assert_eq!(found, expected, "{engine} against {first} on {sentence:?} with\n{source}");
    }
});

fn grammar(bytes: &[u8]) -> String {
    let mut source = "S ->".to_owned();
    for &byte in bytes.iter().take(40) {
        source += &match SYMBOLS.get(byte as usize % 11) {
            Some(symbol) => format!(" {symbol}"),
            None => format!("\n{} ->", SYMBOLS[byte as usize % 11 - SYMBOLS.len()]),
        };
    }
    source
}

/// The count or the token at fault; nothing if a limit was reached.
fn outcome(parser: &Parser, sentence: &str) -> Option<Result<Count, usize>> {
    match parser.parse(sentence).and_then(|forest| forest.count()) {
        Ok(count) => Some(Ok(count)),
        Err(Error::Rejected(rejection)) => Some(Err(rejection.token())),
        Err(_) => None,
    }
}
