//! The fast path to the best tree under weights.

use aglr_chart::Viterbi;
use aglr_tree::Tree;

use super::solver::{Answer, Solver, Task};
use crate::error::Error;

/// A search in a dense chart of scores. It declines an input that is too long for one, and one
/// without a parse of positive weight, since it cannot say where that goes wrong.
pub(super) struct BestTree {
    viterbi: Viterbi,
    beam: Option<f64>,
}

impl BestTree {
    pub(super) fn new(viterbi: Viterbi, beam: Option<f64>) -> Self {
        BestTree { viterbi, beam }
    }
}

impl Solver for BestTree {
    fn solve<'t>(&mut self, task: &mut Task<'_, 't>) -> Result<Option<Answer<'t>>, Error> {
        let Task { setup, budget, .. } = *task;
        let lattice = task.lattice()?;
        let mut best = self.viterbi.best(lattice, self.beam, budget)?;
        // A beam may lose every parse, and must not turn a sentence into a rejection.
        if best.is_none() && self.beam.is_some() {
            best = self.viterbi.best(lattice, None, budget)?;
        }
        Ok(best.map(|best| {
            let text = lattice.text().clone();
            Answer::Tree(Tree::new(setup.grammar(), text, best.derivation, lattice.is_tagged()))
        }))
    }

    /// The chart is bounded by the longest input that suits it, and is worth keeping.
    fn bytes(&mut self) -> usize {
        0
    }
}
