//! Inside and outside weights of the subcategories, on the pruned graph.
//!
//! Each item has a vector with a weight for each subcategory. Invariant: the true inside weights of
//! a span are its vectors times two to the span's exponent, and the largest is near 1. Outside
//! weights have the inverse scale and are divided by the total, so that the product of an inside
//! and an outside weight is a posterior probability.

use std::ops::Range;

use aglr_forest::engine::{Meter, bytes_of};
use aglr_grammar::numeric::WideFloat;
use aglr_grammar::{Budget, LimitError};
use aglr_input::Lattice;

use super::model::Component;
use super::pruned::{Edge, Pruned, Span};

/// An inside weight this far below the largest of its span is dropped, so that no outside weight
/// overflows an `f32`.
const NEGLIGIBLE: f32 = 1e-15;

/// Chains of unary rules are followed until one more rule adds less than this share to any item.
const SETTLED: f32 = 1e-3;
const LONGEST_CHAIN: usize = 32;

/// The posterior probabilities that one component gives.
#[derive(Debug)]
pub(super) struct Posteriors {
    pub(super) edges: Vec<f32>,
    /// By item: that it is in the tree, and that it is there as the tag of a word.
    pub(super) items: Vec<f32>,
    pub(super) tags: Vec<f32>,
}

struct Pass<'a> {
    graph: &'a Pruned,
    component: &'a Component,
    input: &'a Lattice<'a>,
    /// Which edges take part.
    is_live: &'a [bool],
    /// Where each item's vector begins, and where the last one ends.
    offsets: Vec<usize>,
    /// By span. Minus infinity means that nothing covers it.
    exponents: Vec<f64>,
    inside: Vec<f32>,
    outside: Vec<f32>,
    by_pair: Vec<f32>,
}

/// The direction in which weights flow along unary edges.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Inside,
    Outside,
}

/// The posteriors, unless the component has no parse among the live edges.
pub(super) fn posteriors(
    graph: &Pruned,
    component: &Component,
    input: &Lattice<'_>,
    is_live: &[bool],
    budget: &Budget,
) -> Result<Option<Posteriors>, LimitError> {
    let mut offsets = vec![0];
    for item in &graph.items {
        offsets.push(offsets[offsets.len() - 1] + component.sizes[item.category]);
    }
    let len = offsets[graph.items.len()];
    let bytes = bytes_of(&offsets) + (2 * len + graph.edges.len()) * size_of::<f32>();
    budget.check(bytes)?;
    let mut pass = Pass {
        graph,
        component,
        input,
        is_live,
        offsets,
        exponents: Vec::with_capacity(graph.spans.len()),
        inside: vec![0.0; len],
        outside: vec![0.0; len],
        by_pair: Vec::new(),
    };
    let mut meter = Meter::default();
    let mut check = |span: &Span| {
        meter.add(span.binary.len());
        if meter.tick() { budget.check(bytes) } else { Ok(()) }
    };
    for span in &graph.spans {
        check(span)?;
        pass.inside_span(span);
    }
    if !pass.seed_roots() {
        return Ok(None);
    }
    let by_item = vec![0.0; graph.items.len()];
    let mut posteriors =
        Posteriors { edges: vec![0.0; graph.edges.len()], tags: by_item.clone(), items: by_item };
    for (number, span) in graph.spans.iter().enumerate().rev() {
        check(span)?;
        pass.outside_span(span, pass.exponents[number], &mut posteriors);
    }
    Ok(Some(posteriors))
}

impl Pass<'_> {
    fn inside_span(&mut self, span: &Span) {
        let graph = self.graph;
        let edges = span.binary.clone().filter(|&edge| self.is_live[edge]);
        let mut exponent = edges
            .map(|edge| self.children_exponent(&graph.edges[edge]))
            .fold(f64::NEG_INFINITY, f64::max);
        self.for_each_reading(span, |_, _, weight| exponent = exponent.max(weight.exponent()));

        let mut inside = std::mem::take(&mut self.inside);
        let unit = WideFloat::from_parts(1.0, exponent);
        self.for_each_reading(span, |_, place, weight| {
            inside[place] += (weight / unit).to_f64() as f32
        });
        let mut first = span.binary.start;
        // The products are summed over the splits first, so the large step is taken once for each rule.
        for group in graph.edges[span.binary.clone()].chunk_by(|a, b| a.rule == b.rule) {
            let tensor = &self.component.tensors[group[0].rule as usize];
            self.by_pair.clear();
            for (edge, _) in
                group.iter().zip(&self.is_live[first..]).filter(|(_, is_live)| **is_live)
            {
                let factor = power_of_two(self.children_exponent(edge) - exponent);
                let [left, right] = self.children(edge);
                self.by_pair.resize(tensor.width(), 0.0);
                tensor.add_products(&inside[left], &inside[right], factor, &mut self.by_pair);
            }
            if !self.by_pair.is_empty() {
                tensor
                    .add_inside(&self.by_pair, &mut inside[self.vector(group[0].parent as usize)]);
            }
            first += group.len();
        }
        self.inside = inside;

        let all = self.vectors(span);
        let largest = self.inside[all.clone()].iter().copied().fold(0.0, f32::max);
        if !largest.is_normal() {
            self.inside[all].fill(0.0);
            self.exponents.push(f64::NEG_INFINITY);
            return;
        }
        let shift = WideFloat::new(largest.into()).exponent();
        self.exponents.push(exponent + shift);
        for weight in &mut self.inside[all] {
            *weight *= power_of_two(-shift);
            *weight = if *weight < NEGLIGIBLE { 0.0 } else { *weight };
        }
        self.follow_unary_chains(span, Flow::Inside);
    }

    /// Gives the roots their outside weights. Returns whether any of them has a parse.
    fn seed_roots(&mut self) -> bool {
        let weights = self.graph.roots.iter().map(|root| {
            let inside = self.inside[self.offsets[root.item]];
            WideFloat::from_parts(inside.into(), self.exponents[self.graph.items[root.item].span])
                * WideFloat::from_ln(root.log_weight)
        });
        let total: WideFloat = weights.clone().sum();
        for (root, weight) in self.graph.roots.iter().zip(weights).filter(|(_, it)| !it.is_zero()) {
            let place = self.offsets[root.item];
            self.outside[place] += (weight / total).to_f64() as f32 / self.inside[place];
        }
        !total.is_zero()
    }

    fn outside_span(&mut self, span: &Span, exponent: f64, posteriors: &mut Posteriors) {
        let graph = self.graph;
        let all = self.vectors(span);
        if self.outside[all.clone()].iter().all(|&outside| outside == 0.0) {
            return;
        }
        self.follow_unary_chains(span, Flow::Outside);
        for (outside, &inside) in self.outside[all.clone()].iter_mut().zip(&self.inside[all]) {
            // What the inside pass dropped must hand nothing down.
            *outside = if inside == 0.0 { 0.0 } else { *outside };
        }
        for item in span.items.clone() {
            posteriors.items[item] =
                dot(&self.inside[self.vector(item)], &self.outside[self.vector(item)]);
        }
        let unit = WideFloat::from_parts(1.0, exponent);
        self.for_each_reading(span, |item, place, weight| {
            posteriors.tags[item] += self.outside[place] * (weight / unit).to_f64() as f32;
        });
        for number in span.unary.clone().filter(|&edge| self.is_live[edge]) {
            let edge = &graph.edges[number];
            let tensor = &self.component.tensors[edge.rule as usize];
            let parent = self.vector(edge.parent as usize);
            tensor.pair_outsides(&self.outside[parent], &mut self.by_pair);
            let child = &self.inside[self.vector(edge.left as usize)];
            let pairs = tensor.pairs().iter().zip(&self.by_pair);
            posteriors.edges[number] =
                pairs.map(|(pair, outside)| outside * child[usize::from(pair[0])]).sum();
        }
        let mut prepared_rule = None;
        for number in span.binary.clone().filter(|&edge| self.is_live[edge]) {
            let edge = &graph.edges[number];
            if posteriors.items[edge.parent as usize] == 0.0 {
                continue;
            }
            let tensor = &self.component.tensors[edge.rule as usize];
            if prepared_rule.replace(edge.rule) != Some(edge.rule) {
                let parent = self.vector(edge.parent as usize);
                tensor.pair_outsides(&self.outside[parent], &mut self.by_pair);
            }
            let factor = power_of_two(self.children_exponent(edge) - exponent);
            let children = self.children(edge);
            let insides = children.clone().map(|child| &self.inside[child]);
            let outsides =
                self.outside.get_disjoint_mut(children).expect("the children have different spans");
            posteriors.edges[number] = tensor.add_outside(&self.by_pair, factor, insides, outsides);
        }
    }

    /// Adds to a span's vectors what chains of one unary edge give, then those of two, and so on.
    fn follow_unary_chains(&mut self, span: &Span, flow: Flow) {
        if span.unary.is_empty() {
            return;
        }
        let all = self.vectors(span);
        let offsets = &self.offsets;
        let local = |item: usize| offsets[item] - all.start..offsets[item + 1] - all.start;
        let totals = if flow == Flow::Inside { &mut self.inside } else { &mut self.outside };
        let totals = &mut totals[all.clone()];
        let mut latest = totals.to_vec();
        let mut next = vec![0.0; latest.len()];
        for _ in 0..LONGEST_CHAIN {
            for edge in span
                .unary
                .clone()
                .filter(|&edge| self.is_live[edge])
                .map(|edge| &self.graph.edges[edge])
            {
                let tensor = &self.component.tensors[edge.rule as usize];
                let parent = local(edge.parent as usize);
                let child = local(edge.left as usize);
                let source =
                    &latest[if flow == Flow::Inside { child.clone() } else { parent.clone() }];
                if source.iter().all(|&weight| weight == 0.0) {
                    continue;
                } else if flow == Flow::Inside {
                    self.by_pair.clear();
                    self.by_pair.resize(tensor.width(), 0.0);
                    tensor.add_products(source, &[1.0], 1.0, &mut self.by_pair);
                    tensor.add_inside(&self.by_pair, &mut next[parent]);
                } else {
                    tensor.pair_outsides(source, &mut self.by_pair);
                    for (pair, outside) in tensor.pairs().iter().zip(&self.by_pair) {
                        next[child.start + usize::from(pair[0])] += outside;
                    }
                }
            }
            totals.iter_mut().zip(&next).for_each(|(total, term)| *total += term);
            let sum = |vector: &[f32]| vector.iter().sum::<f32>();
            if span
                .items
                .clone()
                .all(|item| sum(&next[local(item)]) <= SETTLED * sum(&totals[local(item)]))
            {
                break;
            }
            std::mem::swap(&mut latest, &mut next);
            next.fill(0.0);
        }
    }

    /// Visits the rules that read a token of the span as one of its items: that item, the place of
    /// the subcategory in the vectors, and the weight of rule and token together.
    fn for_each_reading(&self, span: &Span, mut visit: impl FnMut(usize, usize, WideFloat)) {
        let items = &self.graph.items[span.items.clone()];
        for token in &self.input.tokens()[span.tokens.clone()] {
            let Some(word) = token.terminal else { continue };
            let token_weight = WideFloat::from_ln(token.log_weight);
            for reading in self.component.lexicon.get(word.index()) {
                if let Ok(found) =
                    items.binary_search_by_key(&reading.tag.category.into(), |item| item.category)
                {
                    let item = span.items.start + found;
                    let place = self.offsets[item] + usize::from(reading.tag.number);
                    visit(item, place, token_weight * WideFloat::new(reading.weight));
                }
            }
        }
    }

    #[inline]
    fn vector(&self, item: usize) -> Range<usize> {
        self.offsets[item]..self.offsets[item + 1]
    }

    fn vectors(&self, span: &Span) -> Range<usize> {
        self.offsets[span.items.start]..self.offsets[span.items.end]
    }

    /// The vectors of the children of a binary edge.
    #[inline]
    fn children(&self, edge: &Edge) -> [Range<usize>; 2] {
        [edge.left, edge.right.expect("the edge is binary")]
            .map(|child| self.vector(child as usize))
    }

    #[inline]
    fn children_exponent(&self, edge: &Edge) -> f64 {
        let exponent = |item: u32| self.exponents[self.graph.items[item as usize].span];
        exponent(edge.left) + edge.right.map_or(0.0, exponent)
    }
}

/// Two to a whole power, or 0 if that is too small or the power is not a number.
#[inline]
fn power_of_two(power: f64) -> f32 {
    if power >= -126.0 {
        f32::from_bits(((power.min(127.0) as i32 + 127) as u32) << 23)
    } else {
        0.0
    }
}

fn dot(left: &[f32], right: &[f32]) -> f32 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}
