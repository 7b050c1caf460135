//! The fast paths that run plain LR, with the lexer fused in where the input is raw text.

use std::sync::Arc;

use aglr_forest::{Failure, Stuck};
use aglr_grammar::Budget;
use aglr_gss::hybrid::{Halt, Hybrid, Keep};
use aglr_input::Text;
use aglr_lex::Lexer;
use aglr_table::Table;

use super::question::Question;
use super::setup::Setup;
use super::solver::{Answer, Solver, Task};
use crate::error::Error;
use crate::rejection::Rejection;

/// Plain LR that keeps every reading. It declines a lattice whose tokens skip positions.
pub(super) struct PlainLr(Hybrid);

/// Plain LR that takes one side of each conflict. Finding no parse proves nothing, so it declines.
pub(super) struct ResolvedLr(Hybrid);

impl PlainLr {
    pub(super) fn new(setup: &Setup) -> Self {
        let table = setup.lr_table().expect("plain LR is planned only where there is a table");
        PlainLr(setup.scanner.hybrid(table))
    }
}

impl Solver for PlainLr {
    fn solve<'t>(&mut self, task: &mut Task<'_, 't>) -> Result<Option<Answer<'t>>, Error> {
        let Task { setup, question, budget, .. } = *task;
        // Priorities choose among all parses, as weights do.
        let needs_only_first = question == Question::Tree && !setup.by_priority;
        self.0.keep(if needs_only_first { Keep::First } else { Keep::All });
        if let Some(text) = task.raw_text().filter(|_| setup.scanner.fuses_with_lr()) {
            return conclude(read_text(&mut self.0, question, text, budget), |stuck| {
                Rejection::of_text(&setup.vocabulary, text, &stuck).into()
            });
        }
        let lattice = task.lattice()?;
        let outcome = match question {
            Question::Recognize => {
                self.0.recognize_lattice(lattice, budget).map(|()| Answer::Accepted)
            }
            _ => self.0.parse_lattice(lattice, budget).map(Answer::Forest),
        };
        conclude(outcome, |stuck| {
            let stuck = Stuck::new(stuck.index, stuck.expected, stuck.complete);
            setup.explain(lattice, Failure::Rejected(stuck))
        })
    }

    fn bytes(&mut self) -> usize {
        self.0.bytes()
    }
}

impl ResolvedLr {
    pub(super) fn new(setup: &Setup, resolved: &Table) -> Self {
        ResolvedLr(setup.scanner.hybrid(resolved).tentative())
    }

    /// Reads with the contextual lexer, whichever lexer the parser has.
    pub(super) fn with_lexer(resolved: &Table, lexer: Arc<Lexer>) -> Self {
        ResolvedLr(Hybrid::for_text(resolved, lexer).tentative())
    }
}

impl Solver for ResolvedLr {
    fn solve<'t>(&mut self, task: &mut Task<'_, 't>) -> Result<Option<Answer<'t>>, Error> {
        let Some(text) = task.raw_text() else { return Ok(None) };
        match read_text(&mut self.0, task.question, text, task.budget) {
            Err(Halt::Limit(limit)) => Err(limit.into()),
            outcome => Ok(outcome.ok()),
        }
    }

    fn bytes(&mut self) -> usize {
        self.0.bytes()
    }
}

fn read_text<'t>(
    hybrid: &mut Hybrid,
    question: Question,
    text: &Text<'t>,
    budget: &Budget,
) -> Result<Answer<'t>, Halt> {
    match question {
        Question::Recognize => hybrid.recognize_text(text, budget).map(|()| Answer::Accepted),
        _ => hybrid.parse_text(text.clone(), budget).map(Answer::Forest),
    }
}

/// Puts the loop's outcome in a solver's terms.
fn conclude<'t>(
    outcome: Result<Answer<'t>, Halt>,
    reject: impl FnOnce(aglr_gss::hybrid::Rejection) -> Error,
) -> Result<Option<Answer<'t>>, Error> {
    match outcome {
        Ok(answer) => Ok(Some(answer)),
        Err(Halt::GaveUp) => Ok(None),
        Err(Halt::Limit(limit)) => Err(limit.into()),
        Err(Halt::Rejected(stuck)) => Err(reject(stuck)),
    }
}
