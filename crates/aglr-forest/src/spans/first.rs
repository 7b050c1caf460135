//! One parse straight from the spans, in O(n²), without unfolding the forest.
//!
//! This is Earley's tree extraction, which section 5 of Tanaka, Suresh and Yamada, "A Family of
//! Generalized LR Parsing Algorithms Using Ancestors Table", adapts to drits. Departure: it also
//! ends on cyclic grammars, by searching each chain of equally long nodes for a way out.

use aglr_grammar::backbone::Sym;
use aglr_grammar::{Budget, LimitError, RuleId};
use hashbrown::HashSet;

use super::{Kind, SpanStore};
use crate::derivation::{Derivation, Step};
use crate::engine::{Meter, bytes_of};
use crate::forest::Store;
use crate::schema::Key;

enum Task {
    Visit(Key, u32, u32),
    Close(RuleId, usize),
}

/// A way to make a node: a part, and where its right child begins.
#[derive(Clone, Copy)]
struct Choice {
    part: usize,
    split: u32,
}

pub(super) fn first(store: &SpanStore, budget: &Budget) -> Result<Derivation, LimitError> {
    let end = store.finals[0];
    let (mut steps, mut input_log_weight) = (Vec::new(), end.log_weight);
    let mut tasks = vec![Task::Visit(store.start_key(), 0, end.at)];
    let (mut chain, mut meter) = (Chain::default(), Meter::default());
    while let Some(task) = tasks.pop() {
        if meter.tick() {
            budget.check(store.bytes() + bytes_of(&steps) + bytes_of(&tasks))?;
        }
        let (key, from, to) = match task {
            Task::Visit(key, from, to) => (key, from, to),
            Task::Close(rule, start) => {
                steps.push(Step::rule(rule, steps.len() - start + 1));
                continue;
            }
        };
        let first_token = |class| store.tokens_of(class, from, to).next().expect("it is recorded");
        let kind = store.kind(key);
        let choice = match kind {
            Kind::Class(class) => {
                let token = &store.tokens[first_token(class)];
                input_log_weight += token.log_weight;
                steps.push(Step::token(token.span));
                continue;
            }
            Kind::Nonterminal(lhs) if from == to => {
                let grammar = store.schema.grammar();
                let rule = grammar.backbone().empty_rule(lhs).expect("it covers an empty span");
                let children = grammar.rule(rule).rhs().iter().filter_map(|s| s.nonterminal());
                tasks.push(Task::Close(rule, steps.len()));
                tasks.extend(children.rev().map(|n| Task::Visit(Sym::from(n).into(), from, to)));
                continue;
            }
            Kind::Part(part) if from == to => Choice { part, split: from },
            _ => chain.next(store, key, from, to),
        };
        let part = store.schema.part(choice.part);
        if let (Kind::Nonterminal(_), Some(rule)) = (kind, part.rule) {
            let lexical = store.only_class(choice.part).map(first_token);
            tasks.push(Task::Close(
                lexical.map_or(rule, |t| store.lexical_rule(rule, t)),
                steps.len(),
            ));
        }
        tasks.extend(part.right.map(|right| Task::Visit(right, choice.split, to)));
        tasks.extend(part.left.map(|left| Task::Visit(left, from, choice.split)));
    }
    Ok(Derivation { steps: steps.into(), input_log_weight })
}

/// Plans the choices from a node down through children with the same span, which is not empty.
/// A family has at most one such child, and nothing else that needs a plan is visited before it.
#[derive(Default)]
struct Chain {
    /// The choices made, the next one last.
    planned: Vec<Choice>,
    /// The choices still to try, the next one last, each with the length of the path above it.
    untried: Vec<(usize, Choice)>,
    visited: HashSet<Key>,
}

impl Chain {
    fn next(&mut self, store: &SpanStore, key: Key, from: u32, to: u32) -> Choice {
        if self.planned.is_empty() {
            self.plan(store, key, from, to);
        }
        self.planned.pop().expect("a plan has a choice for its first node")
    }

    fn plan(&mut self, store: &SpanStore, top: Key, from: u32, to: u32) {
        self.untried.clear();
        self.visited.clear();
        self.offer(store, top, from, to);
        while let Some((depth, choice)) = self.untried.pop() {
            self.planned.truncate(depth);
            self.planned.push(choice);
            let part = store.schema.part(choice.part);
            let same_span = match choice.split {
                split if split == from => part.right,
                split if split == to => part.left,
                _ => None,
            };
            match same_span.filter(|&child| !matches!(store.kind(child), Kind::Class(_))) {
                None => break,
                Some(child) if child != top && self.visited.insert(child) => {
                    self.offer(store, child, from, to);
                }
                Some(_) => {}
            }
        }
        self.planned.reverse();
    }

    /// Adds the choices for a node. Of the splits inside the span, the first is enough.
    fn offer(&mut self, store: &SpanStore, key: Key, from: u32, to: u32) {
        let (depth, start) = (self.planned.len(), self.untried.len());
        let mut offer_part = |index: usize| {
            let part = store.schema.part(index);
            let (Some(left), Some(right)) = (part.left, part.right) else {
                return self.untried.push((depth, Choice { part: index, split: from }));
            };
            let inside = store.find(right, to).and_then(|entry| {
                let mut starts = store.arena.members_from(store.entries[entry].starts, from + 1);
                starts.find(|&split| store.covers(left, from, split))
            });
            let at_start = store.schema.nullable(left) && store.covers(right, from, to);
            let at_end = store.schema.nullable(right) && store.covers(left, from, to);
            let splits = [at_end.then_some(to), inside, at_start.then_some(from)];
            let choices = splits.into_iter().flatten().map(|split| Choice { part: index, split });
            self.untried.extend(choices.map(|choice| (depth, choice)));
        };
        match store.kind(key) {
            Kind::Nonterminal(lhs) => store.whole_rules(lhs, from, to).for_each(offer_part),
            Kind::Part(part) => offer_part(part),
            Kind::Class(_) => {}
        }
        let later_rule_first =
            |(_, choice): &(usize, Choice)| std::cmp::Reverse(store.schema.part(choice.part).rule);
        self.untried[start..].sort_by_key(later_rule_first);
    }
}
