//! The faults of patterns.

use aglr_grammar::LimitError;

/// Why terminals do not make a lexer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LexerError {
    /// A pattern is faulty.
    #[error("the pattern of `{terminal}` cannot be used: {reason}")]
    Pattern {
        /// The name of its terminal.
        terminal: String,
        /// What is wrong.
        reason: String,
    },
    /// The patterns are too big.
    #[error(transparent)]
    Limit(#[from] LimitError),
}
