//! Drits, and the Drit parser: Kipps's recogniser, making drits from the ancestors tables as it
//! reduces.
//!
//! Tanaka, Suresh and Yamada, "A Family of Generalized LR Parsing Algorithms Using Ancestors
//! Table", section 3.1. Departures: the drits of one item and one end are a bitset of positions, so
//! the inner loop of the paper's algorithm is one union. And they are made once for each top, when
//! it has all its parents, rather than at each of its reduce actions.
//!
//! When `S → NP VP` is reduced at position 3 by a top whose ancestors lie at positions {1} and {0},
//! the drits are `[S → NP · VP, 3]` in R1 and `[S → · NP VP, 3]` in R0.
//!
//! Invariant: a drit says only that the symbols after its dot cover its span. That is true in any
//! LR state, which is why drits can be recombined, and why a pruned table cannot be honoured.

use std::sync::Arc;

use aglr_forest::engine::Store;
use aglr_forest::sets::{Set, SetArena, SetTable};
use aglr_forest::spans::{Schema, SpanStore};
use aglr_grammar::backbone::Item;
use aglr_grammar::{Grammar, Nonterminal};
use aglr_input::{Final, Token};
use aglr_table::automaton::Reduction;

use crate::ancestors::{DEPTH, Recorder, Stack, VertexId};
use crate::notation::{Notation, Section};
use crate::tops::{Top, Tops};

/// The drits of all stages so far. YAGLR makes the same ones, and AGLR does when it unfolds.
#[derive(Clone, Debug)]
pub(crate) struct Drits {
    store: SpanStore,
    /// The drits of the current stage. Duplicates can arise only within one stage.
    current: SetTable,
    /// The key of the first item.
    items: usize,
    /// The positions of one top's ancestors, by distance, and the arena that they are frozen in.
    gathered: SetTable,
    scratch: SetArena,
    /// Scratch: the parents of one top.
    parents: Vec<VertexId>,
}

impl Drits {
    pub(crate) fn new(grammar: &Grammar) -> Self {
        Drits::with_schema(Arc::new(Schema::suffixes(grammar)))
    }

    pub(crate) fn with_schema(suffixes: Arc<Schema>) -> Self {
        Drits {
            current: SetTable::new(suffixes.key_count()),
            items: suffixes.part_key(0).index(),
            store: SpanStore::new(suffixes),
            gathered: SetTable::new(DEPTH as usize),
            scratch: SetArena::default(),
            parents: Vec::new(),
        }
    }

    /// Adds the drits of an item whose dot is at these earlier positions.
    #[inline]
    pub(crate) fn add(&mut self, item: Item, from: Set, arena: &SetArena) {
        self.current.union(self.items + item.index(), from, arena);
        let backbone = self.store.schema().grammar().backbone();
        if backbone.dot(item) == 0 {
            self.current.union(backbone.lhs(item).index(), from, arena);
        }
    }

    /// The drits of the finished stages.
    pub(crate) fn spans(&self) -> &SpanStore {
        &self.store
    }

    /// Ends the current stage.
    #[inline]
    pub(crate) fn push_stage(&mut self, arriving: &[Token]) {
        self.store.push_column(arriving, &mut self.current, |_| true);
    }

    pub(crate) fn take_store(&mut self, finals: &[Final]) -> Box<dyn Store> {
        self.take_spans().finish(finals)
    }

    pub(crate) fn take_spans(&mut self) -> SpanStore {
        self.store.take()
    }

    pub(crate) fn to_store(&self, finals: &[Final]) -> Box<dyn Store> {
        self.store.clone().finish(finals)
    }

    /// The drits of the last stage, the shortest first.
    pub(crate) fn section(&self, notation: &Notation<'_>) -> Section {
        let schema = self.store.schema();
        let to = self.store.columns() as u32 - 1;
        let mut drits = Vec::new();
        for entry in self.store.column(to) {
            let Some(item) = schema.part_index(entry.key).map(Item::new) else { continue };
            drits.extend(self.store.arena().members(entry.starts).map(|from| (from, item)));
        }
        drits.sort_by_key(|&drit| std::cmp::Reverse(drit));
        let lines = drits.into_iter().flat_map(|(from, item)| {
            let rules = notation.dotted(item, from);
            rules.into_iter().map(move |rule| format!("R{from} ∋ [{rule}, {to}]"))
        });
        Section { title: "drits", lines: lines.collect() }
    }

    /// Makes the drits of a top's reductions. Returns the number of table entries that it read.
    #[inline]
    fn add_top(&mut self, id: VertexId, top: Top, tops: &Tops, stack: &mut Stack) -> usize {
        let reach = top.longest.min(DEPTH) as usize;
        let reductions = tops.popping(top);
        let mut positions = [Set::default(); DEPTH as usize];
        // A top with many parents has its own table by now. That serves unless an edge covers no
        // input, since nothing is popped along such an edge.
        if let Some(own) = stack.table(id).get(1..=reach)
            && !stack.arena().contains(own[0].positions, stack.stages())
        {
            (0..reach).for_each(|k| positions[k] = own[k].positions);
            self.add_reductions(reductions, &positions, stack.arena());
            return reach;
        }
        self.parents.clear();
        self.parents.extend(stack.earlier_parents(id));
        if reach > 1 {
            self.parents.iter().for_each(|&parent| _ = stack.fill(parent, reach as u32));
        }
        if let [only] = self.parents[..] {
            positions[0] = stack.own(only).positions;
            (1..reach).for_each(|k| positions[k] = stack.table(only)[k].positions);
            self.add_reductions(reductions, &positions, stack.arena());
            return reach;
        }
        self.gathered.extend(0, self.parents.iter().map(|&parent| stack.vertex(parent).stage));
        if reach > 1 {
            for &parent in &self.parents {
                for (ancestors, k) in stack.table(parent)[1..reach].iter().zip(1..) {
                    self.gathered.union(k, ancestors.positions, stack.arena());
                }
            }
        }
        let mut scratch = std::mem::take(&mut self.scratch);
        self.gathered.drain(&mut scratch, |k, set| positions[k] = set);
        self.add_reductions(reductions, &positions, &scratch);
        scratch.truncate(0);
        self.scratch = scratch;
        self.parents.len() * reach
    }

    /// `positions` are those of the ancestors at the distances 1, 2, ….
    #[inline]
    fn add_reductions(&mut self, reductions: &[Reduction], positions: &[Set], arena: &SetArena) {
        for reduction in reductions {
            for (&from, distance) in positions.iter().zip(1..=reduction.len as usize) {
                self.add(reduction.item.retreat(distance), from, arena);
            }
        }
    }
}

impl Recorder for Drits {
    fn given(&mut self, lhs: Nonterminal, from: u32) {
        self.current.insert(lhs.index(), from);
    }

    fn walked(&mut self, item: Item, from: u32) {
        self.add(item, Set::single(from), &SetArena::default());
    }

    #[inline]
    fn finish_stage(&mut self, arriving: &[Token], tops: &Tops, stack: &mut Stack) -> usize {
        let mut steps = 0;
        for (place, id) in (0..tops.len()).zip(stack.stage(stack.stages()).map(VertexId::new)) {
            if tops.get(place).longest > 0 {
                steps += self.add_top(id, tops.get(place), tops, stack);
            }
        }
        self.push_stage(arriving);
        steps
    }

    fn truncate(&mut self, stages: usize) {
        self.current.clear();
        self.store.truncate(stages);
    }

    fn store(&self, finals: &[Final], _: &Stack) -> Option<Box<dyn Store>> {
        Some(self.to_store(finals))
    }

    fn take_store(&mut self, finals: &[Final], _: &mut Stack) -> Option<Box<dyn Store>> {
        Some(Drits::take_store(self, finals))
    }

    fn describe(&self, notation: &Notation<'_>, _: &mut Stack) -> Option<Section> {
        Some(self.section(notation))
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + self.current.bytes()
    }
}

/// Drit where a forest is wanted, and Kipps's recogniser where it is not.
impl Recorder for Option<Drits> {
    fn given(&mut self, lhs: Nonterminal, from: u32) {
        self.iter_mut().for_each(|drits| drits.given(lhs, from));
    }

    fn walked(&mut self, item: Item, from: u32) {
        self.iter_mut().for_each(|drits| drits.walked(item, from));
    }

    fn finish_stage(&mut self, arriving: &[Token], tops: &Tops, stack: &mut Stack) -> usize {
        self.as_mut().map_or(0, |drits| drits.finish_stage(arriving, tops, stack))
    }

    fn truncate(&mut self, stages: usize) {
        self.iter_mut().for_each(|drits| drits.truncate(stages));
    }

    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, Drits::bytes)
    }
}
