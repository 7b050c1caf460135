//! A plan as a value, and the record of what became of each of its steps.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use aglr_input::Guess;

use super::question::{Method, Question};
use super::setup::Setup;
use super::solver::{Solver, Task};
use crate::error::Error;

/// How a parser answers one [`Question`]: a lexer, the fast paths in the order in which they are
/// tried, and the general engine that takes whatever they decline. It displays one step a line.
///
/// ```
/// use aglr::{Engine, Method, Parser, Question};
///
/// let parser = Parser::new("S -> 'very' S | 'good'")?;
/// let plan = parser.plan(Question::Forest);
/// assert_eq!(plan.steps()[0].method(), Method::PlainLr);
/// assert_eq!(plan.steps()[0].reason(), "the LALR(1) table has no conflicts");
/// assert_eq!(plan.engine(), Engine::LeftCorner);
/// # Ok::<(), aglr::BuildError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan {
    pub(super) question: Question,
    pub(super) lexer: &'static str,
    /// The last one is a general engine for every input, and no other one is.
    pub(super) steps: Vec<Step>,
}

/// One [`Method`] in a [`Plan`], with the reason why it is there.
#[derive(Clone)]
pub struct Step {
    method: Method,
    inputs: Inputs,
    reason: String,
    new_solver: Arc<NewSolver>,
}

/// Makes one thread's instance of a step's engine.
type NewSolver = dyn Fn(&Setup) -> Box<dyn Solver> + Send + Sync;

/// The inputs on which a step is tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Inputs {
    All,
    /// Text that is not yet cut into tokens, for an engine that has the lexer fused in.
    RawText,
    /// Those with at least this many tokens.
    Long(usize),
    /// Those that either `RawText` or `Long` takes.
    RawTextOrLong(usize),
}

/// One try of a [`Step`] on one input, as told to
/// [`Parser::with_observer`](crate::Parser::with_observer).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Attempt<'a> {
    /// The step that was tried.
    pub step: &'a Step,
    /// Whether it left the input to the next step. If not, the answer, the rejection or the error
    /// came from it.
    pub declined: bool,
    /// How long it took.
    pub elapsed: Duration,
    /// What was assumed in order to read a typed sentence. Show each kind to the user once.
    pub guesses: &'a [Guess],
}

impl Plan {
    /// The question that the plan answers.
    pub fn question(&self) -> Question {
        self.question
    }

    /// How text is cut into tokens and why, in a phrase for people.
    pub fn lexer(&self) -> &str {
        self.lexer
    }

    /// The steps in the order in which they are tried. There is at least one.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The general engine, which answers if no earlier step does.
    pub fn engine(&self) -> crate::options::Engine {
        match self.steps.last().map(Step::method) {
            Some(Method::General(engine)) => engine,
            _ => unreachable!("a plan ends with a general engine"),
        }
    }
}

impl Step {
    /// The algorithm.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Why the step is in the plan, in a phrase for people.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// A step for all inputs. Steps of one parser that have the same method share their solvers,
    /// so `new_solver` must not depend on the question.
    pub(crate) fn new<S: Solver + 'static>(
        method: Method,
        reason: impl Into<String>,
        new_solver: impl Fn(&Setup) -> S + Send + Sync + 'static,
    ) -> Self {
        Step {
            method,
            inputs: Inputs::All,
            reason: reason.into(),
            new_solver: Arc::new(move |setup| Box::new(new_solver(setup))),
        }
    }

    /// The same step, tried only on some inputs.
    pub(crate) fn only_for(self, inputs: Inputs) -> Self {
        Step { inputs, ..self }
    }

    /// Whether the step answers every input, so that none is needed after it.
    pub(crate) fn is_last(&self) -> bool {
        matches!(self.method, Method::General(_)) && self.inputs == Inputs::All
    }

    /// Whether the step is tried on this input. Finding its length cuts it into tokens.
    pub(crate) fn takes(&self, task: &mut Task<'_, '_>) -> Result<bool, Error> {
        Ok(match self.inputs {
            Inputs::All => true,
            Inputs::RawText => task.raw_text().is_some(),
            Inputs::RawTextOrLong(_) if task.raw_text().is_some() => true,
            Inputs::Long(tokens) | Inputs::RawTextOrLong(tokens) => {
                task.lattice()?.last_position() as usize >= tokens
            }
        })
    }

    pub(crate) fn new_solver(&self, setup: &Setup) -> Box<dyn Solver> {
        (self.new_solver)(setup)
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "lexer: {}", self.lexer)?;
        for (index, step) in self.steps.iter().enumerate() {
            write!(f, "\n{}: {step}", if index == 0 { "first" } else { "else" })?;
        }
        Ok(())
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.method)?;
        match self.inputs {
            Inputs::All => {}
            Inputs::RawText => write!(f, " on raw text")?,
            Inputs::Long(tokens) => write!(f, " from {tokens} tokens")?,
            Inputs::RawTextOrLong(tokens) => write!(f, " on raw text or from {tokens} tokens")?,
        }
        write!(f, ", because {}", self.reason)
    }
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
