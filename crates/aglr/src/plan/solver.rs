//! What a step's engine is given, and what it gives back.

use aglr_chart::RankedDerivations;
use aglr_forest::{Forest, Stuck, Trace};
use aglr_grammar::Budget;
use aglr_input::{Guess, Lattice, Text};
use aglr_tree::Tree;

use super::question::Question;
use super::setup::Setup;
use crate::error::Error;
use crate::input::{Form, Input};
use crate::posteriors::SpanPosterior;
use crate::tokenizer::Tokenizer;

/// One thread's instance of an engine, with working memory that it keeps from input to input.
pub(crate) trait Solver: Send {
    /// Answers the task's question, or declines with `None`, which leaves it to the next step.
    /// A rejection is an answer, so only an engine that has tried every reading may return one.
    fn solve<'t>(&mut self, task: &mut Task<'_, 't>) -> Result<Option<Answer<'t>>, Error>;

    /// The working memory that would be kept for the next input.
    fn bytes(&mut self) -> usize;
}

/// The answer to a [`Question`]. A forest also serves where trees or weights are asked for.
pub(crate) enum Answer<'t> {
    Accepted,
    Tree(Tree<'t>),
    Forest(Forest<'t>),
    /// How a prefix can go on.
    Outlook(Stuck),
    Trace(Trace),
    Ranked(Box<RankedDerivations<'t>>),
    Logprob(f64),
    Posteriors(Vec<SpanPosterior>),
}

/// One question about one input. Text is cut into tokens only when a step needs them, and once.
pub(crate) struct Task<'a, 't> {
    pub(crate) setup: &'a Setup,
    pub(crate) question: Question,
    pub(crate) budget: &'a Budget,
    tokenizer: &'a mut Tokenizer,
    input: Form<'t>,
}

impl<'a, 't> Task<'a, 't> {
    pub(crate) fn new(
        setup: &'a Setup,
        question: Question,
        budget: &'a Budget,
        tokenizer: &'a mut Tokenizer,
        input: Input<'t>,
    ) -> Self {
        Task { setup, question, budget, tokenizer, input: input.0 }
    }

    /// The input, if it is text that no step has needed the tokens of yet.
    pub(crate) fn raw_text(&self) -> Option<&Text<'t>> {
        match &self.input {
            Form::Text(text) => Some(text),
            _ => None,
        }
    }

    /// What was assumed in cutting the input, if it has been cut.
    pub(crate) fn guesses(&self) -> &[Guess] {
        match &self.input {
            Form::Lattice(lattice) => lattice.guesses(),
            _ => &[],
        }
    }

    /// The input's tokens.
    pub(crate) fn lattice(&mut self) -> Result<&Lattice<'t>, Error> {
        if !matches!(self.input, Form::Lattice(_)) {
            let uncut = std::mem::replace(&mut self.input, Form::Words(Vec::new()));
            let lattice = self.tokenizer.lattice(self.setup, self.question, uncut, self.budget)?;
            self.input = Form::Lattice(lattice);
        }
        match &self.input {
            Form::Lattice(lattice) => Ok(lattice),
            _ => unreachable!("the input has just been cut"),
        }
    }
}
