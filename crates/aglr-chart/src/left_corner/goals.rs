//! Goal elements: what each position waits for, and which items wait.
//!
//! They are Nederhof's graph-structured stack (GSS): a goal points to the items that wait for it,
//! and each item to the goal elements of its start positions. Finished elements never change.

use std::ops::Range;

use aglr_forest::engine::bytes_of;
use aglr_forest::sets::Set;
use aglr_forest::spans::Key;
use aglr_grammar::Nonterminal;
use aglr_grammar::backbone::{Backbone, Sym};
use aglr_grammar::bits::has_bit;

/// All item elements with one prefix that wait at one position for one symbol.
#[derive(Clone, Copy, Debug)]
pub(super) struct Waiting {
    /// The prefix that they become.
    pub(super) next: Key,
    /// Where they began.
    pub(super) starts: Set,
}

#[derive(Clone, Copy, Debug)]
struct Goal {
    sym: Sym,
    /// Where its items end in `waiting`. They begin where those of the goal before it end.
    end: u32,
}

/// One goal element for each position.
#[derive(Clone, Debug)]
pub(super) struct Goals {
    /// Where each position's goals begin, and where the last ones end. Each run is sorted.
    bounds: Vec<u32>,
    /// Begins with a dummy, so that every goal has one before it.
    goals: Vec<Goal>,
    waiting: Vec<Waiting>,
    /// For each position, a bit row of the left corners of its goals.
    filters: Vec<u64>,
    /// The number of words in each of those rows.
    width: usize,
    /// The items of the element being built, and for each symbol how many wait for it.
    pending: Vec<(Sym, Waiting)>,
    counts: Vec<u32>,
}

impl Goals {
    pub(super) fn new(backbone: &Backbone) -> Self {
        Goals {
            bounds: vec![1],
            goals: vec![Goal { sym: Sym::new(0), end: 0 }],
            waiting: Vec::new(),
            filters: Vec::new(),
            width: backbone.nonterminal_count().div_ceil(64),
            pending: Vec::new(),
            counts: vec![0; backbone.sym_count()],
        }
    }

    /// Makes `sym` a goal of the element being built, with items that wait for it or without.
    #[inline]
    pub(super) fn add(&mut self, sym: Sym, waiting: Option<Waiting>) {
        let count = &mut self.counts[sym.index()];
        if *count == 0 {
            self.goals.push(Goal { sym, end: 0 });
        }
        if let Some(waiting) = waiting {
            *count += 1;
            self.pending.push((sym, waiting));
        }
    }

    /// Ends the element being built: groups its items by goal with a counting sort, and computes
    /// its filter.
    pub(super) fn finish(&mut self, backbone: &Backbone) {
        let first = self.bounds[self.bounds.len() - 1] as usize;
        self.bounds.push(self.goals.len() as u32);
        let goals = &mut self.goals[first..];
        goals.sort_unstable_by_key(|goal| goal.sym);

        let row = self.filters.len();
        self.filters.resize(row + self.width, 0);
        let filter = &mut self.filters[row..];
        let mut end = self.waiting.len() as u32;
        for goal in goals.iter_mut() {
            // From here on, `counts` says where a symbol's next item goes.
            end += std::mem::replace(&mut self.counts[goal.sym.index()], end);
            goal.end = end;
            // A goal that is a left corner of another adds nothing to the filter.
            if let Some(goal) = backbone.as_nonterminal(goal.sym)
                && !has_bit(filter, goal.index())
            {
                backbone.left_corners(goal).add_to(filter);
            }
        }
        self.waiting.resize(end as usize, Waiting { next: Key::new(0), starts: Set::default() });
        for (sym, waiting) in self.pending.drain(..) {
            self.waiting[self.counts[sym.index()] as usize] = waiting;
            self.counts[sym.index()] += 1;
        }
        goals.iter().for_each(|goal| self.counts[goal.sym.index()] = 0);
    }

    /// The items that wait at a position for a symbol, if it is a goal there.
    #[inline]
    pub(super) fn waiting(&self, at: u32, sym: Sym) -> Option<&[Waiting]> {
        let range = self.range(at);
        let place = self.goals[range.clone()].binary_search_by_key(&sym, |goal| goal.sym).ok()?;
        let goal = range.start + place;
        Some(&self.waiting[self.goals[goal - 1].end as usize..self.goals[goal].end as usize])
    }

    /// Top-down filtering: whether the nonterminal is a left corner of a goal at a position.
    #[inline]
    pub(super) fn allows(&self, at: u32, lhs: Nonterminal) -> bool {
        has_bit(&self.filters, at as usize * self.width * 64 + lhs.index())
    }

    /// The goals at a position.
    pub(super) fn at(&self, at: u32) -> impl Iterator<Item = Sym> {
        self.goals[self.range(at)].iter().map(|goal| goal.sym)
    }

    pub(super) fn truncate(&mut self, positions: usize) {
        if let Some(&goals) = self.bounds.get(positions) {
            self.bounds.truncate(positions + 1);
            self.goals.truncate(goals as usize);
            self.waiting.truncate(self.goals[goals as usize - 1].end as usize);
            self.filters.truncate(positions * self.width);
        }
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of(&self.bounds)
            + bytes_of(&self.goals)
            + bytes_of(&self.waiting)
            + bytes_of(&self.filters)
    }

    #[inline]
    fn range(&self, at: u32) -> Range<usize> {
        self.bounds[at as usize] as usize..self.bounds[at as usize + 1] as usize
    }
}
