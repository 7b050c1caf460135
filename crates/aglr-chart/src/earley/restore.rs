//! Putting back the completions that Leo's shortcuts left out.
//!
//! All of them together are quadratic in number, so a search from the root finds the paths that
//! matter. It visits whole entries of the store, not single spans, which costs no more than the
//! parse did. That may put back a few spans that no parse uses; they are true all the same.

use aglr_forest::engine::{Meter, bytes_of};
use aglr_forest::sets::SetTable;
use aglr_forest::spans::{Key, SpanStore};
use aglr_grammar::backbone::{Item, Sym};
use aglr_grammar::{Budget, LimitError, Nonterminal};
use aglr_input::Final;

use super::leo::{Leo, Link};
use crate::items::{Items, Waiter};

/// A store with every span of every parse that ends at `finals`.
pub(super) fn restore(
    items: &Items,
    leo: &Leo,
    finals: &[Final],
    budget: &Budget,
) -> Result<SpanStore, LimitError> {
    if !leo.has_shortcuts() {
        return Ok(items.store.clone());
    }
    let budget = &budget.holding(items.bytes() + leo.bytes());
    let mut missing = Search::new(items, leo).run(finals, budget)?;
    missing.sort_unstable_by_key(|skipped| (skipped.to, skipped.from));

    let old = &items.store;
    let backbone = items.backbone();
    let mut store = SpanStore::new(items.schema.clone());
    let mut spans = SetTable::new(items.schema.key_count());
    let held = bytes_of(&missing);
    let mut missing = missing.into_iter().peekable();
    let mut meter = Meter::default();
    // Columns cannot grow in place, so each is copied with its missing items merged in.
    for to in 0..items.position() {
        for entry in old.column(to) {
            spans.union(entry.key.index(), entry.starts, old.arena());
        }
        while let Some(Skipped { item, from, .. }) = missing.next_if(|skipped| skipped.to == to) {
            spans.insert(backbone.lhs(item).index(), from);
            for dot in 1..=backbone.rest(item).count() {
                spans.insert(items.key(item.advance(dot)).index(), from);
            }
        }
        store.push_column(old.arriving(to), &mut spans, |_| true);
        meter.add(old.column(to).len());
        if meter.tick() {
            budget.check(held + store.bytes())?;
        }
    }
    Ok(store)
}

/// An item whose dot should have gone to the end of its rule, to cover a span.
struct Skipped {
    item: Item,
    from: u32,
    to: u32,
}

/// A depth-first search over the entries of the store, each of which is a key and an end.
struct Search<'a> {
    items: &'a Items,
    leo: &'a Leo,
    /// Where the entries of each column begin in `reached`.
    firsts: Vec<usize>,
    reached: Vec<bool>,
    /// The entries that are reached but not yet visited.
    pending: Vec<(Key, u32)>,
    /// By waiter, the end for which its path was last climbed. Paths can merge.
    climbed: Vec<u32>,
    missing: Vec<Skipped>,
    meter: Meter,
}

impl<'a> Search<'a> {
    fn new(items: &'a Items, leo: &'a Leo) -> Self {
        let mut firsts = Vec::new();
        let mut entries = 0;
        for to in 0..items.position() {
            firsts.push(entries);
            entries += items.store.column(to).len();
        }
        let reached = vec![false; entries];
        let climbed = vec![0; items.waiting.len()];
        let meter = Meter::default();
        Search {
            items,
            leo,
            firsts,
            reached,
            pending: Vec::new(),
            climbed,
            missing: Vec::new(),
            meter,
        }
    }

    fn run(mut self, finals: &[Final], budget: &Budget) -> Result<Vec<Skipped>, LimitError> {
        let start = Sym::from(self.items.backbone().start());
        finals.iter().for_each(|end| self.reach(start.into(), end.at));
        while let Some((key, to)) = self.pending.pop() {
            match self.items.item(key) {
                Some(item) => self.visit_item(item, to),
                None => self.visit_nonterminal(Nonterminal::new(key.index()), to),
            }
            if self.meter.tick() {
                budget.check(bytes_of(&self.climbed) + bytes_of(&self.missing))?;
            }
        }
        Ok(self.missing)
    }

    fn reach(&mut self, key: Key, to: u32) {
        self.meter.add(1);
        if let Some(place) = self.place(key, to)
            && !std::mem::replace(&mut self.reached[self.firsts[to as usize] + place], true)
        {
            self.pending.push((key, to));
        }
    }

    fn place(&self, key: Key, to: u32) -> Option<usize> {
        self.items.store.column(to).binary_search_by_key(&key, |entry| entry.key).ok()
    }

    /// Reaches the complete items of a nonterminal that end at `to`.
    fn visit_nonterminal(&mut self, lhs: Nonterminal, to: u32) {
        let schema = &self.items.schema;
        let column = self.items.store.column(to);
        let parts = schema.parts_of(lhs);
        let first = column.partition_point(|entry| entry.key < schema.part_key(parts.start));
        for entry in &column[first..] {
            let Some(part) = schema.part_index(entry.key).filter(|&p| p < parts.end) else { break };
            if schema.part(part).rule.is_some() {
                self.reach(entry.key, to);
            }
        }
    }

    /// Reaches the symbol before the dot, the items before that symbol, and the bottom of each
    /// shortcut that made this item.
    fn visit_item(&mut self, item: Item, to: u32) {
        let items = self.items;
        let backbone = self.items.backbone();
        let before = item.retreat(1);
        let last = backbone.next(before).expect("a stored item has a symbol before its dot");
        if backbone.as_nonterminal(last).is_some() {
            self.reach(last.into(), to);
        }
        if backbone.dot(before) > 0 {
            let starts = self.place(last.into(), to).map(|at| items.store.column(to)[at].starts);
            let splits = items.store.arena().members(starts.unwrap_or_default());
            for split in splits.chain(backbone.nullable(last).then_some(to)) {
                self.reach(items.key(before), split);
            }
        }
        for shortcut in self.leo.shortcuts_to(item, to) {
            self.reach(items.waiting[shortcut.bottom.waiter].sym.into(), to);
            self.climb(shortcut.bottom, to);
        }
    }

    /// Notes the completions along a path, and reaches the items that waited for them.
    fn climb(&mut self, bottom: Link, to: u32) {
        let items = self.items;
        let leo = self.leo;
        for link in std::iter::successors(Some(bottom), |&link| leo.above(items, link)) {
            if std::mem::replace(&mut self.climbed[link.waiter], to) == to {
                break;
            }
            let Waiter { item, .. } = items.waiting[link.waiter];
            self.missing.push(Skipped { item, from: link.from, to });
            self.reach(items.key(item), link.at);
        }
    }
}
