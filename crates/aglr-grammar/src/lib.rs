//! Context-free grammars: symbols, rules, weights and precedence.
//!
//! A [`GrammarBuilder`] collects rules and makes a [`Grammar`], which is immutable, cheap to clone
//! and can be shared between threads. Any context-free grammar is allowed: ambiguous, recursive,
//! with empty rules or with cycles.
//!
//! ```
//! use aglr_grammar::GrammarBuilder;
//!
//! let mut builder = GrammarBuilder::new();
//! let list = builder.nonterminal("List");
//! let item = builder.terminal("item");
//! builder.rule(list, &[list.into(), item.into()]);
//! builder.rule(list, &[]);
//! let grammar = builder.build()?;
//!
//! assert!(grammar.is_nullable(list));
//! assert!(grammar.follow(list).eq([item]));
//! assert_eq!(grammar.rules().next().unwrap().to_string(), "List -> List 'item'");
//! # Ok::<(), aglr_grammar::GrammarError>(())
//! ```
//!
//! That is all that most programs need. The modules are for those who write an engine or an
//! analysis: [`backbone`] has the numbered items and look-ahead sets that engines run on, [`bits`],
//! [`digraph`] and [`shortest`] have the set and graph routines behind them, and [`codec`] has the
//! encoding in which an [`Extension`] is saved.

mod attributes;
pub mod backbone;
pub mod bits;
mod builder;
mod check;
mod closure;
pub mod codec;
mod derives;
pub mod digraph;
mod extension;
mod grammar;
mod ids;
mod labels;
pub mod lexer_rules;
mod limits;
mod lookahead;
mod names;
pub mod numeric;
mod order;
mod recursion;
mod section;
pub mod sets;
pub mod shortest;
mod word_classes;
mod written;

pub use attributes::{
    Associativity, InputKind, NonterminalInfo, Pattern, Precedence, RuleInfo, TerminalInfo,
};
pub use builder::{GrammarBuilder, GrammarError};
pub use check::{Finding, FindingKind};
pub use extension::Extension;
pub use grammar::{Grammar, Rule};
pub use ids::{Nonterminal, RuleId, Symbol, Terminal};
pub use labels::Labels;
pub use limits::{Budget, Interrupt, Limit, LimitError, Limits, Monitor};
pub use order::SearchOrder;
