//! The engines that cannot honour a pruned table, made so that they say so.
//!
//! Precedence and resolving remove actions from LR states. Drits and ancestor items forget the
//! state, and right-nulled reductions may do what a removed action did, so these engines would bring
//! removed readings back. Only [`tomita`](crate::tomita) takes exactly the actions of such a table.
//!
//! Given a grammar in place of a table, they refuse one that declares precedence, since the lazy
//! table leaves that out. Build its table to learn whether precedence really removes anything.
//!
//! ```
//! use aglr_gss::checked;
//! use aglr_gss::grammar::GrammarBuilder;
//! use aglr_gss::table::TableBuilder;
//!
//! let mut builder = GrammarBuilder::new();
//! let s = builder.nonterminal("S");
//! let b = builder.terminal("b");
//! builder.rule(s, &[s.into(), s.into()]);
//! builder.rule(s, &[b.into()]);
//! let table = TableBuilder::new(&builder.build()?).build()?;
//!
//! assert!(checked::drit(&table).is_ok());
//! assert!(checked::drit(&table.resolved()).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use aglr_forest::Runner;

use crate::aglr::AncestorItems;
use crate::ancestors::AncestorsEngine;
use crate::drit::Drits;
use crate::kipps::Nothing;
use crate::source::{PrunedTable, TableSource};
use crate::yaglr::Yaglr;

/// Kipps's recogniser: cubic time, and no parses.
///
/// # Errors
///
/// If precedence or resolving has a say in the table.
pub fn kipps<'a>(source: impl Into<TableSource<'a>>) -> Result<Runner, PrunedTable> {
    Ok(AncestorsEngine::runner(source.into().unpruned()?, |_| Nothing))
}

/// The Drit parser of Tanaka, Suresh and Yamada: cubic time and quadratic space.
///
/// # Errors
///
/// If precedence or resolving has a say in the table.
pub fn drit<'a>(source: impl Into<TableSource<'a>>) -> Result<Runner, PrunedTable> {
    Ok(AncestorsEngine::runner(source.into().unpruned()?, Drits::new))
}

/// The AGLR parser of Tanaka, Suresh and Yamada, which keeps the ancestors tables themselves and
/// reads parses from them: cubic time.
///
/// # Errors
///
/// If precedence or resolving has a say in the table.
pub fn aglr<'a>(source: impl Into<TableSource<'a>>) -> Result<Runner, PrunedTable> {
    Ok(AncestorsEngine::runner(source.into().unpruned()?, AncestorItems::new))
}

/// YAGLR, by Suresh and Tanaka, which makes drits from tree-structured stacks whose nodes each
/// stand for a set of positions: polynomial time.
///
/// # Errors
///
/// If precedence or resolving has a say in the table.
pub fn yaglr<'a>(source: impl Into<TableSource<'a>>) -> Result<Runner, PrunedTable> {
    Ok(Yaglr::runner(source.into().unpruned()?))
}
