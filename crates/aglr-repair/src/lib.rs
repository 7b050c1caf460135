//! The fewest token edits that make an input a sentence.
//!
//! [`repair`] takes a grammar and a [`Damaged`] input. It knows no parser: it offers each
//! [`Candidate`] to the caller, who parses it.
//!
//! ```
//! use aglr_repair::grammar::{Budget, GrammarBuilder};
//! use aglr_repair::input::Vocabulary;
//! use aglr_repair::{Damaged, Error, repair};
//!
//! // S -> '(' S ')' | 'n'
//! let mut builder = GrammarBuilder::new();
//! let s = builder.nonterminal("S");
//! let [open, close, n] = ["(", ")", "n"].map(|word| builder.terminal(word));
//! builder.rule(s, &[open.into(), s.into(), close.into()]);
//! builder.rule(s, &[n.into()]);
//! let grammar = builder.build()?;
//!
//! let sentence = Vocabulary::new(&grammar).sentence("( ( n ) ) ) n");
//! let accept_any = |candidate| Ok::<_, Error>(Some(candidate));
//! let damaged = Damaged::Sentence(&sentence);
//! let repaired = repair(&grammar, None, damaged, &Budget::default(), accept_any)?;
//! assert_eq!(repaired.edits.len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # How it works
//!
//! The input is cut into tokens once (`cut.rs`, `tokens.rs`). Stretches that occur in no sentence
//! give a lower bound on the edits, which also says where edits can be afforded (`bound.rs`). Two
//! searches then try ever more edits. The one over LR stacks (`search.rs`, `stacks.rs`) is quick on
//! long inputs with few errors, and the one in a chart (`chart.rs`) is polynomial whatever the
//! grammar and the errors. `solve.rs` lets them take turns, and `render.rs` spells the result.

mod bound;
mod chart;
mod cut;
mod edit;
mod lexing;
mod query;
mod render;
mod search;
mod shortest;
mod solve;
mod stacks;
#[cfg(test)]
mod tests;
mod token_kinds;
mod tokens;

pub use aglr_grammar as grammar;
pub use aglr_input as input;
pub use aglr_lex as lex;
pub use aglr_table as table;
pub use edit::{Edit, EditOp};
pub use solve::{Candidate, Damaged, Error, Repaired, repair};
