//! The facts of a span store, numbered, as lists of links by end and by start.

use std::ops::Range;

use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Limit, LimitError};

use super::directory::Directory;
use super::store::SpanStore;
use crate::graph::Link;
use crate::meter::bytes_of;
use crate::schema::Key;

/// Numbers the facts by end, then key, then start. A fact's number is its handle, and also the
/// place of its link as a right child.
#[derive(Debug)]
pub(super) struct Columns {
    by_end: Directory,
    /// For each fact, its key and its end.
    facts: Vec<(Key, u32)>,
}

impl Columns {
    /// Fills `links`, which is empty.
    pub(super) fn new(
        store: &SpanStore,
        links: &mut Vec<Link>,
        budget: &Budget,
    ) -> Result<Self, LimitError> {
        /// Links by end and by start, key and end, and the scratch for sorting.
        const BYTES_PER_FACT: usize = 40;
        const FACTS_UNCHECKED: usize = 4096;
        let mut by_end = Directory::new(0, store.columns(), store.entries.len());
        let mut facts = Vec::with_capacity(store.entries.len() * 3 / 2);
        links.reserve(facts.capacity());
        let mut next_check = FACTS_UNCHECKED;
        for to in 0..store.columns() as u32 {
            for entry in store.column(to) {
                let mut add = |at| {
                    links.push(Link { at, node: facts.len() as u32 });
                    facts.push((entry.key, to));
                };
                match entry.starts.only() {
                    Some(start) => add(start),
                    None => store.arena.members(entry.starts).for_each(add),
                }
                by_end.push(entry.key, links.len());
                // The limit is far off until the links are many, and short sentences never read the clock.
                if links.len() >= next_check {
                    budget.check(store.bytes() + links.len() * BYTES_PER_FACT)?;
                    next_check = links.len() + FACTS_UNCHECKED;
                }
            }
            by_end.end_position();
            if links.len() > u32::MAX as usize / 4 {
                return Err(budget.limits().exceeded(Limit::Memory));
            }
        }
        by_end.finish(store.schema.key_count());
        Ok(Columns { by_end, facts })
    }

    pub(super) fn len(&self) -> usize {
        self.facts.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.by_end.bytes() + bytes_of(&self.facts)
    }

    /// The key and the end of a fact.
    #[inline]
    pub(super) fn fact(&self, fact: usize) -> (Key, u32) {
        self.facts[fact]
    }

    /// The facts with this key and end.
    #[inline]
    pub(super) fn get(&self, key: Key, to: u32) -> Range<usize> {
        self.by_end.get(key, to)
    }

    /// The same facts by start, then key, then end. Their links as left children are appended to
    /// `links`.
    pub(super) fn rows(&self, store: &SpanStore, links: &mut Vec<Link>) -> Directory {
        let keys = self.by_end.keys();
        let all = store.schema.key_count();
        // Two stable passes, by key and then by start, keep the ends ascending.
        let mut entries: Vec<u32> = (0..keys.len() as u32).collect();
        entries.sort_by_key(|&entry| keys[entry as usize]);
        let facts = entries.iter().flat_map(|&entry| self.by_end.links(entry as usize));
        let by_start = facts.map(|fact| {
            let (key, at) = self.fact(fact);
            (links[fact].at as usize, (key, Link { at, node: fact as u32 }))
        });
        let by_start = Lists::group(store.columns(), by_start);
        drop(entries);

        let mut rows = Directory::new(links.len(), store.columns(), keys.len());
        links.reserve_exact(self.len());
        for row in by_start.iter() {
            for facts in row.chunk_by(|a, b| a.0 == b.0) {
                links.extend(facts.iter().map(|&(_, link)| link));
                rows.push(facts[0].0, links.len());
            }
            rows.end_position();
        }
        rows.finish(all);
        rows
    }
}
