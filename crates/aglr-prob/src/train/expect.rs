//! The E step: how often each rule is used in the parses of some sentences.

use std::borrow::Borrow;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use aglr_chart::DenseChart;
use aglr_forest::{Failure, Runner};
use aglr_grammar::{Budget, Grammar, LimitError, Limits};
use aglr_input::Lattice;
use aglr_tree::Weighing;
use rayon::prelude::*;

use super::brackets::Brackets;
use crate::error::Error;

/// The counts of a batch of sentences are held at once, to be added in order. A batch has at most
/// about this many, unless the threads would then be short of sentences.
const BATCH_COUNTS: usize = 1 << 19;

/// A sentence to train on.
#[derive(Clone, Debug)]
pub struct Example<'t> {
    input: Lattice<'t>,
    brackets: Option<Brackets>,
}

/// What a grammar makes of some sentences. The counts and the log-likelihoods of several sets of
/// sentences add up to those of them all.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expectation {
    /// The expected number of uses of each rule, by index.
    pub counts: Vec<f64>,
    /// The sum over the sentences of the natural logarithm of the weight of their trees.
    pub log_likelihood: f64,
    /// The number of sentences that were used.
    pub sentences: usize,
    /// The index of each example that was left out, ascending, with the reason.
    pub skipped: Vec<(usize, Skip)>,
}

/// Why an example was left out.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Skip {
    /// It has this word, which the grammar lacks.
    #[error("the grammar does not know `{0}`")]
    UnknownWord(String),
    /// It is not a sentence of the grammar.
    #[error("it has no parse")]
    NoParse,
    /// Each of its trees that weighs more than 0 crosses a bracket.
    #[error("every parse crosses a bracket")]
    Brackets,
    /// Each of its trees has a rule of weight 0.
    #[error("every parse has weight 0")]
    ZeroWeight,
    /// It has infinitely many trees, whose weights or sizes have no finite sum.
    #[error("the sum over its infinitely many parses diverges")]
    Diverges,
    /// It reached a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

impl<'t> Example<'t> {
    /// A sentence, or any lattice, made with the grammar that is to be trained.
    pub fn new(input: Lattice<'t>) -> Self {
        Example { input, brackets: None }
    }

    /// Counts only the trees in which no phrase crosses one of these spans of words. Two spans
    /// cross if they overlap and neither is within the other.
    #[must_use]
    pub fn with_brackets(self, spans: impl IntoIterator<Item = Range<usize>>) -> Self {
        let last = self.input.last_position() as usize;
        Example { brackets: Some(Brackets::new(spans.into_iter(), last)), ..self }
    }
}

/// The E step, under the grammar's weights as written. Precedence is not applied.
///
/// It runs on rayon's current pool, and gives the same bits for any number of threads. `limits`
/// apply to each example, and one that reaches them is skipped.
///
/// # Errors
///
/// [`Error::Limit`] if the grammar is too large, or the work is interrupted, and
/// [`Error::HasFeatures`] for a feature grammar.
pub fn expect(
    grammar: &Grammar,
    examples: &[Example<'_>],
    limits: &Limits,
) -> Result<Expectation, Error> {
    expect_of(grammar, 0..examples.len(), &|at| &examples[at], limits)
}

/// As [`expect`], for the examples with the `used` indices, each of which is held only while it is
/// parsed.
pub(super) fn expect_of<'t, E: Borrow<Example<'t>>>(
    grammar: &Grammar,
    mut used: impl Iterator<Item = usize>,
    example: &(impl Fn(usize) -> E + Sync),
    limits: &Limits,
) -> Result<Expectation, Error> {
    if grammar.extension::<aglr_unify::FeatureRules>().is_some() {
        return Err(Error::HasFeatures);
    }
    grammar.check_size(limits)?;
    let engines = Engines::new(grammar);
    let counts = vec![0.0; grammar.rules().len()];
    let mut all = Expectation { counts, log_likelihood: 0.0, sentences: 0, skipped: Vec::new() };
    let batch_len = (BATCH_COUNTS / grammar.rules().len().max(1))
        .clamp(1, 512)
        .max(4 * rayon::current_num_threads());
    loop {
        let batch: Vec<usize> = used.by_ref().take(batch_len).collect();
        if batch.is_empty() {
            break;
        }
        // Short runs, since one long sentence can cost as much as a hundred others.
        let shares: Vec<_> = (batch.par_iter().with_max_len(4))
            .map(|&at| engines.share(example(at).borrow(), limits))
            .collect();
        for (&at, share) in batch.iter().zip(shares) {
            match share {
                Ok(Share { counts, logprob }) => {
                    counts.into_iter().for_each(|(rule, count)| all.counts[rule] += count);
                    all.log_likelihood += logprob;
                    all.sentences += 1;
                }
                Err(Skip::Limit(error)) if error.limit().is_none() => return Err(error.into()),
                Err(skip) => all.skipped.push((at, skip)),
            }
        }
    }
    Ok(all)
}

/// What one example adds.
struct Share {
    counts: Vec<(usize, f64)>,
    logprob: f64,
}

impl Share {
    /// Keeps only the counts that are not 0, since a whole batch of shares is held at once.
    fn new(counts: Vec<f64>, logprob: f64) -> Self {
        Share {
            counts: counts.into_iter().enumerate().filter(|&(_, count)| count > 0.0).collect(),
            logprob,
        }
    }
}

/// The engines for one round's grammar, shared by all threads.
struct Engines<'g> {
    grammar: &'g Grammar,
    dense: Option<DenseChart>,
    /// Charts that no thread is using. A new one would have to fault in all its memory again.
    idle: Mutex<Vec<DenseChart>>,
    /// Compiled only if the dense chart declines an example.
    general: OnceLock<Runner>,
}

impl<'g> Engines<'g> {
    fn new(grammar: &'g Grammar) -> Self {
        Engines {
            grammar,
            dense: DenseChart::new(grammar),
            idle: Mutex::default(),
            general: OnceLock::new(),
        }
    }

    fn share(&self, example: &Example<'_>, limits: &Limits) -> Result<Share, Skip> {
        let budget = limits.start();
        budget.check(0)?;
        if let Some(prototype) = &self.dense {
            let mut chart = lock(&self.idle).pop().unwrap_or_else(|| prototype.clone());
            let allows =
                example.brackets.as_ref().map(|brackets| |from, to| brackets.allow(from, to));
            let found =
                chart.expected_counts(&example.input, allows.as_ref().map(|it| it as _), &budget);
            lock(&self.idle).push(chart);
            if let Some(found) = found? {
                return Ok(Share::new(found.counts, found.logprob));
            }
        }
        let prototype = self.general.get_or_init(|| aglr_chart::left_corner(self.grammar));
        let mut runner = prototype.clone();
        share_by_forest(&mut runner, example, budget)
    }
}

/// A thread that panics while it holds one of these locks leaves nothing half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The slow way, which takes any example and can say why one is of no use.
fn share_by_forest(
    runner: &mut Runner,
    example: &Example<'_>,
    budget: Budget,
) -> Result<Share, Skip> {
    let input = &example.input;
    let forest = runner.parse(input, &budget).map_err(|failure| {
        match (failure, input.tokens().iter().find(|token| token.terminal.is_none())) {
            (Failure::Limit(limit), _) => Skip::Limit(limit),
            (_, Some(token)) if !input.is_tagged() => Skip::UnknownWord(input.word(token).into()),
            _ => Skip::NoParse,
        }
    })?;
    let grammar = forest.grammar();
    let mut weighing = Weighing::new(&forest);
    if let Some(brackets) = &example.brackets {
        // A symbol that trees do not show is no phrase.
        weighing = weighing.only(|symbol, from, to| {
            brackets.allow(from as usize, to as usize) || grammar.nonterminal_info(symbol).inline
        });
    }
    let mut counts = vec![0.0; grammar.rules().len()];
    let weighs = || Weighing::new(&forest).logprob(&budget).is_ok_and(f64::is_finite);
    let logprob =
        weighing.add_expected_counts(&mut counts, &budget).map_err(|error| match error {
            aglr_tree::Error::Limit(limit) => Skip::Limit(limit),
            aglr_tree::Error::ZeroWeight if example.brackets.is_some() && weighs() => {
                Skip::Brackets
            }
            aglr_tree::Error::ZeroWeight => Skip::ZeroWeight,
            _ => Skip::Diverges,
        })?;
    Ok(Share::new(counts, logprob))
}
