//! The grammar of categories alone, which is cheap enough to parse with exactly.
//!
//! It is the *projection* of a component: a base rule weighs the average of its subcategories'
//! weights, each counted by how often the component uses that subcategory.

use aglr_grammar::{GrammarBuilder, Nonterminal, Symbol, Terminal};
use aglr_input::{Lattice, Token};

use super::model::{Model, ROOT};
use crate::dense::DenseChart;

/// Subcategories are counted in trees down to this depth. Only their proportions are needed, and
/// those have settled by then.
const DEPTH: usize = 50;

/// Category `n` is nonterminal `n`. It is also terminal `n`, which stands for any word with that tag.
#[derive(Debug)]
pub(super) struct Projection {
    /// By category, each subcategory's share of its uses.
    shares: Vec<Vec<f64>>,
    /// By base rule.
    pub(super) weights: Vec<f64>,
    pub(super) chart: DenseChart,
}

impl Projection {
    pub(super) fn new(model: &Model) -> Option<Self> {
        let component = &model.components[0];
        let shares = shares(model);
        let weights = model.rules.iter().zip(&component.tensors).map(|(rule, tensor)| {
            let total = |parent| f64::from(tensor.row(parent).iter().sum::<f32>());
            shares[rule.parent]
                .iter()
                .enumerate()
                .map(|(parent, share)| share * total(parent))
                .sum()
        });
        let weights: Vec<f64> = weights.collect();

        let mut builder = GrammarBuilder::new();
        let mut is_tag = vec![false; shares.len()];
        component
            .lexicon
            .iter()
            .flatten()
            .for_each(|reading| is_tag[usize::from(reading.tag.category)] = true);
        for (category, is_tag) in is_tag.into_iter().enumerate() {
            let symbol = builder.nonterminal(&category.to_string());
            let word = builder.terminal(&category.to_string());
            if is_tag {
                builder.weighted_rule(symbol, &[word.into()], 1.0);
            }
        }
        for (rule, &weight) in model.rules.iter().zip(&weights) {
            let children = [rule.left].into_iter().chain(rule.right);
            let rhs: Vec<Symbol> = children.map(|child| Nonterminal::new(child).into()).collect();
            builder.weighted_rule(Nonterminal::new(rule.parent), &rhs, weight);
        }
        builder.start(Nonterminal::new(ROOT));
        Some(Projection { shares, weights, chart: DenseChart::new(&builder.build().ok()?)? })
    }

    /// The input with a token for each tag of each word, which weighs the word given the tag.
    pub(super) fn tags<'t>(&self, model: &Model, input: &Lattice<'t>) -> Lattice<'t> {
        let mut tokens = Vec::new();
        let mut weights = vec![0.0; self.shares.len()];
        for token in input.tokens() {
            let Some(word) = token.terminal else { continue };
            for reading in model.components[0].lexicon.get(word.index()) {
                let tag = usize::from(reading.tag.category);
                weights[tag] += self.shares[tag][usize::from(reading.tag.number)] * reading.weight;
            }
            for (tag, weight) in weights.iter_mut().enumerate().filter(|(_, weight)| **weight > 0.0)
            {
                let log_weight = token.log_weight + std::mem::take(weight).ln();
                tokens.push(
                    Token::new(Some(Terminal::new(tag)), token.from, token.to, token.span)
                        .weighted(log_weight),
                );
            }
        }
        Lattice::new(input.text().clone(), tokens).with_finals(input.finals().to_vec())
    }
}

/// The expected uses of the subcategories in a random tree, as shares of their category's. Each
/// round passes the uses of one depth on to the next.
fn shares(model: &Model) -> Vec<Vec<f64>> {
    let component = &model.components[0];
    let zeros: Vec<Vec<f32>> = component.sizes.iter().map(|&size| vec![0.0; size]).collect();
    // A subcategory that is never reached still needs a share, or its rules would be lost.
    let mut totals: Vec<Vec<f64>> = component.sizes.iter().map(|&size| vec![1e-20; size]).collect();
    let mut level = zeros.clone();
    level[ROOT][0] = 1.0;
    let mut by_pair = Vec::new();
    for _ in 0..DEPTH {
        let mut below = zeros.clone();
        for (rule, tensor) in model.rules.iter().zip(&component.tensors) {
            tensor.pair_outsides(&level[rule.parent], &mut by_pair);
            for (&[left, right], &uses) in tensor.pairs().iter().zip(&by_pair) {
                below[rule.left][usize::from(left)] += uses;
                if let Some(category) = rule.right {
                    below[category][usize::from(right)] += uses;
                }
            }
        }
        level = below;
        let uses = level.iter().flatten().map(|&uses| f64::from(uses));
        totals.iter_mut().flatten().zip(uses).for_each(|(total, uses)| *total += uses);
    }
    for totals in &mut totals {
        let sum: f64 = totals.iter().sum();
        totals.iter_mut().for_each(|total| *total /= sum);
    }
    totals
}
