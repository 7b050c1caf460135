//! Generalized LR (GLR) engines, on a graph-structured stack (GSS).
//!
//! [`tomita`] and the functions in [`checked`] each return a [`Runner`] for any context-free
//! grammar. Given a grammar, the engine builds an SLR table lazily, as far as the input needs it;
//! given a [`Table`], it uses that. A [`DritStepper`] shows the Drit parser at work.
//!
//! ```
//! use aglr_gss::grammar::{Budget, GrammarBuilder};
//! use aglr_gss::input::Vocabulary;
//!
//! let mut builder = GrammarBuilder::new();
//! let s = builder.nonterminal("S");
//! let b = builder.terminal("b");
//! builder.rule(s, &[s.into(), s.into()]);
//! builder.rule(s, &[b.into()]);
//! let grammar = builder.build()?;
//!
//! let sentence = Vocabulary::new(&grammar).sentence("b b");
//! let forest = aglr_gss::checked::drit(&grammar)?.parse(&sentence, &Budget::default())?;
//! assert_eq!(forest.drits().unwrap().len(), 4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod aglr;
mod ancestors;
// Like `hybrid`, this serves the plans of the `aglr` crate, and changes with them.
#[doc(hidden)]
pub mod cached;
pub mod checked;
mod drit;
// The LR loop is fused with the lexers and shaped by the plans of the `aglr` crate, which is the
// way to use it.
#[doc(hidden)]
pub mod hybrid;
mod kipps;
mod notation;
mod source;
mod stepper;
mod tomita;
mod tops;
mod yaglr;

pub use aglr_forest as forest;
use aglr_forest::Runner;
pub use aglr_grammar as grammar;
pub use aglr_input as input;
pub use aglr_table as table;
#[cfg(doc)]
use aglr_table::Table;
pub use source::{PrunedTable, TableSource};
pub use stepper::{DritStepper, Vertex};

use crate::ancestors::AncestorsEngine;

/// Tomita's parser, which walks the stack's edges and builds a packed shared forest. It is the
/// one engine here that honours what precedence or resolving removed from a table. Precedence
/// applies only to a whole table: the lazy one of a grammar leaves it out.
pub fn tomita<'a>(source: impl Into<TableSource<'a>>) -> Runner {
    let source = source.into();
    tomita::runner(source.grammar(), source.automaton())
}

/// As [`checked::kipps`], but it runs on a pruned table too, and may then find readings that
/// precedence or resolving removed.
#[deprecated(note = "use `checked::kipps`, which refuses a table that it cannot honour")]
pub fn kipps<'a>(source: impl Into<TableSource<'a>>) -> Runner {
    AncestorsEngine::runner(source.into(), |_| kipps::Nothing)
}

/// As [`checked::drit`], but it runs on a pruned table too, and may then find readings that
/// precedence or resolving removed.
#[deprecated(note = "use `checked::drit`, which refuses a table that it cannot honour")]
pub fn drit<'a>(source: impl Into<TableSource<'a>>) -> Runner {
    AncestorsEngine::runner(source.into(), drit::Drits::new)
}

/// As [`checked::aglr`], but it runs on a pruned table too, and may then find readings that
/// precedence or resolving removed.
#[deprecated(note = "use `checked::aglr`, which refuses a table that it cannot honour")]
pub fn aglr<'a>(source: impl Into<TableSource<'a>>) -> Runner {
    AncestorsEngine::runner(source.into(), aglr::AncestorItems::new)
}

/// As [`checked::yaglr`], but it runs on a pruned table too, and may then find readings that
/// precedence or resolving removed.
#[deprecated(note = "use `checked::yaglr`, which refuses a table that it cannot honour")]
pub fn yaglr<'a>(source: impl Into<TableSource<'a>>) -> Runner {
    yaglr::Yaglr::runner(source.into())
}
