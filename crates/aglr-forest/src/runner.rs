//! Running an engine over a whole lattice.

use std::fmt;

use aglr_grammar::internal::{Class, Lists, Lookahead, ones};
use aglr_grammar::{Budget, Grammar, LimitError, Terminal};
use aglr_input::{Final, Lattice, Token};

use crate::engine::Engine;
use crate::{Forest, Trace};

/// An engine for one grammar, with working memory that it reuses from input to input.
///
/// A clone shares the grammar and whole tables, so each thread can cheaply have its own.
pub struct Runner {
    grammar: Grammar,
    engine: Box<dyn Engine>,
}

/// Why there is no forest.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The input is not a sentence.
    #[error("the input is rejected at position {}", .0.position)]
    Rejected(Stuck),
    /// The work stopped at a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
    /// The input is a sentence, but the engine keeps no parses.
    #[error("this engine only recognises")]
    OnlyRecognizes,
}

/// How far a rejected input got.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stuck {
    /// The greatest position that the beginning of a sentence reaches.
    pub position: u32,
    /// The terminals with which a sentence goes on from there, ascending.
    pub expected: Vec<Terminal>,
    /// Whether a sentence can end there.
    pub complete: bool,
}

impl Runner {
    /// Finds every parse of the input.
    pub fn parse<'t>(
        &mut self,
        input: &Lattice<'t>,
        budget: &Budget,
    ) -> Result<Forest<'t>, Failure> {
        let finals = self.run(input, budget, None)?;
        let store = self.engine.store(&finals, budget)?.ok_or(Failure::OnlyRecognizes)?;
        let forest = Forest::new(&self.grammar, input.text().clone(), store);
        Ok(forest.of_input(input.is_tagged(), input.is_weighted()))
    }

    /// Succeeds if the input is a sentence.
    pub fn recognize(&mut self, input: &Lattice<'_>, budget: &Budget) -> Result<(), Failure> {
        self.run(input, budget, None).map(drop)
    }

    /// Shows the engine's work on the input, whether or not it is a sentence.
    pub fn trace(&mut self, input: &Lattice<'_>, budget: &Budget) -> Result<Trace, LimitError> {
        let mut trace = Trace::default();
        match self.run(input, budget, Some(&mut trace)) {
            Err(Failure::Limit(error)) => Err(error),
            outcome => Ok(Trace { accepted: outcome.is_ok(), ..trace }),
        }
    }

    /// Wraps an engine that was made for `grammar`.
    #[doc(hidden)]
    pub fn new(grammar: &Grammar, engine: impl Engine + 'static) -> Runner {
        Runner { grammar: grammar.clone(), engine: Box::new(engine) }
    }

    /// The engine, for stepping it by hand or reading its counters.
    #[doc(hidden)]
    pub fn engine(&mut self) -> &mut dyn Engine {
        &mut *self.engine
    }

    /// Builds the stage at `position` anew, without look-ahead, and says how it can go on.
    #[doc(hidden)]
    pub fn predict(
        &mut self,
        position: u32,
        arriving: &[Token],
        budget: &Budget,
    ) -> Result<Stuck, LimitError> {
        let backbone = self.grammar.backbone();
        self.engine.truncate(position as usize);
        self.engine.step(arriving, Lookahead::Any, budget)?;
        let mut classes = vec![0; backbone.class_count().div_ceil(64)];
        self.engine.expected(&mut classes);
        let terminals = ones(&classes).flat_map(|class| backbone.members(Class::new(class)));
        let mut expected: Vec<Terminal> = terminals.copied().collect();
        expected.sort_unstable();
        Ok(Stuck { position, expected, complete: self.engine.accepts() })
    }

    /// Returns the ways to end that are accepted, of which there is at least one.
    fn run(
        &mut self,
        input: &Lattice<'_>,
        budget: &Budget,
        mut trace: Option<&mut Trace>,
    ) -> Result<Vec<Final>, Failure> {
        let leaving = self.leaving_classes(input);
        let (mut tokens, mut finals) = (input.tokens(), input.finals());
        let (mut accepted, mut ahead) = (Vec::new(), Vec::new());
        let mut furthest = (0, &tokens[..0]);
        // No token from a live position reaches beyond this one.
        let mut reach = 0;
        self.engine.truncate(0);
        for position in 0..=input.last_position() {
            let (arriving, ending);
            (arriving, tokens) =
                tokens.split_at(tokens.iter().take_while(|t| t.to == position).count());
            (ending, finals) =
                finals.split_at(finals.iter().take_while(|f| f.at == position).count());
            let leaving = leaving.get(position as usize);
            ahead.clear();
            ahead.extend(leaving.iter().map(|&(class, _)| class));
            ahead.extend(ending.first().map(|_| Class::END));
            ahead.sort_unstable();
            ahead.dedup();
            if self.engine.step(arriving, Lookahead::OneOf(&ahead), budget)? {
                furthest = (position, arriving);
                reach = leaving.iter().fold(reach, |reach, &(_, to)| reach.max(to));
                if !ending.is_empty() && self.engine.accepts() {
                    accepted.extend_from_slice(ending);
                }
            }
            if let Some(trace) = &mut trace {
                let mut words: Vec<&str> = arriving.iter().map(|token| input.word(token)).collect();
                words.dedup();
                let stage = self.engine.snapshot(arriving, Lookahead::OneOf(&ahead));
                trace.push(words.join(" | "), stage, budget)?;
            }
            if position >= reach {
                break;
            }
        }
        if accepted.is_empty() {
            return Err(Failure::Rejected(self.predict(furthest.0, furthest.1, budget)?));
        }
        Ok(accepted)
    }

    /// For each position, the class and the end of each known token that leaves it.
    fn leaving_classes(&self, input: &Lattice<'_>) -> Lists<(Class, u32)> {
        let backbone = self.grammar.backbone();
        let known = input.tokens().iter().filter_map(|token| {
            Some((token.from as usize, (backbone.class_of(token.terminal?), token.to)))
        });
        Lists::group(input.last_position() as usize + 1, known)
    }
}

impl Clone for Runner {
    fn clone(&self) -> Self {
        Runner { grammar: self.grammar.clone(), engine: self.engine.fork() }
    }
}

impl fmt::Debug for Runner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner").finish_non_exhaustive()
    }
}
