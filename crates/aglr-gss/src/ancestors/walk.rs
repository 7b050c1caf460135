//! Popping the part of a long rule that the ancestors tables do not reach.
//!
//! Departure: in the paper a table has an entry for every distance up to the length of the longest
//! rule. With a rule of hundreds of nullable symbols, that is cubic in the rule's length. So tables
//! stop at `DEPTH`, and from there a reduction follows parent links. It comes to each vertex at
//! most once for each item and stage, which keeps parsing cubic in the input.

use aglr_forest::engine::bytes_of;
use aglr_forest::sets::{Set, SetArena, SetTable};
use aglr_grammar::backbone::{Backbone, Item};

use super::stack::{Stack, VertexId};

#[derive(Clone, Debug, Default)]
pub(crate) struct Walk {
    /// For each item, the vertices that popping the symbols after its dot has laid bare.
    seen: SetTable,
    pending: Vec<(Item, VertexId)>,
}

impl Walk {
    /// Goes on from vertices that are left when the symbols after the dot are popped.
    pub(crate) fn start(&mut self, item: Item, vertices: Set, arena: &SetArena) {
        self.seen.reserve(item.index() + 1);
        let pend = |vertex| self.pending.push((item, VertexId::new(vertex as usize)));
        self.seen.union_new(item.index(), vertices, arena, pend);
    }

    /// The next pair of an item and a vertex, until all have their dot at the left.
    #[inline]
    pub(crate) fn next(&mut self, stack: &Stack, backbone: &Backbone) -> Option<(Item, VertexId)> {
        let (item, vertex) = self.pending.pop()?;
        if backbone.dot(item) > 0 {
            self.start(item.retreat(1), stack.vertex(vertex).parents, stack.arena());
        }
        Some((item, vertex))
    }

    /// Makes ready for another stage.
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.seen.clear();
        self.pending.clear();
    }

    pub(crate) fn bytes(&self) -> usize {
        self.seen.bytes() + bytes_of(&self.pending)
    }
}
