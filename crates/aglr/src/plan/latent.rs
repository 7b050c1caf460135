//! The approximate search for grammars of latent subcategories.

use aglr_chart::CoarseToFine;
use aglr_tree::Tree;

use super::question::Question;
use super::solver::{Answer, Solver, Task};
use crate::error::Error;
use crate::posteriors::Labelled;

/// It declines an input for which it finds no parse, since pruning may be to blame.
pub(super) struct Latent(pub(super) CoarseToFine);

impl Solver for Latent {
    fn solve<'t>(&mut self, task: &mut Task<'_, 't>) -> Result<Option<Answer<'t>>, Error> {
        let Task { setup, question, budget, .. } = *task;
        let lattice = task.lattice()?;
        if question == Question::Posteriors {
            let mut labelled = Labelled::new(setup.grammar());
            let add = |symbol, from, to, probability| labelled.add(symbol, from, to, probability);
            let is_answered = self.0.posteriors(lattice, budget, add)?;
            return Ok(is_answered.then(|| Answer::Posteriors(labelled.finish())));
        }
        Ok(self.0.parse(lattice, budget)?.map(|derivation| {
            let text = lattice.text().clone();
            Answer::Tree(Tree::new(setup.grammar(), text, derivation, lattice.is_tagged()))
        }))
    }

    fn bytes(&mut self) -> usize {
        self.0.bytes()
    }
}
