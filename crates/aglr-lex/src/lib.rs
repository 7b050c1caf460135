//! Lexers: from text to tokens.
//!
//! A parser drives them. It names the terminals that it can take next as a bit row of classes, in
//! which terminal `i` is bit `i + 1`, and gets tokens back as byte offsets.
//!
//! - [`Lexer::next`] is the contextual lexer: one token, chosen as Lark chooses it.
//! - [`Lexer::candidates`] is the dynamic and the complete lexer: every token that could come next.
//! - [`Indenter`] adds indentation tokens to the contextual lexer's.
//! - [`Alphabet`] serves grammars whose terminals are single characters.

mod alphabet;
mod automaton;
mod backtrack;
mod contextual;
mod dfa;
mod dynamic;
mod indent;
mod leaves;
mod lexer;
mod memo;
mod meter;
mod step;
#[cfg(test)]
mod tests;

pub use alphabet::{Alphabet, Atom};
pub use contextual::{Context, Lexed};
pub use dynamic::{Candidates, Lengths};
pub use indent::{Indentation, Indenter};
pub use lexer::{Cache, Lexeme, Lexer, LexerError, Options};
