//! Lexers: from text to tokens.
//!
//! A [`Lexer`] holds the compiled patterns of a grammar's terminals, and a [`Cache`] the automaton
//! that is built from them as text is read. A parser drives the lexer by saying which terminals it
//! can take next. The lexer knows nothing else about the parser.
//!
//! ```
//! use aglr_lex::grammar::{GrammarBuilder, Limits, Pattern};
//! use aglr_lex::{Lexed, Lexer};
//!
//! let mut builder = GrammarBuilder::new();
//! let name = builder.terminal("NAME");
//! builder.terminal_info(name).pattern = Some(Pattern::Regex("[a-z]+".into()));
//! let keyword = builder.terminal("IF");
//! builder.terminal_info(keyword).pattern = Some(Pattern::Literal("if".into()));
//! let start = builder.nonterminal("start");
//! builder.rule(start, &[keyword.into(), name.into()]);
//!
//! let lexer = Lexer::new(&builder.build()?, &Limits::default())?;
//! let mut cache = lexer.cache();
//! let anything = lexer.full_context(&mut cache);
//! let only_names = lexer.context_of(&mut cache, [name]);
//! let mut terminal = |context, text| match lexer.next(&mut cache, context, text, 0) {
//!     Lexed::Token(token) => Some(token.terminal),
//!     _ => None,
//! };
//! assert_eq!(terminal(anything, "if"), Some(keyword));
//! assert_eq!(terminal(anything, "iffy"), Some(name));
//! assert_eq!(terminal(only_names, "if"), Some(name));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Read one token, chosen as Lark's contextual lexer chooses it | [`Lexer::next`] |
//! | Add tokens for indentation to those | [`Indenter`] |
//! | Find every token that could come next | [`Lexer::candidates`] |
//! | Get the lattice of every way to cut a text | [`DynamicLexer`], with a [`Guide`] |
//! | Read a grammar whose terminals are single characters | [`Alphabet`] |
//! | Make up a text for a pattern | [`Sampler`] |
//!
//! Where a set of terminals is a *bit row of classes*, bit 0 is the end of the input and bit
//! `i + 1` is terminal `i`, as in [`grammar::backbone`]. Terminals of text never share a class.

mod alphabet;
mod automaton;
mod backtrack;
mod candidates;
mod context;
mod contextual;
mod dfa;
mod dynamic;
mod empty;
mod error;
mod indentation;
mod indenter;
mod leaves;
mod lexer;
mod longest;
mod memo;
mod meter;
mod sampler;
mod step;
mod terminals;
#[cfg(test)]
mod tests;
mod token;

pub use aglr_grammar as grammar;
pub use aglr_input as input;
pub use alphabet::{Alphabet, Atom};
pub use candidates::Candidates;
pub use context::Context;
pub use dynamic::{DynamicLexer, Guide};
pub use error::LexerError;
pub use indentation::Indentation;
pub use indenter::Indenter;
pub use lexer::{Cache, Lexer, Options};
pub use longest::{LongestMatch, LongestMatchCache, Spelled, Tokens};
pub use sampler::Sampler;
pub use token::{Lengths, Lexed, Lexeme};
