//! The unfinished items of each position, by the symbol after the dot.

use std::ops::{Index, Range};

use aglr_forest::engine::bytes_of;
use aglr_forest::sets::Set;
use aglr_grammar::backbone::{Item, Sym};

/// All items with one dotted rule that end at one position.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Waiter {
    /// The symbol after the dot.
    pub(crate) sym: Sym,
    pub(crate) item: Item,
    pub(crate) starts: Set,
}

/// Waiters are numbered through all positions, and keep their numbers once a position is finished.
#[derive(Clone, Debug)]
pub(crate) struct Waiting {
    waiters: Vec<Waiter>,
    /// Where each position's waiters begin, and where the last ones end.
    bounds: Vec<usize>,
}

impl Default for Waiting {
    fn default() -> Self {
        Waiting { waiters: Vec::new(), bounds: vec![0] }
    }
}

impl Waiting {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.waiters.len()
    }

    /// Adds a waiter to the open position.
    #[inline]
    pub(crate) fn push(&mut self, waiter: Waiter) {
        self.waiters.push(waiter);
    }

    /// Ends the open position. Its waiters are sorted, so that `find` can search them by halves.
    pub(crate) fn finish(&mut self) {
        let first = self.bounds[self.bounds.len() - 1];
        self.waiters[first..].sort_unstable_by_key(|waiter| waiter.sym);
        self.bounds.push(self.waiters.len());
    }

    /// The waiters of a finished position.
    #[inline]
    pub(crate) fn at(&self, position: u32) -> &[Waiter] {
        &self.waiters[self.bounds[position as usize]..self.bounds[position as usize + 1]]
    }

    /// The numbers of those that wait at a finished position for `sym`.
    #[inline]
    pub(crate) fn find(&self, position: u32, sym: Sym) -> Range<usize> {
        let all = self.at(position);
        let before = all.partition_point(|waiter| waiter.sym < sym);
        let first = self.bounds[position as usize] + before;
        first..first + all[before..].iter().take_while(|waiter| waiter.sym == sym).count()
    }

    pub(crate) fn truncate(&mut self, positions: usize) {
        self.bounds.truncate(positions + 1);
        self.waiters.truncate(self.bounds[self.bounds.len() - 1]);
    }

    pub(crate) fn bytes(&self) -> usize {
        bytes_of(&self.waiters) + bytes_of(&self.bounds)
    }
}

impl Index<usize> for Waiting {
    type Output = Waiter;

    #[inline]
    fn index(&self, number: usize) -> &Waiter {
        &self.waiters[number]
    }
}
