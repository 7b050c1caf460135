//! The loop that runs a plan on one input, with working memory that is kept for the next.

use std::sync::OnceLock;
use std::time::Instant;

use aglr_forest::{Forest, Trace};
use aglr_grammar::Budget;
use aglr_input::Lattice;
use aglr_tree::Tree;

use crate::error::Error;
use crate::input::{Form, Input};
use crate::plan::question::{Method, Question};
use crate::plan::rows;
use crate::plan::setup::Setup;
use crate::plan::solver::{Answer, Solver, Task};
use crate::plan::step::{Attempt, Plan, Step};
use crate::prediction::{Prediction, Weigher};
use crate::rejection::end_terminal;
use crate::tokenizer::Tokenizer;

/// Is told of every step that is tried.
pub(crate) type Observer = dyn Fn(&Attempt<'_>) + Send + Sync;

/// A setup with its plans, each made when its question is first asked.
pub(crate) struct Planner {
    pub(crate) setup: Setup,
    plans: [OnceLock<Plan>; Question::ALL.len()],
}

/// One thread's working memory.
#[derive(Default)]
pub(crate) struct Scratch {
    solvers: Solvers,
    tokenizer: Tokenizer,
    weigher: Weigher,
}

/// The engines that this thread has needed so far.
#[derive(Default)]
struct Solvers(Vec<(Method, Box<dyn Solver>)>);

/// A parser at work on one thread, under one budget.
pub(crate) struct Session<'a> {
    pub(crate) planner: &'a Planner,
    pub(crate) scratch: &'a mut Scratch,
    pub(crate) budget: Budget,
    pub(crate) observer: Option<&'a Observer>,
}

impl Planner {
    pub(crate) fn new(setup: Setup) -> Self {
        Planner { setup, plans: Default::default() }
    }

    pub(crate) fn plan(&self, question: Question) -> &Plan {
        self.plans[question as usize].get_or_init(|| rows::plan(&self.setup, question))
    }
}

impl Session<'_> {
    pub(crate) fn recognize(&mut self, input: Input<'_>) -> Result<(), Error> {
        self.answer(Question::Recognize, input).map(drop)
    }

    pub(crate) fn tree<'t>(&mut self, input: Input<'t>) -> Result<Tree<'t>, Error> {
        match self.answer(Question::Tree, input)? {
            Answer::Tree(tree) => Ok(tree),
            other => Ok(aglr_tree::best(&self.forest_of(other), &self.budget)?),
        }
    }

    pub(crate) fn parse<'t>(&mut self, input: Input<'t>) -> Result<Forest<'t>, Error> {
        let answer = self.answer(Question::Forest, input)?;
        Ok(self.forest_of(answer))
    }

    /// The first tree, if the grammar has an order of trees. A forest alone cannot tell it.
    pub(crate) fn first_in_order<'t>(
        &mut self,
        input: &Input<'t>,
    ) -> Result<Option<Tree<'t>>, Error> {
        self.planner.setup.is_ordered().then(|| self.tree(input.clone())).transpose()
    }

    pub(crate) fn predict(&mut self, input: Input<'_>) -> Result<Prediction, Error> {
        let setup = &self.planner.setup;
        let lattice = self.tokens(Question::Predict, input.0.clone())?;
        // Prefix probabilities are defined for one token after another, not for any lattice.
        let is_stepwise = lattice.tokens().iter().all(|token| token.to == token.from + 1)
            && matches!(lattice.finals(), [end] if end.at == lattice.last_position());
        let weighed = is_stepwise && setup.grammar().is_weighted();
        let tokens = weighed.then(|| lattice.tokens().to_vec());
        let Answer::Outlook(mut outlook) = self.answer(Question::Predict, lattice.into())? else {
            unreachable!("a prefix is answered with its outlook");
        };
        // ANTLR's `EOF` is nothing that could be typed. It only means that the input may be whole.
        if let Some(end) =
            end_terminal(setup.grammar()).filter(|end| outlook.expected.contains(end))
        {
            outlook.expected.retain(|&terminal| terminal != end);
            outlook.complete = match self.recognize(input) {
                Err(Error::Rejected(_)) => false,
                verdict => verdict.map(|()| true)?,
            };
        }
        let prediction = Prediction::unweighted(setup, &outlook);
        let Some(tokens) = tokens else { return Ok(prediction) };
        self.scratch.weigher.truncate(0);
        Ok(self.scratch.weigher.weigh(setup.grammar(), &tokens, prediction, &self.budget)?)
    }

    pub(crate) fn trace(&mut self, input: Input<'_>) -> Result<Trace, Error> {
        match self.answer(Question::Trace, input)? {
            Answer::Trace(trace) => Ok(trace),
            _ => unreachable!("a trace is answered with a trace"),
        }
    }

    /// The tokens of an input, as the steps of the question's plan would see them.
    pub(crate) fn tokens<'t>(
        &mut self,
        question: Question,
        input: Form<'t>,
    ) -> Result<Lattice<'t>, Error> {
        Ok(self.scratch.tokenizer.lattice(&self.planner.setup, question, input, &self.budget)?)
    }

    /// Tries the steps of the question's plan in order, until one answers.
    pub(crate) fn answer<'t>(
        &mut self,
        question: Question,
        input: Input<'t>,
    ) -> Result<Answer<'t>, Error> {
        let setup = &self.planner.setup;
        let Scratch { solvers, tokenizer, .. } = self.scratch;
        let mut task = Task::new(setup, question, &self.budget, tokenizer, input);
        for step in self.planner.plan(question).steps() {
            if !step.takes(&mut task)? {
                continue;
            }
            let observed = self.observer.map(|observer| (observer, Instant::now()));
            let outcome = solvers.get(step, setup).solve(&mut task).transpose();
            if let Some((observer, started)) = observed {
                let declined = outcome.is_none();
                observer(&Attempt {
                    step,
                    declined,
                    elapsed: started.elapsed(),
                    guesses: task.guesses(),
                });
            }
            if let Some(answer) = outcome {
                return answer;
            }
        }
        unreachable!("a plan ends with a general engine, which never declines")
    }

    pub(crate) fn forest_of<'t>(&self, answer: Answer<'t>) -> Forest<'t> {
        match answer {
            Answer::Forest(forest) => forest.by_priority(self.planner.setup.by_priority),
            _ => unreachable!("a step that is asked for parses gives them"),
        }
    }
}

impl Scratch {
    pub(crate) fn bytes(&mut self) -> usize {
        let solvers = self.solvers.0.iter_mut().map(|(_, solver)| solver.bytes());
        solvers.sum::<usize>() + self.tokenizer.bytes()
    }
}

impl Solvers {
    fn get(&mut self, step: &Step, setup: &Setup) -> &mut dyn Solver {
        let known = self.0.iter().position(|(method, _)| *method == step.method());
        let index = known.unwrap_or_else(|| {
            self.0.push((step.method(), step.new_solver(setup)));
            self.0.len() - 1
        });
        &mut *self.0[index].1
    }
}
