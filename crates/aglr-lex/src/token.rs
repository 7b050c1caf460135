//! What lexers find.

use aglr_grammar::{LimitError, Terminal};
use aglr_input::Span;

/// A terminal at a place in the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lexeme {
    /// What was matched.
    pub terminal: Terminal,
    /// Where. Lexing goes on from the end.
    pub span: Span,
}

/// What the contextual lexer found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lexed {
    /// A token.
    Token(Lexeme),
    /// Nothing but ignored text is left.
    End,
    /// No expected terminal matches at this offset.
    NoMatch(usize),
    /// The line whose text starts at this offset is indented less than the one before, but not as
    /// any open block is. Only an [`Indenter`](crate::Indenter) says so.
    BadDedent(usize),
    /// Matching cost too much.
    Limit(LimitError),
}

/// Which matches of a terminal are tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lengths {
    /// The one that its regular expression prefers: the dynamic lexer.
    Preferred,
    /// Every text that it matches in full: the complete lexer. With a back-reference, only those
    /// that are no longer than the preferred one.
    All,
}
