//! LR tables for any context-free grammar: LR(0), SLR(1), LALR(1) and canonical LR(1).
//!
//! A conflict is no error here. The table keeps every action, for a generalized parser to follow,
//! unless precedence or [resolving](Table::resolved) removes some. A [`Table`] can be printed, can
//! [drive a parser of your own](Table::actions), can [list a state's items](Table::items), can
//! [explain its conflicts](Table::conflicts), can be [saved](Table::save) with its grammar, and can
//! be given [probabilities](ProbabilisticTable).
//!
//! ```
//! use aglr_table::grammar::GrammarBuilder;
//! use aglr_table::{TableBuilder, TableKind};
//!
//! let mut builder = GrammarBuilder::new();
//! let sum = builder.nonterminal("E");
//! let plus = builder.terminal("+");
//! let n = builder.terminal("n");
//! builder.rule(sum, &[sum.into(), plus.into(), sum.into()]);
//! builder.rule(sum, &[n.into()]);
//! let table = TableBuilder::new(&builder.build()?).kind(TableKind::Lalr).build()?;
//!
//! assert_eq!((table.states(), table.shift_reduce()), (6, 1));
//! assert!(table.to_string().contains("re1/sh3"));
//! let conflict = table.conflicts().next().unwrap();
//! assert!(conflict.to_string().contains("example: E '+' E • '+'"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The [`automaton`] module is for those who write a generalized parser. It adds right-nulled
//! reductions, and states that are made only when the input reaches them.

mod actions;
pub mod automaton;
mod builder;
mod columns;
mod conflict;
mod contexts;
mod cores;
mod draft;
mod entry;
mod intern;
mod items;
mod kind;
mod lalr;
mod layout;
mod loops;
mod lr1;
mod names;
mod prune;
mod saved;
mod states;
mod table;
mod transitions;
mod width;
mod wright;

pub use actions::Action;
pub use aglr_grammar as grammar;
pub use builder::TableBuilder;
pub use columns::Columns;
pub use conflict::Conflict;
pub use items::StateItem;
pub use kind::TableKind;
pub use layout::Layout;
pub use loops::can_reduce_forever;
pub use saved::{LoadError, grammar_from_bytes, grammar_to_bytes};
pub use table::Table;
pub use wright::{ProbabilisticTable, ProbabilityError};
