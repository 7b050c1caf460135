//! Why a question about a forest has no answer.

use std::io;

use aglr_grammar::LimitError;

/// Why a question about a forest has no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The work stopped at a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
    /// The sum over all trees has no finite value.
    #[error("the sum over all trees diverges: the weights on a cycle of rules are too large")]
    Diverges,
    /// Every tree is outweighed by another.
    #[error("no tree is the best: a cycle of rules weighs more than 1, so each turn gains weight")]
    NoBest,
    /// The sum over all trees is finite, but the average size of a tree is not.
    #[error(
        "the expected counts are infinite: a cycle of empty rules is on the brink of diverging"
    )]
    InfiniteExpectation,
    /// Every tree weighs 0, so that the weights give no probabilities.
    #[error("every tree of this input has weight 0")]
    ZeroWeight,
    /// A uniform choice among infinitely many trees was asked for.
    #[error("the input has infinitely many trees, so they cannot all be equally likely")]
    InfinitelyMany,
    /// The engine that made the forest keeps no drits.
    #[error("this forest has no drits: only the drit and yaglr engines make them")]
    NoDrits,
    /// The output could not be written.
    #[error(transparent)]
    Io(#[from] io::Error),
}
