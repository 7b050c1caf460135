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
use aglr_grammar::Grammar;
use aglr_grammar::backbone::Item;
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
        self.store.take().finish(finals)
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
    fn add_top(&mut self, id: VertexId, top: Top, tops: &Tops, stack: &Stack) -> usize {
        let reach = top.longest.min(DEPTH) as usize;
        let reductions = tops.popping(top);
        let mut positions = [Set::default(); DEPTH as usize];
        let mut parents = stack.earlier_parents(id);
        let Some(first) = parents.next() else { return 0 };
        if parents.next().is_none() {
            positions[0] = stack.own(first).positions;
            (1..reach).for_each(|k| positions[k] = stack.table(first)[k].positions);
            self.add_reductions(reductions, &positions, stack.arena());
            return reach;
        }
        let mut read = 0;
        let stages = stack.earlier_parents(id).map(|parent| stack.vertex(parent).stage);
        self.gathered.extend(0, stages.inspect(|_| read += reach));
        if reach > 1 {
            for parent in stack.earlier_parents(id) {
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
        read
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
    fn walked(&mut self, item: Item, from: u32) {
        self.add(item, Set::single(from), &SetArena::default());
    }

    #[inline]
    fn finish_stage(&mut self, arriving: &[Token], tops: &Tops, stack: &mut Stack) -> usize {
        let mut steps = 0;
        for (place, id) in stack.stage(stack.stages()).map(VertexId::new).enumerate() {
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
