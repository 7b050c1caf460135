//! Earley's parser with a cost on each item.
//!
//! Lyon, "Syntax-Directed Least-Errors Analysis for Context-Free Languages: A Practical Approach".
//!
//! Departures: a symbol is inserted whole, at the cost of its shortest string, which also deals
//! with empty rules. An item is dropped if the cost of the prefix that it ends, and what the rest
//! of the input needs, exceed the cost asked for.
//!
//! **Invariant:** at each position, entries are visited by ascending cost, so the first of an item
//! and an origin is the best. Under `S -> a b`, the input `a` gives `[S -> a . b]` at cost 0, and
//! inserting `b` gives `[S -> a b .]` at cost 1.
//!
//! The chart knows the rules alone. Precedence or the lexer may refuse its repair, but no repair
//! that they allow is cheaper.

use std::collections::BTreeMap;

use aglr_forest::engine::Meter;
use aglr_grammar::backbone::{Backbone, Class, Item, Lookahead, Sym};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, LimitError, Nonterminal};
use hashbrown::HashSet;

use crate::edit::Change;
use crate::query::{Outcome, Query};
use crate::shortest::Shortest;
use crate::tokens::Tokens;

struct Chart<'a> {
    backbone: &'a Backbone,
    shortest: &'a Shortest,
    query: &'a Query<'a>,
    entries: Vec<Entry>,
    /// For each earlier position, the entries that want a nonterminal there, sorted.
    waiting: Lists<(Nonterminal, u32)>,
    /// For each nonterminal, the last position at which it was predicted.
    predicted: Vec<Option<u32>>,
    here: Stage,
    next: Stage,
    wanting: Vec<(Nonterminal, u32)>,
    seen: HashSet<(Item, u32)>,
    completed: HashSet<(Nonterminal, u32)>,
    best: Best,
    meter: Meter,
}

/// The cheapest repair so far: a sentence up to some position, and the tokens after it deleted.
struct Best {
    edits: u32,
    /// The entry for the start symbol. Without one, a whole sentence is inserted.
    entry: Option<u32>,
    end: u32,
}

/// A position, with its token and the entries that are yet to be looked at, by cost.
#[derive(Default)]
struct Stage {
    at: u32,
    classes: Vec<Class>,
    agenda: BTreeMap<u32, Vec<Entry>>,
}

/// An Earley item with its cost, and the way back to how it was made.
#[derive(Clone, Copy)]
struct Entry {
    item: Item,
    origin: u32,
    /// The edits since the origin.
    inner: u32,
    /// The edits since the beginning of the input.
    cost: u32,
    /// The entry before the last step. A predicted entry has none, and this is not read.
    previous: u32,
    step: Step,
}

/// How an entry follows from the previous one.
#[derive(Clone, Copy)]
enum Step {
    Predict,
    Match,
    Insert,
    Delete,
    Replace,
    Complete(u32),
}

/// Finds the cheapest repair of the whole input, if it has at most the query's edits.
pub(crate) fn search(
    query: &Query<'_>,
    tokens: &mut Tokens<'_>,
    backbone: &Backbone,
    shortest: &Shortest,
    budget: &Budget,
) -> Result<Outcome, LimitError> {
    let len = tokens.len() as u32;
    let mut chart = Chart {
        backbone,
        shortest,
        query,
        entries: Vec::new(),
        waiting: Lists::default(),
        predicted: vec![None; backbone.nonterminal_count()],
        here: Stage::default(),
        next: Stage::default(),
        wanting: Vec::new(),
        seen: HashSet::new(),
        completed: HashSet::new(),
        best: Best {
            edits: shortest.insertion_cost(backbone.start().into()).saturating_add(len),
            entry: None,
            end: 0,
        },
        meter: Meter::default(),
    };
    chart.next.open(0, tokens)?;
    for at in 0..=len {
        std::mem::swap(&mut chart.here, &mut chart.next);
        chart.next.open((at + 1).min(len), tokens)?;
        if at == 0 {
            chart.predict(backbone.start(), 0);
        }
        while let Some((_, entries)) = chart.here.agenda.pop_first() {
            for entry in entries {
                chart.visit(entry, len);
                if chart.meter.tick() {
                    budget.check(chart.bytes() + tokens.bytes())?;
                    if chart.meter.steps() > query.max_steps {
                        return Ok(Outcome::OutOfSteps);
                    }
                }
            }
        }
        chart.close();
    }
    Ok(if chart.best.edits <= query.max_edits {
        Outcome::Found(chart.changes(len))
    } else {
        Outcome::NeedsMoreEdits
    })
}

impl Stage {
    fn open(&mut self, at: u32, tokens: &mut Tokens<'_>) -> Result<(), LimitError> {
        let kind = tokens.kind_in_any_context(at as usize)?;
        self.at = at;
        tokens.kinds.classes(kind).clone_into(&mut self.classes);
        Ok(())
    }

    #[inline]
    fn offer(&mut self, entry: Entry, query: &Query<'_>, backbone: &Backbone) {
        let at = self.at as usize;
        let ahead = Lookahead::OneOf(&self.classes);
        let Some(spare) = query.max_edits.checked_sub(entry.cost) else { return };
        let reads_on = || {
            backbone.leading(entry.item).any(|sym| backbone.can_begin(sym, ahead))
                || backbone.rest_nullable(entry.item)
                    && ahead.meets(backbone.follow(backbone.lhs(entry.item)))
        };
        // With no edit to spare at this token, the entry is of use only if it can read the token.
        if spare > query.needed[at + 1] || (spare >= query.needed[at] && reads_on()) {
            self.agenda.entry(entry.cost).or_default().push(entry);
        }
    }
}

impl Chart<'_> {
    fn visit(&mut self, entry: Entry, len: u32) {
        let backbone = self.backbone;
        let id = self.entries.len() as u32;
        let Some(sym) = backbone.next(entry.item) else { return self.complete(entry, len) };
        if !matches!(entry.step, Step::Predict) && !self.seen.insert((entry.item, entry.origin)) {
            return;
        }
        self.entries.push(entry);
        let insertion = self.shortest.insertion_cost(sym);
        self.here.offer(entry.then(id, Step::Insert, insertion), self.query, backbone);
        if let Some(wanted) = backbone.as_nonterminal(sym) {
            self.wanting.push((wanted, id));
            self.predict(wanted, entry.cost);
        } else if self.here.at < len {
            let matches = backbone.can_begin(sym, Lookahead::OneOf(&self.here.classes));
            let (step, cost) = if matches { (Step::Match, 0) } else { (Step::Replace, insertion) };
            self.next.offer(entry.then(id, step, cost), self.query, backbone);
            let stays = Entry { item: entry.item, ..entry.then(id, Step::Delete, 1) };
            self.next.offer(stays, self.query, backbone);
        }
    }

    fn predict(&mut self, wanted: Nonterminal, cost: u32) {
        let origin = self.here.at;
        if self.predicted[wanted.index()].replace(origin) != Some(origin) {
            for &item in self.backbone.rules_of(wanted) {
                let entry =
                    Entry { item, origin, inner: 0, cost, previous: 0, step: Step::Predict };
                self.here.offer(entry, self.query, self.backbone);
            }
        }
    }

    fn complete(&mut self, entry: Entry, len: u32) {
        let lhs = self.backbone.lhs(entry.item);
        let id = self.entries.len() as u32;
        let at = self.here.at;
        // A phrase over no tokens is an insertion.
        if entry.origin == at || !self.completed.insert((lhs, entry.origin)) {
            return;
        }
        self.entries.push(entry);
        let total = entry.inner.saturating_add(len - at);
        if (lhs, entry.origin) == (self.backbone.start(), 0) && total <= self.best.edits {
            self.best = Best { edits: total, entry: Some(id), end: at };
        }
        let waiting = self.waiting.get(entry.origin as usize);
        let waiting = &waiting[waiting.partition_point(|&(wanted, _)| wanted < lhs)..];
        // They are in the order of their costs.
        for &(_, parent) in waiting.iter().take_while(|&&(wanted, _)| wanted == lhs) {
            let moved = self.entries[parent as usize].then(parent, Step::Complete(id), entry.inner);
            if moved.cost.saturating_add(self.query.needed[at as usize]) > self.query.max_edits {
                break;
            }
            self.meter.add(1);
            self.here.offer(moved, self.query, self.backbone);
        }
    }

    fn close(&mut self) {
        self.wanting.sort_unstable();
        self.waiting.push(self.wanting.drain(..));
        self.seen.clear();
        self.completed.clear();
    }

    fn changes(&self, len: u32) -> Vec<Change> {
        let backbone = self.backbone;
        let mut at = self.best.end as usize;
        let mut changes: Vec<_> = (at..len as usize).rev().map(Change::delete).collect();
        let insert = |changes: &mut Vec<Change>, sym: Sym, at| {
            self.shortest.spell_backwards(backbone, sym, |it| changes.push(Change::insert(at, it)));
        };
        if self.best.entry.is_none() {
            insert(&mut changes, backbone.start().into(), 0);
        }
        let mut pending = Vec::from_iter(self.best.entry);
        while let Some(id) = pending.pop() {
            let entry = &self.entries[id as usize];
            let passed = || backbone.next(entry.item.retreat(1)).expect("the dot has moved");
            pending.extend((!matches!(entry.step, Step::Predict)).then_some(entry.previous));
            at -= usize::from(matches!(entry.step, Step::Match | Step::Delete | Step::Replace));
            match entry.step {
                Step::Predict | Step::Match => {}
                Step::Complete(child) => pending.push(child),
                Step::Insert => insert(&mut changes, passed(), at),
                Step::Delete => changes.push(Change::delete(at)),
                Step::Replace => {
                    changes.extend(backbone.as_class(passed()).map(|it| Change::replace(at, it)));
                }
            }
        }
        changes.reverse();
        changes
    }

    fn bytes(&self) -> usize {
        let pending = self.here.agenda.values().chain(self.next.agenda.values()).map(Vec::len);
        (self.entries.len() + pending.sum::<usize>()) * (size_of::<Entry>() + 8)
            + self.seen.allocation_size()
    }
}

impl Entry {
    /// The entry with the dot one symbol further, given this one's index.
    #[inline]
    fn then(self, previous: u32, step: Step, edits: u32) -> Entry {
        let inner = self.inner.saturating_add(edits);
        let cost = self.cost.saturating_add(edits);
        Entry { item: self.item.advance(1), origin: self.origin, inner, cost, previous, step }
    }
}
