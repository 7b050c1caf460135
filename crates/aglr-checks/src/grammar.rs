//! The target for each format of grammar. Its bytes are a grammar, an input and, for Yacc, token
//! definitions or a flex file, with the byte 1 between them. Lark's `%import` reads no file, as there is no path.

use aglr::{Engine, Format, Grammar, InputKind, Lexer, Parser};
use aglr_formats::{Reader, write_cfg, write_ebnf};
use aglr_prob::Generator;
use aglr_table::TableBuilder;

use crate::{agree, exercise, limits, ok, outcome, show};

/// Reads the grammar, and tries it on the input and on a sentence of its own.
pub fn check(format: Format, data: &[u8]) {
    let mut parts = data.split(|&byte| byte == 1);
    let source = parts.next().unwrap_or_default();
    let mut texts = parts.map(String::from_utf8_lossy);
    let input = texts.next();
    let tokens = texts.next();
    let reader = Reader::new().limits(limits()).format(format);
    let reader = reader.spaces(format == Format::Ebnf && data.len() % 2 == 1);
    let reader = tokens.into_iter().fold(reader, Reader::tokens);
    let Some(loaded) = ok(reader.read_bytes(source, None)) else { return };
    loaded.warnings.iter().for_each(show);
    let grammar = loaded.grammar;
    grammar.check().iter().for_each(show);
    sound(Parser::builder().limits(limits()).format(Format::Ebnf).build(&write_ebnf(&grammar)));

    let generator = ok(Generator::new(&grammar, data.len() as u64, &limits()));
    let sentence = generator.and_then(|generator| ok(generator.max_length(12).sentence()));
    let inputs: Vec<&str> = input.as_deref().into_iter().chain(sentence.as_deref()).collect();
    let has_lexer = grammar.input_kind() == InputKind::Text;
    let lexer = Lexer::ALL[if has_lexer { data.len() % Lexer::ALL.len() } else { 0 }];
    let builder = Parser::builder().limits(limits()).lexer(lexer);
    let Some(parser) = ok(builder.build_grammar(&grammar)) else { return };
    inputs.iter().for_each(|&input| exercise(&parser, input));

    if let Some(sentence) = sentence.as_ref().filter(|_| !has_lexer && !grammar.has_precedence()) {
        let accepted = outcome(&parser, sentence).map(|outcome| outcome.is_ok());
        agree(&accepted, &Some(true), "a sentence of the grammar");
    }
    let engine = Engine::ALL[data.len() / Lexer::ALL.len() % Engine::ALL.len()];
    let others = [
        ("another engine", ok(builder.clone().engine(engine).build_grammar(&grammar))),
        (
            "the saved table",
            saved(&grammar).map(|bytes| builder.build_bytes(&bytes)).and_then(sound),
        ),
        ("the written grammar", written(&grammar)),
    ];
    for (who, other) in others.iter().filter_map(|(who, other)| Some((who, other.as_ref()?))) {
        inputs
            .iter()
            .for_each(|&input| agree(&outcome(other, input), &outcome(&parser, input), who));
    }
}

fn saved(grammar: &Grammar) -> Option<Vec<u8>> {
    let table = ok(TableBuilder::new(grammar).limits(limits()).build())?;
    table.conflicts().take(2).for_each(show);
    Some(table.to_bytes())
}

/// The parser of the grammar in NLTK's syntax, if that keeps its meaning.
fn written(grammar: &Grammar) -> Option<Parser> {
    let has_features = grammar.extension::<aglr::FeatureRules>().is_some();
    let format = if has_features { Format::Fcfg } else { Format::Cfg };
    let parser = sound(Parser::builder().format(format).build(&write_cfg(grammar)))?;
    let is_same = grammar.input_kind() == InputKind::Words && !grammar.has_precedence();
    is_same.then(|| parser.with_limits(limits()))
}

/// What aglr wrote itself must load, within limits.
#[track_caller]
fn sound(parser: Result<Parser, aglr::BuildError>) -> Option<Parser> {
    parser.inspect_err(|error| assert!(error.limit().is_some(), "{error}")).ok()
}
