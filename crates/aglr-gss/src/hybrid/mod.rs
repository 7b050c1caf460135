//! The LR loop: plain LR while the stack is one path, Tomita's algorithm through a conflict, and
//! Drit through dense ambiguity (see the `stretch` module). It never starts again.
//!
//! McPeak and Necula, "Elkhound: A Fast, Practical GLR Parser Generator". Under `E → E + E | x`,
//! the loop reads `x + x` on an array. The second `+` of `x + x + x` is a conflict, so the array's
//! frames become vertices of a graph-structured stack (GSS), and both actions are taken. As soon as
//! a shift leaves one top vertex, a new array stands on it.
//!
//! Departures:
//! - The single path is an array that stands on one vertex of the GSS, its *floor*. Elkhound
//!   keeps it in the GSS and notes at each vertex how deep the path is single.
//! - The array loop writes its tree as steps in postorder, and the forest refers to those.

mod actions;
mod bridge;
mod collect;
mod flatten;
mod graph;
mod halt;
mod machine;
mod source;
mod stretch;
#[cfg(test)]
mod tests;
mod thresholds;

use std::sync::Arc;

use aglr_forest::Forest;
use aglr_grammar::{Budget, Limit, LimitError};
use aglr_input::{Final, Lattice, Text};
use aglr_lex::{Alphabet, Lexer};
use aglr_table::Table;

pub use self::flatten::Keep;
pub use self::halt::{Found, Halt, Rejection};
use self::machine::{Machine, Outcome};
use self::source::{Chars, Lexing, Probe, Source, Words};
use crate::tomita::forest::Parses;

/// The parser for one table, with working memory that it reuses from input to input.
///
/// A clone shares the table and the lexer, so each thread can cheaply have its own.
#[derive(Clone)]
pub struct Hybrid {
    machine: Machine,
    reader: Reader,
    /// Whether a text that is not a sentence is given up without a report.
    is_tentative: bool,
}

/// How raw text becomes tokens.
#[derive(Clone)]
enum Reader {
    Words,
    Text(Box<Lexing>),
    Chars(Arc<Alphabet>),
}

/// Evaluates `$body` with `$source` reading the text from its start.
macro_rules! with_source {
    ($this:ident, $text:expr, $budget:expr, |$source:ident| $body:expr) => {
        match &mut $this.reader {
            Reader::Words => return Err(Halt::GaveUp),
            Reader::Text(lexing) => {
                let $source = lexing.source($text, $budget);
                $body
            }
            Reader::Chars(alphabet) => {
                let $source = Chars::new(alphabet, $this.machine.grammar(), $text);
                $body
            }
        }
    };
}

impl Hybrid {
    /// A parser that reads only lattices.
    pub fn for_words(table: &Table) -> Self {
        Hybrid { is_tentative: false, machine: Machine::new(table, None), reader: Reader::Words }
    }

    /// A parser that also reads text, with the contextual lexer of the table's grammar.
    pub fn for_text(table: &Table, lexer: Arc<Lexer>) -> Self {
        let reader = Reader::Text(Box::new(Lexing::new(table, lexer)));
        Hybrid { is_tentative: false, machine: Machine::new(table, None), reader }
    }

    /// A parser that also reads text, one token for each character.
    pub fn for_chars(table: &Table, alphabet: Arc<Alphabet>) -> Self {
        Hybrid {
            is_tentative: false,
            machine: Machine::new(table, Some(&alphabet)),
            reader: Reader::Chars(alphabet),
        }
    }

    /// The same parser for a first try: it gives up on a text that it cannot read, and saves the second
    /// pass that finds what was expected.
    #[must_use]
    pub fn tentative(self) -> Self {
        Hybrid { is_tentative: true, ..self }
    }

    /// Sets which parses the forests from now on have. At first they have all.
    pub fn keep(&mut self, keep: Keep) {
        // Weights choose among all parses, and the first one of a cyclic forest is found in its graph.
        let needs_all =
            self.machine.grammar().is_weighted() || self.machine.actions.layout.is_cyclic;
        self.machine.keep = if needs_all { Keep::All } else { keep };
    }

    /// Finds every parse of a text.
    ///
    /// # Errors
    ///
    /// See [`Halt`].
    pub fn parse_text<'t>(&mut self, text: Text<'t>, budget: &Budget) -> Result<Forest<'t>, Halt> {
        self.run_text::<true>(&text, budget)?;
        let store = self.take_parses(0.0, false, budget)?;
        Ok(Forest::new(self.machine.grammar(), text, store))
    }

    /// Succeeds if the text is a sentence. No tree is built.
    ///
    /// # Errors
    ///
    /// See [`Halt`].
    pub fn recognize_text(&mut self, text: &str, budget: &Budget) -> Result<(), Halt> {
        self.run_text::<false>(text, budget)
    }

    /// Finds every parse of a lattice. Gives up unless each token leads to the next position and
    /// the last position is the only end.
    ///
    /// # Errors
    ///
    /// See [`Halt`].
    pub fn parse_lattice<'t>(
        &mut self,
        input: &Lattice<'t>,
        budget: &Budget,
    ) -> Result<Forest<'t>, Halt> {
        let end = self.run_lattice::<true>(input, budget)?;
        let store = self.take_parses(end.log_weight, input.is_weighted(), budget)?;
        let forest = Forest::new(self.machine.grammar(), input.text().clone(), store);
        Ok(forest.of_input(input.is_tagged(), input.is_weighted()))
    }

    /// Succeeds if a lattice, such as [`parse_lattice`](Self::parse_lattice) takes, is a sentence.
    ///
    /// # Errors
    ///
    /// See [`Halt`].
    pub fn recognize_lattice(&mut self, input: &Lattice<'_>, budget: &Budget) -> Result<(), Halt> {
        self.run_lattice::<false>(input, budget).map(drop)
    }

    /// The tokens that [`parse_text`](Self::parse_text) reads, for another engine to parse. A lexer
    /// stops after the first token that cannot be shifted.
    ///
    /// This keeps no forest, and takes at most cubic time. A parser for words gives no tokens.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn tokenize<'t>(
        &mut self,
        text: Text<'t>,
        budget: &Budget,
    ) -> Result<Lattice<'t>, LimitError> {
        budget.limits().check(Limit::InputSize, text.len())?;
        let mut tokens = Vec::new();
        match &mut self.reader {
            Reader::Words => {}
            Reader::Chars(alphabet) => return Ok(alphabet.lattice(text)),
            Reader::Text(lexing) => {
                let mut probe = Probe::new(lexing.source(&text, budget), None, Some(&mut tokens));
                self.machine.run::<_, false>(&mut probe, budget)?;
                probe.found()?;
                self.machine.release();
            }
        }
        Ok(Lattice::new(text, tokens))
    }

    /// The number of elementary steps taken since the parser was made.
    pub fn steps(&self) -> u64 {
        self.machine.steps()
    }

    /// The most memory that the stack and the forest took for the last input.
    pub fn bytes(&self) -> usize {
        self.machine.peak_bytes()
    }

    fn take_parses(
        &mut self,
        log_weight: f64,
        is_weighted: bool,
        budget: &Budget,
    ) -> Result<Box<Parses>, LimitError> {
        let mut parses = self.machine.take_parses(log_weight);
        if self.machine.keep == Keep::First && !is_weighted {
            parses.keep_only_first(budget)?;
        }
        Ok(parses)
    }

    fn run_text<const BUILD: bool>(&mut self, text: &str, budget: &Budget) -> Result<(), Halt> {
        budget.limits().check(Limit::InputSize, text.len())?;
        let stuck = with_source!(self, text, budget, |source| {
            attempt::<_, BUILD>(&mut self.machine, source, budget)?
        });
        let Some(stuck) = stuck else { return Ok(()) };
        if self.is_tentative {
            return Err(Halt::GaveUp);
        }
        with_source!(self, text, budget, |source| reject(&mut self.machine, source, stuck, budget))
    }

    fn run_lattice<const BUILD: bool>(
        &mut self,
        input: &Lattice<'_>,
        budget: &Budget,
    ) -> Result<Final, Halt> {
        budget.limits().check(Limit::InputSize, input.text().len())?;
        let budget = &budget.holding(size_of_val(input.tokens()));
        let grammar = self.machine.grammar().clone();
        let source = Words::new(&grammar, input).ok_or(Halt::GaveUp)?;
        if let Some(stuck) = attempt::<_, BUILD>(&mut self.machine, source.clone(), budget)? {
            reject(&mut self.machine, source, stuck, budget)?;
        }
        Ok(input.finals()[0])
    }
}

/// Runs the machine. If it gets stuck, says where, but not yet what was expected.
fn attempt<S: Source, const BUILD: bool>(
    machine: &mut Machine,
    mut source: S,
    budget: &Budget,
) -> Result<Option<Rejection>, Halt> {
    match machine.run::<S, BUILD>(&mut source, budget)? {
        Outcome::Accepted => Ok(None),

        Outcome::Stuck(index) => {
            machine.release();
            let (found, span) = source.found()?;
            Ok(Some(Rejection { index, span, found, expected: Vec::new(), complete: false }))
        }
    }
}

/// Completes a rejection. The offending token may have caused reductions that rule others out, so
/// this reads the input again and stops before it. Accepted input thus pays nothing for exactness.
fn reject(
    machine: &mut Machine,
    source: impl Source,
    stuck: Rejection,
    budget: &Budget,
) -> Result<(), Halt> {
    let mut probe = Probe::new(source, Some(stuck.index), None);
    machine.run::<_, false>(&mut probe, budget)?;
    probe.found()?;
    let (expected, complete) = machine.expected(budget)?;
    machine.release();
    Err(Halt::Rejected(Rejection { expected, complete, ..stuck }))
}
