//! The tree-structured stacks (section 4.1 of the report), with equal subtrees shared.
//!
//! The parents of a node all have different states. Below `[P, s]` lies the merge of what lay below
//! the tops `[{p}, s]` for each p in P. So a node's positions and state determine its whole subtree,
//! which is why M22 need look no further, and why there need be only one node for each such pair.
//! It also lets the merge of a node's parents wait until they are wanted. Most never are, and the
//! infinite trees that hidden left recursion makes take finite space.

use std::hash::{BuildHasher, Hash, Hasher};

use aglr_forest::engine::bytes_of;
use aglr_forest::sets::{Set, SetArena};
use aglr_grammar::id_type;
use aglr_table::automaton::StateId;
use hashbrown::{DefaultHashBuilder, HashTable};

use super::merges::{Merged, Merges};
use crate::tops::Tops;

id_type!(
    /// A node, and the tree below it.
    pub(super) NodeId
);

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) positions: Set,
    pub(super) state: StateId,
    /// A range of `Trees::parents`, once the parents have been merged.
    parents: Option<Bounds>,
}

/// A range of indices that is `Copy`.
#[derive(Clone, Copy, Debug, Default)]
struct Bounds {
    first: u32,
    end: u32,
}

/// The sizes of all lists at the end of a stage.
#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    /// The stage's tops are this range of the nodes, sorted by state.
    tops: Bounds,
    nodes: u32,
    parents: u32,
    trail: u32,
    arena: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Trees {
    nodes: Vec<Node>,
    parents: Vec<NodeId>,
    arena: SetArena,
    /// The nodes that have several positions.
    merged: HashTable<NodeId>,
    hasher: DefaultHashBuilder,
    /// One for each finished stage, after one for the beginning.
    marks: Vec<Mark>,
    /// The nodes whose parents were merged on demand, for going back.
    trail: Vec<NodeId>,
    /// The parents of the unfinished stage's tops, by the places of those.
    open: Merges,
    /// The parents of the one node that is being popped.
    below: Merges,
    /// Merged nodes that have yet to be looked up, with their own arena.
    fresh: Vec<Merged>,
    fresh_arena: SetArena,
}

impl Trees {
    pub(super) fn new() -> Self {
        Trees { marks: vec![Mark::default()], ..Trees::default() }
    }

    /// The number of finished stages, which is the position of the unfinished one.
    pub(super) fn stages(&self) -> u32 {
        self.marks.len() as u32 - 1
    }

    /// The tops of a finished stage.
    pub(super) fn tops(&self, position: u32) -> impl Iterator<Item = NodeId> + use<> {
        let Bounds { first, end } = self.marks[position as usize + 1].tops;
        (first..end).map(NodeId)
    }

    /// The top of a finished stage that has this state.
    pub(super) fn top(&self, position: u32, state: StateId) -> NodeId {
        let Bounds { first, end } = self.marks[position as usize + 1].tops;
        let tops = &self.nodes[first as usize..end as usize];
        NodeId(first + tops.partition_point(|top| top.state < state) as u32)
    }

    /// The nodes with several positions that were made during a finished stage.
    pub(super) fn merged_in(&self, position: u32) -> impl Iterator<Item = NodeId> {
        let made = self.marks[position as usize].nodes..self.marks[position as usize + 1].nodes;
        made.map(NodeId).filter(|&id| self.node(id).positions.only().is_none())
    }

    pub(super) fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()]
    }

    pub(super) fn arena(&self) -> &SetArena {
        &self.arena
    }

    /// The parents of a top, or of a node that has been through [`Self::merge_parents`].
    pub(super) fn parents(&self, id: NodeId) -> &[NodeId] {
        self.node(id)
            .parents
            .map_or(&[], |Bounds { first, end }| &self.parents[first as usize..end as usize])
    }

    /// Merges a node into the parents of the unfinished stage's top at `place`. Says whether that
    /// brings a new position.
    pub(super) fn link(&mut self, place: usize, state: StateId, positions: Set) -> bool {
        self.open.add(place, state, positions, &self.arena)
    }

    /// Takes M21 one level down, unless that has been done. Returns the number of nodes merged.
    pub(super) fn merge_parents(&mut self, id: NodeId) -> usize {
        let Node { positions, state, parents: None } = self.node(id) else { return 0 };
        let mut below = std::mem::take(&mut self.below);
        let mut merged = 0;
        for position in self.arena.members(positions) {
            for &parent in self.parents(self.top(position, state)) {
                let parent = self.node(parent);
                below.add(0, parent.state, parent.positions, &self.arena);
                merged += 1;
            }
        }
        below.drain(&mut self.fresh_arena, &mut self.fresh);
        self.below = below;
        self.nodes[id.index()].parents = Some(Bounds::default());
        self.adopt_fresh(|_, _| id);
        self.trail.push(id);
        merged
    }

    /// Makes nodes of the tops and of their parents.
    pub(super) fn finish_stage(&mut self, tops: &Tops) {
        let position = self.stages();
        let first = self.nodes.len();
        let positions = Set::single(position);
        let states = (0..tops.len()).map(|place| tops.get(place).state);
        self.nodes.extend(states.map(|state| Node {
            positions,
            state,
            parents: Some(Bounds::default()),
        }));
        self.nodes[first..].sort_unstable_by_key(|top| top.state);
        // Empty symbols make tops the parents of tops, so they must be found from here on.
        let range = Bounds { first: first as u32, end: self.nodes.len() as u32 };
        self.marks.push(Mark { tops: range, ..Mark::default() });
        self.open.drain(&mut self.fresh_arena, &mut self.fresh);
        self.adopt_fresh(|trees, place| trees.top(position, tops.get(place as usize).state));
        self.marks[position as usize + 1] = Mark {
            tops: range,
            nodes: self.nodes.len() as u32,
            parents: self.parents.len() as u32,
            trail: self.trail.len() as u32,
            arena: self.arena.mark(),
        };
    }

    pub(super) fn truncate(&mut self, stages: usize) {
        let Some(&mark) = self.marks.get(stages) else { return };
        for id in self.trail.drain(mark.trail as usize..) {
            self.nodes[id.index()].parents = None;
        }
        for (node, id) in self.nodes.drain(mark.nodes as usize..).zip((mark.nodes..).map(NodeId)) {
            if node.positions.only().is_none() {
                let hash = hash(&self.hasher, node.state, node.positions, &self.arena);
                _ = self.merged.find_entry(hash, |&other| other == id).map(|entry| entry.remove());
            }
        }
        self.marks.truncate(stages + 1);
        self.parents.truncate(mark.parents as usize);
        self.arena.truncate(mark.arena);
        self.open.clear();
    }

    pub(super) fn bytes(&self) -> usize {
        let lists = bytes_of(&self.nodes) + bytes_of(&self.parents) + bytes_of(&self.marks);
        let merges = self.open.bytes() + self.below.bytes() + self.merged.allocation_size();
        lists + merges + bytes_of(&self.trail) + self.arena.bytes()
    }

    /// Makes the fresh nodes the parents of their owners.
    fn adopt_fresh(&mut self, owner: impl Fn(&Trees, u32) -> NodeId) {
        let mut fresh = std::mem::take(&mut self.fresh);
        for siblings in fresh.chunk_by(|a, b| a.owner == b.owner) {
            let child = owner(self, siblings[0].owner);
            let first = self.parents.len() as u32;
            for &Merged { state, positions, .. } in siblings {
                let parent = self.intern(state, positions);
                self.parents.push(parent);
            }
            self.nodes[child.index()].parents =
                Some(Bounds { first, end: self.parents.len() as u32 });
        }
        fresh.clear();
        self.fresh = fresh;
        self.fresh_arena.truncate(0);
    }

    /// The one node with this state and these positions, which are in the fresh arena.
    fn intern(&mut self, state: StateId, positions: Set) -> NodeId {
        if let Some(position) = positions.only() {
            return self.top(position, state);
        }
        let Trees { nodes, arena, fresh_arena, merged, hasher, .. } = self;
        let is_equal = |id: &NodeId| {
            let node = nodes[id.index()];
            node.state == state && arena.words(node.positions).eq(fresh_arena.words(positions))
        };
        let code = hash(hasher, state, positions, fresh_arena);
        if let Some(&id) = merged.find(code, is_equal) {
            return id;
        }
        let id = NodeId::new(nodes.len());
        nodes.push(Node { positions: arena.copy(positions, fresh_arena), state, parents: None });
        merged.insert_unique(code, id, |id| {
            hash(hasher, nodes[id.index()].state, nodes[id.index()].positions, arena)
        });
        id
    }
}

fn hash(hasher: &DefaultHashBuilder, state: StateId, positions: Set, arena: &SetArena) -> u64 {
    let mut hasher = hasher.build_hasher();
    state.hash(&mut hasher);
    arena.words(positions).for_each(|word| word.hash(&mut hasher));
    hasher.finish()
}
