//! The place of a node in the text, which a derivation records only for tokens.

use std::sync::Arc;

use aglr_forest::derivation::{Step, StepKind};
use aglr_input::Span;

use super::Tree;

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

impl Tree<'_> {
    /// The bytes from the first token under a step to the last, hidden ones included.
    pub(super) fn span_at(&self, step: usize) -> Span {
        let steps = self.steps();
        let lowest = step + 1 - steps[step].size();
        let span = |at: usize| token(steps[at]).expect("a token was found here");
        match self.token_before(step) {
            Some(last) if last >= lowest => {
                let (first, last) = (span(self.token_after(lowest).unwrap_or(last)), span(last));
                // The words on a path through a lattice may lie in the text in any order.
                Span { start: first.start.min(last.start), end: first.end.max(last.end) }
            }
            earlier => {
                let at = earlier.map_or(0, |earlier| span(earlier).end);
                Span { start: at, end: at }
            }
        }
    }

    /// The last token at or before a step.
    fn token_before(&self, step: usize) -> Option<usize> {
        let near = (step.saturating_sub(BLOCK)..=step).rfind(|&at| self.is_token(at));
        near.or_else(|| self.nearest().before[step / BLOCK].map(|at| at as usize))
    }

    /// The first token at or after a step.
    fn token_after(&self, step: usize) -> Option<usize> {
        let near = (step..self.steps().len().min(step + BLOCK)).find(|&at| self.is_token(at));
        near.or_else(|| self.nearest().after[step / BLOCK].map(|at| at as usize))
    }

    fn is_token(&self, step: usize) -> bool {
        token(self.steps()[step]).is_some()
    }

    fn nearest(&self) -> &NearestTokens {
        self.nearest.get_or_init(|| Arc::new(NearestTokens::new(self.steps())))
    }
}

#[inline]
pub(super) fn token(step: Step) -> Option<Span> {
    match step.kind() {
        StepKind::Token(span) => Some(span),
        StepKind::Rule(_) => None,
    }
}
