//! aglr as a library, with the default engine.

use std::fs;
use std::path::Path;

use aglr::{Error, Event, Parser, Tree};
use anyhow::Result;

use super::{Question, Summary, log_count, passes, timed};
use crate::inputs::json::Tally;
use crate::trial::Report;

pub fn sentences(question: Question, grammar: &Path, input: &Path, warm: bool) -> Result<Report> {
    let text = fs::read_to_string(input)?;
    let (parser, load) = timed(|| Parser::from_file(grammar));
    let parser = parser?;
    let (answer, parse) = match question {
        Question::Tree => {
            let (trees, parse) = passes(warm, || each(&text, |line| parser.tree(line)));
            (answers(trees?, 0.0, leaves), parse)
        }
        Question::Forest => {
            let (sums, parse) = passes(warm, || each(&text, |line| parser.parse(line)?.logprob()));
            (answers(sums?, log_count(0.0), |sum| *sum), parse)
        }
        Question::Count => {
            let (counts, parse) = passes(warm, || each(&text, |line| parser.parse(line)?.count()));
            (answers(counts?, log_count(0.0), |count| log_of(&count.to_string())), parse)
        }
    };
    Ok(Report { load, parse, answer })
}

pub fn text(summary: Summary, grammar: &Path, input: &Path) -> Result<Report> {
    let text = fs::read_to_string(input)?;
    let builder = Parser::builder().resolve(summary == Summary::Digest);
    let (parser, load) = timed(|| builder.build_file(grammar));
    let parser = parser?;
    let (tree, parse) = timed(|| parser.tree(&text));
    let tree = tree?;
    let count = |label| labels(&tree).filter(|&found| found == label).count() as f64;
    let answer = match summary {
        Summary::Json => labels(&tree).collect::<Tally>().answer(),
        Summary::Statements => vec![count("statement"), count("sum")],
        Summary::Digest => digest(&tree),
    };
    Ok(Report { load, parse, answer })
}

/// The answer is the checksum of RunAntlr.java.
pub fn antlr(grammar: &Path, start: &str, input: &Path, warm: bool) -> Result<Report> {
    let text = fs::read_to_string(input)?;
    let (parser, load) = timed(|| Parser::builder().start(start).build_file(grammar));
    let parser = parser?;
    let (tree, parse) = passes(warm, || parser.tree(&text));
    let mut checksum = crc32fast::Hasher::new();
    for event in tree?.walk() {
        checksum.update(match event {
            Event::Enter(node) => node.label().as_bytes(),
            Event::Token(token) => token.text().as_bytes(),
            Event::Leave(_) => b")",
        });
    }
    Ok(Report { load, parse, answer: vec![checksum.finalize().into()] })
}

/// The result for each line, or none if it is rejected.
fn each<'t, T>(
    text: &'t str,
    ask: impl Fn(&'t str) -> Result<T, Error>,
) -> Result<Vec<Option<T>>, Error> {
    let results = text.lines().map(|line| match ask(line) {
        Err(Error::Rejected(_)) => Ok(None),
        result => result.map(Some),
    });
    results.collect()
}

fn answers<T>(results: Vec<Option<T>>, rejected: f64, answer: impl Fn(&T) -> f64) -> Vec<f64> {
    results.iter().map(|result| result.as_ref().map_or(rejected, &answer)).collect()
}

/// The logarithm of a decimal number, which may be beyond the range of a float.
pub fn log_of(digits: &str) -> f64 {
    let fraction = format!("0.{digits}").parse().unwrap_or(f64::NAN);
    fraction.ln() + digits.len() as f64 * std::f64::consts::LN_10
}

fn leaves(tree: &Tree<'_>) -> f64 {
    tree.walk().filter(|event| matches!(event, Event::Token(_))).count() as f64
}

fn labels<'a>(tree: &'a Tree<'_>) -> impl Iterator<Item = &'a str> {
    tree.walk().filter_map(|event| match event {
        Event::Enter(node) => Some(node.label()),
        _ => None,
    })
}

fn digest(tree: &Tree<'_>) -> Vec<f64> {
    let mut nodes = 0.0;
    let mut checksum = crc32fast::Hasher::new();
    for event in tree.walk() {
        match event {
            Event::Enter(node) => {
                checksum.update(format!("{}/{}", node.label(), node.children().count()).as_bytes());
            }
            Event::Token(node) => checksum.update(node.text().as_bytes()),
            Event::Leave(_) => continue,
        }
        nodes += 1.0;
    }
    vec![nodes, checksum.finalize().into()]
}
