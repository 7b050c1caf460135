//! Partly bracketed sentences, as in Pereira and Schabes, "Inside-Outside Reestimation from
//! Partially Bracketed Corpora".

use std::ops::Range;

use crate::ReadError;
use crate::source::Source;
use crate::treebank::{Spelling, pieces};

/// A sentence with unlabelled parentheses around some of its phrases.
///
/// ```
/// let sentence = aglr_formats::BracketedSentence::parse("(the dog) (saw (a cat))")?;
/// assert_eq!(sentence.words, ["the", "dog", "saw", "a", "cat"]);
/// assert_eq!(sentence.spans, [0..2, 2..5, 3..5]);
/// # Ok::<(), aglr_formats::ReadError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BracketedSentence<'t> {
    /// The words.
    pub words: Vec<&'t str>,
    /// The words of each phrase, counted from 0. Each span is listed once, and none is empty.
    pub spans: Vec<Range<usize>>,
}

impl<'t> BracketedSentence<'t> {
    /// Reads one line. [`ReadError::at_line`] gives an error its place in a file.
    ///
    /// # Errors
    ///
    /// If the parentheses do not balance.
    pub fn parse(line: &'t str) -> Result<Self, ReadError> {
        let source = Source { text: line, path: None };
        let mut words = Vec::new();
        let mut spans = Vec::new();
        // Each `(` that is still open, with the number of words before it.
        let mut open = Vec::new();
        for piece in pieces(line, 0, Spelling::default()) {
            match &line[piece.clone()] {
                "(" => open.push((piece, words.len())),
                ")" => {
                    let unopened = || source.error(piece, "this `)` closes nothing");
                    let (_, first_word) = open.pop().ok_or_else(unopened)?;
                    spans.push(first_word..words.len());
                }
                word => words.extend(word.split_whitespace()),
            }
        }
        if let Some((piece, _)) = open.pop() {
            return Err(source.error(piece, "this `(` is never closed"));
        }
        spans.retain(|span| !span.is_empty());
        spans.sort_unstable_by_key(|span| (span.start, span.end));
        spans.dedup();
        Ok(BracketedSentence { words, spans })
    }
}
