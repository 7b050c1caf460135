//! The native side of `aglr.lark`, which gives what Lark 1.3 gives, as Lark's own objects.
//!
//! - [`grammar`] reads a grammar, under Lark's names for its terminals.
//! - [`lexer`] is the basic and the contextual lexer.
//! - [`lalr`] and [`earley`] parse, and tell [`builder`] of each token and rule, leaves first.
//! - [`builder`] shapes the tree as the grammar asks, and [`nodes`] makes its objects.
//!
//! Options, exceptions and all that is not done for each token are in Python, in `aglr/lark/`.

mod ambiguity;
pub(crate) mod builder;
pub(crate) mod earley;
pub(crate) mod grammar;
pub(crate) mod lalr;
pub(crate) mod lexer;
mod nodes;

/// Loops that run no bytecode look for Ctrl-C after this many steps.
const SIGNAL_INTERVAL: usize = 1 << 12;
