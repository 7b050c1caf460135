use std::collections::BTreeSet;

use aglr_formats::{Format, Reader};
use aglr_grammar::{Grammar, Limits};
use aglr_prob::{Error, Generator};
use aglr_testkit::{Random, Reference, begins_sentence, grammar, words};

fn generator(grammar: &Grammar) -> Result<Generator, Error> {
    Generator::new(grammar, 1, &Limits::default())
}

fn take(mut generator: Generator, count: usize) -> Vec<String> {
    (0..count).map(|_| generator.sentence().unwrap()).collect()
}

fn texts(format: Format, text: &str) -> BTreeSet<String> {
    let grammar = Reader::new().format(format).read_str(text).unwrap().grammar;
    take(generator(&grammar).unwrap(), 300).into_iter().collect()
}

#[test]
fn sentences_of_random_grammars_parse() {
    let mut random = Random::new(1);
    for round in 0..400 {
        let grammar = if round % 2 == 0 { random.grammar() } else { random.weighted_grammar() };
        let Ok(generator) = generator(&grammar) else {
            assert!(grammar.is_weighted() || !begins_sentence(&grammar, &[]), "{grammar:?}");
            continue;
        };
        for sentence in take(generator.max_length(6), 3) {
            let words = words(&grammar, &sentence);
            assert!(Reference::new(&grammar, &words).accepted(), "{grammar:?}: {sentence}");
        }
    }
}

#[test]
fn sentences_come_with_their_probabilities_given_that_they_end() {
    // The second grammar's derivations end with probability 2/3, and are then like the first's.
    for rules in ["S -> S S [4] | a [6]", "S -> S S [0.6] | a [0.4]"] {
        let sentences = take(generator(&grammar(rules)).unwrap().max_length(200), 8000);
        for (sentence, expected) in [("a", 0.6), ("a a", 0.144), ("a a a", 0.06912)] {
            let share = sentences.iter().filter(|it| *it == sentence).count() as f64 / 8000.0;
            assert!((share - expected).abs() < 0.02, "{rules}: {sentence}: {share}");
        }
    }
}

#[test]
fn explosive_grammars_end_within_the_length() {
    for rules in ["S -> S S S [1] | a [1e-300]", "S -> S S S S | S S | a", "S -> S S [1] | [1e-9]"]
    {
        let sentences = take(generator(&grammar(rules)).unwrap().max_length(20), 3);
        assert!(sentences.iter().all(|it| it.split_whitespace().count() <= 20), "{rules}");
    }
    let chain = |body: fn(usize) -> String, depth| {
        let rules: String = (0..depth).map(|i| format!("A{i} -> {};", body(i + 1))).collect();
        generator(&grammar(&format!("{rules} A{depth} -> a")))
    };
    assert_eq!(take(chain(|i| format!("A{i}"), 50_000).unwrap(), 1), ["a"]);
    assert!(matches!(chain(|i| format!("A{i} A{i}"), 100), Err(Error::Limit(_))));
}

#[test]
fn a_grammar_without_sentences_is_an_error() {
    for rules in ["S -> S a", "S -> a [0]", "S -> Undefined"] {
        assert_eq!(generator(&grammar(rules)).unwrap_err(), Error::NoSentences("S".into()));
    }
    let mut generator = generator(&grammar("S -> a | b")).unwrap();
    assert_eq!(generator.sentence_where(|text| text == "b").unwrap(), "b");
    assert!(matches!(generator.sentence_where(|_| false), Err(Error::NoneAccepted(_))));
}

#[test]
fn characters_make_real_text() {
    let found = texts(Format::Abnf, "s = %x61-62 %xD7FF-E000\n");
    let expected = ["a\u{D7FF}", "a\u{E000}", "b\u{D7FF}", "b\u{E000}"];
    assert_eq!(Vec::from_iter(found), expected);
}

#[test]
fn tokens_match_their_patterns_and_avoid_keywords() {
    let found = texts(Format::Lark, "start: \"if\" NAME\nNAME: /[io][fn]/\n%ignore \" \"\n");
    assert_eq!(Vec::from_iter(found), ["if in", "if of", "if on"]);
    let found = texts(Format::Lark, "start: \"<\" Q\nQ: /([ab])(?!x)[xy]\\1/\n");
    assert!(found.contains("<aya") && found.contains("<byb"), "{found:?}");
}
