//! Generalized left-corner parsing.
//!
//! Nederhof, "Generalized Left-Corner Parsing": the algorithm of figures 3 and 4, the clauses for
//! empty rules and hidden left recursion of section 4, and the subpacking of section 5.
//!
//! A rule is begun bottom-up, once its first symbol (its *left corner*) is found, and the rest of
//! it is predicted top-down. An *item element* is a rule prefix that has been found over a span,
//! and a position's *goal element* holds the symbols that the items ending there need next.
//!
//! Invariant: a prefix is recorded over a span only if it derives that span, and its left side is
//! a left corner of a goal where the span starts. So every recorded item is part of some sentence
//! that begins with the input so far.
//!
//! With `S -> NP VP`, `NP -> 'we'` and `VP -> 'won'`, on `we won`:
//!
//! | Position | Found | Goals |
//! |---|---|---|
//! | 0 | | `S` |
//! | 1 | `NP` from 0, which begins `[S → NP · VP]` since `S` is wanted at 0 | `VP` |
//! | 2 | `VP` from 1, which is a goal there, and so completes `S` from 0 | |
//!
//! Departures:
//! - A position has one goal element, not one for each class of nonterminals. Section 7 finds
//!   that one class holds nearly all of them.
//! - Rules of one nonterminal share their prefixes, and all item elements with one prefix and one
//!   end are one bitset of start positions. These sets are the forest, too.
//! - Section 6's first optimisation shortens the list of goals that a filter test walks. Here the
//!   list is gone: a goal element keeps the union of its goals' left corners, and a test is one bit.
//! - One token of look-ahead, as the conclusions suggest, prunes goals and reductions.

mod engine;
mod goals;
pub(crate) mod rules;
mod trace;
mod viable;

pub(crate) use self::engine::LeftCorner;
