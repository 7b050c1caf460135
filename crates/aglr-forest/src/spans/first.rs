//! One parse straight from the spans, in O(n²), without unfolding the forest.
//!
//! This is Earley's tree extraction, which section 5 of Tanaka, Suresh and Yamada, "A Family of
//! Generalized LR Parsing Algorithms Using Ancestors Table", adapts to drits. Departure: it also
//! ends on cyclic grammars, by searching each chain of equally long nodes for a way out.
//!
//! Invariant: every fact that is visited is in the store, so some choice for it always works out.
//! Only a child with the same span can lead back to its parent, as `S → S` does, and so only such
//! chains are searched; all other choices are final.

use aglr_grammar::backbone::Sym;
use hashbrown::HashSet;

use super::store::{Fact, Kind, SpanStore};
use crate::derivation::Writer;
use crate::schema::Key;

/// Picks the parse that [`Forest::first`](crate::Forest::first) describes, one fact at a time.
#[derive(Debug)]
pub struct FirstParse<'s> {
    store: &'s SpanStore,
    chain: Chain,
}

/// A way to make a node: a part, and where its right child begins.
#[derive(Clone, Copy, Debug)]
struct Choice {
    part: usize,
    split: u32,
}

impl<'s> FirstParse<'s> {
    /// A reader of this store.
    pub fn new(store: &'s SpanStore) -> Self {
        FirstParse { store, chain: Chain::default() }
    }

    /// Describes the fact that `out` has just given as its next node.
    ///
    /// # Panics
    ///
    /// If the fact is not in the store, or is a given subtree.
    #[inline]
    pub fn describe<N: From<Fact>>(&mut self, fact: Fact, out: &mut Writer<N>) {
        let store = self.store;
        let Fact { key, from, to } = fact;
        let first_token = |class| store.tokens_of(class, from, to).next().expect("it is recorded");
        let kind = store.kind(key);
        let choice = match kind {
            Kind::Class(class) => return out.token(&store.tokens[first_token(class)]),
            Kind::Nonterminal(lhs) if from == to => {
                let grammar = store.schema.grammar();
                let rule = grammar.backbone().empty_rule(lhs).expect("it covers an empty span");
                let children = grammar.rule(rule).rhs().iter().filter_map(|s| s.nonterminal());
                out.rule(rule);
                return out
                    .children(children.map(|n| Fact { key: Sym::from(n).into(), ..fact }.into()));
            }
            Kind::Part(part) if from == to => Choice { part, split: from },
            _ => self.chain.next(store, key, from, to),
        };
        let part = store.schema.part(choice.part);
        if let (Kind::Nonterminal(_), Some(rule)) = (kind, part.rule) {
            let word = store.only_class(choice.part).map(first_token);
            out.rule(word.map_or(rule, |token| store.lexical_rule(rule, token)));
        }
        out.children(part.right.map(|key| Fact { key, from: choice.split, to }.into()));
        out.children(part.left.map(|key| Fact { key, from, to: choice.split }.into()));
    }
}

/// Plans the choices from a node down through children with the same span, which is not empty.
/// A family has at most one such child, and nothing else that needs a plan is visited before it.
#[derive(Debug, Default)]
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

    /// Searches depth first for a chain that ends in a token or in shorter children.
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
                    let offered = self.untried.len();
                    self.offer(store, child, from, to);
                    // A given subtree has no choices, and ends the chain as a token does.
                    if self.untried.len() == offered {
                        break;
                    }
                }
                Some(_) => {}
            }
        }
        self.planned.reverse();
    }

    /// Adds the choices for a node. Of the splits inside the span, the first is enough.
    fn offer(&mut self, store: &SpanStore, key: Key, from: u32, to: u32) {
        let depth = self.planned.len();
        let start = self.untried.len();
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
