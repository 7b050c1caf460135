//! The fast path for questions about weights: a dense chart, and no forest.

use aglr_chart::DenseChart;
use aglr_tree::Tree;

use super::question::Question;
use super::solver::{Answer, Solver, Task};
use crate::error::Error;
use crate::posteriors::Labelled;

/// It declines an input that is too long for a dense chart, and one without a parse of positive
/// weight, since it cannot say where that goes wrong. If the grammar has no dense chart, it declines
/// all inputs.
pub(super) struct Dense(pub(super) Option<DenseChart>);

impl Solver for Dense {
    fn solve<'t>(&mut self, task: &mut Task<'_, 't>) -> Result<Option<Answer<'t>>, Error> {
        let Task { setup, question, budget, .. } = *task;
        let lattice = task.lattice()?;
        let Some(chart) = &mut self.0 else { return Ok(None) };
        Ok(match question {
            Question::Logprob => chart.logprob(lattice, budget)?.map(Answer::Logprob),
            Question::Ranked => chart.ranked(lattice, budget)?.map(Box::new).map(Answer::Ranked),
            Question::Posteriors => {
                let mut labelled = Labelled::new(setup.grammar());
                let add =
                    |symbol, from, to, probability| labelled.add(symbol, from, to, probability);
                chart
                    .posteriors(lattice, budget, add)?
                    .map(|_| Answer::Posteriors(labelled.finish()))
            }
            _ => {
                let mut best = chart.best(lattice, setup.options.beam, budget)?;
                // A beam may lose every parse, and must not turn a sentence into a rejection.
                if best.is_none() && setup.options.beam.is_some() {
                    best = chart.best(lattice, None, budget)?;
                }
                best.map(|best| {
                    let text = lattice.text().clone();
                    Answer::Tree(Tree::new(
                        setup.grammar(),
                        text,
                        best.derivation,
                        lattice.is_tagged(),
                    ))
                })
            }
        })
    }

    fn bytes(&mut self) -> usize {
        self.0.as_ref().map_or(0, DenseChart::bytes)
    }
}
