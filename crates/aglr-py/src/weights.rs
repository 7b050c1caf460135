//! Questions about weights that a parser answers without a forest.

use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::sentence::Sentence;
use crate::signals::{Interruptible, on_all_cores};
use crate::tree::Tree;

/// A posterior as Python gets it: the label, the start, the end and the probability.
pub(crate) type Posterior = (String, u32, u32, f64);

pub(crate) fn best(
    py: Python<'_>,
    parser: &aglr::Parser,
    sentence: &Sentence,
    k: usize,
) -> PyResult<Vec<Tree>> {
    static WORK: Interruptible = Interruptible::new();
    let trees: Vec<_> =
        ask(py, parser, &WORK, |parser| parser.trees(sentence.input())?.take(k).collect())?;
    Ok(trees.into_iter().map(Tree::new).collect())
}

pub(crate) fn logprob(py: Python<'_>, parser: &aglr::Parser, sentence: &Sentence) -> PyResult<f64> {
    static WORK: Interruptible = Interruptible::new();
    ask(py, parser, &WORK, |parser| parser.logprob(sentence.input()))
}

pub(crate) fn posteriors(
    py: Python<'_>,
    parser: &aglr::Parser,
    sentence: &Sentence,
) -> PyResult<Vec<Posterior>> {
    static WORK: Interruptible = Interruptible::new();
    let spans = ask(py, parser, &WORK, |parser| parser.posteriors(sentence.input()))?;
    Ok(spans.into_iter().map(|span| (span.label, span.from, span.to, span.probability)).collect())
}

/// Asks without the GIL, and with one clock for all of the question.
fn ask<T: Send>(
    py: Python<'_>,
    parser: &aglr::Parser,
    work: &Interruptible,
    question: impl Fn(aglr::Parser) -> Result<T, aglr::Error> + Sync,
) -> PyResult<T> {
    let run = |limits| on_all_cores(|| question(parser.with_limits(limits).with_one_clock()));
    work.run(py, parser.limits(), run)?.or_raise(py)
}
