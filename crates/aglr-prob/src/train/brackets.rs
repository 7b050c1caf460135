//! Which spans a partial bracketing allows: Pereira and Schabes, "Inside-Outside Reestimation from
//! Partially Bracketed Corpora".
//!
//! A span crosses a bracket if one of its ends is strictly inside and the other strictly outside.
//! In `(a b) c`, position 1 is inside a bracket that ends at 2, so no span from 1 may go past 2.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// For each position, how far a span may reach from it without leaving a bracket that it is in.
#[derive(Clone, Debug)]
pub(super) struct Brackets {
    rightwards: Vec<usize>,
    /// The same for the mirror image of the sentence.
    leftwards: Vec<usize>,
}

impl Brackets {
    /// Brackets are cut off at the `last` position.
    pub(super) fn new(spans: impl Iterator<Item = Range<usize>>, last: usize) -> Self {
        let spans: Vec<_> = spans.map(|span| (span.start.min(last), span.end.min(last))).collect();
        let mirrored = spans.iter().map(|&(start, end)| (last - end, last - start)).collect();
        Brackets { rightwards: nearest_ends(spans, last), leftwards: nearest_ends(mirrored, last) }
    }

    /// Whether the span crosses no bracket.
    pub(super) fn allow(&self, from: usize, to: usize) -> bool {
        let last = self.rightwards.len() - 1;
        to <= self.rightwards[from] && last - from <= self.leftwards[last - to]
    }
}

/// For each position, the first end of a span that it is strictly inside.
fn nearest_ends(mut spans: Vec<(usize, usize)>, last: usize) -> Vec<usize> {
    spans.sort_unstable_by_key(|&span| Reverse(span));
    let mut ends = BinaryHeap::new();
    let nearest = |at| {
        while let Some((_, end)) = spans.pop_if(|(start, _)| *start < at) {
            ends.push(Reverse(end));
        }
        while ends.peek().is_some_and(|&Reverse(end)| end <= at) {
            ends.pop();
        }
        ends.peek().map_or(last, |&Reverse(end)| end)
    };
    (0..=last).map(nearest).collect()
}
