//! An engine from outside aglr: Earley's algorithm in its plainest form, written against the public
//! items of `aglr-forest`. It records its items in a span store, and `aglr-tree` counts the trees.

use std::collections::BTreeSet;
use std::error::Error;
use std::sync::Arc;

use aglr_forest::Runner;
use aglr_forest::engine::{Engine, Store};
use aglr_forest::grammar::backbone::{Item, Lookahead, Sym};
use aglr_forest::grammar::{Budget, Grammar, GrammarBuilder, LimitError};
use aglr_forest::input::{Final, Token, Vocabulary};
use aglr_forest::sets::SetTable;
use aglr_forest::spans::{Key, Schema, SpanStore};

/// A dotted rule, and the position at which the rule began.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct EarleyItem {
    item: Item,
    origin: u32,
}

#[derive(Clone)]
struct PlainEarley {
    grammar: Grammar,
    /// One set for each stage.
    sets: Vec<BTreeSet<EarleyItem>>,
    spans: SpanStore,
}

impl PlainEarley {
    fn runner(grammar: &Grammar) -> Runner {
        // With this schema, the part with an item's index is what comes before the item's dot.
        let spans = SpanStore::new(Arc::new(Schema::prefixes(grammar)));
        Runner::new(grammar, PlainEarley { grammar: grammar.clone(), sets: Vec::new(), spans })
    }

    /// The items of a finished stage that wait for a symbol, with their dots moved over it.
    fn advanced(&self, stage: u32, sym: Sym) -> impl Iterator<Item = EarleyItem> {
        let backbone = self.grammar.backbone();
        let waiting = self.sets[stage as usize].iter();
        let waiting = waiting.filter(move |found| backbone.next(found.item) == Some(sym));
        waiting.map(|&found| EarleyItem { item: found.item.advance(1), ..found })
    }

    /// Predicts and completes until nothing is new.
    fn close(&self, mut agenda: Vec<EarleyItem>) -> BTreeSet<EarleyItem> {
        let backbone = self.grammar.backbone();
        let here = self.sets.len() as u32;
        let mut set = BTreeSet::new();
        while let Some(found) = agenda.pop() {
            if !set.insert(found) {
                continue;
            }
            let Some(next) = backbone.next(found.item) else {
                if found.origin < here {
                    agenda.extend(self.advanced(found.origin, backbone.lhs(found.item).into()));
                }
                continue;
            };
            if let Some(wanted) = backbone.as_nonterminal(next) {
                let rules = backbone.rules_of(wanted).iter();
                agenda.extend(rules.map(|&item| EarleyItem { item, origin: here }));
            }
            // Stepping over a nullable symbol at once stands in for completing its empty rules.
            if backbone.nullable(next) {
                agenda.push(EarleyItem { item: found.item.advance(1), ..found });
            }
        }
        set
    }

    /// Adds a stage's spans to the store. It wants none that are empty.
    fn record(&mut self, set: &BTreeSet<EarleyItem>, arriving: &[Token]) {
        let backbone = self.grammar.backbone();
        let schema = self.spans.schema();
        let mut column = SetTable::new(schema.key_count());
        for found in set.iter().filter(|found| (found.origin as usize) < self.sets.len()) {
            column.insert(schema.part_key(found.item.index()).index(), found.origin);
            if backbone.next(found.item).is_none() {
                column.insert(Key::from(Sym::from(backbone.lhs(found.item))).index(), found.origin);
            }
        }
        self.spans.push_column(arriving, &mut column, |_| true);
    }
}

impl Engine for PlainEarley {
    fn step(
        &mut self,
        arriving: &[Token],
        _: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<bool, LimitError> {
        budget.check(self.bytes())?;
        let backbone = self.grammar.backbone();
        let mut agenda = Vec::new();
        if self.sets.is_empty() {
            let rules = backbone.rules_of(backbone.start()).iter();
            agenda.extend(rules.map(|&item| EarleyItem { item, origin: 0 }));
        }
        for token in arriving {
            let Some(terminal) = token.terminal else { continue };
            agenda
                .extend(self.advanced(token.from, backbone.class_sym(backbone.class_of(terminal))));
        }
        let set = self.close(agenda);
        let alive = self.sets.is_empty() || !set.is_empty();
        self.record(&set, arriving);
        self.sets.push(set);
        Ok(alive)
    }

    fn truncate(&mut self, stages: usize) {
        self.sets.truncate(stages);
        self.spans.truncate(stages);
    }

    fn accepts(&self) -> bool {
        self.spans.accepts()
    }

    fn expected(&mut self, classes: &mut [u64]) {
        let backbone = self.grammar.backbone();
        let wanted =
            self.sets.last().into_iter().flatten().filter_map(|found| backbone.next(found.item));
        wanted.for_each(|sym| backbone.add_first(sym, classes));
    }

    fn store(&self, finals: &[Final], _: &Budget) -> Result<Option<Box<dyn Store>>, LimitError> {
        Ok(Some(self.spans.clone().finish(finals)))
    }

    fn bytes(&self) -> usize {
        let items: usize = self.sets.iter().map(BTreeSet::len).sum();
        items * size_of::<EarleyItem>() + self.spans.bytes()
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}

/// The number of ways to bracket a row of `b`s, which is a Catalan number.
fn count_bracketings(words: usize) -> Result<String, Box<dyn Error>> {
    let mut builder = GrammarBuilder::new();
    let s = builder.nonterminal("S");
    let b = builder.terminal("b");
    builder.rule(s, &[s.into(), s.into()]);
    builder.rule(s, &[b.into()]);
    let grammar = builder.build()?;

    let budget = Budget::default();
    let sentence = Vocabulary::new(&grammar).sentence("b ".repeat(words));
    let forest = PlainEarley::runner(&grammar).parse(&sentence, &budget)?;
    Ok(aglr_tree::count(&forest, &budget)?.to_string())
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("20 words have {} trees", count_bracketings(20)?);
    Ok(())
}

#[test]
fn the_count_is_a_catalan_number() {
    assert_eq!(count_bracketings(20).unwrap(), "1767263190");
}

#[test]
fn the_engine_agrees_with_brute_force() {
    aglr_testkit::check_engine(200, PlainEarley::runner);
}
