//! Repairs are minimal by a brute-force search over all edits, and say what and where.

use std::collections::HashSet;

use aglr::{EditOp, Engine, Error, Format, Input, Lexer, Limit, Limits, Parser, Repair};
use aglr_grammar::Terminal;
use aglr_testkit::{Random, Reference, spell};

const JSON: &str = r#"
start: value
value: "[" [value ("," value)*] "]" | "{" [pair ("," pair)*] "}" | STRING | NUMBER | "true"
pair: STRING ":" value
STRING: /"[^"\n]*"/
NUMBER: /[0-9]+/
%ignore /\s+/
"#;

const STATEMENTS: &str = r#"
start: stmt+
stmt: "if" NAME stmt | NAME "=" NAME ";" | "a" ";"
NAME: /[a-z]+/
%ignore " "
"#;

fn lark(grammar: &str) -> Parser {
    Parser::builder().format(Format::Lark).build(grammar).unwrap()
}

/// The fewest edits, up to `most`, after which `accepts` holds: breadth first over all edits.
fn distance<T: Copy + Eq + std::hash::Hash>(
    input: &[T],
    alphabet: &[T],
    most: usize,
    accepts: impl Fn(&[T]) -> bool,
) -> Option<usize> {
    let mut seen = HashSet::from([input.to_vec()]);
    let mut layer = vec![input.to_vec()];
    for cost in 0..=most {
        if layer.iter().any(|words| accepts(words)) {
            return Some(cost);
        }
        for words in std::mem::take(&mut layer).iter().filter(|_| cost < most) {
            for at in 0..=words.len() {
                for rest in [Some(&words[at..]), words.get(at + 1..)].into_iter().flatten() {
                    for new in alphabet.chunks(1).chain([&[][..]]) {
                        let edited = [&words[..at], new, rest].concat();
                        layer.extend(seen.insert(edited.clone()).then_some(edited));
                    }
                }
            }
        }
    }
    None
}

fn assert_minimal(repair: &Repair, distance: Option<usize>, most: usize, case: &str) {
    let cost = repair.edits().len();
    assert_eq!((cost <= most).then_some(cost), distance, "{case}: {:?}", repair.edits());
}

/// The words after the edits, going by their token indices alone.
fn apply<'a>(input: &'a str, repair: &'a Repair) -> String {
    let mut words: Vec<&str> = input.split_whitespace().collect();
    for edit in repair.edits().iter().rev() {
        match edit.op() {
            EditOp::Insert => words.insert(edit.token(), edit.text()),
            EditOp::Delete => assert_eq!(words.remove(edit.token()), edit.text()),
            EditOp::Replace => words[edit.token()] = edit.text(),
        }
    }
    words.join(" ")
}

fn noise<T: Copy>(random: &mut Random, alphabet: &[T], longest: usize) -> Vec<T> {
    (0..random.below(longest + 1)).map(|_| alphabet[random.below(alphabet.len())]).collect()
}

#[track_caller]
fn check(parser: &Parser, input: &str, edits: &str, text: &str) {
    let repair = parser.repair(input).unwrap();
    let found: Vec<_> = repair.edits().iter().map(|it| format!("{it} at {}", it.token())).collect();
    assert_eq!((found.join(", ").as_str(), repair.text()), (edits, text));
}

#[track_caller]
fn cost(parser: &Parser, input: &str) -> usize {
    let repair = parser.repair(input).unwrap();
    parser.recognize(repair.text()).unwrap();
    repair.edits().len()
}

#[test]
fn repairs_of_words_are_minimal() {
    let mut random = Random::new(1);
    for _ in 0..250 {
        let grammar = random.grammar();
        let alphabet: Vec<Terminal> = grammar.terminals().collect();
        let words = noise(&mut random, &alphabet, 5);
        let input = spell(&grammar, &words);
        let expected = distance(&words, &alphabet, 2, |it| Reference::new(&grammar, it).accepted());
        // Without a table, as for Earley, only the chart searches.
        for engine in [Engine::Auto, Engine::Earley] {
            let parser = Parser::builder().engine(engine).build_grammar(&grammar).unwrap();
            match parser.repair(&input) {
                Ok(repair) => {
                    assert_minimal(&repair, expected, 2, &format!("{grammar:?} {input} {engine}"));
                    assert_eq!(apply(&input, &repair), repair.text());
                    let repaired = aglr_testkit::words(&grammar, repair.text());
                    assert!(Reference::new(&grammar, &repaired).accepted());
                }
                Err(error) => {
                    assert!(error.to_string().contains("no sentences"), "{error}");
                    assert!(!aglr_testkit::begins_sentence(&grammar, &[]));
                }
            }
        }
    }
}

#[test]
fn repairs_are_minimal_for_a_resolved_parser() {
    let mut random = Random::new(3);
    for _ in 0..150 {
        let grammar = random.grammar();
        let parser = Parser::builder().resolve(true).build_grammar(&grammar).unwrap();
        let alphabet: Vec<Terminal> = grammar.terminals().collect();
        let words = noise(&mut random, &alphabet, 4);
        let input = spell(&grammar, &words);
        let accepts = |words: &[Terminal]| parser.recognize(spell(&grammar, words)).is_ok();
        if let Some(expected) = distance(&words, &alphabet, 2, accepts) {
            assert_eq!(cost(&parser, &input), expected, "{grammar:?} {input}");
        }
    }
}

#[test]
fn repairs_of_text_are_minimal() {
    let mut random = Random::new(4);
    let json = ["[", "]", "{", "}", ",", ":", "\"s\"", "1", "?"];
    for (grammar, alphabet) in [(JSON, &json[..]), (STATEMENTS, &["if", "a", "x", "=", ";", "?"])] {
        for lexer in [Lexer::Contextual, Lexer::Dynamic] {
            let parser =
                Parser::builder().format(Format::Lark).lexer(lexer).build(grammar).unwrap();
            for _ in 0..40 {
                let words = noise(&mut random, alphabet, 5);
                let input = words.join(" ");
                let expected =
                    distance(&words, alphabet, 2, |it| parser.recognize(it.join(" ")).is_ok());
                let repair = parser.repair(&input).unwrap();
                assert_minimal(&repair, expected, 2, &input);
                parser.recognize(repair.text()).unwrap();
            }
        }
    }
}

#[test]
fn repairs_of_characters_are_minimal() {
    let grammar = "list = \"(\" *(item \",\") \")\"\nitem = list / 1*%x30-39 / %x30-31 \"b\"\n";
    let parser = Parser::builder().format(Format::Abnf).build(grammar).unwrap();
    let mut random = Random::new(5);
    let alphabet = ["(", ")", ",", "0", "b", "é"];
    for _ in 0..60 {
        let chars = noise(&mut random, &alphabet, 6);
        let expected = distance(&chars, &alphabet, 2, |it| parser.recognize(it.concat()).is_ok());
        assert_minimal(&parser.repair(chars.concat()).unwrap(), expected, 2, &chars.concat());
    }
}

#[test]
fn edits_say_what_and_where() {
    let json = lark(JSON);
    check(&json, "[1, 2]", "", "[1, 2]");
    check(&json, "[1 2]", r#"insert "," at 2"#, "[1, 2]");
    check(&json, "[1, 2]]", r#"delete "]" at 5"#, "[1, 2]");
    check(&json, "{tru3: 1}", r#"replace "tru3" with "\"\"" at 1"#, r#"{"": 1}"#);
    assert_eq!(json.repair("[1, é 2]").unwrap().edits()[0].span(), 4..6);
    assert_eq!(json.repair("[1 2]").unwrap().edits()[0].span(), 2..2);
}

#[test]
fn a_name_is_neither_a_keyword_nor_fused() {
    let parser = lark(
        "start: \"let\" NAME \";\" | \"let\" \"a\" \"!\" \"!\"\nNAME: /[a-z]+/\n%ignore \" \"",
    );
    check(&parser, "let;", r#"insert "x" at 1"#, "let x;");
}

#[test]
fn terminals_of_other_contexts_do_not_swallow_the_text() {
    let grammar = r#"
start: (NAME "=" (NAME | "'" CHARS "'") ";")*
NAME: /[a-z]+/
CHARS: /[^']+/
%ignore " "
"#;
    let parser = lark(grammar);
    assert_eq!(cost(&parser, "a = = b; c = 'd; e'; f = g;"), 1);
    assert_eq!(cost(&parser, "a b; c = 'd = e'; f = g; h = 'i' j = k;"), 2);
}

#[test]
fn a_lost_or_stray_quotation_mark_is_one_edit() {
    let grammar = r#"
start: block*
block: (NAME | string)+ "{" (NAME "=" "[" (string ",")* "]")* "}"
string: "'" CHARS? "'"
NAME: /[a-z]+/
CHARS.2: /[^']+/
%ignore /\s+/
"#;
    let parser = lark(grammar);
    let block = "kind 'a' 'b' {\n x = [\n 'c',\n 'd',\n ]\n}\n";
    let text = block.repeat(4);
    for (at, _) in text.match_indices('\'') {
        let lost = format!("{}{}", &text[..at], &text[at + 1..]);
        assert_eq!(cost(&parser, &lost), 1, "{lost}");
    }
    assert_eq!(cost(&parser, &text.replacen("x =", "x '=", 1)), 1);
}

#[test]
fn tokens_before_the_error_are_cut_anew() {
    let grammar = r#"
start: item ("," item)*
item: NAME [NAME] | SUM NAME ")"
SUM.2: "sum("
NAME: /[a-z]+/
%ignore " "
"#;
    check(&lark(grammar), "a sum(b), c", r#"insert "," at 1"#, "a, sum(b), c");
}

#[test]
fn a_missing_bracket_does_not_hide_the_lines_after_it() {
    let grammar = r#"
start: stmt+
stmt: NAME ["(" NAME ")"] _NL | NAME ":" _NL _INDENT stmt+ _DEDENT
NAME: /[a-z]+/
_NL: /(\n *)+/
%declare _INDENT _DEDENT
%ignore " "
"#;
    check(&lark(grammar), "a:\n  f(x\n  g\nh\n", r#"insert ")" at 7"#, "a:\n  f(x)\n  g\nh\n");
}

#[test]
fn precedence_is_honoured() {
    let grammar = "%token n\n%nonassoc '<'\n%%\ne: e '<' e | n;";
    let parser = Parser::builder().format(Format::Yacc).build(grammar).unwrap();
    assert_eq!(cost(&parser, "n < n < n"), 2);
    assert_eq!(cost(&parser, "n < n n"), 1);
}

#[test]
fn every_form_of_words_is_repaired() {
    let parser = Parser::builder().ignore_case(true).build("S -> 'DT' 'NN' 'VB'").unwrap();
    check(&parser, "dt blorp vb", r#"replace "blorp" with "NN" at 1"#, "dt NN vb");
    let repair = parser.repair(Input::tagged("a/DT big/JJ cat/NN")).unwrap();
    assert_eq!(repair.edits().len(), 2);
    assert!(repair.forest().tree().unwrap().to_string().starts_with("(S (DT a)"));
    let repair = parser.repair(Input::tagged("a/DT big/JJ cat/NN ran/VB")).unwrap();
    assert_eq!((repair.text(), repair.edits()[0].text()), ("a/DT cat/NN ran/VB", "big/JJ"));
    let parser = Parser::new("S -> 'to' 'New York'").unwrap();
    assert_eq!(parser.repair(Input::words(["to"])).unwrap().text(), "to New York");
}

#[test]
fn long_files_need_little_memory() {
    let parser = lark(JSON).with_limits(Limits::default().with(Limit::Memory, 32 << 20));
    let body = vec![r#"{"a": [1, 2], "b": {"c": true}}"#; 2000].join(",\n");
    assert_eq!(cost(&parser, &format!("[{body}")), 1);
    assert_eq!(cost(&parser, &format!("{body}]")), 1);
    assert_eq!(cost(&parser, &format!(r#"{{"k": {{"j": [{body}]}}, 2]}}"#)), 1);
    assert_eq!(cost(&parser, &format!("[{body} {body}, ? ? ? ? 1, {body},, {body}]")), 6);
}

#[test]
fn what_cannot_be_repaired_is_an_error() {
    let parser = Parser::new("S -> 'a' S").unwrap();
    assert!(matches!(parser.repair("a"), Err(Error::Unsuitable(_))));
    let lattice = parser.read_fst("0 1 a\n1\n").unwrap();
    assert!(parser.repair(lattice).unwrap_err().to_string().contains("lattice"));
    let parser = lark(JSON).with_limits(Limits::default().with(Limit::Memory, 1 << 20));
    assert!(matches!(parser.repair("[{".repeat(2000)), Err(Error::Limit(_))));
}

#[test]
fn the_error_token_of_yacc_is_neither_put_in_nor_expected() {
    let grammar = "%token ID\n%%\nstmt: ID '=' ID ';' | error ';';";
    let parser = Parser::new(grammar).unwrap();
    assert_eq!(parser.repair(";").unwrap().text(), "ID = ID ;");
    assert_eq!(parser.predict("").unwrap().next(), ["ID"]);
    assert_eq!(parser.online().unwrap().next_terminals().len(), 1);
    assert!(parser.recognize("=").unwrap_err().to_string().ends_with("expected `ID`"));
}
