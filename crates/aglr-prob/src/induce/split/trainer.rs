//! The rounds of splitting, EM and merging.

use aglr_grammar::{Budget, Grammar, Limit, LimitError};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::corpus::{Corpus, ROOT};
use super::expect::Weights;
use super::maximize::{Occurrences, maximize};
use super::model::Model;
use super::words::Words;
use super::{merge, output};

/// Subcategories are numbered with a byte.
const MAX_SUBCATEGORIES: usize = 256;

/// The steps of EM in one round.
const STEPS_AFTER_SPLIT: usize = 20;
const STEPS_AFTER_MERGE: usize = 8;

/// About the memory that a rule takes while the grammar is built.
const RULE_BYTES: usize = 200;

/// What to learn.
#[derive(Clone, Copy, Debug)]
pub(in crate::induce) struct Schedule {
    pub(in crate::induce) rounds: usize,
    pub(in crate::induce) grammars: usize,
    pub(in crate::induce) seed: u64,
}

struct Trainer<'a> {
    corpus: &'a Corpus,
    words: &'a Words,
    occurrences: Occurrences,
    budget: &'a Budget,
    /// The number of weights in the models that are finished.
    finished_weights: usize,
    /// Is told after each step of EM.
    progress: &'a mut dyn FnMut(),
}

/// Learns the grammar. `progress` is told how many steps of EM are done, and how many there are.
pub(in crate::induce) fn learn(
    corpus: &Corpus,
    start: &str,
    schedule: Schedule,
    budget: &Budget,
    mut progress: impl FnMut(usize, usize),
) -> Result<Grammar, LimitError> {
    let words = Words::new(corpus);

    let steps = schedule
        .rounds
        .saturating_mul(STEPS_AFTER_SPLIT + STEPS_AFTER_MERGE)
        .saturating_add(1)
        .saturating_mul(schedule.grammars);
    let mut done = 0;
    let mut trainer = Trainer {
        corpus,
        words: &words,
        occurrences: Occurrences::new(corpus),
        budget,
        finished_weights: 0,
        progress: &mut || {
            done += 1;
            progress(done, steps);
        },
    };
    let mut random = ChaCha8Rng::seed_from_u64(schedule.seed);
    let mut models = Vec::new();
    for _ in 0..schedule.grammars {
        let mut model = Model::unsplit(corpus);
        trainer.run_em(&mut model, 1)?;
        for _ in 0..schedule.rounds {
            let is_split = trainer.splittable(&model);
            // A split doubles the subcategories of all three symbols of a rule.
            trainer.check(8 * model.weights(corpus), 2 * Weights::bytes(corpus, &model))?;
            model = model.split(corpus, &is_split, &mut random);
            let mut weights = trainer.run_em(&mut model, STEPS_AFTER_SPLIT)?;
            weights.fill(corpus, &model);
            model = model.merge(corpus, &merge::new_numbers(corpus, &model, &weights, &is_split));
            drop(weights);
            trainer.run_em(&mut model, STEPS_AFTER_MERGE)?;
        }
        trainer.finished_weights += model.weights(corpus);
        // In the grammar, each weight is a rule of up to three symbols.
        budget.limits().check(Limit::GrammarSize, 2 * trainer.finished_weights)?;
        budget.check(RULE_BYTES * trainer.finished_weights)?;
        models.push(model);
    }
    let grammar = output::grammar(corpus, &words, &models, start);
    grammar.check_size(budget.limits())?;
    Ok(grammar)
}

impl Trainer<'_> {
    /// Runs some steps of EM, and returns its working memory.
    fn run_em(&mut self, model: &mut Model, steps: usize) -> Result<Weights, LimitError> {
        let bytes = Weights::bytes(self.corpus, model);
        let mut weights = Weights::new(self.corpus, model);
        for _ in 0..steps {
            self.check(model.weights(self.corpus), bytes)?;
            weights.fill(self.corpus, model);
            maximize(self.corpus, self.words, &self.occurrences, &weights, model);
            (self.progress)();
        }
        Ok(weights)
    }

    /// Which categories to split. The root stays whole, and so does a tag that has only one word,
    /// since its halves could differ in nothing.
    fn splittable(&self, model: &Model) -> Vec<bool> {
        let mut choices = vec![0; model.uses.len()];
        self.corpus.entries.all.iter().for_each(|entry| choices[entry.tag] += 1);
        self.corpus.rules.all.iter().for_each(|rule| choices[rule.parent] += 2);
        let is_split = |(category, choices)| {
            category != ROOT && choices > 1 && 2 * model.size(category) <= MAX_SUBCATEGORIES
        };
        choices.into_iter().enumerate().map(is_split).collect()
    }

    fn check(&self, weights: usize, other_bytes: usize) -> Result<(), LimitError> {
        let corpus = self.corpus.bytes();
        self.budget
            .check((self.finished_weights + weights) * size_of::<f32>() + other_bytes + corpus)
    }
}
