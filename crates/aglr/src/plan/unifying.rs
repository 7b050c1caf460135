//! The step that parses with a feature grammar, and never declines.

use aglr_forest::{Failure, Runner};

use super::question::Question;
use super::solver::{Answer, Solver, Task};
use crate::error::Error;

/// Each engine is made when a question first needs it.
#[derive(Default)]
pub(super) struct Unifying {
    parsing: Option<Runner>,
    predicting: Option<Runner>,
}

impl Solver for Unifying {
    fn solve<'t>(&mut self, task: &mut Task<'_, 't>) -> Result<Option<Answer<'t>>, Error> {
        let Task { setup, question, budget, .. } = *task;
        let features = setup.features.as_ref().expect("the step is planned for feature grammars");
        let lattice = task.lattice()?;
        if question == Question::Predict {
            let runner = match &mut self.predicting {
                Some(runner) => runner,
                unmade => unmade.insert(features.predicting_runner(budget)?),
            };
            let outlook = runner.predict(lattice, budget);
            return Ok(Some(Answer::Outlook(
                outlook.map_err(|failure| setup.explain(lattice, failure))?,
            )));
        }
        let runner = self.parsing.get_or_insert_with(|| features.runner());
        let answer = match question {
            Question::Recognize => runner.recognize(lattice, budget).map(|()| Answer::Accepted),
            Question::Trace => {
                runner.trace(lattice, budget).map(Answer::Trace).map_err(Failure::from)
            }
            _ => runner.parse(lattice, budget).map(Answer::Forest),
        };
        answer.map(Some).map_err(|failure| match failure {
            // The chart may have stopped at a clash, or long after one, so its place says little.
            Failure::Rejected(_) if !features.are_hidden => {
                setup.explain_features(features, lattice, budget)
            }
            other => setup.explain(lattice, other),
        })
    }

    fn bytes(&mut self) -> usize {
        let runners = self.parsing.iter_mut().chain(&mut self.predicting);
        runners.map(|runner| runner.engine().bytes()).sum()
    }
}
