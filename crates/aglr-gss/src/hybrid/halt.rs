//! The ways in which the LR loop can end without a forest.

use aglr_grammar::{LimitError, Terminal};
use aglr_input::Span;

/// Why there is no forest.
#[derive(Clone, Debug)]
pub enum Halt {
    /// The input is not a sentence.
    Rejected(Rejection),
    /// The work stopped at a limit.
    Limit(LimitError),
    /// Another engine should take over, because the input has a shape that this one does not read.
    /// Or a parser that was only making a first try has found no parse.
    GaveUp,
}

/// Where an input goes wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    /// The number of tokens before the offending one.
    pub index: u32,
    /// The place of the offending token. At the end of the input it is empty.
    pub span: Span,
    /// What is there.
    pub found: Found,
    /// The terminals that could be shifted instead, ascending.
    pub expected: Vec<Terminal>,
    /// Whether the input could have ended there.
    pub complete: bool,
}

/// What stands where an input goes wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found {
    /// A token. If it has several terminals, this is the first.
    Terminal(Terminal),
    /// A word or a character that belongs to no terminal.
    Unknown,
    /// A line that is indented less than the one before, but not as any open block is.
    BadDedent,
    /// The end of the input.
    End,
}

impl From<LimitError> for Halt {
    fn from(error: LimitError) -> Self {
        Halt::Limit(error)
    }
}
