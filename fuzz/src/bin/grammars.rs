//! The first byte picks a format. Then come a grammar, an input and, for Yacc, token definitions,
//! with the byte 1 between them. With no path given, Lark's `%import` reads no file.
#![no_main]

use aglr::{Format, Lexer, Parser};
use aglr_formats::{Reader, write_cfg};
use aglr_fuzz::{exercise, limits, ok, show};

const FORMATS: [Format; 6] =
    [Format::Cfg, Format::Gram, Format::Idlp, Format::Yacc, Format::Abnf, Format::Lark];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, rest)) = data.split_first() else { return };
    let text = String::from_utf8_lossy(rest);
    let mut parts = text.split('\u{1}');
    let (source, input) = (parts.next().unwrap_or(""), parts.next().unwrap_or(""));
    let mut reader = Reader::new().limits(limits()).format(FORMATS[choice as usize % 6]);
    if let Some(tokens) = parts.next() {
        reader = reader.tokens(tokens);
    }
    let Some(loaded) = ok(reader.read_str(source)) else { return };
    loaded.warnings.iter().for_each(show);
    let grammar = loaded.grammar;
    grammar.check().iter().for_each(show);

    let written = write_cfg(&grammar);
    if let Err(error) = Reader::new().format(Format::Cfg).read_str(&written) {
        panic!("the written grammar does not load: {error}\n{written}");
    }
    for &lexer in Lexer::ALL {
        let builder = Parser::builder().limits(limits()).lexer(lexer);
        if let Some(parser) = ok(builder.build_grammar(&grammar)) {
            exercise(&parser, input);
        }
    }
});
