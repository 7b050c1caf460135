//! Grammars of a real treebank: the dense chart against the forest, and subcategories against the
//! score that the Berkeley parser reaches on the same trees.

use std::path::Path;

use aglr::{Input, Limits, Parser};
use aglr_prob::formats::Treebank;
use aglr_prob::{Induction, Leaves, sentence};
use anyhow::{Result, ensure};
use rayon::prelude::*;

use super::{Tally, read, same};

/// The forest of a longer sentence takes too long.
const SHORT: usize = 15;
const TREES: usize = 20;
/// The F1 of Berkeley Parser 1.7 from words, after four rounds of splitting, rounded down.
const LEAST_F1: f64 = 75.0;

pub(super) fn run(folder: &Path) -> Result<Tally> {
    let train = Treebank::parse(&read(&folder.join("train.ptb"))?)?;
    let test = Treebank::parse(&read(&folder.join("test.ptb"))?)?;
    let parser = |induction: Induction| -> Result<Parser> {
        Ok(Parser::builder()
            .build_grammar(&induction.induce(train.trees(), &Limits::default())?)?)
    };
    let sentences: Vec<String> = test.trees().map(|tree| sentence(tree, Leaves::Words)).collect();
    let short: Vec<&String> =
        sentences.iter().filter(|it| it.split(' ').count() <= SHORT).collect();

    let mut tally = Tally::default();
    for induction in [Induction::new(), Induction::new().parent(true).markov(Some(1))] {
        let parser = parser(induction)?;
        tally = tally
            .and(Tally::each(&short, |it| Tally::check(it, || agrees_with_forest(&parser, it))));
    }
    Ok(tally.and(Tally::check("subcategories", || {
        let parser = parser(Induction::new().split(Some(4)))?;
        let parse = |it: &String| parser.tree(it).map_or("()".to_owned(), |tree| tree.to_string());
        let parses: Vec<String> = sentences.par_iter().map(parse).collect();
        let score = aglr_prob::score(&test, &Treebank::parse(&parses.join("\n"))?)?;
        // The treebank's own sentences must not be cut into other words.
        same(score.mismatches.len(), 0)?;
        ensure!(score.f1() >= LEAST_F1, "the F1 is {:.2}", score.f1());
        Ok(())
    })))
}

fn agrees_with_forest(parser: &Parser, sentence: &str) -> Result<()> {
    let input = || Input::words(sentence.split(' '));
    let forest = parser.parse(input())?;
    let weights = |sum: f64, trees: aglr::Trees<'_>| -> Result<Vec<f64>> {
        let trees = trees.take(TREES).map(|tree| Ok(tree?.logprob().unwrap_or(0.0)));
        [Ok(sum)].into_iter().chain(trees).collect()
    };
    let found = weights(parser.logprob(input())?, parser.trees(input())?)?;
    let expected = weights(forest.logprob()?, forest.trees())?;
    same(found.len(), expected.len())?;
    let is_close = found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-9);
    ensure!(is_close, "got {found:?}, expected {expected:?}");
    Ok(())
}
