//! The faults of lattice files.

use std::ops::Range;

use aglr_grammar::{Limit, LimitError};

use crate::text::{line_and_column, span_of};

/// Why a lattice file could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{message}", place.as_ref().map_or(String::new(), |place| format!("line {}: ", place.line)))]
pub struct LatticeError {
    message: String,
    place: Option<Place>,
    limit: Option<LimitError>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    span: Range<usize>,
    line: usize,
    column: usize,
}

impl LatticeError {
    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The bytes of the text that are at fault.
    pub fn span(&self) -> Option<Range<usize>> {
        self.place.as_ref().map(|place| place.span.clone())
    }

    /// The line, from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.line)
    }

    /// The column, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.column)
    }

    /// The limit that stopped the reading. The file may then have no fault at all.
    pub fn limit(&self) -> Option<LimitError> {
        self.limit
    }

    /// The same error, for text that was cut from a file at the start of `line`, as an
    /// [`Utterance`](crate::Utterance) is. The span still refers to that text.
    #[must_use]
    pub fn at_line(mut self, line: usize) -> Self {
        if let Some(place) = &mut self.place {
            place.line += line.saturating_sub(1);
        }
        self
    }

    pub(super) fn new(message: impl Into<String>) -> Self {
        LatticeError { message: message.into(), place: None, limit: None }
    }

    /// The limit that stopped the removal of empty arcs, with advice if it is that of memory.
    #[cold]
    pub(super) fn too_many_ways(limit: LimitError) -> Self {
        let mut error = LatticeError::from(limit);
        if limit.limit() == Some(Limit::Memory) {
            error.message = format!(
                "the lattice has too many ways through its empty arcs (see --merge-empty): {limit}"
            );
        }
        error
    }

    /// An error at `part`, which is a slice of `text`.
    pub(super) fn at(text: &str, part: &str, message: impl Into<String>) -> Self {
        let span = span_of(text, part);
        let (line, column) = line_and_column(text, span.start);
        LatticeError { place: Some(Place { span, line, column }), ..Self::new(message) }
    }
}

impl From<LimitError> for LatticeError {
    fn from(limit: LimitError) -> Self {
        LatticeError { limit: Some(limit), ..Self::new(limit.to_string()) }
    }
}
