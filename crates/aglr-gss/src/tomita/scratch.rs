//! The working memory of the reductions of one stage.

use aglr_grammar::Nonterminal;
use aglr_table::automaton::Reduction;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::forest::Label;

/// What is needed only while a stage is reduced.
#[derive(Clone, Default)]
pub(super) struct Scratch {
    /// The labels along the current path, by their place in the rule.
    pub(super) path: Vec<Label>,
    /// Edges that the current walk has yet to take.
    pub(super) forks: Vec<Fork>,
    pub(super) parked: Vec<Parked>,
    /// For each open vertex, the last reduction parked there.
    pub(super) parked_at: Vec<u32>,
    /// The ends of the parked reductions' paths.
    pub(super) tails: Vec<Label>,
    pub(super) arrivals: Vec<Arrival>,
    /// The stage's nodes by start, and its families. Only packing by span needs them.
    pub(super) nodes: HashMap<(Nonterminal, u32), Label>,
    pub(super) families: HashTable<u32>,
    pub(super) hasher: DefaultHashBuilder,
}

/// An edge that a walk has yet to take, with the number of symbols left to pop before it.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    pub(super) edge: u32,
    pub(super) left: u32,
}

/// A reduction that waits at a vertex for new edges, with `left` symbols to pop. The labels that it
/// has popped begin at `tail`, and `next` is the one that was parked there before it.
#[derive(Clone, Copy)]
pub(super) struct Parked {
    pub(super) reduction: Reduction,
    pub(super) left: u32,
    pub(super) tail: u32,
    pub(super) next: u32,
}

/// Records that a reduction has come to a vertex in this stage.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub(super) vertex: u32,
    /// The left side if the reduction ended here, else its item with [`PASSING`].
    pub(super) key: u32,
    /// The node to which it adds families, or `NONE`.
    pub(super) label: Label,
    pub(super) next: u32,
}

/// Marks the key of a reduction that goes on from the vertex.
pub(super) const PASSING: u32 = 1 << 31;

impl Scratch {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.forks.clear();
        self.parked.clear();
        self.parked_at.clear();
        self.tails.clear();
        self.arrivals.clear();
        if !self.nodes.is_empty() {
            // Clearing takes time in proportion to the capacity, so that must follow the need.
            let nodes = self.nodes.len();
            let families = self.families.len();
            self.nodes.clear();
            self.nodes.shrink_to(4 * nodes + 1024);
            self.families.clear();
            self.families.shrink_to(4 * families + 1024, |_| 0);
        }
    }

    #[inline(always)]
    pub(super) fn park(&mut self, reduction: Reduction, open_index: u32, left: u32) {
        let head = &mut self.parked_at[open_index as usize];
        let next = std::mem::replace(head, self.parked.len() as u32);
        self.parked.push(Parked { reduction, left, tail: self.tails.len() as u32, next });
        for place in left..reduction.len {
            self.tails.push(self.path[place as usize]);
        }
    }
}
