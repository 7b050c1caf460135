//! A faulty grammar, a rejected input and a spent budget, kept apart.

use std::fmt;

use aglr_formats::ReadError;
use aglr_grammar::{GrammarError, LimitError};
use aglr_table::LoadError;
use aglr_tree::Error as ForestError;

use crate::options::Engine;
use crate::rejection::Rejection;

/// Why there is no [`Parser`](crate::Parser).
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// The grammar could not be read. This displays with the file, the line and a caret.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The rules make no grammar, as when the start symbol has none.
    #[error(transparent)]
    Grammar(#[from] GrammarError),
    /// A saved table could not be loaded.
    #[error(transparent)]
    Saved(#[from] LoadError),
    /// The grammar or its table is too large.
    #[error(transparent)]
    Limit(#[from] LimitError),
    /// The engine that was asked for cannot apply precedence or resolve conflicts.
    #[error(
        "the {0} engine cannot honour precedence or --resolve: they remove actions from LR states, \
         and its parses do not record states; use the auto or the tomita engine"
    )]
    Precedence(Engine),
    /// The options do not fit the grammar, for the reason given.
    #[error("{0}")]
    Unsuitable(String),
}

/// Why there is no answer for an input.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is not a sentence of the grammar.
    #[error(transparent)]
    Rejected(#[from] Rejection),
    /// The work stopped at a limit, which says nothing about the input.
    #[error(transparent)]
    Limit(#[from] LimitError),
    /// The weights make the answer infinite, or the question has none on this forest.
    #[error(transparent)]
    Forest(ForestError),
    /// The output could not be written.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The engine or the grammar cannot do what was asked, for the reason given.
    #[error("{0}")]
    Unsuitable(String),
}

impl BuildError {
    /// The limit that was reached, if that is the cause. The grammar may then have no fault.
    pub fn limit(&self) -> Option<LimitError> {
        match self {
            BuildError::Read(error) => error.limit(),
            BuildError::Limit(error) | BuildError::Saved(LoadError::Limit(error)) => Some(*error),
            _ => None,
        }
    }
}

/// The message, since this is what `unwrap` and a failing `main` print.
impl fmt::Debug for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl From<aglr_tree::Error> for Error {
    fn from(error: aglr_tree::Error) -> Self {
        match error {
            aglr_tree::Error::Limit(error) => Error::Limit(error),
            aglr_tree::Error::Io(error) => Error::Io(error),
            other => Error::Forest(other),
        }
    }
}
