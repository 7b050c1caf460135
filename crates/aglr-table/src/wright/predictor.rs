//! The weight with which a state predicts each nonterminal.
//!
//! If the kernel asks for `b` and `L[A][B]` is the weight of the rules `A -> B …`, the predictions
//! are the solution of `c = b + c·L`: the sums over all chains of left corners. All states share one
//! factoring of that system.

use aglr_grammar::numeric::{Closure, ClosureError, Edge, Elimination, SparseVector, StarSemiring};
use aglr_grammar::{Budget, Grammar, Nonterminal};

use super::error::ProbabilityError;

pub(super) struct Predictor {
    left_corners: Closure<Probabilities>,
    /// What the kernel has asked for so far.
    asked: SparseVector<Probabilities>,
    scratch: SparseVector<Probabilities>,
}

impl Predictor {
    pub(super) fn new(grammar: &Grammar, budget: &Budget) -> Result<Self, ProbabilityError> {
        let backbone = grammar.backbone();
        let items = grammar.nonterminals().flat_map(|lhs| backbone.rules_of(lhs));
        let edges = items.filter_map(|&item| {
            let corner = backbone.as_nonterminal(backbone.next(item)?)?;
            let weight = grammar.rule(backbone.rule(item)).weight();
            Some(Edge { from: backbone.lhs(item).index(), to: corner.index(), weight })
        });
        let edges: Vec<_> = edges.collect();
        let nodes = grammar.nonterminals().len();
        let left_corners =
            Closure::new(Probabilities, nodes, &edges, Elimination::Sparsest, budget).map_err(
                |error| match error {
                    ClosureError::Diverges(node) => {
                        ProbabilityError::Diverges(grammar.name(Nonterminal::new(node)).to_owned())
                    }
                    ClosureError::Limit(limit) => limit.into(),
                },
            )?;
        let vector = || SparseVector::new(Probabilities, nodes);
        Ok(Predictor { left_corners, asked: vector(), scratch: vector() })
    }

    /// Adds to the weight with which the kernel asks for a nonterminal.
    pub(super) fn ask(&mut self, goal: Nonterminal, weight: f64) {
        self.asked.add(goal.index(), weight);
    }

    /// Writes the weight of each nonterminal that is predicted, and gets ready for another state.
    pub(super) fn predict(&mut self, weights: &mut [f64]) {
        self.left_corners.spread(&mut self.asked, &mut self.scratch);
        self.asked.drain().for_each(|(goal, weight)| weights[goal] = weight);
    }

    pub(super) fn bytes(&self) -> usize {
        self.left_corners.bytes()
    }
}

/// Plain floats, which do here since a table's factors are scaled anew in each state.
#[derive(Clone, Copy)]
struct Probabilities;

impl StarSemiring for Probabilities {
    type Value = f64;

    fn zero(&self) -> f64 {
        0.0
    }

    fn add(&self, sum: &mut f64, term: &f64) {
        *sum += term;
    }

    fn mul(&self, left: &f64, right: &f64) -> f64 {
        left * right
    }

    fn star(&self, weight: &f64) -> Option<f64> {
        /// A gap this small is what rounding leaves of a recursion whose weight is exactly 1.
        const LEAST_GAP: f64 = 1e-12;
        (1.0 - weight > LEAST_GAP).then(|| 1.0 / (1.0 - weight))
    }
}
