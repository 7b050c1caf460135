//! M2: merging nodes that have the same state and the same owner, such as the parents of one node.

use aglr_forest::engine::bytes_of;
use aglr_forest::sets::{Set, SetArena, SetTable};
use aglr_table::automaton::StateId;
use hashbrown::HashMap;

/// A node that has been merged, and what it belongs to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Merged {
    pub(super) owner: u32,
    pub(super) state: StateId,
    pub(super) positions: Set,
}

/// Merged nodes that can still grow. Growing in place keeps long right recursion linear, where
/// each of its reductions adds one position to the same node.
#[derive(Clone, Debug, Default)]
pub(super) struct Merges {
    keys: Vec<(u32, StateId)>,
    index: HashMap<(u32, StateId), u32>,
    positions: SetTable,
}

impl Merges {
    /// Merges in a node. Returns false if it brings no new position, so that there is no more to
    /// do (M22); otherwise the positions are united (M21).
    #[inline]
    pub(super) fn add(&mut self, owner: usize, state: StateId, set: Set, arena: &SetArena) -> bool {
        let key = (owner as u32, state);
        let index = *self.index.entry(key).or_insert_with(|| {
            self.keys.push(key);
            self.positions.reserve(self.keys.len());
            self.keys.len() as u32 - 1
        });
        self.positions.grows(index as usize, set, arena)
    }

    /// Takes out the merged nodes, sorted by owner and state.
    pub(super) fn drain(&mut self, arena: &mut SetArena, nodes: &mut Vec<Merged>) {
        let keys = &self.keys;
        self.positions.drain(arena, |index, positions| {
            let (owner, state) = keys[index];
            nodes.push(Merged { owner, state, positions });
        });
        nodes.sort_unstable_by_key(|node| (node.owner, node.state));
        self.clear();
    }

    pub(super) fn clear(&mut self) {
        self.keys.clear();
        self.index.clear();
        self.positions.clear();
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of(&self.keys) + self.index.allocation_size() + self.positions.bytes()
    }
}
