//! YAGLR: GLR parsing on tree-structured stacks whose nodes are a set of positions and a state.
//!
//! Suresh and Tanaka, "Implementation and Evaluation of Yet Another Generalized LR Parsing
//! Algorithm", section 4. Tops with the same state are merged (M1), and then so are parents with
//! the same state, by uniting their positions (M21) unless one set holds the other (M22).
//!
//! A merged node no longer says which of its positions goes with which position of a parent. That
//! invents nothing: the actions depend only on states, and a drit only on its own two ends.
//!
//! # Departures
//!
//! M22 drops `[M, s]`, with all below it, in favour of `[N, s]` when M ⊆ N. This is right only if a
//! position and a state always have the same stacks below them, and the procedure of section 4.6
//! does not see to that: it sets tops aside for shifting without merging them. Take
//! `S → a S | a S b | c` and `a a c b b`. At position 3 the stack `a a S` is set aside, and then
//! reduced to `a S`, which has the same state and is set aside too. Once `b` is shifted these are
//! two parents `[{3}, s]` of one top, and M22 may drop the first, which alone can take the second
//! `b`. Here a top stays open to M1 until its stage ends, so no stack is lost.
//!
//! That procedure also forgets the stacks that it has reduced, so it never ends on `S → S | a`,
//! nor on `S → A S b | c` with an empty `A`. Here a top is reduced again only by way of a parent
//! that brings a new position, and empty rules are right-nulled as in the other engines.
//!
//! Merging all the way down at once can take exponential time, so a merged node's parents are
//! merged only when a reduction pops it; see [`trees`].

mod merges;
mod trace;
mod trees;

use aglr_forest::Runner;
use aglr_forest::engine::{Engine, Meter, Store, bytes_of};
use aglr_forest::sets::Set;
use aglr_forest::trace::Snapshot;
use aglr_grammar::backbone::{Item, Lookahead, Sym};
use aglr_grammar::{Budget, Grammar, LimitError, Nonterminal};
use aglr_input::{Final, Token};
use aglr_table::automaton::{Automaton, StateId};

use self::merges::Merges;
use self::trees::{NodeId, Trees};
use crate::ancestors::Recorder;
use crate::drit::Drits;
use crate::notation::Notation;
use crate::source::{self, TableSource};
use crate::tops::Tops;

#[derive(Clone)]
pub(crate) struct Yaglr {
    grammar: Grammar,
    automaton: Automaton,
    trees: Trees,
    drits: Drits,
    tops: Tops,
    /// Reductions under way: the node that is left when the symbols after the dot are popped.
    popping: Vec<(Item, NodeId)>,
    /// For each item, the merge of the nodes that it has been left with in this stage.
    popped: Merges,
    /// Empty nonterminals to push, each on a top.
    empties: Vec<(Nonterminal, StateId)>,
    meter: Meter,
}

impl Yaglr {
    pub(crate) fn runner(source: TableSource<'_>) -> Runner {
        let grammar = source.grammar();
        let engine = Yaglr {
            grammar: grammar.clone(),
            automaton: source.automaton(),
            trees: Trees::new(),
            drits: Drits::new(grammar),
            tops: Tops::default(),
            popping: Vec::new(),
            popped: Merges::default(),
            empties: Vec::new(),
            meter: Meter::default(),
        };
        Runner::new(grammar, engine)
    }

    /// Shifts the tokens. Returns whether any stack could take one.
    fn shift(&mut self, arriving: &[Token], ahead: Lookahead<'_>) -> bool {
        let mut alive = false;
        for token in arriving {
            let Some(terminal) = token.terminal else { continue };
            let backbone = self.grammar.backbone();
            let sym = backbone.class_sym(backbone.class_of(terminal));
            for top in self.trees.tops(token.from) {
                alive |= self.push(sym, top, ahead);
            }
        }
        alive
    }

    /// Makes every reduction of the stage.
    fn close(&mut self, ahead: Lookahead<'_>, budget: &Budget) -> Result<(), LimitError> {
        let here = Set::single(self.trees.stages());
        loop {
            if self.meter.tick() {
                source::check(&self.automaton, self.bytes(), budget)?;
            }
            if let Some((item, node)) = self.popping.pop() {
                self.pop(item, node, ahead);
            } else if let Some((lhs, under)) = self.empties.pop() {
                let state = self.automaton.goto(under, lhs.into());
                if let Some(place) = state.and_then(|state| self.top(state, ahead)) {
                    self.trees.link(place, under, here);
                }
            } else {
                return Ok(());
            }
        }
    }

    /// One step of a reduction (section 4.3): makes the drits of a node, and pops it or pushes the
    /// rule's left side on it.
    fn pop(&mut self, item: Item, id: NodeId, ahead: Lookahead<'_>) {
        let node = self.trees.node(id);
        let arena = self.trees.arena();
        if !self.popped.add(item.index(), node.state, node.positions, arena) {
            return;
        }
        self.drits.add(item, node.positions, arena);
        let backbone = self.grammar.backbone();
        if backbone.dot(item) == 0 {
            self.push(backbone.lhs(item).into(), id, ahead);
        } else {
            self.meter.add(self.trees.merge_parents(id));
            let parents = self.trees.parents(id).iter();
            self.popping.extend(parents.map(|&parent| (item.retreat(1), parent)));
        }
    }

    /// Pushes a symbol that covers some input on a node. Returns whether the table has a
    /// transition for it.
    fn push(&mut self, sym: Sym, parent: NodeId, ahead: Lookahead<'_>) -> bool {
        let under = self.trees.node(parent);
        self.meter.add(1);
        let Some(state) = self.automaton.goto(under.state, sym) else { return false };
        if let Some(place) = self.top(state, ahead)
            && self.trees.link(place, under.state, under.positions)
        {
            let reductions = self.tops.popping(self.tops.get(place)).iter();
            self.popping.extend(reductions.map(|reduction| (reduction.item.retreat(1), parent)));
        }
        true
    }

    /// M1: the place of the one top with this state, unless the look-ahead is an error there.
    fn top(&mut self, state: StateId, ahead: Lookahead<'_>) -> Option<usize> {
        let known = self.tops.find(state);
        known.or_else(|| self.automaton.acts_on(state, ahead).then(|| self.add_top(state, ahead)))
    }

    fn add_top(&mut self, state: StateId, ahead: Lookahead<'_>) -> usize {
        let place = self.tops.add(&self.automaton, state, ahead);
        let empties = self.tops.empty(self.tops.get(place)).iter();
        self.empties.extend(empties.map(|reduction| (reduction.lhs, state)));
        place
    }

    fn last_states(&self) -> impl Iterator<Item = StateId> {
        let last = self.trees.stages().checked_sub(1).into_iter();
        last.flat_map(|last| self.trees.tops(last)).map(|top| self.trees.node(top).state)
    }
}

impl Engine for Yaglr {
    fn step(
        &mut self,
        arriving: &[Token],
        ahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<bool, LimitError> {
        self.tops.clear();
        self.popped.clear();
        let at_start = self.trees.stages() == 0;
        if at_start {
            source::trim(&mut self.automaton, budget);
            self.add_top(StateId::START, ahead);
        }
        let alive = self.shift(arriving, ahead) || at_start;
        self.close(ahead, budget)?;
        self.trees.finish_stage(&self.tops);
        self.drits.push_stage(arriving);
        Ok(alive)
    }

    fn truncate(&mut self, stages: usize) {
        self.popping.clear();
        self.empties.clear();
        self.trees.truncate(stages);
        self.drits.truncate(stages);
    }

    fn accepts(&self) -> bool {
        self.last_states().any(|state| self.automaton.accepts(state))
    }

    fn expected(&mut self, classes: &mut [u64]) {
        self.last_states().for_each(|state| self.automaton.add_shiftable(state, classes));
    }

    fn store(&self, finals: &[Final], _: &Budget) -> Result<Option<Box<dyn Store>>, LimitError> {
        Ok(Some(self.drits.to_store(finals)))
    }

    fn take_store(
        &mut self,
        finals: &[Final],
        _: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        Ok(Some(self.drits.take_store(finals)))
    }

    fn snapshot(&mut self, arriving: &[Token], ahead: Lookahead<'_>) -> Snapshot {
        let notation = Notation { grammar: &self.grammar, arriving };
        trace::snapshot(&notation, &mut self.automaton, &self.trees, &self.tops, &self.drits, ahead)
    }

    fn steps(&self) -> u64 {
        self.meter.steps()
    }

    fn bytes(&self) -> usize {
        self.trees.bytes() + self.drits.bytes() + self.popped.bytes() + bytes_of(&self.popping)
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
