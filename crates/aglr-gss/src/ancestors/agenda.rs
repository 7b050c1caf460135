//! The nonterminals that a stage has yet to push, and the vertices to push them on.
//!
//! Invariant: a nonterminal comes out with a vertex at most once in a stage.

use std::collections::BinaryHeap;

use aglr_forest::engine::bytes_of;
use aglr_forest::sets::{Set, SetArena, SetTable};
use aglr_grammar::Nonterminal;

use super::stack::{VertexId, WIDE};

#[derive(Clone, Debug)]
pub(super) struct Agenda {
    /// For each nonterminal, all vertices that it has been scheduled for in this stage.
    scheduled: SetTable,
    /// Those of them that are done wholesale, though the lists below may still have them.
    covered: SetTable,
    has_covered: bool,
    /// The pushes to make first, the next one last.
    soon: Vec<Gotos>,
    /// Pushes on many vertices at once. They wait, the latest vertices first, because the reductions
    /// over the latest vertices tend to reach all the others, and then a model can cover them.
    later: BinaryHeap<Gotos>,
}

/// A nonterminal to push on up to 64 vertices, which are the bits of one word of a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Gotos {
    word: u32,
    bits: u64,
    lhs: Nonterminal,
}

impl Agenda {
    pub(super) fn new(nonterminals: usize) -> Self {
        Agenda {
            scheduled: SetTable::new(nonterminals),
            covered: SetTable::new(nonterminals),
            has_covered: false,
            soon: Vec::new(),
            later: BinaryHeap::new(),
        }
    }

    /// Makes ready for another stage.
    #[inline]
    pub(super) fn clear(&mut self) {
        self.scheduled.clear();
        if std::mem::take(&mut self.has_covered) {
            self.covered.clear();
        }
        self.soon.clear();
        self.later.clear();
    }

    #[inline(always)]
    pub(super) fn add_one(&mut self, lhs: Nonterminal, vertex: VertexId) {
        let member = vertex.index() as u32;
        if self.scheduled.insert(lhs.index(), member) {
            self.soon.push(Gotos { lhs, word: member / 64, bits: 1 << (member % 64) });
        }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, lhs: Nonterminal, vertices: Set, arena: &SetArena) {
        self.scheduled.union_words(lhs.index(), vertices, arena, |word, bits| {
            match bits.count_ones() {
                0 => {}
                count if count < WIDE / 2 => self.soon.push(Gotos { lhs, word, bits }),
                _ => self.later.push(Gotos { lhs, word, bits }),
            }
        });
    }

    #[inline(always)]
    pub(super) fn next(&mut self) -> Option<(Nonterminal, VertexId)> {
        loop {
            let Gotos { lhs, word, mut bits } = self.soon.pop().or_else(|| self.later.pop())?;
            if self.has_covered {
                bits &= !self.covered.word(lhs.index(), word);
            }
            let Some(bit) = bits.checked_ilog2() else { continue };
            if bits != 1 << bit {
                self.soon.push(Gotos { lhs, word, bits: bits ^ 1 << bit });
            }
            return Some((lhs, VertexId::new((word * 64 + bit) as usize)));
        }
    }

    /// If the nonterminal is scheduled for all these vertices, leaves them to the caller and returns
    /// true.
    pub(super) fn cover(&mut self, lhs: Nonterminal, vertices: Set, arena: &SetArena) -> bool {
        let is_scheduled =
            |(word, bits): (u32, u64)| bits & !self.scheduled.word(lhs.index(), word) == 0;
        if !arena.words(vertices).all(is_scheduled) {
            return false;
        }
        self.has_covered = true;
        self.covered.union(lhs.index(), vertices, arena);
        true
    }

    pub(super) fn bytes(&self) -> usize {
        self.scheduled.bytes()
            + self.covered.bytes()
            + bytes_of(&self.soon)
            + bytes_of(self.later.as_slice())
    }
}
