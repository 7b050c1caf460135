//! LR tables for any context-free grammar.

mod automaton;
mod builder;
mod contexts;
mod cores;
mod draft;
mod intern;
mod lalr;
mod lr1;
mod prune;
mod states;
mod table;
mod transitions;

pub use builder::{TableBuilder, TableKind};
pub use table::Table;

/// Shared among the aglr crates. Not part of the public API: it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::automaton::Automaton;
    pub use crate::states::{Reduction, StateId};
}
