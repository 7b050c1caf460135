//! The sum of the weights of all trees, and what follows from it.

mod dot;
mod outside;
#[cfg(feature = "sampling")]
mod sample;

mod sum;

use std::fmt;

use aglr_forest::{Forest, NodeKind};
use aglr_grammar::{Budget, Nonterminal};

use self::outside::expected_uses;
#[cfg(feature = "sampling")]
pub use self::sample::{Samples, Sampling, samples};
use self::sum::{Filter, Sum};
use crate::error::Error;
use crate::trees::first;

/// The natural logarithm of the sum of the weights of all trees. It never underflows.
///
/// # Errors
///
/// [`Error::Diverges`] if there are infinitely many trees and their sum is infinite, and
/// [`Error::Limit`] if the budget runs out.
pub fn logprob(forest: &Forest<'_>, budget: &Budget) -> Result<f64, Error> {
    if forest.is_single() {
        return Ok(first(forest, budget)?.logprob().unwrap_or(0.0));
    }
    Weighing::new(forest).logprob(budget)
}

/// How likely each nonterminal is over each span, sorted by start, then end, then symbol.
///
/// # Errors
///
/// As [`expected_counts`].
pub fn posteriors(forest: &Forest<'_>, budget: &Budget) -> Result<Vec<Posterior>, Error> {
    Weighing::new(forest).posteriors(budget)
}

/// How often each rule is used, by rule index, on average over the trees as they are weighted.
///
/// # Errors
///
/// Those of [`logprob`]; [`Error::ZeroWeight`] if no tree weighs anything; and
/// [`Error::InfiniteExpectation`] if the average tree is infinitely large.
pub fn expected_counts(forest: &Forest<'_>, budget: &Budget) -> Result<Vec<f64>, Error> {
    let mut counts = vec![0.0; forest.grammar().rules().len()];
    Weighing::new(forest).add_expected_counts(&mut counts, budget)?;
    Ok(counts)
}

/// The natural logarithm of the number of trees, to the precision of an `f64`.
#[cfg(feature = "count")]
pub(crate) fn log_count(forest: &Forest<'_>, budget: &Budget) -> Result<f64, Error> {
    Sum { uniform: true, ..Sum::default() }.log_total(forest, budget)
}

/// How likely it is that a nonterminal covers a span, given the input.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Posterior {
    /// The nonterminal.
    pub symbol: Nonterminal,
    /// The position where it begins.
    pub from: u32,
    /// The position where it ends.
    pub to: u32,
    /// The expected number of such nodes in a tree. That is the probability of there being one,
    /// unless a tree can have several: on a cycle, or over an empty span.
    pub probability: f64,
}

/// Sums over a forest under other weights than the grammar's, or over only some of its trees.
///
/// ```
/// # let grammar = aglr_testkit::grammar("S -> S S [0.5] | a [0.5]");
/// # let budget = aglr_grammar::Budget::default();
/// # let lattice = aglr_input::Vocabulary::new(&grammar).sentence("a a a");
/// # let forest = aglr_chart::left_corner(&grammar).parse(&lattice, &budget)?;
/// // With S -> S S | 'a', on "a a a": the trees in which nothing crosses the bracket "(a a) a".
/// let mut counts = [0.0; 2];
/// let logprob = aglr_tree::Weighing::new(&forest)
///     .with_weights(&[0.1, 1.0])
///     .only(|_, from, to| (from, to) != (1, 3))
///     .add_expected_counts(&mut counts, &budget)?;
/// assert!((logprob.exp() - 0.01).abs() < 1e-12);
/// assert_eq!(counts.map(f64::round), [2.0, 3.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Weighing<'a> {
    forest: &'a Forest<'a>,
    weights: Option<&'a [f64]>,
    filter: Option<Box<Filter<'a>>>,
}

impl<'a> Weighing<'a> {
    /// All trees of a forest, under the weights of its grammar and its input.
    pub fn new(forest: &'a Forest<'a>) -> Self {
        Weighing { forest, weights: None, filter: None }
    }

    /// Replaces the weights of the rules, so that a forest can be kept between rounds of training.
    ///
    /// # Panics
    ///
    /// If there is not one weight for each rule.
    #[must_use]
    pub fn with_weights(self, weights: &'a [f64]) -> Self {
        assert_eq!(weights.len(), self.forest.grammar().rules().len(), "one weight for each rule");
        Weighing { weights: Some(weights), ..self }
    }

    /// Counts only the trees in which `allows(symbol, from, to)` holds for every nonterminal.
    ///
    /// Turning down the spans that cross given brackets is the method of Pereira and Schabes,
    /// "Inside-Outside Reestimation from Partially Bracketed Corpora".
    #[must_use]
    pub fn only(self, allows: impl Fn(Nonterminal, u32, u32) -> bool + Sync + 'a) -> Self {
        Weighing { filter: Some(Box::new(allows)), ..self }
    }

    /// As [`logprob`]. It is negative infinity if no tree is left.
    ///
    /// # Errors
    ///
    /// As [`logprob`].
    pub fn logprob(&self, budget: &Budget) -> Result<f64, Error> {
        self.sum().log_total(self.forest, budget)
    }

    /// As [`posteriors`]. Helper symbols are left out.
    ///
    /// # Errors
    ///
    /// As [`expected_counts`].
    pub fn posteriors(&self, budget: &Budget) -> Result<Vec<Posterior>, Error> {
        let graph = self.forest.graph(budget)?;
        let grammar = self.forest.grammar();
        let uses = expected_uses(self.forest, &self.sum(), budget, |_, _| ())?.by_node;
        let posterior = |(id, probability)| {
            let node = graph.node(id);
            let NodeKind::Symbol(symbol) = node.kind else { return None };
            let shown = !grammar.nonterminal_info(symbol).helper;
            shown.then_some(Posterior { symbol, from: node.from, to: node.to, probability })
        };
        let mut posteriors: Vec<_> = graph.ids().zip(uses).filter_map(posterior).collect();
        let key = |posterior: &Posterior| (posterior.from, posterior.to, posterior.symbol);
        posteriors.sort_by_key(key);
        // A forest that precedence has filtered can have several nodes for one symbol and span.
        posteriors.dedup_by(|later, kept| {
            let same = key(later) == key(kept);
            kept.probability += if same { later.probability } else { 0.0 };
            same
        });
        Ok(posteriors)
    }

    /// Adds the [`expected_counts`] to `counts`, and returns the [`logprob`](Self::logprob).
    ///
    /// # Errors
    ///
    /// As [`expected_counts`]. After [`Error::ZeroWeight`] nothing has been added.
    /// After other errors, some counts may have been added.
    ///
    /// # Panics
    ///
    /// If there is not one count for each rule.
    pub fn add_expected_counts(&self, counts: &mut [f64], budget: &Budget) -> Result<f64, Error> {
        assert_eq!(counts.len(), self.forest.grammar().rules().len(), "one count for each rule");
        let add = |rule: aglr_grammar::RuleId, uses| counts[rule.index()] += uses;
        Ok(expected_uses(self.forest, &self.sum(), budget, add)?.total.ln())
    }

    fn sum(&self) -> Sum<'_> {
        Sum { weights: self.weights, filter: self.filter.as_deref(), uniform: false }
    }
}

impl fmt::Debug for Weighing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Weighing").field("forest", &self.forest).finish_non_exhaustive()
    }
}
