//! The GLR driver over a stack with ancestors tables.
//!
//! Invariant: within a stage, each nonterminal is pushed on each vertex at most once, and each new
//! edge that covers some input starts its top's reductions exactly once.

use aglr_forest::Runner;
use aglr_forest::engine::{Engine, Meter, Store};
use aglr_forest::sets::SetTable;
use aglr_forest::trace::Snapshot;
use aglr_grammar::backbone::{Lookahead, Sym};
use aglr_grammar::{Budget, Grammar, LimitError, Nonterminal};
use aglr_input::{Final, Token};
use aglr_table::automaton::{Automaton, StateId};

use super::recorder::Recorder;
use super::stack::{Stack, Vertex, VertexId};
use super::trace::Tracer;
use super::walk::{DEPTH, Walk};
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
    /// For each nonterminal, the vertices that it has been pushed on in this stage.
    pushed: SetTable,
    /// Nonterminals to push, each on a vertex.
    gotos: Vec<(Nonterminal, VertexId)>,
    walk: Walk,
    meter: Meter,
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
            pushed: SetTable::new(grammar.backbone().nonterminal_count()),
            gotos: Vec::new(),
            walk: Walk::default(),
            meter: Meter::default(),
        }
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
            if let Some((lhs, parent)) = self.gotos.pop() {
                self.push(lhs.into(), parent, ahead);
            } else if !self.walk_on() {
                return Ok(());
            }
        }
    }

    /// Makes the reductions of a top vertex along its edge to `parent`.
    #[inline]
    fn reduce(&mut self, place: usize, parent: VertexId) {
        let top = self.tops.get(place);
        if top.longest > 1 {
            self.meter.add(self.stack.fill(parent, top.longest.min(DEPTH)));
        }
        for reduction in self.tops.popping(top) {
            let lhs = reduction.lhs;
            let reach = reduction.len.min(DEPTH) as usize;
            let mut goto = |under: u32| self.gotos.push((lhs, VertexId::new(under as usize)));
            self.meter.add(1);
            if reach == 1 {
                if self.pushed.insert(lhs.index(), parent.index() as u32) {
                    goto(parent.index() as u32);
                }
                continue;
            }
            let furthest = self.stack.table(parent)[reach - 1].vertices;
            let arena = self.stack.arena();
            if reduction.len <= DEPTH {
                self.pushed.union_new(lhs.index(), furthest, arena, goto);
            } else {
                self.walk.start(reduction.item.retreat(reach), furthest, arena);
            }
        }
    }

    /// Takes one step of a reduction that is longer than the tables, if one is under way.
    fn walk_on(&mut self) -> bool {
        let backbone = self.grammar.backbone();
        let Some((item, vertex)) = self.walk.next(&self.stack, backbone) else { return false };
        self.recorder.walked(item, self.stack.vertex(vertex).stage);
        let lhs = backbone.lhs(item);
        if backbone.dot(item) == 0 && self.pushed.insert(lhs.index(), vertex.index() as u32) {
            self.gotos.push((lhs, vertex));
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
        let new = self.stack.link(place, parent);
        if new && self.tops.get(place).longest > 0 && from < self.stack.stages() {
            self.reduce(place, parent);
        }
        true
    }

    #[inline(never)]
    fn add_top(&mut self, state: StateId, ahead: Lookahead<'_>) -> usize {
        let id = self.stack.push(state);
        let place = self.tops.add(&self.automaton, state, ahead);
        for reduction in self.tops.empty(self.tops.get(place)) {
            if self.pushed.insert(reduction.lhs.index(), id.index() as u32) {
                self.gotos.push((reduction.lhs, id));
            }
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
        self.tops.clear();
        self.walk.clear();
        self.pushed.clear();
        let at_start = self.stack.stages() == 0;
        if at_start {
            source::trim(&mut self.automaton, budget);
            self.add_top(StateId::START, ahead);
        }
        let alive = self.shift(arriving, ahead) || at_start;
        self.close(ahead, budget)?;
        self.stack.freeze_parents();
        self.meter.add(self.recorder.finish_stage(arriving, &self.tops, &mut self.stack));
        self.stack.finish_stage();
        Ok(alive)
    }

    fn truncate(&mut self, stages: usize) {
        self.gotos.clear();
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
        self.stack.bytes() + self.pushed.bytes() + self.walk.bytes() + self.recorder.bytes()
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
