//! The interface between an engine's own record of the parses and the shared forest.

use aglr_grammar::{Budget, LimitError, RuleId};

use crate::derivation::Derivation;
use crate::graph::Graph;

/// What an engine leaves behind about an accepted input.
///
/// Only [`unfold`](Self::unfold) and [`bytes`](Self::bytes) are needed. The other methods are
/// shortcuts, and `None` from one of them means that the graph has to answer. An engine that
/// records spans can use a [`SpanStore`](crate::spans::SpanStore); any other store builds its graph
/// with an [`Unfolder`](crate::graph::Unfolder).
pub trait Store: Send + Sync {
    /// The nodes that the root reaches, with all their families.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    fn unfold(&self, budget: &Budget) -> Result<Graph, LimitError>;

    /// One parse, if the store can find it faster than by unfolding.
    fn first(&self, _budget: &Budget) -> Option<Result<Derivation, LimitError>> {
        None
    }

    /// Whether the store knows without unfolding that it holds exactly one parse.
    fn is_single(&self) -> bool {
        false
    }

    /// A graph with as many trees that leaves out what has only one, if the store can make that
    /// faster than the whole graph. It serves only for counting.
    fn choices(&self, _budget: &Budget) -> Option<Result<Graph, LimitError>> {
        None
    }

    /// The drits by their start, sorted, if the store is made of them.
    fn drits(&self, _budget: &Budget) -> Option<Result<Vec<Vec<Drit>>, LimitError>> {
        None
    }

    /// The memory that the store takes.
    fn bytes(&self) -> usize;
}

/// A dot reverse item: the symbols of `rule` after the first `dot` cover the input between two
/// positions. The papers write it as `[A → α·β, to]` in the set `R_from`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Drit {
    /// The position of the dot.
    pub from: u32,
    /// The position of the rule's end.
    pub to: u32,
    /// The rule.
    pub rule: RuleId,
    /// The number of symbols before the dot.
    pub dot: u32,
}
