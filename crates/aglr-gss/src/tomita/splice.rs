//! Putting flat subtrees into a derivation, by copying them or by moving them within their array.
//!
//! A flat subtree may begin with a reference, a step of size 1 that stands for a larger subtree. Once
//! that is written out, the rules above it have grown. They are the ones whose size reaches back
//! before the rest of the flat subtree:
//!
//! ```text
//! flat:      ref │ b │ A, size 3 │ c │ C, size 2 │ S, size 6
//! spliced:   x │ X, size 2 │ b │ A, size 4 │ c │ C, size 2 │ S, size 7
//! ```

use std::ops::Range;

use aglr_forest::derivation::{Step, StepKind};
use aglr_grammar::RuleId;

/// A shorter run of steps is copied as soon as noted.
const LONG_RUN: usize = if cfg!(test) { 2 } else { 48 };

/// The runs of flat steps that an outline of a derivation leaves out. One step of the outline stands
/// for each, and the outline's sizes count it as one.
#[derive(Default)]
pub(super) struct Gaps {
    gaps: Vec<Gap>,
}

struct Gap {
    /// The index of its step in the outline.
    at: usize,
    source: Range<usize>,
    /// The steps that this gap and all before it add to the outline.
    added: usize,
}

impl Gaps {
    /// As [`copy`], but for a long run only one step is written.
    #[inline]
    pub(super) fn leave_or_copy(
        &mut self,
        flat: &[Step],
        source: Range<usize>,
        outline: &mut Vec<Step>,
    ) {
        if source.len() < LONG_RUN {
            return copy(&flat[source], outline);
        }
        let referred = referred_size(&flat[source.clone()], outline).unwrap_or(0);
        let added = self.gaps.last().map_or(0, |gap| gap.added) + source.len() - 1;
        self.gaps.push(Gap { at: outline.len(), source, added });
        outline.push(Step::rule(RuleId::new(0), referred + 1));
    }

    /// Turns the array of flat steps into the whole derivation.
    ///
    /// Every flat step but a reference is in the derivation, in the same order, and each reference
    /// gives way to at least one step. So runs only move to the right, and working from the right
    /// overwrites nothing that is still needed.
    pub(super) fn fill(&self, outline: &[Step], steps: &mut Vec<Step>) {
        let mut gaps = &self.gaps[..];
        let mut end = outline.len() + added_before(gaps, outline.len());
        steps.reserve_exact(end.saturating_sub(steps.len()));
        steps.resize(end, outline[0]);
        for (at, &step) in outline.iter().enumerate().rev() {
            let first = at + 1 - step.size();
            let size = end - first - added_before(gaps, first);
            match gaps.split_last() {
                Some((gap, earlier)) if gap.at == at => {
                    let start = end - gap.source.len();
                    steps.copy_within(gap.source.clone(), start);
                    if size > gap.source.len() {
                        grow_above_reference(&mut steps[start..end], size - gap.source.len());
                    }
                    gaps = earlier;
                    end = start;
                }
                _ => {
                    end -= 1;
                    steps[end] = resized(step, size);
                }
            }
        }
    }
}

/// Appends a flat subtree, or the rest of one whose reference has just been written out.
#[inline]
pub(super) fn copy(run: &[Step], steps: &mut Vec<Step>) {
    let start = steps.len();
    let referred = referred_size(run, steps);
    match run {
        &[only] => steps.push(only),
        _ => steps.extend_from_slice(run),
    }
    if let Some(size) = referred {
        grow_above_reference(&mut steps[start..], size);
    }
}

/// If a run is the rest of a flat subtree, the size of what was written for the reference before it.
#[inline]
fn referred_size(run: &[Step], written: &[Step]) -> Option<usize> {
    (run.last()?.size() > run.len()).then(|| written[written.len() - 1].size())
}

/// Walks down the left edge of a run, which is where the rules above its reference are.
fn grow_above_reference(run: &mut [Step], referred_size: usize) {
    let mut end = run.len();
    while end > 0 {
        let step = run[end - 1];
        if step.size() > end {
            run[end - 1] = resized(step, step.size() + referred_size - 1);
            end -= 1;
        } else {
            end -= step.size();
        }
    }
}

/// The steps that the gaps before an index of the outline add to it.
#[inline]
fn added_before(gaps: &[Gap], index: usize) -> usize {
    let before = match gaps.last() {
        Some(last) if last.at < index => gaps.len(),
        _ => gaps.partition_point(|gap| gap.at < index),
    };
    gaps[..before].last().map_or(0, |gap| gap.added)
}

#[inline]
fn resized(step: Step, size: usize) -> Step {
    match step.kind() {
        StepKind::Rule(rule) => Step::rule(rule, size),
        StepKind::Token(_) => step,
    }
}
