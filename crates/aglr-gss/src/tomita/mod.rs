//! Tomita's parser: a GSS, walked path by path, and an SPPF.
//!
//! Tomita, "Efficient Parsing for Natural Language", as told in section 4 of Tanaka's survey of
//! parsing. A reduction follows every path of its length, so the time is O(n^(ρ+1)) for rules of
//! at most ρ symbols. In return only the table's own actions are taken, which makes this the
//! engine that is exact when precedence or resolving has removed some.
//!
//! Departures:
//! - Trees label edges. They are not vertices of their own.
//! - Empty rules and cycles are allowed: see the `reduce` module.

pub(crate) mod chains;
mod choices;
pub(crate) mod first;
pub(crate) mod forest;
pub(crate) mod pages;
mod reduce;
mod scratch;
mod shortcut;
mod splice;
pub(crate) mod stack;
mod store;
pub(crate) mod stretches;
#[cfg(test)]
pub(crate) mod tests;
mod trace;
mod unfold;

use std::ops::Range;

use aglr_forest::Runner;
use aglr_forest::engine::{Engine, Store, bytes_of};
use aglr_forest::trace::Snapshot;
use aglr_grammar::backbone::{Class, Lookahead};
use aglr_grammar::{Budget, Grammar, LimitError};
use aglr_input::{Final, Token};
use aglr_table::automaton::{Automaton, StateId};

use self::forest::{Packed, Parses, Root};
use self::stack::{Extent, Packing, Stack, VertexId};
use crate::source;

/// Tomita's parser on an automaton of the grammar.
pub(crate) fn runner(grammar: &Grammar, automaton: Automaton) -> Runner {
    let packing = match automaton.is_pruned() {
        true => Packing::ByEdge,
        false if reduces_on_follow(grammar, &automaton) => Packing::BySpanOnce,
        false => Packing::BySpan,
    };
    let stack = Stack::new(grammar, automaton, packing);
    let cyclic = grammar.backbone().cyclic().contains(&true);
    Runner::new(grammar, Tomita { stack, stages: Vec::new(), cyclic })
}

#[derive(Clone)]
struct Tomita {
    stack: Stack,
    /// How large the stack and the forest were before each stage.
    stages: Vec<Extent>,
    cyclic: bool,
}

impl Tomita {
    fn vertices(&self, position: usize) -> Range<VertexId> {
        let end = self.stages.get(position + 1).map_or(self.stack.len(), |next| next.vertices);
        self.stages[position].vertices..end
    }

    fn parses(&self, forest: Packed, finals: &[Final]) -> Box<dyn Store> {
        let root = |&end: &Final| {
            Some(Root { label: self.stack.root(self.vertices(end.at as usize))?, end })
        };
        Box::new(Parses {
            grammar: self.stack.grammar.clone(),
            forest,
            steps: Default::default(),
            roots: finals.iter().filter_map(root).collect(),
            pruned: self.stack.automaton.is_pruned(),
            cyclic: self.cyclic,
            stretches: None,
        })
    }

    fn last_vertices(&self) -> Range<VertexId> {
        self.vertices(self.stages.len() - 1)
    }
}

/// Whether every reduction is made on all that can follow its left side, as in SLR and LR(0) tables.
/// The states that a lazy automaton has yet to make are SLR states.
fn reduces_on_follow(grammar: &Grammar, automaton: &Automaton) -> bool {
    let states = (0..automaton.state_count()).map(StateId::new);
    states.flat_map(|state| automaton.reductions(state)).all(|index| {
        let reduction = automaton.reduction(index);
        let mut follow = grammar.backbone().follow(reduction.lhs).iter().map(Class::new);
        reduction.nulled
            || follow.all(|class| automaton.applies(&reduction, Lookahead::OneOf(&[class])))
    })
}

impl Engine for Tomita {
    fn step(
        &mut self,
        arriving: &[Token],
        ahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<bool, LimitError> {
        let first = self.stack.len();
        self.stages.push(self.stack.extent());
        if self.stages.len() == 1 {
            source::trim(&mut self.stack.automaton, budget);
            self.stack.push_start();
        }
        self.stack.other_bytes = bytes_of(&self.stages);
        for token in arriving {
            let Some(terminal) = token.terminal else { continue };
            let sources = self.vertices(token.from as usize);
            let class = self.stack.grammar.backbone().class_of(terminal);
            self.stack.shift(sources, first, class, token.to, |forest| forest.token(*token));
        }
        let alive = self.stack.len() > first;
        self.stack.reduce(first, ahead, u64::MAX, budget)?;
        Ok(alive)
    }

    fn truncate(&mut self, stages: usize) {
        if let Some(&extent) = self.stages.get(stages) {
            self.stack.truncate(extent);
            self.stages.truncate(stages);
        }
    }

    fn accepts(&self) -> bool {
        self.stack.root(self.last_vertices()).is_some()
    }

    fn expected(&mut self, classes: &mut [u64]) {
        self.stack.expected(self.last_vertices(), classes);
    }

    fn store(
        &self,
        finals: &[Final],
        budget: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        budget.check(self.bytes() + self.stack.forest.bytes())?;
        Ok(Some(self.parses(self.stack.forest.clone(), finals)))
    }

    fn take_store(
        &mut self,
        finals: &[Final],
        _: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        let forest = std::mem::take(&mut self.stack.forest);
        Ok(Some(self.parses(forest, finals)))
    }

    fn snapshot(&mut self, _: &[Token], ahead: Lookahead<'_>) -> Snapshot {
        let stage = self.last_vertices();
        let first_node = self.stages[self.stages.len() - 1].forest.nodes;
        trace::snapshot(&mut self.stack, stage, first_node, ahead)
    }

    fn steps(&self) -> u64 {
        self.stack.meter.steps()
    }

    fn bytes(&self) -> usize {
        self.stack.bytes() + bytes_of(&self.stages)
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
