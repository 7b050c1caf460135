//! Bottom-up chart parsing, from left to right.
//!
//! As in Tanaka, "Current Trends on Parsing - A Survey", section 3, with the departures listed in
//! [`crate::items`]. Every inactive edge starts every rule that it can begin, whether or not
//! anything wants that rule there.
//! An *inactive* edge is a complete constituent, and an *active* one is a rule with symbols to go.
//!
//! Invariant: once a position is finished, the chart has every constituent that ends there. With
//! `S -> S 'a' | 'a'` on `a a a`, it has an `S` over all six spans, though a parse uses only the
//! three that start at 0.

mod goals;

use std::sync::Arc;

use aglr_forest::engine::{Engine, Store};
use aglr_forest::sets::Set;
use aglr_forest::trace::Snapshot;
use aglr_grammar::backbone::{Item, Lookahead};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Grammar, LimitError};
use aglr_input::{Final, Token};

use self::goals::Goals;
use crate::items::{Found, ItemFrom, Items, Waiter, leading_items};

#[derive(Clone, Debug)]
pub(crate) struct BottomUp {
    /// For each symbol, the items that wait for it with only nullable symbols before the dot.
    begins: Arc<Lists<Item>>,
    /// Its waiters are the active edges, and its agenda holds the new inactive ones.
    edges: Items,
    goals: Goals,
}

impl BottomUp {
    pub(crate) fn new(grammar: &Grammar) -> Self {
        let backbone = grammar.backbone();
        let begins = backbone.rules().flat_map(|rule| leading_items(backbone, rule));
        let begins = begins.map(|(sym, item)| (sym.index(), item));
        BottomUp {
            begins: Arc::new(Lists::group(backbone.sym_count(), begins)),
            edges: Items::new(grammar),
            goals: Goals::new(backbone),
        }
    }

    /// Lets each inactive edge start rules, and extend the active edges that it meets.
    fn close(&mut self, budget: &Budget) -> Result<(), LimitError> {
        while let Some(Found { sym, from }) = self.edges.agenda.pop() {
            for &item in self.begins.get(sym.index()) {
                self.edges.advance(item, Set::single(from), Lookahead::Any);
            }
            for active in self.edges.waiting.find(from, sym) {
                let Waiter { item, starts, .. } = self.edges.waiting[active];
                self.edges.advance(item, starts, Lookahead::Any);
            }
            if self.edges.meter.tick() {
                budget.check(self.bytes())?;
            }
        }
        Ok(())
    }
}

impl Engine for BottomUp {
    fn step(
        &mut self,
        arriving: &[Token],
        lookahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<bool, LimitError> {
        // The chart goes on whatever the tokens are, so only the goals can reject the input.
        let mut alive = self.edges.position() == 0;
        for token in arriving {
            if let Some(sym) = self.edges.sym_of(token) {
                alive |= self.goals.wants(token.from, sym);
                self.edges.agenda.push(Found { sym, from: token.from });
            }
        }
        self.close(budget)?;
        self.edges.store_open(arriving, lookahead);
        self.edges.waiting.finish();
        self.goals.push(&self.edges);
        Ok(alive)
    }

    fn truncate(&mut self, stages: usize) {
        self.edges.truncate(stages);
        self.goals.truncate(stages);
    }

    fn accepts(&self) -> bool {
        self.edges.store.accepts()
    }

    fn expected(&mut self, classes: &mut [u64]) {
        self.goals.add_classes(self.edges.position() - 1, classes);
    }

    fn store(&self, finals: &[Final], _: &Budget) -> Result<Option<Box<dyn Store>>, LimitError> {
        Ok(Some(self.edges.store.clone().finish(finals)))
    }

    fn take_store(
        &mut self,
        finals: &[Final],
        _: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        Ok(Some(self.edges.store.take().finish(finals)))
    }

    fn snapshot(&mut self, _: &[Token], _: Lookahead<'_>) -> Snapshot {
        let is_active = |edge: &ItemFrom| self.edges.backbone().next(edge.item).is_some();
        let (active, inactive) = self.edges.last_items().partition(is_active);
        self.edges.snapshot([("inactive edges", inactive), ("active edges", active)])
    }

    fn steps(&self) -> u64 {
        self.edges.meter.steps()
    }

    fn bytes(&self) -> usize {
        self.edges.bytes() + self.goals.bytes()
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
