//! Building one position: scanning, completion and prediction.
//!
//! A span's weight is final once all shorter spans with its end are, so completion takes the
//! starts from right to left. At each, unit rules are summed in closed form.

use std::collections::BTreeMap;

use aglr_forest::engine::{Meter, bytes_of};
use aglr_forest::spans::Key;
use aglr_grammar::backbone::Sym;
use aglr_grammar::numeric::{Reals, SparseVector, WideFloat};
use aglr_grammar::{Budget, LimitError, Terminal};

use super::chart::{Chart, Goal, Item, Link, Waiter};
use super::leo::LeoLinks;
use super::model::Model;

/// Working memory, which is empty between positions.
#[derive(Clone, Debug)]
pub(super) struct Stepper {
    agenda: Agenda,
    /// The inner weights of the prefixes and of the symbols over the current span.
    prefixes: SparseVector<Reals>,
    symbols: SparseVector<Reals>,
    scratch: SparseVector<Reals>,
    completed: Vec<(usize, WideFloat)>,
    links: LeoLinks,
    meter: Meter,
}

/// Inner weights still to be added to spans that end at the new position, by start.
#[derive(Clone, Debug, Default)]
struct Agenda {
    by_start: BTreeMap<u32, Vec<(Key, WideFloat)>>,
    /// Emptied lists, kept for their allocations.
    spare: Vec<Vec<(Key, WideFloat)>>,
}

impl Stepper {
    pub(super) fn new(model: &Model) -> Self {
        let symbols = model.grammar().backbone().sym_count();
        Stepper {
            agenda: Agenda::default(),
            prefixes: SparseVector::new(Reals, model.sums.len()),
            symbols: SparseVector::new(Reals, symbols),
            scratch: SparseVector::new(Reals, symbols),
            completed: Vec::new(),
            links: LeoLinks::new(symbols),
            meter: Meter::default(),
        }
    }

    /// Builds position 0.
    pub(super) fn start(&mut self, model: &Model, chart: &mut Chart) {
        let start = model.grammar().start().index();
        self.symbols.add(start, WideFloat::ONE);
        self.predict(model, chart);
        chart.finish(model.sums[start].total, model.sums[start].empty);
    }

    /// Builds the next position. After an error the chart needs truncating.
    pub(super) fn step(
        &mut self,
        model: &Model,
        chart: &mut Chart,
        tokens: &[(Terminal, f64)],
        budget: &Budget,
    ) -> Result<(), LimitError> {
        let first_item = chart.items.len();
        let mut sentence = WideFloat::ZERO;
        let prefix = self.scan(model, chart, tokens);
        while let Some((from, mut arrivals)) = self.agenda.by_start.pop_last() {
            self.meter.add(arrivals.len());
            if self.meter.tick() {
                let waiting =
                    self.agenda.by_start.values().map(|list| bytes_of(list)).sum::<usize>();
                budget
                    .check(chart.bytes() + waiting)
                    .inspect_err(|_| self.agenda.by_start.clear())?;
            }
            self.gather(model, chart, from, &arrivals);
            sentence += self.complete(model, chart, from);
            self.keep_items(model, chart, from);
            arrivals.clear();
            self.agenda.spare.push(arrivals);
        }
        self.add_waiters(model, chart, first_item);
        self.predict(model, chart);
        chart.finish(prefix, sentence);
        Ok(())
    }

    pub(super) fn steps(&self) -> u64 {
        self.meter.steps()
    }

    /// Puts the tokens and their categories on the agenda. Returns the weight of the new prefix.
    fn scan(&mut self, model: &Model, chart: &Chart, tokens: &[(Terminal, f64)]) -> WideFloat {
        let backbone = model.grammar().backbone();
        let from = chart.last();
        let mut prefix = WideFloat::ZERO;
        for &(word, log_weight) in tokens {
            let class = (backbone.class_sym(backbone.class_of(word)), WideFloat::ONE);
            for &(sym, weight) in model.categories.get(word.index()).iter().chain([&class]) {
                if let Some(goal) = chart.goal(from, sym) {
                    // An infinite weight would give no probabilities, so it counts as none.
                    let token = if log_weight.is_finite() { log_weight } else { f64::NEG_INFINITY };
                    let inner = weight * WideFloat::from_ln(token);
                    prefix += chart.goals[goal].outer * inner;
                    self.agenda.add(from, sym.into(), inner);
                }
            }
        }
        prefix
    }

    /// Sums what shorter spans give to this one, into `prefixes` and `symbols`.
    fn gather(
        &mut self,
        model: &Model,
        chart: &mut Chart,
        from: u32,
        arrivals: &[(Key, WideFloat)],
    ) {
        for &(key, inner) in arrivals {
            if model.rules.schema.part_index(key).is_none() {
                self.symbols.add(key.index(), inner);
                continue;
            }
            // A prefix completes its left side if the rest is empty, and goes on if it need not be.
            let rest = &model.sums[key.index()];
            self.symbols.add(model.lhs(key.index()).index(), inner * rest.empty);
            if rest.derives_words {
                self.prefixes.add(key.index(), inner);
            }
        }
        // A symbol at the bottom of a deterministic path goes straight to the top.
        self.completed.extend(self.symbols.drain());
        for (index, inner) in self.completed.drain(..) {
            match self.links.top(model, chart, from, Sym::new(index)) {
                Link::To { sym, from, factor } => self.agenda.add(from, sym.into(), inner * factor),
                _ => self.symbols.add(index, inner),
            }
        }
    }

    /// Lets the symbols of the span begin rules and continue them. Returns the weight with which
    /// the span is a sentence.
    fn complete(&mut self, model: &Model, chart: &Chart, from: u32) -> WideFloat {
        let mut sentence = WideFloat::ZERO;
        model.units.spread(&mut self.symbols, &mut self.scratch);
        for (sym, inner) in self.symbols.drain().map(|(sym, inner)| (Sym::new(sym), inner)) {
            if chart.goal(from, sym).is_none() {
                continue;
            } else if from == 0 && sym == model.grammar().start().into() {
                sentence = inner;
            }
            // A rule that ends with nothing more than this symbol was summed among the units.
            for prefix in model.begun_by(chart, from, sym) {
                self.prefixes.add(prefix, model.sums[prefix].empty_before * inner);
            }
            for (next, item) in chart.waiting(from, sym) {
                self.agenda.add(item.from, next, item.inner * inner);
            }
        }
        sentence
    }

    /// Stores the prefixes of the span, and those that nullable symbols lead to.
    fn keep_items(&mut self, model: &Model, chart: &mut Chart, from: u32) {
        while let Some((prefix, inner)) = self.prefixes.pop_first() {
            chart.items.push(Item { prefix: Key::new(prefix), from, inner });
            if model.rules.prefixes[prefix].has_nullable_edge {
                let edges = model.rules.edges.get(prefix).iter();
                for &(sym, next) in edges.filter(|(_, next)| model.sums[next.index()].derives_words)
                {
                    self.prefixes.add(next.index(), inner * model.sums[sym.index()].empty);
                }
            }
        }
    }

    /// Lets the new items wait, and puts the outer weights that they give into `symbols`.
    fn add_waiters(&mut self, model: &Model, chart: &mut Chart, mut first: usize) {
        chart.items[first..].sort_by_key(|item| item.prefix);
        while let Some(prefix) = chart.items.get(first).map(|item| item.prefix) {
            let same = chart.items[first..].iter().take_while(|item| item.prefix == prefix);
            let items = first..first + same.clone().count();
            let lhs = model.lhs(prefix.index());
            let forward: WideFloat =
                same.map(|item| chart.outer(item.from, lhs) * item.inner).sum();
            for &(sym, next) in model.rules.edges.get(prefix.index()) {
                let rest = model.sums[next.index()].total;
                if model.sums[sym.index()].derives_words && !rest.is_zero() {
                    self.symbols.add(sym.index(), forward * rest);
                    chart.waiters.push(Waiter { sym, next, items: items.clone() });
                }
            }
            first = items.end;
        }
    }

    /// Makes goals of the symbols in `symbols`, and of all their left corners.
    fn predict(&mut self, model: &Model, chart: &mut Chart) {
        model.left_corners.spread(&mut self.symbols, &mut self.scratch);
        let goal = |(sym, outer)| Goal { sym: Sym::new(sym), outer, link: Link::Unknown };
        chart.goals.extend(self.symbols.drain().map(goal));
    }
}

impl Agenda {
    #[inline]
    fn add(&mut self, from: u32, key: Key, inner: WideFloat) {
        let list =
            self.by_start.entry(from).or_insert_with(|| self.spare.pop().unwrap_or_default());
        list.push((key, inner));
    }
}
