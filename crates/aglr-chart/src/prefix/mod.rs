//! Prefix probabilities, word by word.
//!
//! Stolcke, "An Efficient Probabilistic Context-Free Parsing Algorithm that Computes Prefix
//! Probabilities".
//!
//! It is Earley's algorithm with two weights. An item's *inner* weight sums the derivations of its
//! span. A goal's *outer* weight sums everything around it: the input so far on its left, and any
//! string at all on its right. Invariant: the weight of the prefix that ends with a token is the
//! outer weight of that token's goal, times the token's own weight.
//!
//! With `S -> 'a' S [0.4] | 'b' [0.6]`, the goal `a` has outer weight 0.4 at position 0. After `a`,
//! the goal `S` has 0.4, so its left corner `b` has 0.24, which is the weight of the prefix `a b`.
//!
//! Departures:
//! - Stolcke assumes that each nonterminal derives some string with probability 1. Here whatever
//!   is still to come counts with its total weight ([`crate::newton`]), so any weights will do whose sum
//!   over all sentences is finite.
//! - Rules of one nonterminal share their prefixes, and predicted items are only a weight for each
//!   symbol. An item's forward probability is that weight times its inner one, and is not stored.
//! - The left-corner and unit relations are factored, not inverted.
//! - Right recursion costs the same at every word ([`leo`]).
//! - Weights are wide floats. Scaling each position would not be enough: a reading that is 10^400
//!   times less likely than another may be the only one to survive the next word.

mod chart;
mod error;
mod leo;
mod model;
mod step;

use std::sync::Arc;

use aglr_grammar::numeric::{Reals, SparseVector, WideFloat};
use aglr_grammar::{Budget, Grammar, LimitError, Terminal};

use self::chart::{Chart, Position};
pub use self::error::PrefixError;
use self::model::Model;
use self::step::Stepper;

/// The weight of all sentences that begin with the input so far, and of each way to go on.
///
/// A clone shares the compiled grammar and copies the chart.
#[derive(Clone, Debug)]
pub struct Prefix {
    model: Arc<Model>,
    chart: Chart,
    stepper: Stepper,
}

impl Prefix {
    /// The empty prefix.
    ///
    /// # Errors
    ///
    /// If the weights of all sentences have no finite sum, or the budget runs out.
    pub fn new(grammar: &Grammar, budget: &Budget) -> Result<Self, PrefixError> {
        let model = Model::new(grammar, budget)?;
        let mut chart = Chart::default();
        let mut stepper = Stepper::new(&model);
        stepper.start(&model, &mut chart);
        Ok(Prefix { model: Arc::new(model), chart, stepper })
    }

    /// Adds a position at which one of these terminals stands, each with the logarithm of its
    /// weight. If no sentence goes on so, the prefix has weight 0 until it is truncated.
    ///
    /// # Errors
    ///
    /// If the budget runs out. The prefix is then unchanged.
    pub fn push(&mut self, tokens: &[(Terminal, f64)], budget: &Budget) -> Result<(), LimitError> {
        let len = self.len();
        self.stepper
            .step(&self.model, &mut self.chart, tokens, budget)
            .inspect_err(|_| self.truncate(len))
    }

    /// Keeps only the first `len` positions, at a cost in proportion to what is removed.
    pub fn truncate(&mut self, len: usize) {
        self.chart.truncate(len.min(self.len()) as u32);
    }

    /// The number of positions pushed.
    pub fn len(&self) -> usize {
        self.chart.last() as usize
    }

    /// Whether no position is pushed.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The logarithm of the total weight of all sentences that begin with the prefix.
    pub fn logprob(&self) -> f64 {
        self.position().prefix.ln()
    }

    /// The logarithm of the probability that the sentence ends here, given the prefix.
    pub fn end_logprob(&self) -> f64 {
        self.share(self.position().sentence)
    }

    /// The terminals that can come next, ascending, each with the logarithm of its probability
    /// given the prefix. With the end, the probabilities sum to 1, unless the prefix has weight 0.
    pub fn next_logprobs(&self) -> Vec<(Terminal, f64)> {
        let grammar = self.model.grammar();
        let mut next = SparseVector::new(Reals, grammar.terminals().len());
        for goal in self.chart.goals_at(self.chart.last()) {
            if let Some(class) = grammar.backbone().as_class(goal.sym) {
                grammar
                    .backbone()
                    .members(class)
                    .iter()
                    .for_each(|word| next.add(word.index(), goal.outer));
            }
            for &(word, weight) in self.model.words.get(goal.sym.index()) {
                next.add(word.index(), goal.outer * weight);
            }
        }
        next.drain().map(|(word, weight)| (Terminal::new(word), self.share(weight))).collect()
    }

    /// The memory that the positions take.
    pub fn bytes(&self) -> usize {
        self.chart.bytes()
    }

    /// The number of elementary steps taken so far.
    pub fn steps(&self) -> u64 {
        self.stepper.steps()
    }

    fn position(&self) -> &Position {
        &self.chart.positions[self.len()]
    }

    /// The logarithm of a weight's share of the prefix. Dividing first keeps it exact even if both
    /// logarithms are huge.
    fn share(&self, weight: WideFloat) -> f64 {
        (weight / self.position().prefix).ln().min(0.0)
    }
}
