//! The readers and the writer, through the public API.

mod abnf;
mod cfg;
mod ebnf;
mod idlp;
mod jsgf;
mod textbook;
mod treebank;
mod write;
mod yacc;

use aglr_formats::{Format, Loaded, Reader};
use aglr_grammar::{Grammar, Limit, Limits, Pattern, Symbol};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn load(format: Format, text: &str) -> Loaded {
    Reader::new().format(format).read_str(text).unwrap()
}

fn rules(grammar: &Grammar) -> Vec<String> {
    grammar.rules().map(|rule| rule.to_string()).collect()
}

/// Checks an error's line and column, and that its report has some words.
#[track_caller]
fn fails(format: Format, text: &str, place: (usize, usize), words: &str) {
    let error = Reader::new().format(format).read_str(text).unwrap_err();
    assert_eq!(error.line().zip(error.column()), Some(place), "{error}");
    assert!(error.to_string().contains(words), "{error}");
}

/// The number of trees of an input in which each character is a word, by brute force.
fn count(grammar: &Grammar, input: &str) -> u64 {
    let input: Vec<char> = input.chars().collect();
    let size = input.len() + 1;
    let matches = |terminal, c: char| match &grammar.terminal_info(terminal).pattern {
        Some(Pattern::Chars(ranges)) => ranges.iter().any(|r| (r.0..=r.1).contains(&c.into())),
        _ => grammar.name(terminal).chars().eq([c]),
    };
    // By start, nonterminal and end.
    let mut counts = vec![vec![vec![0; size]; grammar.nonterminals().len()]; size];
    for from in (0..size).rev() {
        for round in 0.. {
            assert!(round < 500, "infinitely many trees in {grammar:?}");
            let mut next = vec![vec![0; size]; grammar.nonterminals().len()];
            for rule in grammar.rules() {
                let mut ways: Vec<u64> = (0..size).map(|at| u64::from(at == from)).collect();
                for &symbol in rule.rhs() {
                    let step = |i: usize, j: usize| match symbol {
                        Symbol::Terminal(t) => u64::from(j == i + 1 && matches(t, input[i])),
                        Symbol::Nonterminal(n) => counts[i][n.index()][j],
                    };
                    let live = || (from..size).filter(|&i| ways[i] > 0);
                    ways = (0..size).map(|j| live().map(|i| ways[i] * step(i, j)).sum()).collect();
                }
                next[rule.lhs().index()].iter_mut().zip(ways).for_each(|(sum, more)| *sum += more);
            }
            if std::mem::replace(&mut counts[from], next) == counts[from] {
                break;
            }
        }
    }
    counts[0][grammar.start().index()][input.len()]
}

/// All strings of these letters, up to a length.
fn strings(letters: &str, longest: usize) -> Vec<String> {
    let mut all = vec![String::new()];
    let mut next = 0;
    while let Some(stem) = all.get(next).filter(|stem| stem.len() < longest).cloned() {
        all.extend(letters.chars().map(|letter| format!("{stem}{letter}")));
        next += 1;
    }
    all
}

const SAMPLES: [(Format, &str); 5] = [
    (
        Format::Cfg,
        "%start S\n#aglr: symbol S label \"\\u{41}\"\nS -> É 'a' [1] \\\n | \"b\" [2] # c\n",
    ),
    (Format::Gram, "S = A \"é\\\"\" | .\nA: a b.\n"),
    (Format::Idlp, "S -> A, B 'é'\nA < B < 'é'\n"),
    (
        Format::Yacc,
        "%{ '%}' %}\n%token <t> A 0 _(\"é\")\n%left '\\x2b'\n%%\ns[r]: A { \"}\" } '+' %prec A\n | %empty;\n%%",
    ),
    (Format::Abnf, "s = 1*3( %s\"é\" / [t] ) %x41-5A ; c\n  <p>\nt =/ *%d1.2\n"),
];

#[test]
fn formats_are_known_by_content_and_line_ends_do_not_matter() {
    for (format, text) in SAMPLES {
        let lines = |g: &Grammar| g.rules().map(|rule| rule.info().line).collect::<Vec<_>>();
        let plain = load(format, text).grammar;
        let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
        let marked = format!("\u{FEFF}{}", text.trim_end());
        let others = [text.replace('\n', "\r\n"), text.replace('\n', "\r"), marked];
        for bytes in others.map(String::into_bytes).into_iter().chain([wide, latin]) {
            let loaded = Reader::new().read_bytes(&bytes, None).unwrap();
            assert_eq!((loaded.format, rules(&loaded.grammar)), (format, rules(&plain)));
            assert_eq!(lines(&loaded.grammar), lines(&plain));
            assert_eq!(
                loaded.warnings.iter().any(|w| w.is_note()),
                str::from_utf8(&bytes).is_err()
            );
        }
    }
}

#[test]
fn a_long_rule_is_refused_before_its_end() {
    let limits = Limits::default().with(Limit::GrammarSize, 100);
    let starts = ["S ->", "S =", "S ->", "%%\nS:", "S ="];
    for ((format, _), start) in SAMPLES.into_iter().zip(starts) {
        let text = format!("{start}{} \"", " S".repeat(10_000));
        let error =
            Reader::new().format(format).limits(limits.clone()).read_str(&text).unwrap_err();
        assert_eq!(error.limit().unwrap().limit(), Some(Limit::GrammarSize), "{format}");
    }
}

/// Where to cut a text, how much, and what to put in. A length of 0 cuts to the end.
type Edit = (usize, usize, String);

fn edits() -> impl Strategy<Value = Vec<Edit>> {
    prop::collection::vec((0..200usize, 0..40usize, "[ -~\n\r\té→“…]{0,2}"), 1..4)
}

fn damaged(text: &str, edits: Vec<Edit>) -> String {
    let mut text: Vec<char> = text.chars().collect();
    for (at, length, new) in edits {
        let at = at % (text.len() + 1);
        let end = if length == 0 { text.len() } else { text.len().min(at + length % 3) };
        text.splice(at..end, new.chars());
    }
    String::from_iter(text)
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn damaged_files_are_read_or_refused_with_a_report(
        sample in 0..SAMPLES.len(),
        edits in edits(),
    ) {
        let (format, text) = SAMPLES[sample];
        match Reader::new().format(format).read_str(&damaged(text, edits)) {
            Ok(loaded) => {
                let again = load(Format::Cfg, &aglr_formats::write_cfg(&loaded.grammar));
                prop_assert!(again.grammar.rules().len() > 0);
            }
            Err(error) => prop_assert!(error.to_string().starts_with("error: ")),
        }
    }
}

#[test]
fn brackets_in_a_quoted_word_are_no_features() {
    let format = |text| Reader::new().read_str(text).unwrap().format;
    assert_eq!(format("S -> \"it's[a=b]\" [1.0]"), Format::Cfg);
    assert_eq!(format("S -> \"it's\" '#' N[NUM=sg]"), Format::Fcfg);
}
