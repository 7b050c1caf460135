//! The place of a node in the text, which a derivation records only for tokens.

use std::sync::{Arc, OnceLock};

use aglr_forest::derivation::{Step, StepKind};
use aglr_input::Span;

/// The most steps that a search for a token looks at.
const BLOCK: usize = 32;

/// For each block of steps, the nearest tokens outside it. Without this, finding where each node
/// of a right-recursive list ends would take quadratic time.
pub(super) struct NearestTokens {
    before: Vec<Option<u32>>,
    after: Vec<Option<u32>>,
}

impl NearestTokens {
    fn new(steps: &[Step]) -> Self {
        let blocks = || (0..steps.len()).step_by(BLOCK).map(|at| at..steps.len().min(at + BLOCK));
        let is_token = |&at: &usize| token(steps[at]).is_some();
        let carry = |nearest: &mut Option<u32>, found: Option<usize>| {
            Some(std::mem::replace(nearest, found.map(|at| at as u32).or(*nearest)))
        };
        let before = blocks().map(|mut block| block.rfind(is_token)).scan(None, carry).collect();
        let firsts = blocks().rev().map(|mut block| block.find(is_token));
        let mut after: Vec<_> = firsts.scan(None, carry).collect();
        after.reverse();
        NearestTokens { before, after }
    }
}

/// The bytes from the first token under a rule's step to the last, hidden tokens included.
/// `index` is filled only if some token is more than a block away.
pub(super) fn of_rule(steps: &[Step], index: &OnceLock<Arc<NearestTokens>>, step: usize) -> Span {
    let nearest = || index.get_or_init(|| Arc::new(NearestTokens::new(steps)));
    let is_token = |&at: &usize| token(steps[at]).is_some();
    let span = |at: usize| token(steps[at]).expect("a token was found here");
    let lowest = step + 1 - steps[step].size();
    let last = (step.saturating_sub(BLOCK)..=step).rfind(is_token);
    match last.or_else(|| nearest().before[step / BLOCK].map(|at| at as usize)) {
        Some(last) if last >= lowest => {
            let first = (lowest..steps.len().min(lowest + BLOCK)).find(is_token);
            let first = first.or_else(|| nearest().after[lowest / BLOCK].map(|at| at as usize));
            let first = span(first.unwrap_or(last));
            let last = span(last);
            // The words on a path through a lattice may lie in the text in any order.
            Span { start: first.start.min(last.start), end: first.end.max(last.end) }
        }
        // The node has no token, so it stands at the end of the one before it.
        earlier => {
            let at = earlier.map_or(0, |earlier| span(earlier).end);
            Span { start: at, end: at }
        }
    }
}

/// The end of the last token before a step, or 0 if there is none.
pub(super) fn end_of_token_before(
    steps: &[Step],
    index: &OnceLock<Arc<NearestTokens>>,
    step: usize,
) -> usize {
    let Some(previous) = step.checked_sub(1) else { return 0 };
    // A rule ends with its last token, or if it has none, with the one before it.
    token(steps[previous]).unwrap_or_else(|| of_rule(steps, index, previous)).end as usize
}

#[inline]
pub(super) fn token(step: Step) -> Option<Span> {
    match step.kind() {
        StepKind::Token(span) => Some(span),
        StepKind::Rule(_) => None,
    }
}
