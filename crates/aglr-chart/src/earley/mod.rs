//! Earley's algorithm: predictor, scanner and completer over item sets.
//!
//! As in Tanaka, "Current Trends on Parsing - A Survey", section 2, with the departures listed in
//! [`crate::items`]. Also, one token of look-ahead prunes predictions and completions, and
//! [`leo`] keeps right recursion linear.
//!
//! Invariant: the item `[A → α · β, i, j]` exists only if `α` derives the input from `i` to `j`,
//! and some sentence has the input up to `i` followed by an `A`. With `S -> 'a' S | 'b'` on `a b`:
//!
//! | Position | Scanner | Completer | Predictor |
//! |---|---|---|---|
//! | 0 | | | `[S → · a S, 0]` |
//! | 1 | `[S → a · S, 0]` | | `[S → · b, 1]` |
//! | 2 | `[S → b ·, 1]` | `[S → a S ·, 0]` | |

mod leo;
mod restore;

use aglr_forest::engine::{Engine, Store};
use aglr_forest::sets::Set;
use aglr_forest::trace::Snapshot;
use aglr_grammar::backbone::{Item, Lookahead, Sym};
use aglr_grammar::{Budget, Grammar, LimitError, Nonterminal};
use aglr_input::{Final, Lattice, Token};

use self::leo::Leo;
use crate::items::{Found, ItemFrom, Items, Waiter, leading_items};

#[derive(Clone, Debug)]
pub(crate) struct Earley {
    items: Items,
    leo: Leo,
    /// The nonterminals predicted at the last position, as a list and as flags.
    predicted: Vec<Nonterminal>,
    is_predicted: Vec<bool>,
}

/// The number of distinct items that Earley's algorithm makes for one input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EarleyItems {
    /// Those with an empty span, which the predictor makes.
    pub predicted: u64,
    /// Those that the scanner and the completer make.
    pub advanced: u64,
}

/// Counts the items of the textbook algorithm, which has no look-ahead, no word classes and none
/// of Leo's shortcuts. Rules that occur in no sentence are left out.
///
/// # Errors
///
/// If the budget runs out.
pub fn earley_items(
    grammar: &Grammar,
    input: &Lattice<'_>,
    budget: &Budget,
) -> Result<EarleyItems, LimitError> {
    let grammar = grammar.with_separate_words();
    let backbone = grammar.backbone();
    let mut earley = Earley { leo: Leo::disabled(backbone), ..Earley::new(&grammar) };
    let mut count = EarleyItems::default();
    let mut tokens = input.tokens();
    for position in 0..=input.last_position() {
        let arriving;
        (arriving, tokens) = tokens.split_at(tokens.partition_point(|token| token.to == position));
        earley.step(arriving, Lookahead::Any, budget)?;
        count.advanced += earley.items.last_items().count() as u64;
        for &rule in earley.predicted.iter().flat_map(|&lhs| backbone.rules_of(lhs)) {
            // The textbook also has an item after each nullable symbol at the rule's start.
            let skipped = backbone.rest(rule).take_while(|&sym| backbone.nullable(sym));
            count.predicted += 1 + skipped.count() as u64;
        }
    }
    Ok(count)
}

impl Earley {
    pub(crate) fn new(grammar: &Grammar) -> Self {
        Earley {
            items: Items::new(grammar),
            leo: Leo::new(grammar.backbone()),
            predicted: Vec::new(),
            is_predicted: vec![false; grammar.nonterminals().len()],
        }
    }

    /// The scanner. Returns whether any item took a token.
    fn scan(&mut self, arriving: &[Token], lookahead: Lookahead<'_>) -> bool {
        let mut scanned = false;
        for token in arriving {
            let Some(sym) = self.items.sym_of(token) else { continue };
            for number in self.items.waiting.find(token.from, sym) {
                self.advance(number, lookahead);
                scanned = true;
            }
        }
        scanned
    }

    /// The completer.
    fn complete(&mut self, lookahead: Lookahead<'_>, budget: &Budget) -> Result<(), LimitError> {
        while let Some(Found { sym, from }) = self.items.agenda.pop() {
            let waiters = self.items.waiting.find(from, sym);
            match self.leo.take_shortcut(&self.items, from, waiters.clone()) {
                Some(top) => self.advance(top, lookahead),
                None => waiters.for_each(|number| self.advance(number, lookahead)),
            }
            if self.items.meter.tick() {
                budget.check(self.bytes())?;
            }
        }
        Ok(())
    }

    #[inline]
    fn advance(&mut self, waiter: usize, lookahead: Lookahead<'_>) {
        let Waiter { item, starts, .. } = self.items.waiting[waiter];
        self.items.advance(item, starts, lookahead);
    }

    /// The predictor, for the waiters from number `first` on and for those that it adds itself.
    fn predict(&mut self, at: u32, first: usize, lookahead: Lookahead<'_>) {
        let Items { schema, waiting, meter, .. } = &mut self.items;
        let backbone = schema.grammar().backbone();
        self.predicted.drain(..).for_each(|lhs| self.is_predicted[lhs.index()] = false);
        // The waiters are their own agenda. At position 0 the start symbol is predicted first.
        let mut root = (at == 0).then(|| Sym::from(backbone.start()));
        let mut next = first;
        while root.is_some() || next < waiting.len() {
            let sym = root.take().unwrap_or_else(|| {
                next += 1;
                waiting[next - 1].sym
            });
            let Some(lhs) = backbone.as_nonterminal(sym) else { continue };
            if std::mem::replace(&mut self.is_predicted[lhs.index()], true) {
                continue;
            }
            self.predicted.push(lhs);
            meter.add(backbone.rules_of(lhs).len());
            for &rule in backbone.rules_of(lhs) {
                for (sym, item) in leading_items(backbone, rule) {
                    if backbone.can_begin(sym, lookahead) {
                        waiting.push(Waiter { sym, item, starts: Set::single(at) });
                    }
                }
            }
        }
    }

    /// Whether the last symbol before the dot is a terminal.
    fn was_scanned(&self, item: Item) -> bool {
        let backbone = self.items.backbone();
        backbone.next(item.retreat(1)).is_some_and(|sym| backbone.as_class(sym).is_some())
    }
}

impl Engine for Earley {
    fn step(
        &mut self,
        arriving: &[Token],
        lookahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<bool, LimitError> {
        let at = self.items.position();
        let first = self.items.waiting.len();
        if self.items.meter.tick() {
            budget.check(self.bytes())?;
        }
        let alive = self.scan(arriving, lookahead) || at == 0;
        self.complete(lookahead, budget)?;
        self.items.store_open(arriving, lookahead);
        self.predict(at, first, lookahead);
        self.items.waiting.finish();
        Ok(alive)
    }

    fn truncate(&mut self, stages: usize) {
        self.items.truncate(stages);
        self.leo.truncate(&self.items);
    }

    fn accepts(&self) -> bool {
        self.items.store.accepts()
    }

    fn expected(&mut self, classes: &mut [u64]) {
        let backbone = self.items.backbone();
        let waiters = self.items.waiting.at(self.items.position() - 1).iter();
        let terminals = waiters.filter(|waiter| backbone.as_class(waiter.sym).is_some());
        terminals.for_each(|waiter| backbone.add_first(waiter.sym, classes));
    }

    fn store(
        &self,
        finals: &[Final],
        budget: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        Ok(Some(restore::restore(&self.items, &self.leo, finals, budget)?.finish(finals)))
    }

    fn take_store(
        &mut self,
        finals: &[Final],
        budget: &Budget,
    ) -> Result<Option<Box<dyn Store>>, LimitError> {
        if self.leo.has_shortcuts() {
            return self.store(finals, budget);
        }
        Ok(Some(self.items.store.take().finish(finals)))
    }

    fn snapshot(&mut self, _: &[Token], _: Lookahead<'_>) -> Snapshot {
        let items = &self.items;
        let at = self.items.position() - 1;
        let (scanned, completed) =
            items.last_items().partition(|found| self.was_scanned(found.item));
        let predicted = items.waiting.at(at).iter().filter(|w| w.starts.only() == Some(at));
        let mut predicted: Vec<_> =
            predicted.map(|waiter| ItemFrom { item: waiter.item, from: at }).collect();
        predicted.sort_unstable();
        let mut snapshot = items.snapshot([
            ("scanner", scanned),
            ("completer", completed),
            ("predictor", predicted),
        ]);
        snapshot.section("Leo's shortcuts", self.leo.describe(items));
        snapshot
    }

    fn steps(&self) -> u64 {
        self.items.meter.steps()
    }

    fn bytes(&self) -> usize {
        self.items.bytes() + self.leo.bytes()
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
