//! The E step: inside and outside weights of the subcategories at each node of the given trees.
//!
//! The brackets are known, so this takes linear time. Invariant: a node's inside weights sum to 1,
//! and so do their products with its outside weights. Those products are therefore the posterior
//! probabilities of its subcategories, and nothing underflows however large the tree is.

use std::ops::Range;

use rayon::prelude::*;

use super::corpus::{Corpus, NodeKind};
use super::model::Model;

/// A vector of weights for each node of the corpus.
pub(super) struct Weights {
    /// Where each node's vector begins, and where the last one ends.
    offsets: Vec<usize>,
    inside: Vec<f32>,
    outside: Vec<f32>,
    /// By node, what its inside weights were multiplied by to sum to 1.
    pub(super) scales: Vec<f32>,
}

/// The part of [`Weights`] that one tree has.
struct Tree<'a> {
    nodes: Range<usize>,
    offsets: &'a [usize],
    inside: &'a mut [f32],
    outside: &'a mut [f32],
    scales: &'a mut [f32],
}

impl Weights {
    /// The memory that the weights of a corpus take under a model.
    pub(super) fn bytes(corpus: &Corpus, model: &Model) -> usize {
        corpus.nodes.iter().map(|node| (2 * model.size(node.category) + 3) * size_of::<f32>()).sum()
    }

    /// Room for all models with as many subcategories as this one.
    pub(super) fn new(corpus: &Corpus, model: &Model) -> Self {
        let mut offsets = vec![0];
        for node in &corpus.nodes {
            offsets.push(offsets[offsets.len() - 1] + model.size(node.category));
        }
        let zeros = vec![0.0; offsets[corpus.nodes.len()]];
        Weights {
            offsets,
            inside: zeros.clone(),
            outside: zeros,
            scales: vec![0.0; corpus.nodes.len()],
        }
    }

    /// Computes the weights. Each tree is one thread's, so their number changes no result.
    pub(super) fn fill(&mut self, corpus: &Corpus, model: &Model) {
        let offsets = &self.offsets;
        let mut inside = &mut self.inside[..];
        let mut outside = &mut self.outside[..];
        let mut scales = &mut self.scales[..];
        let trees = corpus.trees.iter().filter_map(|nodes| {
            let len = offsets[nodes.end] - offsets[nodes.start];
            Some(Tree {
                nodes: nodes.clone(),
                offsets,
                inside: inside.split_off_mut(..len)?,
                outside: outside.split_off_mut(..len)?,
                scales: scales.split_off_mut(..nodes.len())?,
            })
        });
        trees.collect::<Vec<_>>().into_par_iter().for_each_init(Vec::new, |by_pair, mut tree| {
            tree.fill_inside(corpus, model, by_pair);
            tree.fill_outside(corpus, model, by_pair);
        });
    }

    #[inline]
    pub(super) fn inside(&self, node: usize) -> &[f32] {
        &self.inside[self.offsets[node]..self.offsets[node + 1]]
    }

    #[inline]
    pub(super) fn outside(&self, node: usize) -> &[f32] {
        &self.outside[self.offsets[node]..self.offsets[node + 1]]
    }
}

impl Tree<'_> {
    fn fill_inside(&mut self, corpus: &Corpus, model: &Model, by_pair: &mut Vec<f32>) {
        for node in self.nodes.clone() {
            let own = self.vector(node);
            match corpus.nodes[node].kind {
                NodeKind::Tag { entry } => {
                    self.inside[own.clone()].copy_from_slice(&model.lexicon[entry])
                }
                NodeKind::Phrase { rule, left, right } => {
                    let tensor = &model.tensors[rule];
                    by_pair.clear();
                    by_pair.resize(tensor.width(), 0.0);
                    let right = right.map_or(&[1.0][..], |right| &self.inside[self.vector(right)]);
                    tensor.add_products(&self.inside[self.vector(left)], right, 1.0, by_pair);
                    self.inside[own.clone()].fill(0.0);
                    tensor.add_inside(by_pair, &mut self.inside[own.clone()]);
                }
            }
            // Smoothing keeps every weight above 0, and so the sum.
            let scale = 1.0 / self.inside[own.clone()].iter().sum::<f32>();
            self.inside[own].iter_mut().for_each(|weight| *weight *= scale);
            self.scales[node - self.nodes.start] = scale;
        }
    }

    fn fill_outside(&mut self, corpus: &Corpus, model: &Model, by_pair: &mut Vec<f32>) {
        self.outside.fill(0.0);
        // The root is last, and has one subcategory.
        self.outside[self.outside.len() - 1] = 1.0;
        for node in self.nodes.clone().rev() {
            let NodeKind::Phrase { rule, left, right } = corpus.nodes[node].kind else { continue };
            let tensor = &model.tensors[rule];
            tensor.pair_outsides(&self.outside[self.vector(node)], by_pair);
            let scale = self.scales[node - self.nodes.start];
            let left = self.vector(left);
            match right.map(|right| self.vector(right)) {
                Some(right) => {
                    let insides = [&self.inside[left.clone()], &self.inside[right.clone()]];
                    let outsides =
                        self.outside.get_disjoint_mut([left, right]).expect("the children differ");
                    tensor.add_outside(by_pair, scale, insides, outsides);
                }
                None => {
                    let insides = [&self.inside[left.clone()], &[1.0]];
                    tensor.add_outside(
                        by_pair,
                        scale,
                        insides,
                        [&mut self.outside[left], &mut [0.0]],
                    );
                }
            }
        }
    }

    #[inline]
    fn vector(&self, node: usize) -> Range<usize> {
        let first = self.offsets[self.nodes.start];
        self.offsets[node] - first..self.offsets[node + 1] - first
    }
}
