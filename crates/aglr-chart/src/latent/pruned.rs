//! What is left of the coarse chart once all that is improbable there is gone.

use std::ops::Range;

use aglr_forest::engine::bytes_of;
use aglr_grammar::{Budget, LimitError};
use aglr_input::Lattice;

use super::model::{Model, ROOT};
use crate::dense::InsideOutside;

/// An item has many edges, which share its probability. So an edge is kept if it is this much less
/// probable than an item must be.
const EDGE_SHARE: f64 = 0.1;

/// A hypergraph over categories. Invariant: a span comes after all spans within it.
#[derive(Debug, Default)]
pub(super) struct Pruned {
    pub(super) spans: Vec<Span>,
    pub(super) items: Vec<Item>,
    /// Within a span's binary edges, those of one rule are together.
    pub(super) edges: Vec<Edge>,
    /// The items that are whole parses.
    pub(super) roots: Vec<Root>,
}

/// A span with at least one item. The ranges are of the graph's items and edges.
#[derive(Clone, Debug)]
pub(super) struct Span {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) items: Range<usize>,
    pub(super) binary: Range<usize>,
    pub(super) unary: Range<usize>,
    /// The input's tokens that have just this span.
    pub(super) tokens: Range<usize>,
}

/// A category over a span.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub(super) category: usize,
    pub(super) span: usize,
    coarse_inside: f64,
    coarse_outside: f64,
}

/// A base rule over items: what Petrov and Klein call an anchored rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub(super) rule: u32,
    pub(super) parent: u32,
    pub(super) left: u32,
    pub(super) right: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Root {
    pub(super) item: usize,
    /// Of the lattice's ending.
    pub(super) log_weight: f64,
}

/// The coarse chart of one input, and what is needed to read it.
pub(super) struct Coarse<'a> {
    pub(super) model: &'a Model,
    pub(super) rule_weights: &'a [f64],
    pub(super) chart: InsideOutside<'a>,
    pub(super) input: &'a Lattice<'a>,
}

impl Pruned {
    /// Keeps the items whose posterior probability under the coarse grammar is above `threshold`.
    pub(super) fn new(
        coarse: &Coarse<'_>,
        threshold: f64,
        budget: &Budget,
    ) -> Result<Self, LimitError> {
        let positions = coarse.input.last_position() as usize + 1;
        let mut graph = Pruned::default();
        // The items of each span, by start times `positions` plus end.
        let mut items_of = vec![0..0; positions * positions];
        // By category, the item of the current span.
        let mut slots = vec![None; coarse.model.categories.len()];
        for to in 1..positions {
            for from in (0..to).rev() {
                let first = graph.items.len();
                for category in coarse.chart.predicted(from) {
                    let coarse_inside = coarse.chart.inside(category, from, to);
                    if coarse_inside == 0.0 {
                        continue;
                    }
                    let coarse_outside = coarse.chart.outside(category, from, to);
                    if coarse_inside * coarse_outside > threshold {
                        let category = category.index();
                        slots[category] = Some(graph.items.len() as u32);
                        graph.items.push(Item {
                            category,
                            span: graph.spans.len(),
                            coarse_inside,
                            coarse_outside,
                        });
                    }
                }
                let items = first..graph.items.len();
                if items.is_empty() {
                    continue;
                }
                let splits = (from + 1..to).map(|at| {
                    [from * positions + at, at * positions + to].map(|span| items_of[span].clone())
                });
                let binary = graph.add_binary_edges(coarse, &slots, splits, threshold * EDGE_SHARE);
                let unary =
                    graph.add_unary_edges(coarse, &slots, items.clone(), threshold * EDGE_SHARE);
                if let Some(item) = slots[ROOT].filter(|_| from == 0) {
                    let ends = coarse.input.finals().iter().filter(|end| end.at as usize == to);
                    graph.roots.extend(
                        ends.map(|end| Root { item: item as usize, log_weight: end.log_weight }),
                    );
                }
                graph.items[items.clone()].iter().for_each(|item| slots[item.category] = None);
                items_of[from * positions + to] = items.clone();
                let tokens = tokens_of(coarse.input, from as u32, to as u32);
                graph.spans.push(Span {
                    from: from as u32,
                    to: to as u32,
                    items,
                    binary,
                    unary,
                    tokens,
                });
            }
            budget.check(graph.bytes() + bytes_of(&items_of))?;
        }
        Ok(graph)
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of(&self.spans) + bytes_of(&self.items) + bytes_of(&self.edges)
    }

    /// Adds the edges into the current span, given the items on both sides of each split.
    fn add_binary_edges(
        &mut self,
        coarse: &Coarse<'_>,
        slots: &[Option<u32>],
        splits: impl Iterator<Item = [Range<usize>; 2]>,
        threshold: f64,
    ) -> Range<usize> {
        let first = self.edges.len();
        for [lefts, rights] in splits.filter(|[_, rights]| !rights.is_empty()) {
            for left in lefts {
                for right in rights.clone() {
                    let pair = self.items[left].category * slots.len() + self.items[right].category;
                    for &rule in coarse.model.binary.get(pair) {
                        self.offer(coarse, slots, rule, left, Some(right), threshold);
                    }
                }
            }
        }
        self.edges[first..].sort_by_key(|edge| edge.rule);
        first..self.edges.len()
    }

    fn add_unary_edges(
        &mut self,
        coarse: &Coarse<'_>,
        slots: &[Option<u32>],
        items: Range<usize>,
        threshold: f64,
    ) -> Range<usize> {
        let first = self.edges.len();
        for child in items {
            for &rule in coarse.model.unary.get(self.items[child].category) {
                self.offer(coarse, slots, rule, child, None, threshold);
            }
        }
        first..self.edges.len()
    }

    /// Adds an edge if the rule's parent is an item of the current span, and the edge is probable.
    #[inline]
    fn offer(
        &mut self,
        coarse: &Coarse<'_>,
        slots: &[Option<u32>],
        rule: u32,
        left: usize,
        right: Option<usize>,
        threshold: f64,
    ) {
        let Some(parent) = slots[coarse.model.rules[rule as usize].parent] else { return };
        let children =
            self.items[left].coarse_inside * right.map_or(1.0, |it| self.items[it].coarse_inside);
        if self.items[parent as usize].coarse_outside
            * coarse.rule_weights[rule as usize]
            * children
            > threshold
        {
            self.edges.push(Edge {
                rule,
                parent,
                left: left as u32,
                right: right.map(|it| it as u32),
            });
        }
    }
}

fn tokens_of(input: &Lattice<'_>, from: u32, to: u32) -> Range<usize> {
    let tokens = input.tokens();
    tokens.partition_point(|it| (it.to, it.from) < (to, from))
        ..tokens.partition_point(|it| (it.to, it.from) <= (to, from))
}
