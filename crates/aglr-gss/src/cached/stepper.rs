//! One ordinary GLR step, for a cache miss: all reductions at a position, and then the shifts.
//!
//! A reduction pops one symbol at a time, and reductions of one rule that reach the same vertex with
//! the same dot go on as one, as in Scott, Johnstone and Economopoulos, "BRNGLR: a cubic
//! Tomita-style GLR parsing algorithm". Departure: empty rules are reduced like any others, and a
//! reduction waits at each vertex of the current position for edges that come later. That way the
//! empty subtrees too are chosen by preference.
//!
//! Invariant: once the agenda is empty, each suffix and each new edge holds its preferred
//! derivation. Whenever one of them improves, all that was built on it is offered again.

use aglr_grammar::backbone::{Class, Item, Lookahead};
use aglr_grammar::{Budget, Grammar};
use aglr_table::Table;
use aglr_table::automaton::StateId;
use hashbrown::HashMap;
use smallvec::SmallVec;

use super::event::Event;
use super::graph::{Edge, EdgeId, Graph, Kind, Origin, Split, Suffix, SuffixId, VertexId, reset};
use super::layer::LayeredStack;
use super::preference::Preference;
use super::runs::{Runs, closable_states};
use super::targets::Targets;
use crate::hybrid::Halt;

/// The operations between two looks at the budget.
const CHECK_INTERVAL: usize = 1 << 14;

/// So few edges are searched faster than they are hashed.
const SEARCHED_EDGES: usize = 8;

pub(super) struct Stepper {
    pub(super) table: Table,
    pub(super) preference: Preference,
    pub(super) runs: Runs,
    /// Whether any step so far has dropped a reading by closing a run.
    pub(super) has_closed_run: bool,
    pub(super) graph: Graph,
    closable: Vec<bool>,
    grammar: Grammar,
    targets: Targets,
    /// For each nonterminal, whether it can derive just itself.
    cyclic: Vec<bool>,
    /// The vertices of the current position that may reduce and shift.
    current: Vec<VertexId>,
    /// For each state, the vertex that a reduction of this step led to.
    gotos: Vec<Option<VertexId>>,
    /// For each of those, by vertex, the reductions that have reached it and must pop further.
    waiting: Vec<SmallVec<[SuffixId; 4]>>,
    /// The suffixes of more than one symbol.
    suffixes: HashMap<(Item, VertexId), SuffixId>,
    /// The edges of new vertices after the first [`SEARCHED_EDGES`] of each, by their two ends.
    later_edges: HashMap<(VertexId, VertexId), EdgeId>,
    agenda: Vec<SuffixId>,
    ahead: Vec<Class>,
}

/// What a step may spend.
#[derive(Clone, Copy)]
pub(super) struct Allowance<'a> {
    pub(super) budget: &'a Budget,
    /// The step gives up after this many operations.
    pub(super) work: usize,
    /// The step gives up if it takes this much memory.
    pub(super) bytes: usize,
}

impl Stepper {
    pub(super) fn new(table: &Table, preference: Preference, runs: Runs) -> Self {
        Stepper {
            table: table.clone(),
            preference,
            runs,
            has_closed_run: false,
            closable: closable_states(table, runs),
            graph: Graph::default(),
            cyclic: table.grammar().backbone().cyclic(),
            current: Vec::new(),
            gotos: vec![None; table.row_count()],
            waiting: Vec::new(),
            grammar: table.grammar().clone(),
            targets: Targets::new(table),
            suffixes: HashMap::new(),
            later_edges: HashMap::new(),
            agenda: Vec::new(),
            ahead: Vec::new(),
        }
    }

    /// Leaves the result of a step in the graph. If that has no tops, no stack takes the event.
    pub(super) fn step(
        &mut self,
        stack: LayeredStack<'_>,
        event: &Event,
        allowance: Allowance<'_>,
    ) -> Result<(), Halt> {
        let mut ahead = std::mem::take(&mut self.ahead);
        ahead.clear();
        ahead.extend(event.offers.iter().map(|offer| offer.class));
        ahead.dedup();
        self.reduce_all(stack, Lookahead::OneOf(&ahead), allowance)?;
        self.ahead = ahead;
        self.shift(stack, event);
        Ok(())
    }

    /// The states of the current position after all reductions, whatever follows.
    pub(super) fn reachable_states(
        &mut self,
        stack: LayeredStack<'_>,
        allowance: Allowance<'_>,
    ) -> Result<Vec<StateId>, Halt> {
        self.reduce_all(stack, Lookahead::Any, allowance)?;
        Ok(self.current.iter().map(|&vertex| self.graph.vertex(vertex).state).collect())
    }

    fn reduce_all(
        &mut self,
        stack: LayeredStack<'_>,
        ahead: Lookahead<'_>,
        allowance: Allowance<'_>,
    ) -> Result<(), Halt> {
        for vertex in self.current.drain(..) {
            self.gotos[self.graph.vertex(vertex).state.index()] = None;
        }
        self.graph.start(stack);
        self.agenda.clear();
        self.waiting.clear();
        reset(&mut self.suffixes);
        reset(&mut self.later_edges);
        let ready = stack.layer(0).vertices.iter().take_while(|top| top.slot == 0).count();
        for top in (0..ready).map(VertexId::new) {
            self.begin_reductions(top, ahead);
        }
        let mut next_check = CHECK_INTERVAL;
        while let Some(id) = self.agenda.pop() {
            if self.graph.work >= next_check {
                next_check = self.graph.work + CHECK_INTERVAL;
                allowance.check(&self.graph)?;
            }
            let Suffix { item, vertex, .. } = self.graph.suffix(id);
            if self.grammar.backbone().dot(item) == 0 {
                self.finish_reduction(id, ahead);
                continue;
            }
            if self.graph.vertex(vertex).kind == Kind::Goto
                && !self.waiting[vertex.index()].contains(&id)
            {
                self.waiting[vertex.index()].push(id);
            }
            for choice in 0..self.graph.load(vertex, stack) {
                self.pop(Split { first: self.graph.vertex(vertex).edges[choice], rest: id });
            }
        }
        Ok(())
    }

    fn begin_reductions(&mut self, vertex: VertexId, ahead: Lookahead<'_>) {
        self.current.push(vertex);
        for (reduction, row) in self.table.reductions(self.graph.vertex(vertex).state) {
            if ahead.meets(row) {
                let id = SuffixId::new(self.graph.suffixes.len());
                self.graph.suffixes.push(Suffix {
                    item: reduction.item,
                    vertex,
                    score: 0,
                    split: None,
                });
                self.agenda.push(id);
            }
        }
    }

    /// Takes a reduction one edge further down.
    fn pop(&mut self, split: Split) {
        self.graph.work += 1;
        let rest = self.graph.suffix(split.rest);
        let edge = self.graph.edge(split.first);
        let item = Item::new(rest.item.index() - 1);
        let score = rest.score + edge.score;
        let offered = Suffix { item, vertex: edge.to, score, split: Some(split) };
        let unused = SuffixId::new(self.graph.suffixes.len());
        // A rule ends at one vertex, which has one edge to each target. So its first pop meets no
        // other, and that is the only pop of most reductions.
        let id = match rest.split {
            None => unused,
            Some(_) => *self.suffixes.entry((item, edge.to)).or_insert(unused),
        };
        if id == unused {
            self.graph.suffixes.push(offered);
            return self.agenda.push(id);
        }
        let grammar = &self.grammar;
        // The first derivation was made of older ones, so it alone is sure not to go round a cycle.
        if self.cyclic[grammar.backbone().lhs(item).index()] {
            return;
        }
        let known = self.graph.suffix(id);
        let known_split = known.split.expect("the dot is not at the end");
        let by_splits = || self.preference.compare(grammar, &self.graph, split, known_split);
        // If it is the same split again, then one of its parts may have improved.
        if split == known_split || score.cmp(&known.score).then_with(by_splits).is_gt() {
            self.graph.suffixes[id.index()] = offered;
            self.agenda.push(id);
        }
    }

    /// Makes the edge for a rule whose whole right side is popped, or improves that edge.
    fn finish_reduction(&mut self, id: SuffixId, ahead: Lookahead<'_>) {
        let Suffix { item, vertex: under, score, .. } = self.graph.suffix(id);
        let grammar = &self.grammar;
        let backbone = grammar.backbone();
        let lhs = backbone.lhs(item);
        let from = self.graph.vertex(under).state;
        let Some(state) = self.targets.get(&self.table, from, lhs.into()) else { return };
        let score = self.preference.score_of_rule(grammar, backbone.rule(item), score);
        let offered = Edge { to: under, score, origin: Origin::Reduced(id) };
        let Some(goto) = self.gotos[state.index()] else {
            let goto = self.graph.add_vertex(state, Kind::Goto);
            self.gotos[state.index()] = Some(goto);
            self.waiting.resize(goto.index() + 1, SmallVec::new());
            self.graph.add_edge(goto, offered);
            return self.begin_reductions(goto, ahead);
        };
        let edge = if let Some(edge) = self.find_edge(goto, under) {
            let known = self.graph.edge(edge);
            let Origin::Reduced(known_id) = known.origin else { return };
            let known_rule = backbone.rule(self.graph.suffix(known_id).item);
            let is_earlier = self.preference.puts_first(grammar, backbone.rule(item), known_rule);
            let is_better = score > known.score || score == known.score && is_earlier;
            if !is_better || self.cyclic[lhs.index()] {
                return;
            }
            self.graph.edges[edge.index()] = offered;
            // Of an edge, nothing but the score matters to what is built on it.
            if score == known.score {
                return;
            }
            edge
        } else {
            let edge = self.graph.add_edge(goto, offered);
            if self.graph.vertex(goto).edges.len() > SEARCHED_EDGES {
                self.later_edges.insert((goto, under), edge);
            }
            edge
        };
        for index in 0..self.waiting[goto.index()].len() {
            self.pop(Split { first: edge, rest: self.waiting[goto.index()][index] });
        }
    }

    fn find_edge(&self, from: VertexId, to: VertexId) -> Option<EdgeId> {
        let edges = &self.graph.vertex(from).edges;
        let mut searched = edges.iter().copied().take(SEARCHED_EDGES);
        let hashed = || (edges.len() > SEARCHED_EDGES).then(|| self.later_edges.get(&(from, to)));
        searched.find(|&edge| self.graph.edge(edge).to == to).or_else(|| hashed()?.copied())
    }

    /// Makes the new tops: those that wait for a later position, and those of the offered tokens.
    fn shift(&mut self, stack: LayeredStack<'_>, event: &Event) {
        let graph = &mut self.graph;
        for (index, old) in stack.layer(0).vertices.iter().enumerate() {
            if let Some(later) = old.slot.checked_sub(1) {
                let top = find_top(graph, event.carried[later as usize], old.state);
                graph.load(VertexId::new(index), stack);
                graph.vertices[top.index()].edges = graph.vertices[index].edges.clone();
            }
        }
        let grammar = &self.grammar;
        let backbone = grammar.backbone();
        let is_in_run = |state: StateId| self.closable[state.index()];
        let closes_runs = self.current.iter().any(|&vertex| is_in_run(graph.vertex(vertex).state))
            && stack.layer(0).vertices.iter().any(|top| {
                let shifts =
                    |class| self.table.target(top.state, backbone.class_sym(class)).is_some();
                !is_in_run(top.state) && event.offers.iter().any(|offer| shifts(offer.class))
            });
        for (offer, place) in event.offers.iter().zip(0..) {
            // Ignored text may let one terminal reach one end from two starts.
            if event.offers[..place as usize].contains(offer) {
                continue;
            }
            let score = self.preference.score_of_token(grammar, offer.class);
            for &to in &self.current {
                let from = graph.vertex(to).state;
                let state = match offer.class {
                    Class::END => (from == StateId::ACCEPT).then_some(from),
                    class => self.targets.get(&self.table, from, backbone.class_sym(class)),
                };
                if state.is_some() && closes_runs && is_in_run(from) {
                    self.has_closed_run = true;
                } else if let Some(state) = state {
                    let top = find_top(graph, offer.slot, state);
                    graph.add_edge(top, Edge { to, score, origin: Origin::Shifted(place) });
                }
            }
            graph.work += self.current.len() / 4;
        }
    }
}

/// The new top with this slot and state, which is added in its place if it is not there yet.
fn find_top(graph: &mut Graph, slot: u32, state: StateId) -> VertexId {
    let key = |&top: &VertexId| match graph.vertex(top).kind {
        Kind::Top { slot } => (slot, graph.vertex(top).state),
        _ => unreachable!("only tops are listed as tops"),
    };
    let place = graph.tops.binary_search_by_key(&(slot, state), key).unwrap_or_else(|place| {
        let top = graph.add_vertex(state, Kind::Top { slot });
        graph.tops.insert(place, top);
        place
    });
    graph.tops[place]
}

impl Allowance<'_> {
    pub(super) fn check(self, graph: &Graph) -> Result<(), Halt> {
        if graph.work > self.work || graph.bytes() > self.bytes {
            return Err(Halt::GaveUp);
        }
        Ok(self.budget.check(graph.bytes())?)
    }
}
