//! The GLR driver over a stack with ancestors tables.
//!
//! Invariant: within a stage, each nonterminal is pushed on each vertex at most once, and each new
//! edge that covers some input starts its top's reductions exactly once.
//!
//! Departure: edges are made a set at a time where that is possible. If a top's nonterminal is to be
//! pushed on all parents of the top's model (see the `stack` module), those edges are one union, and
//! each of their reductions is one look at the model's table. Under `S → S S S | S S | b` a stage
//! then takes a few dozen unions, however long the input is.

use aglr_forest::Runner;
use aglr_forest::engine::{Engine, Meter, Store};
use aglr_forest::trace::Snapshot;
use aglr_grammar::backbone::{Lookahead, Sym};
use aglr_grammar::{Budget, Grammar, LimitError};
use aglr_input::{Final, Token};
use aglr_table::automaton::{Automaton, StateId};

use super::agenda::Agenda;
use super::recorder::Recorder;
use super::stack::{DEPTH, Stack, Vertex, VertexId, WIDE};
use super::trace::Tracer;
use super::walk::Walk;
use crate::source::{self, TableSource};
use crate::tops::Tops;

/// A GLR parser whose recorder `R` decides what is kept of the parses.
#[derive(Clone)]
pub(crate) struct AncestorsEngine<R> {
    grammar: Grammar,
    automaton: Automaton,
    pub(crate) stack: Stack,
    pub(crate) recorder: R,
    /// The vertices of the unfinished stage, in the stack's order.
    tops: Tops,
    agenda: Agenda,
    /// For each top, the edges that it has got one by one.
    edge_counts: Vec<EdgeCount>,
    walk: Walk,
    meter: Meter,
}

#[derive(Clone, Copy, Default)]
struct EdgeCount {
    edges: u32,
    /// Whether the top has also got all the edges of its model.
    is_modelled: bool,
}

/// A symbol that another parser has pushed on a finished vertex, and that ends at the next stage.
#[derive(Clone, Copy)]
pub(crate) struct GivenEdge {
    pub(crate) sym: Sym,
    pub(crate) parent: VertexId,
}

impl<R: Recorder> AncestorsEngine<R> {
    pub(crate) fn runner(source: TableSource<'_>, recorder: impl FnOnce(&Grammar) -> R) -> Runner {
        let grammar = source.grammar();
        Runner::new(grammar, AncestorsEngine::new(grammar, source.automaton(), recorder(grammar)))
    }

    pub(crate) fn new(grammar: &Grammar, automaton: Automaton, recorder: R) -> Self {
        AncestorsEngine {
            grammar: grammar.clone(),
            automaton,
            stack: Stack::new(),
            recorder,
            tops: Tops::default(),
            agenda: Agenda::new(grammar.backbone().nonterminal_count()),
            edge_counts: Vec::new(),
            walk: Walk::default(),
            meter: Meter::default(),
        }
    }

    /// Ends a stage whose vertices another parser has made, and the caller has put on the stack. No
    /// action is taken in it.
    pub(crate) fn finish_given_stage(&mut self, arriving: &[Token]) {
        self.tops.clear();
        self.edge_counts.clear();
        self.finish_stage(arriving);
    }

    /// Builds the next stage from edges into it, not from tokens. The tokens among those edges are
    /// `arriving`.
    pub(crate) fn resume(
        &mut self,
        edges: &[GivenEdge],
        arriving: &[Token],
        ahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        self.begin_stage(ahead, budget);
        for edge in edges {
            self.push(edge.sym, edge.parent, ahead);
        }
        self.close(ahead, budget)?;
        self.finish_stage(arriving);
        Ok(())
    }

    fn begin_stage(&mut self, ahead: Lookahead<'_>, budget: &Budget) {
        self.tops.clear();
        self.edge_counts.clear();
        self.walk.clear();
        self.agenda.clear();
        if self.stack.stages() == 0 {
            source::trim(&mut self.automaton, budget);
            self.add_top(StateId::START, ahead);
        }
    }

    fn finish_stage(&mut self, arriving: &[Token]) {
        self.stack.freeze_parents();
        let first = self.stack.stage(self.stack.stages()).start;
        for (place, count) in self.edge_counts.iter().enumerate() {
            // Filling the table of a top with many parents makes it the model for the next.
            if count.is_modelled || count.edges >= WIDE {
                let len = self.tops.get(place).longest.clamp(1, DEPTH) + 1;
                self.meter.add(self.stack.fill(VertexId::new(first + place), len));
            }
        }
        self.meter.add(self.recorder.finish_stage(arriving, &self.tops, &mut self.stack));
        self.stack.finish_stage();
    }

    /// Shifts the tokens. Returns whether any vertex could take one.
    fn shift(&mut self, arriving: &[Token], ahead: Lookahead<'_>) -> bool {
        let mut alive = false;
        for token in arriving {
            let Some(terminal) = token.terminal else { continue };
            let backbone = self.grammar.backbone();
            let sym = backbone.class_sym(backbone.class_of(terminal));
            let parents = self.stack.stage(token.from);
            self.meter.add(parents.len());
            for parent in parents.map(VertexId::new) {
                alive |= self.push(sym, parent, ahead);
            }
        }
        alive
    }

    /// Makes every reduction that the stage's edges call for.
    fn close(&mut self, ahead: Lookahead<'_>, budget: &Budget) -> Result<(), LimitError> {
        loop {
            if self.meter.tick() {
                source::check(&self.automaton, self.bytes(), budget)?;
            }
            if let Some((lhs, parent)) = self.agenda.next() {
                self.push(lhs.into(), parent, ahead);
            } else if !self.walk_on() {
                return Ok(());
            }
        }
    }

    /// Makes the reductions of a top, given a vertex that lies `popped` symbols below it: a parent,
    /// or the model, which stands for the top itself.
    #[inline(always)]
    fn reduce(&mut self, place: usize, vertex: VertexId, popped: u32) {
        let top = self.tops.get(place);
        if top.longest > popped {
            self.meter.add(self.stack.fill(vertex, top.longest.min(DEPTH) + 1 - popped));
        }
        for reduction in self.tops.popping(top) {
            let reach = reduction.len.min(DEPTH);
            self.meter.add(1);
            if reach == popped {
                self.agenda.add_one(reduction.lhs, vertex);
                continue;
            }
            let furthest = self.stack.table(vertex)[(reach - popped) as usize].vertices;
            let arena = self.stack.arena();
            if reduction.len <= DEPTH {
                self.agenda.add(reduction.lhs, furthest, arena);
            } else {
                self.walk.start(reduction.item.retreat(reach as usize), furthest, arena);
            }
        }
    }

    /// Takes one step of a reduction that is longer than the tables, if one is under way.
    fn walk_on(&mut self) -> bool {
        let backbone = self.grammar.backbone();
        let Some((item, vertex)) = self.walk.next(&self.stack, backbone) else { return false };
        self.recorder.walked(item, self.stack.vertex(vertex).stage);
        if backbone.dot(item) == 0 {
            self.agenda.add_one(backbone.lhs(item), vertex);
        }
        true
    }

    /// Pushes a symbol on a vertex. Returns whether the table has a transition for it.
    #[inline(always)]
    fn push(&mut self, sym: Sym, parent: VertexId, ahead: Lookahead<'_>) -> bool {
        let Vertex { state: under, stage: from, .. } = *self.stack.vertex(parent);
        let Some(state) = self.automaton.goto(under, sym) else { return false };
        let place = match self.tops.find(state) {
            Some(place) => place,
            None if self.automaton.acts_on(state, ahead) => self.add_top(state, ahead),
            None => return true,
        };
        // An edge that covers no input starts no reduction: the right-nulled ones stand in for it.
        if !self.stack.link(place, parent) || from == self.stack.stages() {
            return true;
        }
        if self.tops.get(place).longest > 0 {
            self.reduce(place, parent, 1);
        }
        let count = &mut self.edge_counts[place];
        count.edges += 1;
        // Trying at each doubling keeps the tries that fail a small part of the work.
        if count.edges >= WIDE / 4 && count.edges.is_power_of_two() && !count.is_modelled {
            self.follow_model(place, sym);
        }
        true
    }

    /// Gives a top all the edges of its model and makes their reductions, if all are called for.
    #[inline(never)]
    fn follow_model(&mut self, place: usize, sym: Sym) {
        let Some(model) = self.stack.model(self.tops.get(place).state) else { return };
        let Some(lhs) = self.grammar.backbone().as_nonterminal(sym) else { return };
        let parents = self.stack.vertex(model).parents;
        if self.agenda.cover(lhs, parents, self.stack.arena()) {
            self.edge_counts[place].is_modelled = true;
            self.stack.link_like(place, model);
            self.reduce(place, model, 0);
        }
    }

    #[inline(never)]
    fn add_top(&mut self, state: StateId, ahead: Lookahead<'_>) -> usize {
        let id = self.stack.push(state);
        let place = self.tops.add(&self.automaton, state, ahead);
        self.edge_counts.push(EdgeCount::default());

        for reduction in self.tops.empty(self.tops.get(place)) {
            self.agenda.add_one(reduction.lhs, id);
        }
        place
    }

    fn last_states(&self) -> impl Iterator<Item = StateId> {
        let last = self.stack.stages().checked_sub(1).map_or(0..0, |last| self.stack.stage(last));
        last.map(|index| self.stack.vertex(VertexId::new(index)).state)
    }
}

impl<R: Recorder> Engine for AncestorsEngine<R> {
    fn step(
        &mut self,
        arriving: &[Token],
        ahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<bool, LimitError> {
        self.begin_stage(ahead, budget);
        let alive = self.shift(arriving, ahead) || self.stack.stages() == 0;
        self.close(ahead, budget)?;
        self.finish_stage(arriving);
        Ok(alive)
    }

    fn truncate(&mut self, stages: usize) {
        self.stack.truncate(stages);
        self.recorder.truncate(stages);
    }

    fn accepts(&self) -> bool {
        self.last_states().any(|state| self.automaton.accepts(state))
    }

    fn expected(&mut self, classes: &mut [u64]) {
        // Every path of the stack spells a viable prefix, so what a vertex shifts can go on.
        self.last_states().for_each(|state| self.automaton.add_shiftable(state, classes));
    }

    fn store(&self, finals: &[Final], _: &Budget) -> Result<Option<Box<dyn Store>>, LimitError> {
        Ok(self.recorder.store(finals, &self.stack))
    }

    fn take_store(
        &mut self,
        finals: &[Final],
        _: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        Ok(self.recorder.take_store(finals, &mut self.stack))
    }

    fn snapshot(&mut self, arriving: &[Token], ahead: Lookahead<'_>) -> Snapshot {
        let AncestorsEngine { grammar, automaton, stack, tops, recorder, .. } = self;
        Tracer { grammar, automaton, stack, tops }.snapshot(recorder, arriving, ahead)
    }

    fn steps(&self) -> u64 {
        self.meter.steps()
    }

    fn bytes(&self) -> usize {
        self.stack.bytes() + self.agenda.bytes() + self.walk.bytes() + self.recorder.bytes()
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
