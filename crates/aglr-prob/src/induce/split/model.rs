//! The weights of a grammar of subcategories, and how splitting and merging change them.

use aglr_chart::RuleTensor;
use rand::Rng;

use super::corpus::Corpus;

/// A split changes each weight at random by up to this share.
const NOISE: f32 = 0.3;

#[derive(Clone, Debug)]
pub(super) struct Model {
    /// By category, the expected uses of each of its subcategories in the corpus.
    pub(super) uses: Vec<Vec<f32>>,
    /// By rule.
    pub(super) tensors: Vec<RuleTensor>,
    /// By entry, the probability of its word under each subcategory of its tag.
    pub(super) lexicon: Vec<Vec<f32>>,
    /// By group of rare words, the share of each subcategory of its tag.
    pub(super) groups: Vec<Vec<f32>>,
}

impl Model {
    /// One subcategory for each category. All weights are 1, so each tree has just one derivation,
    /// and one round of EM gives the relative frequencies.
    pub(super) fn unsplit(corpus: &Corpus) -> Self {
        let mut tensor = RuleTensor::new(1, vec![[0, 0]]);
        tensor.row_mut(0)[0] = 1.0;
        Model {
            uses: vec![vec![1.0]; corpus.categories.all.len()],
            tensors: vec![tensor; corpus.rules.all.len()],
            lexicon: vec![vec![1.0]; corpus.entries.all.len()],
            groups: Vec::new(),
        }
    }

    /// The number of subcategories of a category.
    #[inline]
    pub(super) fn size(&self, category: usize) -> usize {
        self.uses[category].len()
    }

    /// The number of weights.
    pub(super) fn weights(&self, corpus: &Corpus) -> usize {
        let rules = corpus.rules.all.iter().zip(&self.tensors);
        rules.map(|(rule, tensor)| self.size(rule.parent) * tensor.pairs().len()).sum::<usize>()
            + self.lexicon.iter().map(Vec::len).sum::<usize>()
    }

    /// Cuts each subcategory `x` of the chosen categories into `2x` and `2x + 1`. The two halves
    /// get the same weights but for some noise, without which EM could never tell them apart.
    pub(super) fn split(&self, corpus: &Corpus, is_split: &[bool], random: &mut impl Rng) -> Model {
        let ways = |category: usize| 1 + usize::from(is_split[category]);

        let mut noise = || 1.0 + NOISE * (2.0 * random.random::<f32>() - 1.0);
        let mut tensors = Vec::new();
        for (rule, old) in corpus.rules.all.iter().zip(&self.tensors) {
            let left = ways(rule.left);
            let right = rule.right.map_or(1, ways);
            let halves = |&[y, z]: &[u8; 2]| {
                (0..left * right).map(move |half| {
                    [y * left as u8 + (half / right) as u8, z * right as u8 + (half % right) as u8]
                })
            };
            let parents = self.size(rule.parent) * ways(rule.parent);
            let mut new = RuleTensor::new(parents, old.pairs().iter().flat_map(halves).collect());
            for parent in 0..parents {
                let weights = &old.row(parent / ways(rule.parent))[..old.pairs().len()];
                for (halves, weight) in new.row_mut(parent).chunks_mut(left * right).zip(weights) {
                    halves.fill_with(|| weight * noise() / (left * right) as f32);
                }
            }
            tensors.push(new);
        }
        let repeat = |values: &[f32], category| -> Vec<f32> {
            values.iter().flat_map(|&value| std::iter::repeat_n(value, ways(category))).collect()
        };
        let lexicon = corpus.entries.all.iter().zip(&self.lexicon);
        let mut lexicon: Vec<_> =
            lexicon.map(|(entry, weights)| repeat(weights, entry.tag)).collect();
        lexicon.iter_mut().flatten().for_each(|weight| *weight *= noise());
        let uses = self.uses.iter().enumerate().map(|(category, uses)| {
            repeat(uses, category).into_iter().map(|uses| uses / ways(category) as f32).collect()
        });
        Model { uses: uses.collect(), tensors, lexicon, groups: Vec::new() }
    }

    /// Joins subcategories: `numbers` gives each its new number, by category. As parents they are
    /// averaged by their uses, and as children they add up.
    pub(super) fn merge(&self, corpus: &Corpus, numbers: &[Vec<u8>]) -> Model {
        let sum = |values: &mut dyn Iterator<Item = f32>, category: usize| {
            let mut sums =
                vec![0.0; numbers[category].last().map_or(0, |&last| usize::from(last) + 1)];
            values
                .zip(&numbers[category])
                .for_each(|(value, &new)| sums[usize::from(new)] += value);
            sums
        };
        let uses = self.uses.iter().enumerate();
        let uses: Vec<_> =
            uses.map(|(category, uses)| sum(&mut uses.iter().copied(), category)).collect();
        let share = |category: usize, old: usize| {
            self.uses[category][old] / uses[category][usize::from(numbers[category][old])]
        };
        let mut tensors = Vec::new();
        for (rule, old) in corpus.rules.all.iter().zip(&self.tensors) {
            let merged = |&[y, z]: &[u8; 2]| {
                [
                    numbers[rule.left][usize::from(y)],
                    rule.right.map_or(0, |right| numbers[right][usize::from(z)]),
                ]
            };
            let mut pairs: Vec<_> = old.pairs().iter().map(merged).collect();
            pairs.sort_unstable();
            pairs.dedup();
            let places: Vec<_> = old
                .pairs()
                .iter()
                .map(|pair| pairs.partition_point(|&it| it < merged(pair)))
                .collect();
            let mut new = RuleTensor::new(uses[rule.parent].len(), pairs);
            for (parent, &number) in numbers[rule.parent].iter().enumerate() {
                let row = new.row_mut(number.into());
                let share = share(rule.parent, parent);
                places
                    .iter()
                    .zip(old.row(parent))
                    .for_each(|(&place, weight)| row[place] += share * weight);
            }
            tensors.push(new);
        }
        let lexicon = corpus.entries.all.iter().zip(&self.lexicon).map(|(entry, weights)| {
            sum(
                &mut weights.iter().enumerate().map(|(old, weight)| share(entry.tag, old) * weight),
                entry.tag,
            )
        });
        Model { lexicon: lexicon.collect(), uses, tensors, groups: Vec::new() }
    }
}
