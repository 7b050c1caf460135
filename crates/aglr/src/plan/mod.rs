//! The plan: how a parser will answer a question, and why.
//!
//! A grammar, the options and a [`Question`](question::Question) give a [`Plan`](step::Plan), which is
//! a lexer and a list of steps. The fast paths come first, and each may decline an input. The last
//! step is a general engine, which never declines. `Session::answer` is the one loop that runs it.
//!
//! **Invariant:** the choice of step changes the speed, never the set of parses.
//!
//! For example, the best tree under `S -> S S [0.4] | 'a' [0.6]` is planned as: a dense Viterbi
//! search; plain LR, from 1,024 tokens; left-corner.
//!
//! | File | Holds |
//! |---|---|
//! | `rows.rs` | Every condition and reason, one function for each row |
//! | `question.rs`, `step.rs` | The question and the plan as values |
//! | `setup.rs`, `tables.rs`, `features.rs` | What the rows choose from: the lexer, the LR tables and the features |
//! | `solver.rs` | The trait that a step's engine implements |
//! | `descent.rs`, `lr.rs`, `cached.rs`, `dense.rs`, `latent.rs`, `general.rs`, `unifying.rs` | Its implementations |
//!
//! To add an engine, give it a `Method`, implement `Solver` in a module of its own, add a row to
//! `rows::ROWS`, and add a line to the table in `tests/it/plan.rs`.

mod cached;
mod dense;
mod descent;
pub(crate) mod features;
mod general;
mod latent;
mod lr;
pub(crate) mod question;
pub(crate) mod rows;
pub(crate) mod setup;
pub(crate) mod solver;
pub(crate) mod step;
pub(crate) mod tables;
mod unifying;
