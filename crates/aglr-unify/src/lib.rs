//! Feature structures, their unification, and the lambda formulas that they carry.
//!
//! The notation and its meaning are those of NLTK's feature grammars. A [`Store`] reads, unifies
//! and shows structures:
//!
//! ```
//! use aglr_unify::Store;
//! use aglr_unify::grammar::Budget;
//!
//! let budget = Budget::default();
//! let mut store = Store::new();
//! let subject = store.read("[AGR=[NUM=sg], SEM=<?f(kim)>, PRED=?f]", &budget)?;
//! let verb = store.read(r"[AGR=[PER=3], PRED=<\x.walk(x)>]", &budget)?;
//!
//! let both = store.unify(subject, verb, &budget)?.expect("nothing clashes");
//! assert_eq!(store.get(both).get("AGR").unwrap().to_string(), "[NUM='sg', PER=3]");
//! assert_eq!(store.get(both).get("SEM").unwrap().to_string(), "walk(kim)");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A feature grammar is a [`Grammar`](grammar::Grammar) over the names of its categories that
//! carries [`FeatureRules`]. A parser drives a [`Matcher`], which takes the children of a rule one
//! at a time and remembers every unification. The full labels of one tree come afterwards, from
//! [`Store::apply`]. This crate knows no grammar file and no parsing algorithm.

mod atom;
mod cell;
mod clash;
mod evaluate;
mod formula;
mod heap;
mod intern;
mod json;
mod lint;
mod matcher;
mod print;
mod read;
mod rules;
mod spelling;
mod store;
mod syntax_error;
mod unify;
mod value;

pub use aglr_grammar as grammar;
pub use clash::Clash;
pub use matcher::{Completion, Label, Matcher, Progress, Tolerance};
pub use rules::{Category, FeatureRules, RulesBuilder};
pub use store::{Store, StructureId};
pub use syntax_error::SyntaxError;
pub use value::{Formula, Sequence, Structure, Value};
