//! The general engines, which take any input and never decline.

use aglr_forest::{Failure, Runner};

use super::question::Question;
use super::setup::Setup;
use super::solver::{Answer, Solver, Task};
use crate::error::Error;
use crate::options::Engine;

pub(super) struct General(Runner);

impl General {
    pub(super) fn new(setup: &Setup, engine: Engine) -> Self {
        General(setup.runner(engine))
    }
}

impl Solver for General {
    fn solve<'t>(&mut self, task: &mut Task<'_, 't>) -> Result<Option<Answer<'t>>, Error> {
        let Task { setup, question, budget, .. } = *task;
        let lattice = task.lattice()?;
        let runner = &mut self.0;
        let answer = match question {
            Question::Recognize => runner.recognize(lattice, budget).map(|()| Answer::Accepted),
            Question::Predict => runner.predict(lattice, budget).map(Answer::Outlook),
            Question::Trace => {
                runner.trace(lattice, budget).map(Answer::Trace).map_err(Failure::from)
            }
            _ => runner.parse(lattice, budget).map(Answer::Forest),
        };
        answer.map(Some).map_err(|failure| setup.explain(lattice, failure))
    }

    fn bytes(&mut self) -> usize {
        self.0.engine().bytes()
    }
}
