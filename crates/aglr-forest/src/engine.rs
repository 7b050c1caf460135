//! The interface of a parsing algorithm: step from left to right, and go back.
//!
//! An [`Engine`] holds one *stage* for each position of the input so far, such as a level of a
//! graph-structured stack or an Earley set. A [`Runner`](crate::Runner) calls it like this for the
//! sentence `a b`:
//!
//! ```text
//! truncate(0)
//! step([],  a)      stage 0: no token arrives, and the look-ahead is `a`
//! step([a], b)      stage 1
//! step([b], end)    stage 2
//! accepts(), then store(..)
//! ```
//!
//! Invariant: a stage depends only on the tokens up to its position and on its own look-ahead. That
//! is why word-by-word parsing, undo and the report of what was expected at an error all come from
//! [`Engine::step`] and [`Engine::truncate`].

use aglr_grammar::backbone::Lookahead;
use aglr_grammar::{Budget, LimitError};
use aglr_input::{Final, Token};

pub use crate::meter::{Meter, bytes_of};
pub use crate::store::Store;
use crate::trace::Snapshot;

/// A parsing algorithm with its working memory. It holds one stage for each position so far.
pub trait Engine: Send + Sync {
    /// Builds the next stage from the tokens that reach its position, sorted by where they begin.
    /// The first stage has none. Work that `ahead` rules out may be skipped, so tokens that leave
    /// the position must keep to it.
    ///
    /// Returns whether the position is alive, whatever `ahead` says: whether the tokens on some
    /// path to it begin a sentence.
    ///
    /// # Errors
    ///
    /// If the budget runs out. A [`truncate`](Self::truncate) to the number of stages before the
    /// call (or fewer) then makes the engine usable again.
    fn step(
        &mut self,
        arriving: &[Token],
        ahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<bool, LimitError>;

    /// Keeps only the first `stages` stages, at a cost in proportion to what is removed.
    fn truncate(&mut self, stages: usize);

    /// Whether a sentence ends at the last stage, which was built with the end in its look-ahead.
    fn accepts(&self) -> bool;

    /// Adds to a bit row the classes with which some sentence goes on from the last stage, which
    /// was built with [`Lookahead::Any`].
    fn expected(&mut self, classes: &mut [u64]);

    /// A copy of what is known about the parses that end at `finals`, which were all accepted.
    /// A recogniser has none.
    ///
    /// # Errors
    ///
    /// If the copy does not fit the budget.
    fn store(
        &self,
        finals: &[Final],
        budget: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError>;

    /// As [`store`](Self::store), but without a copy. The engine is usable again once it is
    /// truncated to no stages.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    fn take_store(
        &mut self,
        finals: &[Final],
        budget: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        self.store(finals, budget)
    }

    /// Describes the last stage, which was built from `arriving` and `ahead`, for a trace.
    fn snapshot(&mut self, _arriving: &[Token], _ahead: Lookahead<'_>) -> Snapshot {
        Snapshot::default()
    }

    /// The number of elementary steps taken since the engine was made, if it counts them.
    fn steps(&self) -> u64 {
        0
    }

    /// The memory that the stages take.
    fn bytes(&self) -> usize;

    /// An independent copy, without spare capacity.
    fn fork(&self) -> Box<dyn Engine>;
}
