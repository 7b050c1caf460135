//! rustemo's generated GLR parser for the PP grammar.
//!
//! It only builds its forest: taking a tree from it counts the trees one by one.

use std::path::Path;

use anyhow::Result;
use rustemo::{Parser, rustemo_mod};

use super::timed;
use crate::trial::Report;

rustemo_mod!(
    #[allow(clippy::all, unused)]
    pp,
    "/grammars"
);

pub fn run(input: &Path) -> Result<Report> {
    let text = std::fs::read_to_string(input)?;
    let length = |line: &str| {
        let forest = pp::PpParser::new().parse(line);
        let is_accepted = forest.as_ref().is_ok_and(|forest| !forest.is_empty());
        // Freeing millions of nodes one by one is no part of parsing.
        std::mem::forget(forest);
        if is_accepted { line.split_whitespace().count() as f64 } else { 0.0 }
    };
    let (answer, parse) = timed(|| text.lines().map(length).collect());
    Ok(Report { load: None, parse, answer })
}
