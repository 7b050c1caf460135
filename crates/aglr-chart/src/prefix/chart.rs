//! What is kept of each position.

use std::ops::Range;

use aglr_forest::engine::bytes_of;
use aglr_forest::spans::Key;
use aglr_grammar::backbone::Sym;
use aglr_grammar::numeric::WideFloat;

/// Each array holds the entries of one position after another.
#[derive(Clone, Debug, Default)]
pub(super) struct Chart {
    pub(super) positions: Vec<Position>,
    /// Within a position, by ascending symbol.
    pub(super) goals: Vec<Goal>,
    pub(super) waiters: Vec<Waiter>,
    /// Within a position, by ascending prefix.
    pub(super) items: Vec<Item>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    /// The weight of all sentences that begin with the input so far, and of those that end here.
    pub(super) prefix: WideFloat,
    pub(super) sentence: WideFloat,
    /// Where its entries end in the chart's arrays of the same names.
    goals: usize,
    waiters: usize,
    items: usize,
}

/// A symbol that can begin with the next token.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    pub(super) sym: Sym,
    /// The weight of everything around it: the input on its left, and any string on its right.
    pub(super) outer: WideFloat,
    pub(super) link: Link,
}

/// Whether completing a goal does nothing but complete one goal of an earlier position.
#[derive(Clone, Copy, Debug)]
pub(super) enum Link {
    /// Nobody has asked yet.
    Unknown,
    /// It does more than that, or nothing.
    None,
    /// It completes the goal `sym` of position `from`, with its inner weight times `factor`.
    To { sym: Sym, from: u32, factor: WideFloat },
}

/// A prefix of a rule over a span that is not empty.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub(super) prefix: Key,
    pub(super) from: u32,
    /// The weight with which its symbols derive the span.
    pub(super) inner: WideFloat,
}

/// The items with one prefix, which `sym` makes into `next`.
#[derive(Clone, Debug)]
pub(super) struct Waiter {
    pub(super) sym: Sym,
    pub(super) next: Key,
    pub(super) items: Range<usize>,
}

impl Chart {
    /// Makes a position of the entries that were added since the last one.
    pub(super) fn finish(&mut self, prefix: WideFloat, sentence: WideFloat) {
        let first = self.positions.last().map_or(0, |last| last.waiters);
        self.waiters[first..].sort_unstable_by_key(|waiter| waiter.sym);
        let goals = self.goals.len();
        let waiters = self.waiters.len();
        let items = self.items.len();
        self.positions.push(Position { prefix, sentence, goals, waiters, items });
    }

    pub(super) fn last(&self) -> u32 {
        self.positions.len() as u32 - 1
    }

    pub(super) fn goals_at(&self, at: u32) -> &[Goal] {
        &self.goals[self.range(at, |position| position.goals)]
    }

    /// The index of a goal.
    #[inline]
    pub(super) fn goal(&self, at: u32, sym: Sym) -> Option<usize> {
        let range = self.range(at, |position| position.goals);
        Some(range.start + self.goals[range].binary_search_by_key(&sym, |goal| goal.sym).ok()?)
    }

    /// The outer weight of a symbol, which is 0 unless it is a goal.
    #[inline]
    pub(super) fn outer(&self, at: u32, sym: Sym) -> WideFloat {
        self.goal(at, sym).map_or(WideFloat::ZERO, |goal| self.goals[goal].outer)
    }

    /// The items that wait at a position for a symbol, with the prefixes that they become.
    #[inline]
    pub(super) fn waiting(&self, at: u32, sym: Sym) -> impl Iterator<Item = (Key, &Item)> {
        let all = &self.waiters[self.range(at, |position| position.waiters)];
        let later = all[all.partition_point(|waiter| waiter.sym < sym)..].iter();
        later.take_while(move |waiter| waiter.sym == sym).flat_map(|waiter| {
            self.items[waiter.items.clone()].iter().map(|item| (waiter.next, item))
        })
    }

    /// Keeps the positions up to `last`, and drops an unfinished one.
    pub(super) fn truncate(&mut self, last: u32) {
        self.positions.truncate(last as usize + 1);
        let Position { goals, waiters, items, .. } = self.positions[last as usize];
        self.goals.truncate(goals);
        self.waiters.truncate(waiters);
        self.items.truncate(items);
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of(&self.positions)
            + bytes_of(&self.goals)
            + bytes_of(&self.waiters)
            + bytes_of(&self.items)
    }

    #[inline]
    fn range(&self, at: u32, end: impl Fn(&Position) -> usize) -> Range<usize> {
        let before = at.checked_sub(1).map_or(0, |before| end(&self.positions[before as usize]));
        before..end(&self.positions[at as usize])
    }
}
