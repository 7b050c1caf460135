//! Choosing the splits to undo: those without which the trees would lose the least likelihood.
//!
//! The loss is estimated as in section 2.3 of Petrov and others, by merging a pair at one node at a
//! time and leaving all other nodes as they are.

use aglr_grammar::numeric::WideFloat;

use super::corpus::Corpus;
use super::expect::Weights;
use super::model::Model;

/// The subcategories `2 · pair` and `2 · pair + 1` of a category.
struct Split {
    category: usize,
    pair: usize,
    /// The likelihood of the corpus without it, over that with it, as a logarithm.
    change: f64,
}

/// By category, the number that each subcategory has once half of the splits are undone.
pub(super) fn new_numbers(
    corpus: &Corpus,
    model: &Model,
    weights: &Weights,
    is_split: &[bool],
) -> Vec<Vec<u8>> {
    let pairs = |category: usize| if is_split[category] { model.size(category) / 2 } else { 0 };
    let mut ratios: Vec<_> =
        (0..is_split.len()).map(|category| vec![WideFloat::ONE; pairs(category)]).collect();
    for (node, category) in corpus.nodes.iter().map(|node| node.category).enumerate() {
        let [uses, inside, outside] =
            [&model.uses[category][..], weights.inside(node), weights.outside(node)]
                .map(|it| it.as_chunks::<2>().0);
        for (pair, ratio) in ratios[category].iter_mut().enumerate() {
            let [uses, inside, outside] =
                [uses[pair], inside[pair], outside[pair]].map(|it| it.map(f64::from));
            let apart = inside[0] * outside[0] + inside[1] * outside[1];
            let merged_inside = (uses[0] * inside[0] + uses[1] * inside[1]) / (uses[0] + uses[1]);
            *ratio = *ratio
                * WideFloat::new(
                    (1.0 - apart).max(0.0) + merged_inside * (outside[0] + outside[1]),
                );
        }
    }
    let mut splits = Vec::new();
    for (category, ratios) in ratios.iter().enumerate() {
        splits.extend(ratios.iter().enumerate().map(|(pair, ratio)| Split {
            category,
            pair,
            change: ratio.ln(),
        }));
    }
    splits.sort_by(|a, b| b.change.total_cmp(&a.change));
    splits.truncate(splits.len() / 2);

    let mut numbers: Vec<Vec<u8>> =
        model.uses.iter().map(|uses| (0..uses.len()).map(|it| it as u8).collect()).collect();
    for split in splits {
        numbers[split.category][2 * split.pair + 1..].iter_mut().for_each(|number| *number -= 1);
    }
    numbers
}
