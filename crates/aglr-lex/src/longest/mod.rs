//! The longest-match lexer, with modes: that of flex and of ANTLR.
//!
//! It cuts a whole text into tokens without asking the parser. What it does is said by a grammar's
//! [`LexerRules`]. Their patterns become one automaton (`nfa`), whose paths are followed all at
//! once (`threads`); the lists of paths that occur are cached as the states of a deterministic
//! automaton (`dfa`); and `scan` applies each winning rule. `spell` goes the other way.

mod dfa;
mod lexer;
mod nfa;
mod scan;
mod spell;
#[cfg(test)]
mod tests;
mod threads;
mod tokens;

pub use self::lexer::LongestMatch;
pub use self::scan::LongestMatchCache;
pub use self::spell::Spelled;
pub use self::tokens::Tokens;
