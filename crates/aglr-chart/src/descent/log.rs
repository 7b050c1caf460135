//! The steps that a search has written, those of abandoned attempts included.
//!
//! A memo may refer to steps of an attempt that was given up, which then cannot be erased. So the
//! log has two kinds of marker. A *jump* says that the derivation goes on from an earlier place in
//! the log. A *splice* stands for a subtree that was written elsewhere. Read backwards from its end,
//! following the markers, the log is the current derivation.
//!
//! ```text
//! place   0   1   2     3        4          5
//! log     a   A   b   jump 0   splice 2,2   c      is the derivation   a A c
//! ```

use aglr_forest::derivation::{Step, StepKind};
use aglr_grammar::RuleId;

/// Markers are stored as the steps of two rules that no grammar has.
const JUMP: RuleId = RuleId::new((1 << 31) - 1);
const SPLICE: RuleId = RuleId::new((1 << 31) - 2);

/// The last `size` steps of the derivation that was current when the log had the length `end`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub(super) end: u32,
    pub(super) size: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Log {
    entries: Vec<Step>,
    /// The length of the log less that of the derivation, modulo 2³².
    surplus: u32,
    splices: Vec<Stretch>,
    first_marker: Option<u32>,
    /// The number of entries that were erased, and one more for each erasure.
    erased: u64,
}

impl Log {
    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.splices.clear();
        self.surplus = 0;
        self.first_marker = None;
        self.erased = 0;
    }

    /// A measure of the work done. Every step and every going back adds to it.
    #[inline(always)]
    pub(super) fn clock(&self) -> u64 {
        self.erased + self.entries.len() as u64
    }

    /// The number of entries.
    #[inline(always)]
    fn len(&self) -> u32 {
        self.entries.len() as u32
    }

    /// The number of steps in the current derivation.
    #[inline(always)]
    pub(super) fn size(&self) -> u32 {
        self.len().wrapping_sub(self.surplus)
    }

    /// The current derivation, less its first `start` steps.
    #[inline(always)]
    pub(super) fn since(&self, start: u32) -> Stretch {
        Stretch { end: self.len(), size: self.size() - start }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, step: Step) {
        self.entries.push(step);
    }

    /// Makes an earlier derivation the current one. The first `needed` entries have to stay.
    #[inline]
    pub(super) fn go_back_to(&mut self, whole: Stretch, needed: u32) {
        if needed > whole.end {
            return self.mark(Step::rule(JUMP, whole.end as usize), whole.size);
        }
        self.erased += u64::from(self.len() - whole.end) + 1;
        self.entries.truncate(whole.end as usize);
        self.surplus = whole.end.wrapping_sub(whole.size);
        self.first_marker = self.first_marker.filter(|&place| place < whole.end);
    }

    /// Appends a subtree that was written before.
    #[inline]
    pub(super) fn splice(&mut self, subtree: Stretch) {
        self.mark(Step::rule(SPLICE, self.splices.len()), self.size() + subtree.size);
        self.splices.push(subtree);
    }

    /// The current derivation, without markers.
    pub(super) fn take(&mut self) -> Vec<Step> {
        if self.first_marker.is_none() {
            let capacity = self.entries.len();
            return std::mem::replace(&mut self.entries, Vec::with_capacity(capacity));
        }
        let mut steps = vec![Step::rule(JUMP, 0); self.size() as usize];
        let mut unfilled = steps.len();
        let mut pending = vec![self.since(0)];
        while let Some(Stretch { mut end, mut size }) = pending.pop() {
            while size > 0 {
                end -= 1;
                let entry = self.entries[end as usize];
                match entry.kind() {
                    StepKind::Rule(JUMP) => end = entry.size() as u32,
                    StepKind::Rule(SPLICE) => {
                        let subtree = self.splices[entry.size()];
                        pending.push(Stretch { end, size: size - subtree.size });
                        Stretch { end, size } = subtree;
                    }
                    _ => {
                        unfilled -= 1;
                        size -= 1;
                        steps[unfilled] = entry;
                    }
                }
            }
        }
        steps
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + size_of_val(&self.splices[..])
    }

    /// Writes a marker, after which the derivation has `size` steps.
    #[inline]
    fn mark(&mut self, marker: Step, size: u32) {
        self.first_marker = self.first_marker.or(Some(self.len()));
        self.entries.push(marker);
        self.surplus = self.len().wrapping_sub(size);
    }
}
