//! LR tables for any context-free grammar.

mod automaton;
mod cores;
mod intern;
mod states;
mod table;

pub use table::Table;

/// Shared among the aglr crates. Not part of the public API: it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::automaton::Automaton;
    pub use crate::states::{Reduction, StateId};
}
