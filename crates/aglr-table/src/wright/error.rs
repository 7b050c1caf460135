//! Why a grammar has no probabilistic table.

use aglr_grammar::LimitError;

/// Why a grammar has no [`ProbabilisticTable`](crate::ProbabilisticTable).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ProbabilityError {
    /// Each repetition of the symbols written out here leads to new probabilities.
    #[error(
        "the probabilistic table is infinite: each further `{0}` changes the odds between the rules in progress, and so needs a new state"
    )]
    Infinite(String),
    /// The left recursion of the nonterminal named here has a total weight of 1 or more.
    #[error(
        "there is no probabilistic table: the left recursion of `{0}` has a total weight of 1 or more, so the sum over its depths diverges"
    )]
    Diverges(String),
    /// Some probability is too small or too large for an `f64`.
    #[error("the probabilistic table needs numbers too small or too large to represent")]
    OutOfRange,
    /// Building reached a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
}
