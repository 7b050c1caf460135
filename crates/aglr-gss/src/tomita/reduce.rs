//! All the reductions of one stage.
//!
//! With empty rules a path can run through vertices of the stage itself, which may gain edges
//! later. Nozohoor-Farshi ("GLR Parsing for ε-Grammars") then searches the stage again, and right
//! nulling takes actions that a pruned table may not have. Here a reduction is *parked* at each
//! such vertex that it reaches and goes on along every later edge, so each path is walked once.
//!
//! With `S → A S b | c` and an empty `A`, the vertex after `A` gets an edge to itself. A reduction
//! that came to that vertex before the edge was there is parked, and follows it once it is.
//!
//! Invariant: each path of each reduction is walked exactly once, so no family is added twice to
//! the node of an edge.

use std::hash::BuildHasher;
use std::ops::Range;

use aglr_forest::engine::bytes_of;
use aglr_grammar::backbone::{Class, Lookahead};
use aglr_grammar::{Budget, Limit, LimitError, Nonterminal};
use aglr_table::automaton::Reduction;
use hashbrown::hash_table::Entry;

use super::chains::Link;
use super::forest::{Deferred, Label, MAX_INDEX, NONE};
use super::scratch::{Arrival, Fork, PASSING, Parked, Scratch};
use super::stack::{Edge, Packing, Stack, VertexId};
use crate::source;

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
        let position = top.position;
        let seeds = self.len();
        if !self.pruned || matches!(ahead, Lookahead::OneOf([_])) {
            let round = Round { ahead, open: seeds, position, max_steps, budget };
            return self.run(first..seeds, &round);
        }
        // A pruned table may shift a token after a reduction that it does not make before that
        // token. So each class has vertices of its own, which nothing else may follow.
        let classes = (0..self.grammar.backbone().class_count()).map(Class::new);
        for class in classes.filter(|&class| ahead.allows(class)) {
            let ahead = Lookahead::OneOf(&[class]);
            let open = self.len();
            self.run(first..seeds, &Round { ahead, open, position, max_steps, budget })?;
            self.vertices[open as usize..].iter_mut().for_each(|v| v.only = class.index() as u32);
        }
        Ok(())
    }

    /// New vertices and edges are the agenda. An edge is linked to its source only when its turn
    /// comes, and until then holds the source in `next`.
    fn run(&mut self, seeds: Range<VertexId>, round: &Round<'_>) -> Result<(), LimitError> {
        self.scratch.clear();
        let mut vertex = seeds.start;
        let mut edge = self.edges.len();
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
                index = fork.edge;
                left = fork.left;
            }
            let edge = self.edges[index as usize];
            if edge.next != NONE {
                self.scratch.forks.push(Fork { edge: edge.next, left });
            }
            vertex = edge.target;
            left -= 1;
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
                let label = match self.chains.are_on() {
                    true => self.go_through_chain(reduction.lhs, under, round),
                    false => self.go_to(reduction.lhs, under, round),
                };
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
        let forest = &self.forest;
        let children = &path[..len as usize];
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
        let state = self.vertex(under).state;
        let from = self.vertex(under).position;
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

    /// As [`go_to`](Self::go_to), but if a chain begins here, only its last edge is made.
    #[inline(never)]
    fn go_through_chain(&mut self, lhs: Nonterminal, under: VertexId, round: &Round<'_>) -> Label {
        let end = match round.ahead {
            // An open vertex may yet gain a second path.
            Lookahead::OneOf(classes) if under < round.open => {
                self.chain_end(Link { lhs, under }, classes)
            }
            _ => None,
        };
        let Some(end) = end else { return self.go_to(lhs, under, round) };
        let key = end.link.lhs.index() as u32;
        let last = self.arrival(end.link.under, key).unwrap_or_else(|| {
            let label = self.go_to(end.link.lhs, end.link.under, round);
            self.arrive(end.link.under, key, label);
            label
        });
        if last == NONE {
            return NONE;
        }
        let first = self.forest.node(self.vertex(under).position, round.position);
        self.forest.add_deferred(last, Deferred { under, first, lhs, lookahead: end.lookahead });
        self.chains.has_deferred = true;
        first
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

    /// The label noted when a reduction with this key came to the vertex in this stage, if one did.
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

    /// Checks the budget, and says whether the round still has steps left.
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
