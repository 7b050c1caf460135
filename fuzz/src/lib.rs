//! What the fuzz targets share. The targets are `grammars`, `inputs`, `saved` and `engines`; each
//! says at its top how it reads its bytes. From the repository's root, on stable Rust:
//!
//! ```text
//! cargo fuzz run -s none -a grammars -- -dict=fuzz/syntax.dict -timeout=5 -rss_limit_mb=2000
//! ```

use std::fmt::Display;
use std::hint::black_box;

use aglr::{Error, Forest, Input, Limit, Limits, Parser};

/// Limits so tight that a run of seconds or of gigabytes is a fault.
pub fn limits() -> Limits {
    Limits::default()
        .with(Limit::Memory, 32 << 20)
        .with(Limit::Time, 100)
        .with(Limit::GrammarSize, 5000)
        .with(Limit::Repetition, 100)
        .with(Limit::RegexSize, 256 << 10)
        .with(Limit::TableStates, 1000)
}

/// Formats a value, since that can panic too.
pub fn show(value: impl Display) {
    black_box(value.to_string());
}

/// The value of a result, whose error is formatted and dropped.
pub fn ok<T>(result: Result<T, impl Display>) -> Option<T> {
    result.map_err(show).ok()
}

/// Parses, counts, prints and predicts.
pub fn exercise<'t>(parser: &Parser, input: impl Into<Input<'t>>) {
    let input = input.into();
    ok(parser.parse(input.clone()).and_then(|forest| print(&forest)));
    ok(parser.tree(input.clone()).map(show));
    ok(parser.predict(input));
}

fn print(forest: &Forest<'_>) -> Result<(), Error> {
    show(forest.count()?);
    for tree in forest.trees().take(3) {
        show(tree?);
    }
    forest.write_json(std::io::sink())?;
    forest.logprob().map(show)
}
