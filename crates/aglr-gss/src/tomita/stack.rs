//! The graph-structured stack (GSS).
//!
//! A vertex is an LR state at a position. An edge leads down to the vertex that a symbol was pushed
//! on, and is labelled with that symbol's node in the forest. Every path to the start vertex is a
//! stack that some run of the LR parser has.
//!
//! Invariant: vertices are numbered in the order in which they are made, so a stage is a range. Only
//! the stage under construction gains edges and families, so cutting back is truncating arrays.

use std::ops::Range;

use aglr_forest::engine::{Meter, bytes_of};
use aglr_grammar::Grammar;
use aglr_grammar::backbone::Class;
use aglr_grammar::bits::set_bit;
use aglr_table::automaton::{Automaton, StateId};

use super::chains::Chains;
use super::forest::{ForestExtent, Label, NONE, Packed};
use super::scratch::Scratch;

/// An index into [`Stack::vertices`].
pub(crate) type VertexId = u32;

/// The stack, with the forest that labels its edges.
#[derive(Clone)]
pub(crate) struct Stack {
    pub(crate) grammar: Grammar,
    pub(crate) automaton: Automaton,
    pub(crate) packing: Packing,
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) edges: Vec<Edge>,
    pub(crate) forest: Packed,
    pub(crate) meter: Meter,
    pub(crate) chains: Chains,
    /// Memory held elsewhere that counts against the same budget.
    pub(crate) other_bytes: usize,
    pub(crate) pruned: bool,
    pub(super) scratch: Scratch,
    /// For each state, the last vertex made for it. Stale entries are told by looking there.
    latest: Vec<VertexId>,
}

/// Which derivations share a forest node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    /// Those of one nonterminal and span. A hash table finds the families that come twice.
    BySpan,
    /// The same, where look-ahead does not depend on the state. The paths to any one vertex then
    /// give all families, each once, so those to other vertices only make edges.
    BySpanOnce,
    /// Those that also begin at one vertex. A pruned table allows different derivations in
    /// different states, so sharing more would bring removed readings back.
    ByEdge,
    /// There is no forest. Paths need not be told apart then, and the time is cubic.
    Nothing,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Vertex {
    pub(crate) state: StateId,
    pub(crate) position: u32,
    /// The first of its edges.
    pub(crate) edges: u32,
    /// The index of the one class that may follow, or `NONE` if any may.
    pub(super) only: u32,
    /// The head of its list of arrivals. It is stale unless the entry there names this vertex.
    pub(super) arrivals: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) target: VertexId,
    pub(crate) label: Label,
    /// The next edge of the same vertex, or `NONE`.
    pub(crate) next: u32,
}

/// The size of a [`Stack`] at some time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub(crate) vertices: VertexId,
    pub(crate) edges: u32,
    pub(crate) forest: ForestExtent,
}

impl Stack {
    pub(crate) fn new(grammar: &Grammar, automaton: Automaton, packing: Packing) -> Self {
        Stack {
            grammar: grammar.clone(),
            pruned: automaton.is_pruned(),
            automaton,
            packing,
            vertices: Vec::new(),
            edges: Vec::new(),
            forest: Packed::default(),
            meter: Meter::default(),
            chains: Chains::default(),
            other_bytes: 0,
            scratch: Scratch::default(),
            latest: Vec::new(),
        }
    }

    /// The number of vertices.
    #[inline]
    pub(crate) fn len(&self) -> VertexId {
        self.vertices.len() as VertexId
    }

    #[inline]
    pub(crate) fn vertex(&self, id: VertexId) -> &Vertex {
        &self.vertices[id as usize]
    }

    pub(crate) fn edges_of(&self, id: VertexId) -> impl Iterator<Item = Edge> {
        let edge = |index: u32| self.edges.get(index as usize).copied();
        std::iter::successors(edge(self.vertex(id).edges), move |last| edge(last.next))
    }

    pub(crate) fn push_start(&mut self) {
        self.push_vertex(StateId::START, 0);
    }

    #[inline]
    pub(crate) fn push_vertex(&mut self, state: StateId, position: u32) -> VertexId {
        self.vertices.push(Vertex { state, position, edges: NONE, only: NONE, arrivals: NONE });
        self.len() - 1
    }

    #[inline]
    pub(crate) fn push_edge(&mut self, source: VertexId, target: VertexId, label: Label) {
        let head = &mut self.vertices[source as usize].edges;
        let next = std::mem::replace(head, self.edges.len() as u32);
        self.edges.push(Edge { target, label, next });
    }

    /// Shifts a token from those of `sources` that can, into the stage that begins at `first`.
    #[inline]
    pub(crate) fn shift(
        &mut self,
        sources: Range<VertexId>,
        first: VertexId,
        class: Class,
        position: u32,
        leaf: impl Fn(&mut Packed) -> Label,
    ) {
        let sym = self.grammar.backbone().class_sym(class);
        let mut label = (self.packing == Packing::Nothing).then_some(NONE);
        self.meter.add(sources.len());
        for source in sources {
            let vertex = *self.vertex(source);
            if vertex.allows(class)
                && let Some(state) = self.automaton.goto(vertex.state, sym)
            {
                let label = *label.get_or_insert_with(|| leaf(&mut self.forest));
                let top = self.vertex_for(state, first, position);
                self.push_edge(top, source, label);
            }
        }
    }

    /// The label of the whole input, if it may end at this stage.
    pub(crate) fn root(&self, mut stage: Range<VertexId>) -> Option<Label> {
        let accepts = |v: &Vertex| self.automaton.accepts(v.state) && v.allows(Class::END);
        let top = stage.find(|&id| accepts(self.vertex(id)))?;
        self.edges_of(top).next().map(|edge| edge.label)
    }

    /// Adds to a bit row the classes that a stage, reduced on any look-ahead, can shift.
    pub(crate) fn expected(&mut self, stage: Range<VertexId>, classes: &mut [u64]) {
        for id in stage {
            let Vertex { state, only, .. } = *self.vertex(id);
            if only == NONE {
                self.automaton.add_shiftable(state, classes);
                continue;
            }
            let sym = self.grammar.backbone().class_sym(Class::new(only as usize));
            if self.automaton.goto(state, sym).is_some() {
                set_bit(classes, only as usize);
            }
        }
    }

    pub(crate) fn extent(&self) -> Extent {
        let edges = self.edges.len() as u32;
        Extent { vertices: self.len(), edges, forest: self.forest.extent() }
    }

    pub(crate) fn truncate(&mut self, extent: Extent) {
        self.vertices.truncate(extent.vertices as usize);
        self.edges.truncate(extent.edges as usize);
        self.forest.truncate(extent.forest);
    }

    /// Lets the arrays of a large stack skip the middling sizes. An allocator may keep those in its
    /// heap, where each doubling leaves a hole, and the holes add up to as much as the stack. Room
    /// that is never written costs nothing.
    pub(crate) fn make_room_if_large(&mut self) {
        fn make_room<T>(array: &mut Vec<T>) {
            const LARGE_BYTES: usize = 1 << 20;
            const MAPPED_BYTES: usize = 33 << 20;
            if bytes_of(array) >= LARGE_BYTES {
                // If there is no such room, the array grows as usual.
                _ = array.try_reserve((MAPPED_BYTES / size_of::<T>()).saturating_sub(array.len()));
            }
        }
        make_room(&mut self.vertices);
        make_room(&mut self.edges);
        make_room(&mut self.forest.nodes);
        make_room(&mut self.forest.cells);
    }

    /// Empties the stack and the forest, and gives their memory back.
    pub(crate) fn release(&mut self) {
        self.vertices = Vec::new();
        self.edges = Vec::new();
        self.forest = Packed::default();
        self.scratch = Scratch::default();
        self.chains.reset();
    }

    pub(crate) fn bytes(&self) -> usize {
        bytes_of(&self.vertices) + bytes_of(&self.edges) + self.forest.bytes() + self.chains.bytes()
    }

    /// The vertex with this state among those from `first` on, made if there is none.
    #[inline(always)]
    pub(super) fn vertex_for(
        &mut self,
        state: StateId,
        first: VertexId,
        position: u32,
    ) -> VertexId {
        if state.index() >= self.latest.len() {
            self.latest.resize(self.automaton.state_count(), NONE);
        }
        let id = self.latest[state.index()];
        if id >= first && self.vertices.get(id as usize).is_some_and(|v| v.state == state) {
            return id;
        }
        self.latest[state.index()] = self.len();
        self.push_vertex(state, position)
    }
}

impl Vertex {
    #[inline]
    pub(super) fn allows(&self, class: Class) -> bool {
        self.only == NONE || self.only as usize == class.index()
    }
}
