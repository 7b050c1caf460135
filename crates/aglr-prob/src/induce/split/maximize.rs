//! The M step: new weights from the expected counts, smoothed.
//!
//! Smoothing moves a part of each count from the subcategory of the parent that earned it to all
//! subcategories of that category, in proportion to their uses. So every subcategory can use every
//! rule and word of its category, and a rule that was seen only a few times says little about them.

use aglr_chart::RuleTensor;
use aglr_grammar::digraph::Lists;
use rayon::prelude::*;

use super::corpus::{Corpus, NodeKind};
use super::expect::Weights;
use super::model::Model;
use super::words::Words;

/// The share of every count that is spread over all subcategories.
const RULE_SMOOTHING: f32 = 0.05;
const WORD_SMOOTHING: f32 = 0.03;

/// Each is smoothed further as if it had been seen this much more often: a rule like any rule of
/// its category, a word like its group of rare words, and a group like the next wider one.
const RULE_PRIOR: f32 = 0.5;
const WORD_PRIOR: f32 = 6.0;
const GROUP_PRIOR: f32 = 10.0;

/// A pair of children is dropped if the whole corpus is expected to use it less often than this.
const LEAST_COUNT: f32 = 0.03;

/// The nodes of a corpus by what they are uses of.
pub(super) struct Occurrences {
    of_rule: Lists<usize>,
    of_entry: Lists<usize>,
}

impl Occurrences {
    pub(super) fn new(corpus: &Corpus) -> Self {
        let nodes = corpus.nodes.iter().enumerate();
        let rules = nodes.clone().filter_map(|(number, node)| match node.kind {
            NodeKind::Phrase { rule, .. } => Some((rule, number)),
            NodeKind::Tag { .. } => None,
        });
        let entries = nodes.filter_map(|(number, node)| match node.kind {
            NodeKind::Tag { entry } => Some((entry, number)),
            NodeKind::Phrase { .. } => None,
        });
        Occurrences {
            of_rule: Lists::group(corpus.rules.all.len(), rules),
            of_entry: Lists::group(corpus.entries.all.len(), entries),
        }
    }
}

/// Replaces the model's weights. Each rule is one thread's, so their number changes no result.
pub(super) fn maximize(
    corpus: &Corpus,
    words: &Words,
    occurrences: &Occurrences,
    weights: &Weights,
    model: &mut Model,
) {
    // First the tensors and the lexicon hold counts, and at the end those are divided by their sums.
    model.tensors.par_iter_mut().enumerate().for_each(|(rule, tensor)| {
        count_rule(corpus, weights, occurrences.of_rule.get(rule), tensor);
    });
    for (counts, nodes) in model.lexicon.iter_mut().zip(occurrences.of_entry.iter()) {
        counts.fill(0.0);
        for &node in nodes {
            let posteriors = weights.inside(node).iter().zip(weights.outside(node));
            counts
                .iter_mut()
                .zip(posteriors)
                .for_each(|(count, (inside, outside))| *count += inside * outside);
        }
    }
    add_up_uses(corpus, model);
    let mut priors = model.uses.clone();
    priors.iter_mut().for_each(|uses| normalize(uses));

    model
        .tensors
        .par_iter_mut()
        .zip(&corpus.rules.all)
        .for_each(|(tensor, rule)| smooth_rule(tensor, &priors[rule.parent]));
    smooth_lexicon(corpus, words, &priors, model);
    add_up_uses(corpus, model);

    let divide = |counts: &mut [f32], uses: f32| counts.iter_mut().for_each(|count| *count /= uses);
    for (rule, tensor) in corpus.rules.all.iter().zip(&mut model.tensors) {
        model.uses[rule.parent]
            .iter()
            .enumerate()
            .for_each(|(parent, &uses)| divide(tensor.row_mut(parent), uses));
    }
    for (entry, counts) in corpus.entries.all.iter().zip(&mut model.lexicon) {
        counts.iter_mut().zip(&model.uses[entry.tag]).for_each(|(count, uses)| *count /= uses);
    }
}

/// Replaces a rule's weights by its expected counts at these nodes.
fn count_rule(corpus: &Corpus, weights: &Weights, nodes: &[usize], tensor: &mut RuleTensor) {
    let parents = weights.inside(nodes[0]).len();
    let mut derivatives = RuleTensor::new(parents, tensor.pairs().to_vec());
    let mut by_pair = vec![0.0; tensor.width()];
    for &node in nodes {
        let NodeKind::Phrase { left, right, .. } = corpus.nodes[node].kind else { continue };
        by_pair.fill(0.0);
        let right = right.map_or(&[1.0][..], |right| weights.inside(right));
        tensor.add_products(weights.inside(left), right, weights.scales[node], &mut by_pair);
        derivatives.add_outer_product(weights.outside(node), &by_pair);
    }
    for parent in 0..parents {
        tensor
            .row_mut(parent)
            .iter_mut()
            .zip(derivatives.row(parent))
            .for_each(|(weight, derivative)| *weight *= derivative);
    }
}

/// Smooths a rule's counts, and drops the pairs of children that are hardly used. EM would go on
/// shrinking those, and most of the time and of the grammar's size would go to them.
fn smooth_rule(tensor: &mut RuleTensor, prior: &[f32]) {
    let mut by_pair = Vec::new();
    tensor.pair_outsides(&vec![1.0; prior.len()], &mut by_pair);
    let uses: f32 = by_pair.iter().sum();
    let moved = RULE_SMOOTHING + (1.0 - RULE_SMOOTHING) * RULE_PRIOR / (RULE_PRIOR + uses);
    let least = by_pair.iter().copied().fold(0.0, f32::max).min(LEAST_COUNT);
    let kept: Vec<usize> =
        (0..tensor.pairs().len()).filter(|&pair| by_pair[pair] >= least).collect();
    let mut smoothed =
        RuleTensor::new(prior.len(), kept.iter().map(|&pair| tensor.pairs()[pair]).collect());
    for (parent, share) in prior.iter().enumerate() {
        let counts = tensor.row(parent);
        for (count, &pair) in smoothed.row_mut(parent).iter_mut().zip(&kept) {
            *count = (1.0 - moved) * counts[pair] + moved * share * by_pair[pair];
        }
    }
    *tensor = smoothed;
}

/// Smooths each word's counts towards its group's, and each group's towards the next wider one's.
fn smooth_lexicon(corpus: &Corpus, words: &Words, priors: &[Vec<f32>], model: &mut Model) {
    let groups = &words.groups.all;
    model.groups = groups.iter().map(|group| vec![0.0; priors[group.tag].len()]).collect();
    for (number, entry) in
        corpus.entries.all.iter().enumerate().filter(|(_, it)| words.is_rare(it.word))
    {
        let Some(group) = words.group_of[number] else { continue };
        // Each word has the same say, since a new word is more like the rarest than the others.
        let share = 1.0 / words.uses[entry.word] as f32;
        model.groups[group]
            .iter_mut()
            .zip(&model.lexicon[number])
            .for_each(|(sum, count)| *sum += share * count);
    }
    for (number, group) in groups.iter().enumerate().rev() {
        let (earlier, own) = model.groups.split_at_mut(number);
        if let Some(wider) = group.wider {
            earlier[wider].iter_mut().zip(&own[0]).for_each(|(sum, count)| *sum += count);
        }
    }

    for (number, group) in groups.iter().enumerate() {
        let (earlier, own) = model.groups.split_at_mut(number);
        let wider = group.wider.map_or(&priors[group.tag], |wider| &earlier[wider]);
        own[0].iter_mut().zip(wider).for_each(|(count, share)| *count += GROUP_PRIOR * share);
        normalize(&mut own[0]);
    }

    for ((entry, counts), group) in
        corpus.entries.all.iter().zip(&mut model.lexicon).zip(&words.group_of)
    {
        let prior = &priors[entry.tag];
        let similar = group.map_or(prior, |group| &model.groups[group]);
        let uses: f32 = counts.iter().sum();
        for ((count, similar), prior) in counts.iter_mut().zip(similar).zip(prior) {
            let share = (*count + WORD_PRIOR * similar) / (uses + WORD_PRIOR);
            *count = uses * ((1.0 - WORD_SMOOTHING) * share + WORD_SMOOTHING * prior);
        }
    }
}

/// Sets the uses of each subcategory to the sum of the counts of its rules and words.
fn add_up_uses(corpus: &Corpus, model: &mut Model) {
    // A subcategory that EM has abandoned must still have a share to be smoothed by.
    model.uses.iter_mut().for_each(|uses| uses.fill(1e-6));
    let mut ones = Vec::new();
    for (rule, tensor) in corpus.rules.all.iter().zip(&model.tensors) {
        ones.resize(tensor.width(), 1.0);
        tensor.add_inside(&ones, &mut model.uses[rule.parent]);
    }
    for (entry, counts) in corpus.entries.all.iter().zip(&model.lexicon) {
        model.uses[entry.tag].iter_mut().zip(counts).for_each(|(uses, count)| *uses += count);
    }
}

fn normalize(counts: &mut [f32]) {
    let sum: f32 = counts.iter().sum();
    counts.iter_mut().for_each(|count| *count /= sum);
}
