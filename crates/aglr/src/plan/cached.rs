//! The fast path that remembers GLR steps, for character grammars and the dynamic lexers.

use aglr_gss::cached::{CachedGlr, Preference};
use aglr_gss::hybrid::Halt;
use aglr_tree::Tree;

use super::question::Question;
use super::setup::Setup;
use super::solver::{Answer, Solver, Task};
use crate::error::Error;
use crate::rejection::Rejection;
use crate::scanner::Scanner;

/// Caches of steps, each made when it is first needed. This declines an input whose steps do not
/// come back.
#[derive(Default)]
pub(super) struct Cached {
    any: Option<CachedGlr>,
    by_priority: Option<CachedGlr>,
}

/// Which tree a question needs. A verdict is the same with any, and cheapest so.
pub(super) fn preference(setup: &Setup, question: Question) -> Preference {
    match question {
        Question::Tree if setup.by_priority => Preference::Priority,
        _ => Preference::Any,
    }
}

impl Solver for Cached {
    fn solve<'t>(&mut self, task: &mut Task<'_, 't>) -> Result<Option<Answer<'t>>, Error> {
        let Task { setup, question, budget, .. } = *task;
        let Some(text) = task.raw_text() else { return Ok(None) };
        let preference = preference(setup, question);
        let parser =
            if preference == Preference::Any { &mut self.any } else { &mut self.by_priority };
        let parser = parser.get_or_insert_with(|| new_parser(setup, preference));
        let outcome = match question {
            Question::Recognize => parser.recognize(text, budget).map(|()| Answer::Accepted),
            _ => parser.derivation(text, budget).map(|derivation| {
                Answer::Tree(Tree::new(setup.grammar(), text.clone(), derivation, false))
            }),
        };
        match outcome {
            Ok(answer) => Ok(Some(answer)),
            Err(Halt::GaveUp) => Ok(None),
            Err(Halt::Limit(limit)) => Err(limit.into()),
            Err(Halt::Rejected(stuck)) => {
                Err(Rejection::of_text(&setup.vocabulary, text, &stuck).into())
            }
        }
    }

    fn bytes(&mut self) -> usize {
        self.any.iter().chain(&self.by_priority).map(CachedGlr::bytes).sum()
    }
}

fn new_parser(setup: &Setup, preference: Preference) -> CachedGlr {
    let table = setup.lr_table().expect("cached GLR is planned only where there is a table");
    match &setup.scanner {
        Scanner::Chars(alphabet) => CachedGlr::for_chars(table, alphabet.clone()),
        Scanner::Dynamic(lexer, lengths) => {
            CachedGlr::for_text(table, lexer.clone(), *lengths, preference)
        }
        _ => unreachable!("cached GLR is planned only for characters and the dynamic lexers"),
    }
}
