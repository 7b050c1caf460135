//! The text that a terminal matches, against Python's `re`, on seeded random patterns.
//!
//! Many of the patterns repeat something that can match nothing. There `re` ends the loop, where an
//! automaton would go on with the body's next way to match.

use std::io::{Seek, Write};
use std::process::Command;

use aglr::{Event, Format, Parser};
use anyhow::{Context, Result, ensure};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use super::{Tally, same};

const PATTERNS: usize = 3000;
const TEXTS_PER_PATTERN: usize = 8;

/// Reads a list of patterns with their texts, and prints the length of each match.
const SCRIPT: &str = "\
import json, re, sys
ends = lambda pattern, texts: [m and m.end() for m in map(re.compile(pattern).match, texts)]
json.dump([ends(*case) for case in json.load(sys.stdin)], sys.stdout)";

struct Case {
    pattern: String,
    texts: Vec<String>,
    /// The length of Python's match in each text.
    expected: Vec<Option<usize>>,
}

pub(super) fn run() -> Result<Tally> {
    if Command::new("python3").arg("--version").output().is_err() {
        return Ok(Tally::skip("all of it, for want of python3"));
    }
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut cases: Vec<Case> = (0..PATTERNS).map(|_| random_case(&mut rng)).collect();
    ask_python(&mut cases)?;
    Ok(Tally::each(&cases, |case| Tally::check(format!("/{}/", case.pattern), || check(case))))
}

fn check(case: &Case) -> Result<()> {
    let grammar = format!("start: FIRST REST\nFIRST: /{}/\nREST: /[abc]*;/", case.pattern);
    let parser = Parser::builder().format(Format::Lark).build(&grammar)?;
    for (text, &expected) in case.texts.iter().zip(&case.expected) {
        let tree = parser.tree(text).ok();
        let length = tree.iter().flat_map(|tree| tree.walk()).find_map(|event| match event {
            Event::Token(token) => Some(token.text().len()),
            _ => None,
        });
        same(length, expected).with_context(|| format!("on `{text}`"))?;
    }
    Ok(())
}

fn ask_python(cases: &mut [Case]) -> Result<()> {
    let questions: Vec<_> = cases.iter().map(|case| json!([case.pattern, case.texts])).collect();
    let mut input = tempfile::tempfile()?;
    input.write_all(json!(questions).to_string().as_bytes())?;
    input.rewind()?;
    let output = Command::new("python3").args(["-c", SCRIPT]).stdin(input).output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let answers: Vec<Vec<Option<usize>>> = serde_json::from_slice(&output.stdout)?;
    same(answers.len(), cases.len())?;
    for (case, answer) in cases.iter_mut().zip(answers) {
        case.expected = answer;
    }
    Ok(())
}

/// Patterns and texts begin with `x`, since a terminal must not match the empty string.
fn random_case(rng: &mut ChaCha8Rng) -> Case {
    let tail = pick(rng, &["", "", "", "c", "b?"]);
    let pattern = format!("x(?:{}){}{tail}", random_pattern(rng, 2), random_quantifier(rng));
    let random_text = |_| {
        let letters: String =
            (0..rng.random_range(0..7)).map(|_| pick(rng, &["a", "b", "c"])).collect();
        format!("x{letters};")
    };
    Case { pattern, texts: (0..TEXTS_PER_PATTERN).map(random_text).collect(), expected: Vec::new() }
}

fn random_pattern(rng: &mut ChaCha8Rng, depth: u32) -> String {
    if depth == 0 {
        let leaves = ["a", "b", "c", "[ab]", "", "a*", "b?", "c??", "b*?", "(?=a)", "(?!b)"];
        return pick(rng, &leaves).to_owned();
    }
    let first = random_pattern(rng, depth - 1);
    match rng.random_range(0..5) {
        0 => format!("(?:{first})(?:{})", random_pattern(rng, depth - 1)),
        1 | 2 => format!("{first}|{}", random_pattern(rng, depth - 1)),
        3 => format!("(?:{first}){}", random_quantifier(rng)),
        _ => first,
    }
}

fn random_quantifier(rng: &mut ChaCha8Rng) -> &'static str {
    pick(rng, &["*", "*", "+", "+", "?", "*?", "+?", "{2}", "{0,3}", "{1,3}", "{2,}", "{1,2}?"])
}

fn pick(rng: &mut ChaCha8Rng, choices: &[&'static str]) -> &'static str {
    choices.choose(rng).expect("there are choices")
}
