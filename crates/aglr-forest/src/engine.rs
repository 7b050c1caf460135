//! What every engine does: step from left to right, and go back.

use aglr_grammar::backbone::Lookahead;
use aglr_grammar::{Budget, LimitError};
use aglr_input::{Final, Token};

pub use crate::forest::Store;
use crate::trace::Snapshot;

/// A parsing algorithm with its working memory. It holds one stage for each position so far.
pub trait Engine: Send + Sync {
    /// Builds the next stage from the tokens that reach its position, sorted by where they begin.
    /// The first stage has none. Work that `ahead` rules out may be skipped, so tokens that leave
    /// the position must keep to it.
    ///
    /// Returns whether the position is alive, whatever `ahead` says: whether the tokens on some
    /// path to it begin a sentence. After an error, [`truncate`](Self::truncate) to the number of
    /// stages before the call (or fewer) makes the engine usable again.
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
    fn store(
        &self,
        finals: &[Final],
        budget: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError>;

    /// As [`store`](Self::store), but without a copy. The engine is usable again once it is
    /// truncated to no stages.
    fn take_store(
        &mut self,
        finals: &[Final],
        budget: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError>;

    /// Describes the last stage, which was built from `arriving` and `ahead`, for a trace.
    fn snapshot(&mut self, arriving: &[Token], ahead: Lookahead<'_>) -> Snapshot;

    /// The number of elementary steps taken since the engine was made.
    fn steps(&self) -> u64;

    /// The memory that the stages take.
    fn bytes(&self) -> usize;

    /// An independent copy, without spare capacity.
    fn fork(&self) -> Box<dyn Engine>;
}

/// Counts steps, and says when it is time to look at the budget.
#[derive(Clone, Copy, Debug, Default)]
pub struct Meter {
    steps: u64,
    next_check: u64,
}

impl Meter {
    /// Counts `steps` more.
    #[inline]
    pub fn add(&mut self, steps: usize) {
        self.steps += steps as u64;
    }

    /// Counts one step. Returns true once in some thousands.
    #[inline]
    pub fn tick(&mut self) -> bool {
        self.steps += 1;
        let due = self.steps >= self.next_check;
        if due {
            self.next_check = self.steps + 8192;
        }
        due
    }

    /// The steps so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }
}

/// The memory that the elements of a slice take.
#[inline]
pub fn bytes_of<T>(slice: &[T]) -> usize {
    size_of_val(slice)
}
