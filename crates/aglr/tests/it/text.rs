//! Grammars of raw text: lexers, precedence and errors.

use aglr::{BuildError, Engine, Error, Lexer, Parser};

use crate::{count, parsers};

fn check(lexer: Lexer, grammar: &str, input: &str, expected: &str) {
    for parser in parsers(Parser::builder().lexer(lexer), grammar) {
        assert_eq!(count(&parser, input), expected, "{lexer} {parser:?} on {input:?}");
    }
}

#[test]
fn the_lexers_differ_in_the_tokens_that_they_try() {
    let keyword = "start: \"go\" NAME\n  | NAME \"!\"\nNAME: /[a-z]+/\n%ignore \" \"";
    let numbers = "start: N N\nN: /[0-9]+/\n%ignore \" \"";
    for (lexer, counts) in [
        (Lexer::Contextual, ["0", "1", "0", "1"]),
        (Lexer::Dynamic, ["1", "1", "0", "1"]),
        (Lexer::Complete, ["1", "1", "3", "1"]),
    ] {
        let cases =
            [(keyword, "gopher"), (keyword, " go  far "), (numbers, "1234"), (numbers, "12  34 ")];
        for ((grammar, input), expected) in cases.into_iter().zip(counts) {
            check(lexer, grammar, input, expected);
        }
    }
}

#[test]
fn every_engine_and_lexer_places_an_error_alike() {
    let grammar = "start: \"[\" N (\",\" N)* \"]\"\nN: /[0-9]+/\n%ignore /\\s+/";
    for &lexer in Lexer::ALL {
        for parser in parsers(Parser::builder().lexer(lexer), grammar) {
            for (input, place) in [
                ("[1,\n  ]", (3, 2, 3, Some("]"), 1)),
                ("[1 @ 2]", (2, 1, 4, Some("@"), 2)),
                ("[1, \n", (3, 1, 4, None, 1)),
            ] {
                let Err(Error::Rejected(it)) = parser.parse(input) else {
                    panic!("{input:?} is accepted")
                };
                let found = (it.token(), it.line(), it.column(), it.found(), it.expected().len());
                assert_eq!(found, place, "{lexer} {parser:?} on {input:?}");
            }
        }
    }
}

#[test]
fn abnf_tries_every_alternative_and_repetition() {
    check(Lexer::default(), "word = *ALPHA \"s\" [\"es\" / \"e\" \"s\"]\n", "buses", "2");
    check(Lexer::default(), "pair = 1*DIGIT 1*DIGIT\n", "2024", "3");
}

#[test]
fn one_tree_of_characters_is_found_whether_or_not_greed_finds_it() {
    let parser = Parser::new("pair = a b\na = *\"x\"\nb = *\"x\" [\"xy\"]\n").unwrap();
    for text in ["", "xx", "xxy"] {
        let all: Vec<_> =
            parser.parse(text).unwrap().trees().map(|tree| tree.unwrap().to_string()).collect();
        assert!(
            all.contains(&parser.tree(text).unwrap().to_string()) && parser.recognize(text).is_ok()
        );
    }
    assert!(parser.tree("y").is_err() && parser.recognize("xyx").is_err());
}

#[test]
fn precedence_is_honoured_or_refused() {
    let grammar = "%left '-'\n%right '^'\n%%\ne: e '-' e | e '^' e | 'n';";
    for &engine in Engine::ALL {
        match Parser::builder().engine(engine).build(grammar) {
            Ok(parser) => {
                let trees: Vec<_> = parser
                    .parse("n - n - n ^ n ^ n")
                    .unwrap()
                    .trees()
                    .map(|tree| tree.unwrap().to_string())
                    .collect();
                assert_eq!(trees, ["(e (e (e n) - (e n)) - (e (e n) ^ (e (e n) ^ (e n))))"]);
            }
            Err(error) => {
                assert!(matches!(error, BuildError::Precedence(it) if it != Engine::Auto))
            }
        }
    }
}

#[test]
fn indentation_tokens_are_made_when_the_grammar_declares_them() {
    let grammar = "start: node+\nnode: NAME _NL [_INDENT node+ _DEDENT]\nNAME: /\\w+/\n_NL: /(\\n *)+/\n%declare _INDENT _DEDENT";
    for parser in parsers(Parser::builder(), grammar) {
        assert_eq!(
            parser.tree("a\n  b\nc\n").unwrap().to_string(),
            "(start (node a (node b)) (node c))"
        );
    }
}

#[test]
fn the_first_tree_goes_by_priority_then_order_then_leans_left() {
    let cases = [
        ("start: a | b\na: \"x\"\nb.2: \"x\"", "x", "(start (b))"),
        ("start: A A | B\nA: \"x\"\nB.1: \"xx\"", "xx", "(start xx)"),
        ("start: b | a\na: \"x\"\nb: \"x\"", "x", "(start (b))"),
        ("?start: start start | /[a-z]/", "xyz", "(start (start x y) z)"),
    ];
    for (grammar, input, expected) in cases {
        let parser = Parser::builder().lexer(Lexer::Dynamic).build(grammar).unwrap();
        assert_eq!(parser.tree(input).unwrap().to_string(), expected);
        let first = parser.parse(input).unwrap().trees().next().unwrap().unwrap();
        assert_eq!(first.to_string(), expected);
    }
    let (grammar, input, expected) = cases[0];
    assert_eq!(Parser::new(grammar).unwrap().tree(input).unwrap().to_string(), expected);
}

#[test]
fn one_tree_and_a_forest_both_put_empty_readings_last() {
    for (grammar, input, expected) in [
        ("start: a a\n!a: \"x\"*", "x", "(start (a) (a x))"),
        ("start: a \"y\"\na: | b\nb:", "y", "(start (a (b)))"),
    ] {
        let parser = Parser::builder().lexer(Lexer::Dynamic).build(grammar).unwrap();
        assert_eq!(parser.tree(input).unwrap().to_string(), expected);
        assert_eq!(parser.parse(input).unwrap().tree().unwrap().to_string(), expected);
    }
}
