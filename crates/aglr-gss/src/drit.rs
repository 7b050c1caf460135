//! Drits, and the Drit parser: Kipps's recogniser, making drits from the ancestors tables as it
//! reduces.
//!
//! Tanaka, Suresh and Yamada, "A Family of Generalized LR Parsing Algorithms Using Ancestors
//! Table", section 3.1. Departure: the drits of one item and one end are a bitset of positions, so
//! the inner loop of the paper's algorithm is one union.

use std::sync::Arc;

use aglr_forest::internal::{Schema, Set, SetArena, SetTable, SpanStore, Store};
use aglr_grammar::internal::Item;
use aglr_grammar::{Grammar, Nonterminal};
use aglr_input::{Final, Token};

use crate::ancestors::{Recorder, Stack};
use crate::notation::{Notation, Section};
use crate::tops::Tops;

/// The drits of all stages so far. YAGLR makes the same ones, and AGLR does when it unfolds.
#[derive(Clone, Debug)]
pub(crate) struct Drits {
    store: SpanStore,
    /// The drits of the current stage. Duplicates can arise only within one stage.
    current: SetTable,
    /// The key of the first item.
    items: usize,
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
        }
    }

    /// A nonterminal reaches from each of these earlier positions to the current one.
    #[inline]
    pub(crate) fn found_all(&mut self, lhs: Nonterminal, from: Set, arena: &SetArena) {
        self.current.union(lhs.index(), from, arena);
    }

    /// Ends the current stage.
    #[inline]
    pub(crate) fn push_stage(&mut self, arriving: &[Token]) {
        self.store.push_column(arriving, &mut self.current, |_| true);
    }

    pub(crate) fn into_store(self, finals: &[Final]) -> Box<dyn Store> {
        self.store.finish(finals)
    }

    pub(crate) fn to_store(&self, finals: &[Final]) -> Box<dyn Store> {
        self.store.clone().finish(finals)
    }

    /// The drits of the last stage, the shortest first.
    pub(crate) fn section(&self, notation: &Notation<'_>) -> Section {
        let (schema, to) = (self.store.schema(), self.store.columns() as u32 - 1);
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
        ("drits", lines.collect())
    }
}

impl Recorder for Drits {
    #[inline]
    fn popped(&mut self, item: Item, from: Set, arena: &SetArena) {
        self.current.union(self.items + item.index(), from, arena);
    }

    #[inline]
    fn found(&mut self, lhs: Nonterminal, from: u32) {
        self.current.insert(lhs.index(), from);
    }

    #[inline]
    fn finish_stage(&mut self, arriving: &[Token], _: &Tops, _: &mut Stack) -> usize {
        self.push_stage(arriving);
        0
    }

    fn truncate(&mut self, stages: usize) {
        self.current.clear();
        self.store.truncate(stages);
    }

    fn store(&self, finals: &[Final], _: &Stack) -> Option<Box<dyn Store>> {
        Some(self.to_store(finals))
    }

    fn describe(&self, notation: &Notation<'_>, _: &mut Stack) -> Option<Section> {
        Some(self.section(notation))
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + self.current.bytes()
    }
}
