//! The span store: for each end position and each symbol or part, the set of start positions.
//!
//! With [`Schema::suffixes`] these are the drits of Tanaka, Suresh and Yamada, "A Family of
//! Generalized LR Parsing Algorithms Using Ancestors Table", section 3.1; with prefixes they are
//! Earley items. Either way they take O(n²) bits, and no split is ever recorded. Under
//! `S → S S | a`, the last column of `a a a` has
//!
//! ```text
//! a: {2}    S → · a: {2}    S → · S S: {0, 1}    S: {0, 1, 2}
//! ```
//!
//! and the splits of `S → · S S` from 0 are those starts of `S` here at which an `S` from 0 ends.
//!
//! Invariant: every fact is true, and every span that is not empty and occurs in a parse is there,
//! for nonterminals and for parts that have two symbols or more or are a whole rule. Empty spans
//! are left out, because the grammar alone tells them.
//!
//! A store can also cover just some stretches of an input, within a forest of another kind. A
//! nonterminal's fact without any fact of a whole rule is then a *given* subtree, which that forest
//! holds. [`FirstParse`] and [`Unfolding`] read a store piece by piece for such a caller.

mod directory;
mod finished;
mod first;
mod index;
mod store;
mod unfold;

pub use self::first::FirstParse;
pub use self::store::{Entry, Fact, SpanStore};
pub use self::unfold::{Handle, Unfolding};
pub use crate::schema::{Key, Part, Schema};
