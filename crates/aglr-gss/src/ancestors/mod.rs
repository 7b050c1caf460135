//! GLR parsing with ancestors tables: what Kipps's recogniser, Drit and AGLR have in common.
//!
//! Tanaka, Suresh and Yamada, "A Family of Generalized LR Parsing Algorithms Using Ancestors
//! Table", sections 2 and 3. A reduction looks its ancestors up instead of walking the stack.
//!
//! The paper leaves out empty rules. They are handled by the right-nulled reductions of Scott and
//! Johnstone, "Right Nulled GLR Parsers": a reduction that pops anything starts along an edge that
//! covers some input, and so leads into a finished stage. It is made once for each such edge, from
//! the table of the vertex at the edge's far end. Hidden left recursion and cycles then need no
//! special case.

mod stack;
mod trace;

use std::ops::Range;

use aglr_forest::Runner;
use aglr_forest::internal::{Engine, Meter, SetArena, SetTable, Snapshot, Store};
use aglr_grammar::internal::{Lookahead, Sym};
use aglr_grammar::{Budget, Grammar, LimitError, Nonterminal};
use aglr_input::{Final, Token};
use aglr_table::internal::{Automaton, Reduction, StateId};

pub(crate) use self::stack::{Ancestors, Stack, VertexId};
use crate::source::{self, TableSource};

/// What a member of the family keeps of the parses. The defaults keep nothing.
pub(crate) trait Recorder: Clone + Send + Sync + 'static {
    /// A reduction is made at `top` along one of its edges. `table` has the ancestors by way of
    /// that edge, at the distances 1 to the reduction's length.
    fn reduce(&mut self, _: &Reduction, _top: VertexId, _table: &[Ancestors], _: &SetArena) {}

    /// A nonterminal reaches from an earlier position to the current one.
    fn found(&mut self, _lhs: Nonterminal, _from: u32) {}

    /// The stack's last stage has just been finished.
    fn finish_stage(&mut self, _arriving: &[Token], _: &Stack) {}

    /// As [`Engine::truncate`].
    fn truncate(&mut self, _stages: usize) {}

    /// As [`Engine::store`].
    fn store(
        &self,
        _: &[Final],
        _: &Stack,
        _: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        Ok(None)
    }

    /// What was kept in the last stage, as sections of a trace.
    fn describe(&self, _: &Stack) -> Vec<(&'static str, Vec<String>)> {
        Vec::new()
    }

    /// The memory in use.
    fn bytes(&self) -> usize {
        0
    }
}

#[derive(Clone)]
pub(crate) struct AncestorsEngine<R> {
    grammar: Grammar,
    automaton: Automaton,
    stack: Stack,
    recorder: R,
    /// The vertices of the unfinished stage.
    tops: Vec<Top>,
    /// The reductions of those vertices that the look-ahead allows.
    reductions: Vec<Reduction>,
    /// For each state, the place in `tops` where it last was.
    place_of: Vec<u32>,
    /// For each nonterminal, the vertices that it has been pushed on in this stage.
    pushed: SetTable,
    /// New edges to reduce along: a place in `tops` and a parent.
    edges: Vec<(u32, VertexId)>,
    /// Nonterminals to push, each on a vertex.
    gotos: Vec<(Nonterminal, VertexId)>,
    meter: Meter,
}

#[derive(Clone)]
struct Top {
    id: VertexId,
    state: StateId,
    /// The reductions that pop something.
    reductions: Range<u32>,
    /// The length of the longest.
    longest: u32,
}

impl<R: Recorder> AncestorsEngine<R> {
    pub(crate) fn runner(source: TableSource<'_>, recorder: impl FnOnce(&Grammar) -> R) -> Runner {
        let grammar = source.grammar();
        let engine = AncestorsEngine {
            grammar: grammar.clone(),
            automaton: source.automaton(),
            stack: Stack::new(),
            recorder: recorder(grammar),
            tops: Vec::new(),
            reductions: Vec::new(),
            place_of: Vec::new(),
            pushed: SetTable::new(grammar.backbone().nonterminal_count()),
            edges: Vec::new(),
            gotos: Vec::new(),
            meter: Meter::default(),
        };
        Runner::new(grammar, engine)
    }

    /// Shifts the tokens. Returns whether any vertex could take one.
    fn shift(&mut self, arriving: &[Token], ahead: Lookahead<'_>) -> bool {
        let mut alive = false;
        for token in arriving {
            let Some(terminal) = token.terminal else { continue };
            let backbone = self.grammar.backbone();
            let sym = backbone.class_sym(backbone.class_of(terminal));
            for parent in self.stack.stage(token.from).map(VertexId::new) {
                alive |= self.push(sym, parent, ahead);
            }
        }
        alive
    }

    /// Makes every reduction that the stage's edges call for.
    fn close(&mut self, ahead: Lookahead<'_>, budget: &Budget) -> Result<(), LimitError> {
        let position = self.stack.stages();
        loop {
            while let Some((lhs, parent)) = self.gotos.pop() {
                let from = self.stack.vertex(parent).stage;
                if from < position {
                    self.recorder.found(lhs, from);
                }
                self.push(lhs.into(), parent, ahead);
            }
            let Some((place, parent)) = self.edges.pop() else { return Ok(()) };
            self.reduce(place as usize, parent);
            if self.meter.tick() {
                source::check(&self.automaton, self.bytes(), budget)?;
            }
        }
    }

    /// Makes the reductions of a top vertex along its edge to `parent`.
    #[inline]
    fn reduce(&mut self, place: usize, parent: VertexId) {
        let Top { id, ref reductions, longest, .. } = self.tops[place];
        let own = [self.stack.own(parent)];
        let table = if longest == 1 {
            &own
        } else {
            self.meter.add(self.stack.fill(parent, longest));
            self.stack.table(parent)
        };
        for reduction in &self.reductions[reductions.start as usize..reductions.end as usize] {
            let (table, arena) = (&table[..reduction.len as usize], self.stack.arena());
            self.recorder.reduce(reduction, id, table, arena);
            let goto = |under: u32| self.gotos.push((reduction.lhs, VertexId::new(under as usize)));
            self.pushed.union_new(
                reduction.lhs.index(),
                table[table.len() - 1].vertices,
                arena,
                goto,
            );
            self.meter.add(table.len());
        }
    }

    /// Pushes a symbol on a vertex. Returns whether the table has a transition for it.
    #[inline]
    fn push(&mut self, sym: Sym, parent: VertexId, ahead: Lookahead<'_>) -> bool {
        let under = *self.stack.vertex(parent);
        let Some(state) = self.automaton.goto(under.state, sym) else { return false };
        let known = self.place_of.get(state.index()).map(|&place| place as usize);
        let place = match known.filter(|&p| self.tops.get(p).is_some_and(|top| top.state == state))
        {
            Some(place) => place,
            None if self.automaton.acts_on(state, ahead) => self.add_top(state, ahead),
            None => return true,
        };
        let new = self.stack.link(place, parent);
        if new && self.tops[place].longest > 0 && under.stage < self.stack.stages() {
            self.edges.push((place as u32, parent));
        }
        true
    }

    fn add_top(&mut self, state: StateId, ahead: Lookahead<'_>) -> usize {
        let (id, place) = (self.stack.push(state), self.tops.len());
        let (first, mut longest) = (self.reductions.len() as u32, 0);
        for reduction in
            self.automaton.reductions(state).map(|index| self.automaton.reduction(index))
        {
            if !self.automaton.applies(&reduction, ahead) {
                continue;
            } else if reduction.len > 0 {
                longest = longest.max(reduction.len);
                self.reductions.push(reduction);
            } else if self.pushed.insert(reduction.lhs.index(), id.index() as u32) {
                self.gotos.push((reduction.lhs, id));
            }
        }
        self.tops.push(Top { id, state, reductions: first..self.reductions.len() as u32, longest });
        if self.place_of.len() <= state.index() {
            self.place_of.resize(self.automaton.state_count(), 0);
        }
        self.place_of[state.index()] = place as u32;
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
        self.reductions.clear();
        self.pushed.clear();
        let at_start = self.stack.stages() == 0;
        if at_start {
            source::trim(&mut self.automaton);
            self.add_top(StateId::new(0), ahead);
        }
        let alive = self.shift(arriving, ahead) || at_start;
        self.close(ahead, budget)?;
        self.stack.finish_stage();
        self.recorder.finish_stage(arriving, &self.stack);
        Ok(alive)
    }

    fn truncate(&mut self, stages: usize) {
        self.edges.clear();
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

    fn store(
        &self,
        finals: &[Final],
        budget: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        self.recorder.store(finals, &self.stack, budget)
    }

    fn snapshot(&mut self, _: &[Token], _: Lookahead<'_>) -> Snapshot {
        trace::snapshot(self)
    }

    fn steps(&self) -> u64 {
        self.meter.steps()
    }

    fn bytes(&self) -> usize {
        self.stack.bytes() + self.pushed.bytes() + self.recorder.bytes()
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
