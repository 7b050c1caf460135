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
//! assert_eq!(grammar.rules().next().unwrap().to_string(), "List -> List 'item'");
//! # Ok::<(), aglr_grammar::GrammarError>(())
//! ```

mod attributes;
pub mod backbone;
pub mod bits;
mod builder;
mod check;
mod derives;
pub mod digraph;
mod grammar;
mod ids;
mod limits;
mod lookahead;
mod names;
mod word_classes;

pub use attributes::{
    Associativity, InputKind, NonterminalInfo, Pattern, Precedence, RuleInfo, TerminalInfo,
};
pub use builder::{GrammarBuilder, GrammarError};
pub use check::{Finding, FindingKind};
pub use grammar::{Grammar, Rule};
pub use ids::{Nonterminal, RuleId, Symbol, Terminal};
pub use limits::{Budget, Interrupt, Limit, LimitError, Limits};
