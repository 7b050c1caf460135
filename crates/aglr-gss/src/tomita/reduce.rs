//! All the reductions of one stage.
//!
//! With empty rules a path can run through vertices of the stage itself, which may gain edges
//! later. Nozohoor-Farshi ("GLR Parsing for ε-Grammars") then searches the stage again, and right
//! nulling takes actions that a pruned table may not have. Here a reduction is *parked* at each
//! such vertex that it reaches and goes on along every later edge, so each path is walked once.

use std::hash::BuildHasher;
use std::ops::Range;

use aglr_forest::engine::bytes_of;
use aglr_grammar::backbone::{Class, Lookahead};
use aglr_grammar::{Budget, Limit, LimitError, Nonterminal};
use aglr_table::automaton::Reduction;
use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::forest::{Label, MAX_INDEX, NONE};
use super::stack::{Edge, Packing, Stack, VertexId};
use crate::source;

/// What is needed only while a stage is reduced.
#[derive(Clone, Default)]
pub(super) struct Scratch {
    /// The labels along the current path, by their place in the rule.
    path: Vec<Label>,
    /// Edges that the current walk has yet to take, with the symbols left to pop before each.
    forks: Vec<(u32, u32)>,
    parked: Vec<Parked>,
    /// For each open vertex, the last reduction parked there.
    parked_at: Vec<u32>,
    /// The ends of the parked reductions' paths.
    tails: Vec<Label>,
    arrivals: Vec<Arrival>,
    /// The stage's nodes by start, and its families. Only packing by span needs them.
    nodes: HashMap<(Nonterminal, u32), Label>,
    families: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

#[derive(Clone, Copy)]
struct Parked {
    reduction: Reduction,
    left: u32,
    tail: u32,
    next: u32,
}

/// Records that a reduction has come to a vertex in this stage.
#[derive(Clone, Copy)]
struct Arrival {
    vertex: VertexId,
    /// The left side if the reduction ended here, else its item with [`PASSING`].
    key: u32,
    /// The node to which it adds families, or `NONE`.
    label: Label,
    next: u32,
}

const PASSING: u32 = 1 << 31;

/// What does not change while a stage is reduced on one look-ahead.
struct Round<'a> {
    ahead: Lookahead<'a>,
    /// The vertices from this one on are made by this round, and may gain edges.
    open: VertexId,
    position: u32,
    max_steps: u64,
    budget: &'a Budget,
}

impl Stack {
    /// Makes every reduction that follows from the vertices from `first` on.
    ///
    /// Once the meter has passed `max_steps`, this soon returns with the stage incomplete.
    pub(crate) fn reduce(
        &mut self,
        first: VertexId,
        ahead: Lookahead<'_>,
        max_steps: u64,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        let Some(top) = self.vertices.get(first as usize) else { return Ok(()) };
        let (position, seeds) = (top.position, self.len());
        if !self.pruned || matches!(ahead, Lookahead::OneOf([_])) {
            let round = Round { ahead, open: seeds, position, max_steps, budget };
            return self.run(first..seeds, &round);
        }
        // A pruned table may shift a token after a reduction that it does not make before that
        // token. So each class has vertices of its own, which nothing else may follow.
        let classes = (0..self.grammar.backbone().class_count()).map(Class::new);
        for class in classes.filter(|&class| ahead.allows(class)) {
            let (ahead, open) = (Lookahead::OneOf(&[class]), self.len());
            self.run(first..seeds, &Round { ahead, open, position, max_steps, budget })?;
            self.vertices[open as usize..].iter_mut().for_each(|v| v.only = class.index() as u32);
        }
        Ok(())
    }

    /// New vertices and edges are the agenda. An edge is linked to its source only when its turn
    /// comes, and until then holds the source in `next`.
    fn run(&mut self, seeds: Range<VertexId>, round: &Round<'_>) -> Result<(), LimitError> {
        self.scratch.clear(self.packing);
        let (mut vertex, mut edge) = (seeds.start, self.edges.len());
        while self.meter.steps() <= round.max_steps {
            if vertex < self.len() {
                self.start_reductions(vertex, round)?;
                // Between the seeds and the open vertices lie those of other classes.
                vertex = if vertex + 1 == seeds.end { round.open } else { vertex + 1 };
            } else if edge < self.edges.len() {
                self.link(edge, round)?;
                edge += 1;
            } else {
                break;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn start_reductions(&mut self, vertex: VertexId, round: &Round<'_>) -> Result<(), LimitError> {
        for index in self.automaton.reductions(self.vertex(vertex).state) {
            let reduction = self.automaton.reduction(index);
            if !reduction.nulled && self.automaton.applies(&reduction, round.ahead) {
                if self.scratch.path.len() < reduction.len as usize {
                    self.scratch.path.resize(reduction.len as usize, NONE);
                }
                self.walk(reduction, vertex, reduction.len, round)?;
            }
        }
        Ok(())
    }

    /// Links an edge, and sends along it the reductions that were parked at its source before.
    #[inline(always)]
    fn link(&mut self, edge: usize, round: &Round<'_>) -> Result<(), LimitError> {
        let Edge { target, label, next: source } = self.edges[edge];
        let head = &mut self.vertices[source as usize].edges;
        self.edges[edge].next = std::mem::replace(head, edge as u32);
        let mut index = self.scratch.parked_at[(source - round.open) as usize];
        while let Some(&Parked { reduction, left, tail, next }) =
            self.scratch.parked.get(index as usize)
        {
            let Scratch { path, tails, .. } = &mut self.scratch;
            path[left as usize - 1] = label;
            for (place, &label) in (left..reduction.len).zip(&tails[tail as usize..]) {
                path[place as usize] = label;
            }
            self.walk(reduction, target, left - 1, round)?;
            index = next;
        }
        Ok(())
    }

    /// Follows every path of `left` edges from a vertex, depth first.
    #[inline(always)]
    fn walk(
        &mut self,
        reduction: Reduction,
        mut vertex: VertexId,
        mut left: u32,
        round: &Round<'_>,
    ) -> Result<(), LimitError> {
        loop {
            if self.meter.tick() && !self.may_go_on(round)? {
                self.scratch.forks.clear();
                return Ok(());
            }
            let mut index = NONE;
            if left == 0 {
                self.finish(reduction, vertex, round);
            } else if self.packing != Packing::Nothing || self.is_first(reduction, vertex, left) {
                if vertex >= round.open {
                    self.scratch.park(reduction, vertex - round.open, left);
                }
                index = self.vertex(vertex).edges;
            }
            if index == NONE {
                let Some(fork) = self.scratch.forks.pop() else { return Ok(()) };
                (index, left) = fork;
            }
            let edge = self.edges[index as usize];
            if edge.next != NONE {
                self.scratch.forks.push((edge.next, left));
            }
            (vertex, left) = (edge.target, left - 1);
            self.scratch.path[left as usize] = edge.label;
        }
    }

    /// Ends a reduction at the vertex under its first symbol: packs it, or makes the edge.
    #[inline(always)]
    fn finish(&mut self, reduction: Reduction, under: VertexId, round: &Round<'_>) {
        let key = reduction.lhs.index() as u32;
        let label = match self.arrival(under, key) {
            Some(label) => label,
            None => {
                let label = self.go_to(reduction.lhs, under, round);
                self.arrive(under, key, label);
                label
            }
        };
        if label == NONE {
            return;
        }
        if self.packing != Packing::BySpan || self.is_new_family(reduction) {
            let children = &self.scratch.path[..reduction.len as usize];
            self.forest.add_family(label, reduction.item, children);
        }
    }

    /// Paths to different vertices of one stage can have the same labels.
    #[inline(never)]
    fn is_new_family(&mut self, Reduction { item, len, .. }: Reduction) -> bool {
        let Scratch { path, families, hasher, .. } = &mut self.scratch;
        let (forest, children) = (&self.forest, &path[..len as usize]);
        let same =
            |&old: &u32| forest.item(old) == item && forest.labels(old, len as usize) == children;
        let rehash = |&old: &u32| {
            let item = forest.item(old);
            hasher.hash_one((item, forest.labels(old, self.grammar.backbone().dot(item))))
        };
        let entry = families.entry(hasher.hash_one((item, children)), same, rehash);
        let Entry::Vacant(entry) = entry else { return false };
        entry.insert(forest.extent().cells);
        true
    }

    /// Puts the edge for a nonterminal on the agenda, unless the look-ahead rules its state out.
    /// Returns the node to which paths that end at `under` add their families, or `NONE`.
    #[inline(always)]
    fn go_to(&mut self, lhs: Nonterminal, under: VertexId, round: &Round<'_>) -> Label {
        let (state, from) = (self.vertex(under).state, self.vertex(under).position);
        let state = self.automaton.goto(state, lhs.into());
        let Some(state) = state.filter(|&state| self.automaton.acts_on(state, round.ahead)) else {
            return NONE;
        };
        let fresh = self.forest.extent().nodes;
        let label = match self.packing {
            Packing::BySpan | Packing::BySpanOnce => self.node_by_span(lhs, from, round.position),
            Packing::ByEdge => self.forest.node(from, round.position),
            Packing::Nothing => NONE,
        };
        let source = self.vertex_for(state, round.open, round.position);
        if (source - round.open) as usize == self.scratch.parked_at.len() {
            self.scratch.parked_at.push(NONE);
        }
        self.edges.push(Edge { target: under, label, next: source });
        if self.packing == Packing::BySpanOnce && label != fresh { NONE } else { label }
    }

    #[inline(never)]
    fn node_by_span(&mut self, lhs: Nonterminal, from: u32, to: u32) -> Label {
        *self.scratch.nodes.entry((lhs, from)).or_insert_with(|| self.forest.node(from, to))
    }

    /// Whether no other path has brought the reduction this far.
    fn is_first(&mut self, reduction: Reduction, vertex: VertexId, left: u32) -> bool {
        let key = PASSING | reduction.item.retreat((reduction.len - left) as usize).index() as u32;
        let first = self.arrival(vertex, key).is_none();
        if first {
            self.arrive(vertex, key, NONE);
        }
        first
    }

    #[inline(always)]
    fn arrival(&self, vertex: VertexId, key: u32) -> Option<Label> {
        let arrivals = &self.scratch.arrivals;
        let head = arrivals.get(self.vertex(vertex).arrivals as usize);
        let mut arrival = head.filter(|head| head.vertex == vertex)?;
        while arrival.key != key {
            arrival = arrivals.get(arrival.next as usize)?;
        }
        Some(arrival.label)
    }

    #[inline(always)]
    fn arrive(&mut self, vertex: VertexId, key: u32, label: Label) {
        let arrivals = &mut self.scratch.arrivals;
        let head = &mut self.vertices[vertex as usize].arrivals;
        let fresh = arrivals.get(*head as usize).is_some_and(|head| head.vertex == vertex);
        let next = if fresh { *head } else { NONE };
        *head = arrivals.len() as u32;
        arrivals.push(Arrival { vertex, key, label, next });
    }

    #[cold]
    fn may_go_on(&self, round: &Round<'_>) -> Result<bool, LimitError> {
        let Scratch { parked, tails, arrivals, nodes, families, .. } = &self.scratch;
        let lists = bytes_of(parked) + bytes_of(tails) + bytes_of(arrivals);
        let tables = nodes.allocation_size() + families.allocation_size();
        let bytes = self.bytes() + lists + tables + self.other_bytes;
        source::check(&self.automaton, bytes, round.budget)?;
        let cells = self.forest.extent().cells as usize;
        if self.edges.len().max(cells).max(tails.len()) > MAX_INDEX {
            return Err(round.budget.limits().exceeded(Limit::Memory));
        }
        Ok(self.meter.steps() <= round.max_steps)
    }
}

impl Scratch {
    #[inline]
    fn clear(&mut self, packing: Packing) {
        self.forks.clear();
        self.parked.clear();
        self.parked_at.clear();
        self.tails.clear();
        self.arrivals.clear();
        if matches!(packing, Packing::BySpan | Packing::BySpanOnce) {
            // Clearing takes time in proportion to the capacity, so that must follow the need.
            let (nodes, families) = (self.nodes.len(), self.families.len());
            self.nodes.clear();
            self.nodes.shrink_to(4 * nodes + 1024);
            self.families.clear();
            self.families.shrink_to(4 * families + 1024, |_| 0);
        }
    }

    #[inline(always)]
    fn park(&mut self, reduction: Reduction, open_index: u32, left: u32) {
        let head = &mut self.parked_at[open_index as usize];
        let next = std::mem::replace(head, self.parked.len() as u32);
        self.parked.push(Parked { reduction, left, tail: self.tails.len() as u32, next });
        for place in left..reduction.len {
            self.tails.push(self.path[place as usize]);
        }
    }
}
