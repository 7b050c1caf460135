//! Running an engine over a whole lattice.
//!
//! The runner builds one stage for each position, with the classes of the tokens that leave the
//! position as look-ahead. It stops when no token from a live position reaches further. To say what
//! was expected at an error, it builds the last live stage once more, without look-ahead.

use std::fmt;

use aglr_grammar::backbone::{Class, Lookahead};
use aglr_grammar::bits::ones;
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Grammar, Limit, LimitError, Terminal};
use aglr_input::{Final, Lattice, Token};

use crate::engine::Engine;
use crate::forest::Forest;
use crate::meter::bytes_of;
use crate::store::Store;
use crate::trace::Trace;

/// Working memory beyond this is given back when a parse is done, for what reads the forest.
const KEPT_BYTES: u64 = 64 << 20;

/// The stages between two looks at the budget. Within a stage, the engine looks for itself.
const STAGES_UNCHECKED: u32 = 64;

/// About the memory that one step of an engine takes in a trace.
const TRACED_STEP_BYTES: usize = 64;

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

/// How far an input got, and how it could go on.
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

/// A stage that has just been built.
struct Stage<'a> {
    arriving: &'a [Token],
    ending: &'a [Final],
    ahead: Lookahead<'a>,
    alive: bool,
}

/// The last live position of an input, with the tokens that reach it.
#[derive(Clone, Copy)]
struct Furthest<'a> {
    position: u32,
    arriving: &'a [Token],
}

/// A token, seen from the position that it leaves.
#[derive(Clone, Copy)]
struct Leaving {
    class: Class,
    to: u32,
}

/// What may follow the end of an input.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    /// Nothing: the input is meant to be a whole sentence.
    Closed,
    /// Anything: the input is a prefix.
    Open,
}

impl Runner {
    /// Finds every parse of the input.
    ///
    /// # Errors
    ///
    /// If the input is not a sentence, the budget runs out, or the engine keeps no parses.
    pub fn parse<'t>(
        &mut self,
        input: &Lattice<'t>,
        budget: &Budget,
    ) -> Result<Forest<'t>, Failure> {
        let finals = self.accepted_finals(input, budget);
        if !self.is_large(budget) {
            return self.forest(input, &finals?, budget);
        }
        // A large store is moved out of the engine, since a copy would double the peak of memory.
        let budget = &budget.holding(bytes_of(input.tokens()));
        let store = finals.and_then(|finals| Ok(self.engine.take_store(&finals, budget)?));
        self.release();
        self.wrap(input, store?)
    }

    /// Succeeds if the input is a sentence.
    ///
    /// # Errors
    ///
    /// If it is not, or the budget runs out.
    pub fn recognize(&mut self, input: &Lattice<'_>, budget: &Budget) -> Result<(), Failure> {
        self.accepted_finals(input, budget).map(drop)
    }

    /// Reads the input as the beginning of a sentence, and says how that can go on.
    ///
    /// # Errors
    ///
    /// If no sentence begins so, or the budget runs out.
    pub fn predict(&mut self, input: &Lattice<'_>, budget: &Budget) -> Result<Stuck, Failure> {
        let mut classes = self.no_classes();
        let mut complete = false;
        let furthest = self.walk(input, Ending::Open, budget, |engine, stage| {
            if stage.alive && !stage.ending.is_empty() {
                engine.expected(&mut classes);
                complete |= engine.accepts();
            }
            Ok(())
        })?;
        let expected = self.terminals(&classes);
        if expected.is_empty() && !complete {
            return Err(self.rejection(furthest, budget));
        }
        if self.is_large(budget) {
            self.release();
        }
        Ok(Stuck { position: furthest.position, expected, complete })
    }

    /// Shows the engine's work on the input, whether or not it is a sentence.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn trace(&mut self, input: &Lattice<'_>, budget: &Budget) -> Result<Trace, LimitError> {
        let mut trace = Trace::default();
        let mut steps = self.engine.steps();
        self.walk(input, Ending::Closed, budget, |engine, stage| {
            let mut words: Vec<&str> =
                stage.arriving.iter().map(|token| input.word(token)).collect();
            words.dedup();
            trace.accepted |= stage.accepts(engine);
            // One stage can outweigh all before it, so its text is weighed before it is written.
            let taken = engine.steps() - std::mem::replace(&mut steps, engine.steps());
            let text =
                trace.bytes.saturating_add((taken as usize).saturating_mul(TRACED_STEP_BYTES));
            budget.check(text.saturating_add(engine.bytes() + bytes_of(input.tokens())))?;
            trace.push(words.join(" | "), engine.snapshot(stage.arriving, stage.ahead));
            Ok(())
        })?;
        Ok(trace)
    }

    /// Wraps an engine that was made for `grammar`.
    pub fn new(grammar: &Grammar, engine: impl Engine + 'static) -> Runner {
        Runner { grammar: grammar.clone(), engine: Box::new(engine) }
    }

    /// The engine, for stepping it by hand or reading its counters.
    pub fn engine(&mut self) -> &mut dyn Engine {
        &mut *self.engine
    }

    /// How the engine's last stage, at `position` and built without look-ahead, can go on.
    pub fn outlook(&mut self, position: u32) -> Stuck {
        let mut classes = self.no_classes();
        self.engine.expected(&mut classes);
        Stuck { position, expected: self.terminals(&classes), complete: self.engine.accepts() }
    }

    /// The forest of an input that the engine has read and accepted at `finals`.
    ///
    /// # Errors
    ///
    /// If the budget runs out, or the engine keeps no parses.
    pub fn forest<'t>(
        &self,
        input: &Lattice<'t>,
        finals: &[Final],
        budget: &Budget,
    ) -> Result<Forest<'t>, Failure> {
        self.wrap(input, self.engine.store(finals, budget)?)
    }

    fn wrap<'t>(
        &self,
        input: &Lattice<'t>,
        store: Option<Box<dyn Store>>,
    ) -> Result<Forest<'t>, Failure> {
        let store = store.ok_or(Failure::OnlyRecognizes)?;
        let forest = Forest::new(&self.grammar, input.text().clone(), store);
        Ok(forest.of_input(input.is_tagged(), input.is_weighted()))
    }

    fn is_large(&self, budget: &Budget) -> bool {
        self.engine.bytes() as u64 > KEPT_BYTES.min(budget.limits().get(Limit::Memory) / 8)
    }

    /// Gives the engine's memory back. A fork has no spare capacity.
    fn release(&mut self) {
        self.engine.truncate(0);
        self.engine = self.engine.fork();
    }

    /// The ways to end that are accepted, of which there is at least one.
    fn accepted_finals(
        &mut self,
        input: &Lattice<'_>,
        budget: &Budget,
    ) -> Result<Vec<Final>, Failure> {
        let mut accepted = Vec::new();
        let furthest = self.walk(input, Ending::Closed, budget, |engine, stage| {
            if stage.accepts(engine) {
                accepted.extend_from_slice(stage.ending);
            }
            Ok(())
        })?;
        if accepted.is_empty() { Err(self.rejection(furthest, budget)) } else { Ok(accepted) }
    }

    /// Builds stages for as long as any can be alive, and shows each to `visit`.
    fn walk<'a>(
        &mut self,
        input: &'a Lattice<'_>,
        end: Ending,
        budget: &Budget,
        mut visit: impl FnMut(&mut dyn Engine, Stage<'_>) -> Result<(), LimitError>,
    ) -> Result<Furthest<'a>, LimitError> {
        let per_token = size_of::<Token>() + size_of::<Leaving>() + size_of::<u32>();
        let budget = &budget.holding(input.tokens().len() * per_token);
        budget.check(0)?;
        let leaving = self.leaving_classes(input);
        let mut tokens = input.tokens();
        let mut finals = input.finals();
        let mut furthest = Furthest { position: 0, arriving: &[] };
        let mut classes = Vec::new();
        // No token from a live position reaches beyond this one.
        let mut reach = 0;
        self.engine.truncate(0);
        for position in 0.. {
            let arriving = take_while(&mut tokens, |token| token.to == position);
            let ending = take_while(&mut finals, |end| end.at == position);
            let leaving = leaving.get(position as usize);
            classes.clear();
            classes.extend(leaving.iter().map(|token| token.class));
            classes.extend(ending.first().map(|_| Class::END));
            classes.sort_unstable();
            classes.dedup();
            let ahead = if end == Ending::Open && !ending.is_empty() {
                Lookahead::Any
            } else {
                Lookahead::OneOf(&classes)
            };
            let alive = self.engine.step(arriving, ahead, budget)?;
            if position % STAGES_UNCHECKED == STAGES_UNCHECKED - 1 {
                budget.check(self.engine.bytes())?;
            }
            if alive {
                furthest = Furthest { position, arriving };
                reach = leaving.iter().fold(reach, |reach, token| reach.max(token.to));
            }
            visit(&mut *self.engine, Stage { arriving, ending, ahead, alive })?;
            if position >= reach {
                break;
            }
        }
        Ok(furthest)
    }

    /// Builds the last live stage anew, without look-ahead, to see what could have followed.
    fn rejection(&mut self, furthest: Furthest<'_>, budget: &Budget) -> Failure {
        let Furthest { position, arriving } = furthest;
        self.engine.truncate(position as usize);
        match self.engine.step(arriving, Lookahead::Any, budget) {
            Ok(_) => Failure::Rejected(self.outlook(position)),
            Err(error) => error.into(),
        }
    }

    fn no_classes(&self) -> Vec<u64> {
        vec![0; self.grammar.backbone().class_count().div_ceil(64)]
    }

    fn terminals(&self, classes: &[u64]) -> Vec<Terminal> {
        let members = |class| self.grammar.backbone().members(Class::new(class));
        let mut terminals: Vec<Terminal> = ones(classes).flat_map(members).copied().collect();
        terminals.sort_unstable();
        terminals
    }

    /// For each position, the class and the end of each known token that leaves it.
    fn leaving_classes(&self, input: &Lattice<'_>) -> Lists<Leaving> {
        let backbone = self.grammar.backbone();
        let known = input.tokens().iter().filter_map(|token| {
            Some((
                token.from as usize,
                Leaving { class: backbone.class_of(token.terminal?), to: token.to },
            ))
        });
        Lists::group(input.last_position() as usize + 1, known)
    }
}

impl Stuck {
    /// The report of a parser that is not a [`Runner`].
    pub fn new(position: u32, expected: Vec<Terminal>, complete: bool) -> Self {
        Stuck { position, expected, complete }
    }
}

impl Stage<'_> {
    fn accepts(&self, engine: &dyn Engine) -> bool {
        self.alive && !self.ending.is_empty() && engine.accepts()
    }
}

fn take_while<'a, T>(rest: &mut &'a [T], wanted: impl Fn(&T) -> bool) -> &'a [T] {
    let taken;
    (taken, *rest) = rest.split_at(rest.iter().take_while(|value| wanted(value)).count());
    taken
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
