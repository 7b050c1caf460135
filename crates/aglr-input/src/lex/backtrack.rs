//! Terminals that no automaton can match.

use std::sync::OnceLock;

use aglr_grammar::{Limit, LimitError, Limits};
use fancy_regex::{Regex, RegexBuilder};

/// A pattern with back-references, atomic groups or conditions.
#[derive(Debug)]
pub(super) struct Backtracker {
    /// The index of a regular pattern that matches at least as much.
    pub(super) outline: usize,
    source: String,
    prefix: Regex,
    whole: OnceLock<Option<Regex>>,
}

impl Backtracker {
    pub(super) fn new(source: String, outline: usize, limits: &Limits) -> Result<Self, String> {
        let prefix = compile(&source, "", limits)?;
        Ok(Backtracker { outline, source, prefix, whole: OnceLock::new() })
    }

    /// The end of the match that starts at `at`.
    pub(super) fn end(
        &self,
        text: &str,
        at: usize,
        limits: &Limits,
    ) -> Result<Option<usize>, LimitError> {
        run(Some(&self.prefix), text, at, limits)
    }

    /// Whether the pattern can match all of the text from `at` on.
    pub(super) fn matches_rest(
        &self,
        text: &str,
        at: usize,
        limits: &Limits,
    ) -> Result<bool, LimitError> {
        let whole = self.whole.get_or_init(|| compile(&self.source, r"\z", limits).ok());
        Ok(run(whole.as_ref(), text, at, limits)?.is_some())
    }
}

fn compile(source: &str, suffix: &str, limits: &Limits) -> Result<Regex, String> {
    let size = usize::try_from(limits.get(Limit::RegexSize)).unwrap_or(usize::MAX);
    // `fancy-regex` has no anchored search. The empty alternative always matches where the search
    // starts, which keeps it from moving on through the text.
    RegexBuilder::new(&format!("(?:{source}){suffix}|"))
        .delegate_size_limit(size)
        .backtrack_limit(size / 4)
        .build()
        .map_err(|error| error.to_string())
}

fn run(
    regex: Option<&Regex>,
    text: &str,
    at: usize,
    limits: &Limits,
) -> Result<Option<usize>, LimitError> {
    let found = regex.and_then(|regex| regex.find_from_pos(text, at).ok());
    let found = found.ok_or_else(|| limits.exceeded(Limit::RegexSize))?;
    Ok(found.map(|found| found.end()).filter(|&end| end > at))
}
