//! One dense chart for the best parse, the k best, the sum over all parses and expected counts.
//!
//! In a treebank grammar nearly every span has nearly every nonterminal, so a forest would have a
//! node for each and a family for each split. This chart has only numbers: for each state and end
//! position, a row with one cell for each start. It is Earley's algorithm on those rows, with the
//! weights of Goodman, "Semiring Parsing".
//!
//! With `S -> S S [0.4] | 'a' [0.6]` on `a a a`, the row of `S` at position 2 is (0.144, 0.6): the
//! spans from 0 and from 1. It waits there for another `S`, with the factor 0.4. When the `S` from
//! 2 to 3 is found to weigh 0.6, that whole row times 0.24 is added to the row of `S` at position 3.
//!
//! | File | Holds |
//! |---|---|
//! | `network.rs`, `weights.rs`, `semiring.rs` | The grammar as binary steps, and their weights |
//! | `cells.rs`, `chart.rs`, `input.rs` | The rows, and what else is kept of one input |
//! | `inside.rs`, `predict.rs` | The inside pass, for either semiring |
//! | `guard.rs` | Why sums do not underflow |
//! | `outside.rs` | The outside pass and expected counts |
//! | `derivations.rs` | The best derivations, one after another |
//! | `questions.rs` | [`DenseChart`], which puts them together |

mod cells;
mod chart;
mod derivations;
mod guard;
mod input;
mod inside;
mod network;
mod outside;
mod predict;
mod questions;
mod semiring;
mod weights;

pub(crate) use self::questions::InsideOutside;
pub use self::questions::{Best, DenseChart, ExpectedCounts, RankedDerivations};
