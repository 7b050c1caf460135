//! The Drit parser: Kipps's recogniser, making drits from the ancestors tables as it reduces.
//!
//! Tanaka, Suresh and Yamada, "A Family of Generalized LR Parsing Algorithms Using Ancestors
//! Table", section 3.1. Departure: the drits of one item and one end are a bitset of positions, so
//! the inner loop of the paper's algorithm is one union.

use std::sync::Arc;

use aglr_forest::internal::{Schema, SetArena, SetTable, SpanStore, Store, dotted_rule};
use aglr_grammar::internal::Item;
use aglr_grammar::{Budget, Grammar, LimitError, Nonterminal};
use aglr_input::{Final, Token};
use aglr_table::internal::Reduction;

use crate::ancestors::{Ancestors, Recorder, Stack, VertexId};

#[derive(Clone, Debug)]
pub(crate) struct Drits {
    store: SpanStore,
    /// The drits of the current stage. Duplicates can arise only within one stage.
    current: SetTable,
}

impl Drits {
    pub(crate) fn new(grammar: &Grammar) -> Self {
        let schema = Schema::suffixes(grammar);
        Drits {
            current: SetTable::new(schema.key_count()),
            store: SpanStore::new(Arc::new(schema)),
        }
    }
}

impl Recorder for Drits {
    #[inline]
    fn reduce(
        &mut self,
        reduction: &Reduction,
        _: VertexId,
        table: &[Ancestors],
        arena: &SetArena,
    ) {
        let item = self.store.schema().part_key(reduction.item.index()).index();
        for (ancestors, distance) in table.iter().zip(1..) {
            self.current.union(item - distance, ancestors.positions, arena);
        }
    }

    #[inline]
    fn found(&mut self, lhs: Nonterminal, from: u32) {
        self.current.insert(lhs.index(), from);
    }

    fn finish_stage(&mut self, arriving: &[Token], _: &Stack) {
        self.store.push_column(arriving, &mut self.current, |_| true);
    }

    fn truncate(&mut self, stages: usize) {
        self.current.clear();
        self.store.truncate(stages);
    }

    fn store(
        &self,
        finals: &[Final],
        _: &Stack,
        _: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        Ok(Some(self.store.clone().finish(finals)))
    }

    fn describe(&self, _: &Stack) -> Vec<(&'static str, Vec<String>)> {
        let (schema, to) = (self.store.schema(), self.store.columns() as u32 - 1);
        let mut drits = Vec::new();
        for entry in self.store.column(to) {
            let Some(item) = schema.part_index(entry.key).map(Item::new) else { continue };
            drits.extend(self.store.arena().members(entry.starts).map(|from| (from, item)));
        }
        drits.sort_by_key(|&(from, _)| std::cmp::Reverse(from));
        let line =
            |&(from, item)| format!("R{from} ∋ [{}, {to}]", dotted_rule(schema.grammar(), item));
        vec![("drits", drits.iter().map(line).collect())]
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + self.current.bytes()
    }
}
