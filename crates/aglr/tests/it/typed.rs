//! Sentences as people type them, and the causes that are named for a rejection.

use std::sync::mpsc;

use aglr::{Error, GuessKind, Input, Parser, ParserBuilder};

use crate::count;

const FARM: &str = "
    S -> Cl | Cl '.' | Cl '?' | '\"' S '\"' | S S
    Cl -> NP V | NP ',' 'too' ',' V | NP 'did' \"n't\"
    NP -> 'the' N | 'Dr.' 'Oak' | 'Dr' '.' 'Oak' | 'New York' | NP \"'s\" N
    N -> 'hen' | 'café' | 'nai\u{308}ve'
    V -> 'slept'";

/// The leaves of the one tree, and what was assumed.
fn read(grammar: &str, input: &str) -> (String, Vec<GuessKind>) {
    let (sender, receiver) = mpsc::channel();
    let parser = Parser::new(grammar).unwrap().with_observer(move |attempt| {
        sender.send(attempt.guesses.iter().map(|guess| guess.kind()).collect()).unwrap();
    });
    let tree = parser.tree(input).unwrap();
    let leaves =
        tree.fold(|token| token.text().to_owned(), |_, parts| parts.collect::<Vec<_>>().join("|"));
    (leaves, receiver.try_iter().last().unwrap())
}

#[test]
fn each_slip_is_read_and_reported() {
    use GuessKind::{Capital, FinalStop, Joined, Typography};
    let cases: [(&str, &str, &[GuessKind]); 10] = [
        ("Dr. Oak slept", "Dr.|Oak|slept", &[]),
        ("the hen, too, slept.", "the|hen|,|too|,|slept|.", &[Joined]),
        ("\"The hen slept?\"", "\"|The|hen|slept|?|\"", &[Joined, Capital]),
        ("the hen slept . The hen slept", "the|hen|slept|.|The|hen|slept", &[Capital]),
        ("the hen's hen didn't", "the|hen|'s|hen|did|n't", &[Joined]),
        ("the hen didn\u{2019}t", "the|hen|did|n\u{2019}t", &[Joined, Typography]),
        ("New\u{a0}York, too, slept", "New\u{a0}York|,|too|,|slept", &[Joined]),
        ("\u{feff}the cafe\u{301} slept", "the|cafe\u{301}|slept", &[]),
        ("the na\u{ef}ve slept", "the|na\u{ef}ve|slept", &[]),
        ("\u{200e}the \u{200b} hen slept", "the|hen|slept", &[Typography]),
    ];
    for (input, leaves, guesses) in cases {
        assert_eq!(read(FARM, input), (leaves.to_owned(), guesses.to_vec()), "{input}");
    }
    assert_eq!(read("S -> 'owls' 'hunt'", "owls hunt!"), ("owls|hunt".into(), vec![FinalStop]));
}

#[test]
fn what_is_not_a_slip_stays_rejected() {
    let parser = Parser::new(FARM).unwrap();
    for input in ["the Hen slept", "THE hen slept", "thehen slept", "the hen slept!", "New slept"] {
        assert_eq!(count(&parser, input), "0", "{input}");
    }
    for words in
        [&["the", "hen", "slept."][..], &["The", "hen", "slept"], &["New", "York", "slept"]]
    {
        assert!(parser.recognize(Input::words(words.iter().copied())).is_err(), "{words:?}");
    }
}

#[test]
fn terminals_of_several_words_compete_with_their_words() {
    let parser = Parser::new("S -> 'a b' 'c' | 'a' 'b c' | 'a' 'b' 'c' | 'x y' 'y z'").unwrap();
    assert_eq!(["a b c", "x y y z", "x y z"].map(|it| count(&parser, it)), ["3", "1", "0"]);
    assert_eq!(parser.repair("x y").unwrap().text(), "x y y z");
}

#[test]
fn a_repair_keeps_the_words_as_they_were_typed() {
    let parser = Parser::new("S -> 'so' 'the' 'hen' '.'").unwrap();
    assert_eq!(parser.repair("The hen.").unwrap().text(), "so The hen .");
}

#[test]
fn under_classes_of_unknown_words_only_a_last_mark_is_cut_off() {
    let grammar = "S -> W | W S \n W -> 'well' | 'known' | '-' | ',' | '.' | '<unk:any>'";
    assert_eq!(
        read(grammar, "Well well-known Corp. zorp, purred.").0,
        "Well|well-known|Corp.|zorp|,|purred|."
    );
}

/// The flag that is named, or else the message.
fn cause(builder: ParserBuilder, grammar: &str, input: &str) -> Option<String> {
    let parser = builder.build(grammar).unwrap();
    let Err(Error::Rejected(rejection)) = parser.recognize(input) else { panic!("{input}") };
    let cause = parser.diagnose(input, &rejection)?;
    Some(cause.flag().map_or(cause.to_string(), String::from))
}

#[test]
fn the_cause_that_would_have_worked_is_named() {
    let words = "S -> NP 'VBD' \n NP -> 'the' 'dog' | 'PRP'";
    let sums = "start: \"sum\" N (\"+\" N)*\nN: /[0-9]+/\n%ignore \" \"";
    let cases = [
        (words, "VERSION=1.0", "--input slf"),
        (words, "0 1 the the 0.5", "--input fst"),
        (words, "she/PRP ran/VBD", "--input tagged"),
        (words, "the DOG VBD", "--ignore-case"),
        (words, "the dog, VBD", "has no `,`"),
        (words, "the dog", "--start NP"),
        (sums, "sum 1\nsum 2 + 3\n", "--lines"),
        (sums, "SUM 1", "--ignore-case"),
        (sums, "sum\u{a0}1", "U+00A0, in line 1, column 4"),
        ("start: \"a\" \"\\n\"", "a", "ends with a newline"),
        ("s = \"a\" CRLF \"b\"\n", "a\nb", "CR LF"),
        ("start: A \"b\"\nA: /a+b?/", "ab", "--lexer complete"),
        ("start: \"a\" \"bc\" | \"ab\" \"d\"", "abc", "--lexer dynamic"),
        ("start: \"x\"\nother: \"y\" N\nN: /[0-9]/", "y1", "--start other"),
    ];
    for (grammar, input, expected) in cases {
        let found = cause(Parser::builder(), grammar, input);
        assert!(found.as_ref().is_some_and(|it| it.contains(expected)), "{input}: {found:?}");
    }
    let resolved = cause(Parser::builder().resolve(true), "S -> 'a' S 'a' | 'a'", "a a a");
    assert!(resolved.unwrap().contains("--resolve"));
    assert_eq!(cause(Parser::builder(), words, "dog the"), None);
    assert_eq!(cause(Parser::builder(), sums, "sum 1 +\n2"), None);
}

#[test]
fn spaces_are_named_only_where_they_would_help() {
    let parser =
        aglr::Parser::new("<order> ::= shut the <thing>\n<thing> ::= gate | door").unwrap();
    let flag = |text: &str| {
        let Err(aglr::Error::Rejected(rejection)) = parser.parse(text) else { panic!("{text}") };
        parser.diagnose(text, &rejection).and_then(|cause| cause.flag().map(str::to_owned))
    };
    assert_eq!(flag("shut the gate").as_deref(), Some("--spaces"));
    assert_eq!(flag("shut the window"), None);
}
