//! Probabilistic LR tables.
//!
//! The idea is from Wright, "LR Parsing of Probabilistic Grammars with Input Uncertainty for Speech
//! Recognition", as section 5 of Tanaka's survey of parsing describes it: the probabilities of the
//! rules are spread over shifts and reductions. Each item has a weight. A transition's probability
//! is the total weight of the items that take it, and their weights are divided by it on the way. A
//! reduction's probability is the weight of its item.
//!
//! With `S -> 'a' 'b' [0.6] | 'a' [0.2] | 'c' [0.2]`, the first state shifts `a` with probability 0.8.
//! The next one then shifts `b` with 0.75 and reduces with 0.25.

mod error;
mod predictor;
mod split;
mod table;

pub use self::error::ProbabilityError;
pub use self::table::ProbabilisticTable;
