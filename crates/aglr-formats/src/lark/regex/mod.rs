//! From the regular expressions of Python's `re` to those of `fancy-regex`.
//!
//! The two look alike and differ in many details, so nothing is passed through unread. The result
//! begins with `(?i)` exactly if the literal has the flag `i`, which the lexer relies on.

mod class;
mod parser;
mod piece;

use aglr_grammar::Limit;
use fancy_regex::{Error, ParseError};

use super::files::Files;
use super::literal::Literal;
use crate::ReadError;
use crate::ebnf::Place;
pub(super) use piece::Width;

/// The least that one character or class adds to a compiled pattern.
pub(super) const BYTES_PER_ATOM: usize = 16;

/// A pattern in the syntax of `fancy-regex`.
pub(super) struct Translation {
    pub(super) source: String,
    pub(super) width: Width,
}

pub(super) fn translate(
    literal: &Literal,
    place: Place,
    files: &Files<'_>,
) -> Result<Translation, ReadError> {
    let piece = parser::parse(literal, place, files)?;
    files.check(place, Limit::RegexSize, piece.atoms.saturating_mul(BYTES_PER_ATOM))?;
    let flag = if literal.flags.contains('i') { "(?i)" } else { "" };
    Ok(Translation { source: format!("{flag}{}", piece.text), width: piece.width })
}

/// Finds what only `fancy-regex` objects to, such as groups that nest too deeply.
pub(super) fn check(translated: &str, place: Place, files: &Files<'_>) -> Result<(), ReadError> {
    let refuse = |error| match error {
        Error::ParseError(_, ParseError::RecursionExceeded) => {
            files.error(place, "groups in a terminal can nest at most 63 deep")
        }
        other => files.error(place, format!("this pattern is not supported: {other}")),
    };
    fancy_regex::Expr::parse_tree(translated).map(drop).map_err(refuse)
}
