//! Checks that must hold of any bytes, and that panic if they do not.
//!
//! Each module is one fuzz target, and `CONTRIBUTING.md` says how to run those. The tests of this
//! crate give each a short seeded run.

pub mod engines;
pub mod grammar;
pub mod lattice;
pub mod saved;
pub mod treebank;

use std::fmt::Display;
use std::hint::black_box;
use std::io::sink;

use aglr::{Count, Error, Forest, Input, Layout, Limit, Limits, Parser, Sampling, Tree};
use aglr_tree::draw;

/// The number of trees, or the token at fault. It is `None` if the input was not judged.
type Outcome = Option<Result<Count, usize>>;

/// Limits so tight that a run of seconds or of gigabytes is a fault.
fn limits() -> Limits {
    Limits::default()
        .with(Limit::Memory, 32 << 20)
        .with(Limit::Time, 100)
        .with(Limit::GrammarSize, 5000)
        .with(Limit::Repetition, 100)
        .with(Limit::RegexSize, 256 << 10)
        .with(Limit::TableStates, 1000)
}

/// Formats a value, since that can panic too.
fn show(value: impl Display) {
    black_box(value.to_string());
}

/// The value of a result, whose error is formatted and dropped.
fn ok<T>(result: Result<T, impl Display>) -> Option<T> {
    result.map_err(show).ok()
}

/// What a parser makes of an input.
fn outcome<'t>(parser: &Parser, input: impl Into<Input<'t>>) -> Outcome {
    match parser.parse(input).and_then(|forest| forest.count()) {
        Ok(count) => Some(Ok(count)),
        Err(Error::Rejected(rejection)) => Some(Err(rejection.token())),
        Err(_) => None,
    }
}

/// Fails if both are known and they differ.
#[track_caller]
fn agree<T: PartialEq + std::fmt::Debug>(found: &Option<T>, expected: &Option<T>, who: &str) {
    if let (Some(found), Some(expected)) = (found, expected) {
        assert_eq!(found, expected, "{who}");
    }
}

/// Asks every question about an input, and prints every answer.
fn exercise<'t>(parser: &Parser, input: impl Into<Input<'t>>) {
    let parser = parser.with_one_clock();
    let input = input.into();
    let verdict = |result: Result<(), Error>| match result {
        Ok(()) => Some(true),
        Err(Error::Rejected(rejection)) => ok(Err::<bool, _>(rejection)).or(Some(false)),
        Err(_) => None,
    };
    let recognized = verdict(parser.recognize(input.clone()));
    agree(&verdict(parser.tree(input.clone()).map(|tree| draw(&tree))), &recognized, "tree");
    agree(&verdict(parser.parse(input.clone()).map(|forest| read(&forest))), &recognized, "parse");
    ok(parser.predict(input.clone()));
    if recognized == Some(false)
        && let Some(repair) = ok(parser.repair(input))
    {
        repair.edits().iter().for_each(show);
        ok(repair.forest().tree().map(show));
    }
}

fn read(forest: &Forest<'_>) {
    ok(forest.count().map(show));
    forest.trees().take(3).filter_map(ok).for_each(show);
    let samples = ok(forest.samples(Sampling::ByWeight, 0));
    samples.into_iter().flat_map(|samples| samples.take(1)).filter_map(ok).for_each(show);
    ok(forest.logprob());
    ok(forest.posteriors());
    ok(forest.ambiguities()).into_iter().flatten().for_each(show);
    ok(forest.write_listing(sink()));
    ok(forest.write_dot(sink()));
    ok(forest.write_html(sink()));
}

fn draw(tree: &Tree<'_>) {
    for layout in [Layout::Brackets, Layout::Pretty, Layout::Indent, Layout::Json] {
        show(tree.display(layout));
    }
    show(draw::svg(tree));
    show(draw::dot(tree));
    show(draw::latex(tree));
}
