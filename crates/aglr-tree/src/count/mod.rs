//! The exact number of trees.
//!
//! A node's count is the sum, over its families, of the product of the children's counts. Each node
//! is counted once, so the time follows the size of the forest and not the number of trees. A cycle
//! can be followed any number of times, and every node of a forest is in some tree, so any cycle
//! makes the count infinite.

mod limbs;
mod residues;

use std::fmt;

use aglr_forest::Forest;
use aglr_grammar::{Budget, LimitError};
use num_bigint::BigUint;

use crate::error::Error;

/// A number of trees. It displays in decimal, or as `infinite`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Count {
    /// Exactly so many.
    Finite(BigUint),
    /// Infinitely many, because a nonterminal derives itself over the same words.
    Infinite,
}

/// With this many families for each node, counting by residues is the faster way.
const DENSE: usize = 12;

/// Counts the trees without making them.
///
/// # Errors
///
/// Fails if the budget runs out.
pub fn count(forest: &Forest<'_>, budget: &Budget) -> Result<Count, LimitError> {
    if forest.is_single() {
        return Ok(1.into());
    }
    let forest = &forest.for_counting(budget)?;
    let graph = forest.graph(budget)?;
    if !graph.cycles().is_empty() {
        return Ok(Count::Infinite);
    }
    let dense = graph.most_families() >= DENSE * graph.ids().len();
    let count = if dense { residues::count(forest, budget) } else { limbs::count(forest, budget) };
    count.map(Count::Finite).map_err(|error| match error {
        Error::Limit(limit) => limit,
        other => unreachable!("a forest without cycles has a count: {other}"),
    })
}

impl Count {
    /// The number, unless it is infinite.
    pub fn finite(&self) -> Option<&BigUint> {
        match self {
            Count::Finite(number) => Some(number),
            Count::Infinite => None,
        }
    }

    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        self.finite()?.try_into().ok()
    }

    /// The number, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        self.finite()?.try_into().ok()
    }

    /// Whether there is more than one tree.
    pub fn is_ambiguous(&self) -> bool {
        self.to_u64().is_none_or(|count| count > 1)
    }
}

impl From<u64> for Count {
    fn from(number: u64) -> Self {
        Count::Finite(number.into())
    }
}

impl From<BigUint> for Count {
    fn from(number: BigUint) -> Self {
        Count::Finite(number)
    }
}

impl PartialEq<u64> for Count {
    fn eq(&self, number: &u64) -> bool {
        self.to_u64() == Some(*number)
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Count::Finite(number) => fmt::Display::fmt(number, f),
            Count::Infinite => f.pad("infinite"),
        }
    }
}
