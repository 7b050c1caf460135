//! What the two searches are asked, and what they answer.

use std::ops::Range;

use crate::edit::Change;

/// One bounded search for a repair.
pub(crate) struct Query<'a> {
    /// The tokens to repair. A window short of the whole input and its end only has to become a
    /// substring of some sentence, which is how a lower bound on the edits is found.
    pub(crate) window: Range<usize>,
    /// For each position, the edits that the tokens from there on are known to need.
    pub(crate) needed: &'a [u32],
    /// For each class of terminals, whether it may be put in.
    pub(crate) usable: &'a [bool],
    pub(crate) max_edits: u32,
    /// The search gives up after this many steps.
    pub(crate) max_steps: u64,
}

/// The result of a [`Query`].
pub(crate) enum Outcome {
    /// The changes, from left to right.
    Found(Vec<Change>),
    /// Every repair takes more edits than were allowed.
    NeedsMoreEdits,
    /// There is no repair with any number of edits.
    Impossible,
    /// The search used up its steps, and proves nothing.
    OutOfSteps,
}
