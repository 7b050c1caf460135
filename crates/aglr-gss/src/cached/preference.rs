//! Which reading to keep where two of them meet.
//!
//! Two derivations of one symbol over one stretch have the same future, so the choice between them
//! can be made at once. It needs only their rules, their priorities and the order of the positions
//! at which their children meet, all of which a layered stack knows.

use std::cmp::Ordering;

use aglr_grammar::backbone::{Class, Item};
use aglr_grammar::{Grammar, RuleId};
use smallvec::SmallVec;

use super::graph::{Graph, Split};

/// The tree that a [`CachedGlr`](crate::cached::CachedGlr) finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preference {
    /// Any tree will do. It takes the earliest rule, with its first children as short as they can
    /// be, except that of two stacks with the same states only the one that began earlier is kept.
    Any,
    /// The tree of Lark's Earley parser: the greatest sum of priorities, then at each node the
    /// earliest rule, then the last child as short as it can be, or as long if it is a token. An
    /// empty rule and an empty last child come last. This is the order of a forest's first tree.
    Priority,
}

impl Preference {
    /// The score of the edge for a rule, given the sum over its children.
    #[inline]
    pub(super) fn score_of_rule(self, grammar: &Grammar, rule: RuleId, children: i64) -> i64 {
        match self {
            Preference::Any => 0,
            Preference::Priority => children + i64::from(grammar.rule(rule).info().priority),
        }
    }

    pub(super) fn score_of_token(self, grammar: &Grammar, class: Class) -> i64 {
        match (self, grammar.backbone().members(class)) {
            (Preference::Priority, &[terminal]) => grammar.terminal_info(terminal).priority.into(),
            _ => 0,
        }
    }

    /// Whether `rule` is preferred to `other`, where their trees have the same score.
    pub(super) fn puts_first(self, grammar: &Grammar, rule: RuleId, other: RuleId) -> bool {
        let comes_last = |rule| self == Preference::Priority && grammar.rule(rule).rhs().is_empty();
        (comes_last(rule), rule) < (comes_last(other), other)
    }

    /// Compares two ways to divide the same stretch among the symbols after a dot. The greater one
    /// is preferred.
    pub(super) fn compare(self, grammar: &Grammar, graph: &Graph, a: Split, b: Split) -> Ordering {
        let a = boundaries(graph, a);
        let b = boundaries(graph, b);
        let mut differing = (0..a.len()).filter(|&index| a[index].depth != b[index].depth);
        let decisive = match self {
            Preference::Any => differing.next(),
            Preference::Priority => differing.next_back(),
        };
        let Some(index) = decisive else { return Ordering::Equal };
        // Under priorities all later boundaries agree, so this is where the next child ends in both.
        let child_end = a.get(index + 1).map(|boundary| boundary.depth);
        let a = &a[index];
        let b = &b[index];
        let is_filled = |boundary: &Boundary| Some(boundary.depth) != child_end;
        let backbone = grammar.backbone();
        let before_token = backbone.next(a.item).and_then(|sym| backbone.as_class(sym)).is_some();
        // A deeper layer is an earlier position.
        let earlier_is_greater = a.depth.cmp(&b.depth);
        match self {
            Preference::Priority if !before_token => {
                is_filled(a).cmp(&is_filled(b)).then(earlier_is_greater.reverse())
            }
            _ => earlier_is_greater,
        }
    }
}

/// The position of the dot of an item.
struct Boundary {
    item: Item,
    depth: u32,
}

/// The end of each symbol of a suffix, from left to right.
fn boundaries(graph: &Graph, split: Split) -> SmallVec<[Boundary; 8]> {
    let first = graph.suffix(split.rest);
    std::iter::successors(Some(first), |suffix| Some(graph.suffix(suffix.split?.rest)))
        .map(|suffix| Boundary { item: suffix.item, depth: graph.vertex(suffix.vertex).depth() })
        .collect()
}
