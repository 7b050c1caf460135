//! The parser: a cache of steps, and a way to read text.

use std::sync::Arc;

use aglr_forest::derivation::Derivation;
use aglr_grammar::{Budget, Limit};
use aglr_lex::{Alphabet, Lengths, Lexer};
use aglr_table::Table;

use super::automaton::{Automaton, HeadId};
use super::chars::{self, CharSpans};
use super::dynamic::{self, DynamicReader, Record};
use super::preference::Preference;
use super::retrace::{Retracer, Trail};
use super::runs::{Runs, has_open_ended_run};
use crate::hybrid::Halt;

/// The most moves to make room for in advance.
const MOST_RESERVED: usize = 1 << 24;

/// A GLR parser that remembers its steps, from input to input. It gives a verdict or one tree.
pub struct CachedGlr {
    automaton: Automaton,
    retracer: Retracer,
    reader: Reader,
    /// The parser that keeps runs open, for the texts that this one may have rejected wrongly.
    exact: Option<Box<CachedGlr>>,
}

enum Reader {
    Chars(Arc<Alphabet>),
    Dynamic(Box<DynamicReader>),
}

impl CachedGlr {
    /// Whether the parser can find the preferred tree with a table.
    ///
    /// A step looks ahead at all of its tokens at once, so it cannot honour a table that forbids a
    /// reduction before one of them. And a cycle of rules has no best tree by priority.
    pub fn suits(table: &Table, preference: Preference) -> bool {
        !table.is_pruned()
            && (preference != Preference::Priority
                || !table.grammar().backbone().cyclic().contains(&true))
    }

    /// Whether a character grammar has a right-recursive run that may go on past its closing mark,
    /// as a comment whose text can be anything. This parser tries closing it at the first chance.
    pub fn closes_runs(table: &Table, alphabet: &Alphabet) -> bool {
        has_open_ended_run(table.grammar().backbone(), alphabet)
    }

    /// A parser that reads one token for each character, and finds [any](Preference::Any) tree. The
    /// table must [suit](Self::suits) it.
    pub fn for_chars(table: &Table, alphabet: Arc<Alphabet>) -> Self {
        let events = chars::events(table.grammar(), &alphabet);
        CachedGlr {
            automaton: Automaton::new(table, Preference::Any, Runs::CloseEarly, events),
            retracer: Retracer::default(),
            reader: Reader::Chars(alphabet),
            exact: None,
        }
    }

    /// A parser that tries every token that matches. The table must [suit](Self::suits) it.
    pub fn for_text(
        table: &Table,
        lexer: Arc<Lexer>,
        lengths: Lengths,
        preference: Preference,
    ) -> Self {
        CachedGlr {
            automaton: Automaton::new(
                table,
                preference,
                Runs::KeepOpen,
                dynamic::events(table.grammar()),
            ),
            retracer: Retracer::default(),
            reader: Reader::Dynamic(Box::new(DynamicReader::new(lexer, lengths))),
            exact: None,
        }
    }

    /// Succeeds if the text is a sentence. This keeps nothing but the stack.
    ///
    /// # Errors
    ///
    /// If the text is no sentence, a limit is reached, or steps come back too seldom for the cache
    /// to pay, in which case the parser gives up.
    pub fn recognize(&mut self, text: &str, budget: &Budget) -> Result<(), Halt> {
        match self.read::<false>(text, &mut Record::default(), budget) {
            Ok(_) => Ok(()),
            Err(halt) => self.second_opinion(halt)?.recognize(text, budget),
        }
    }

    /// The preferred tree of a text.
    ///
    /// # Errors
    ///
    /// Those of [`recognize`](Self::recognize).
    pub fn derivation(&mut self, text: &str, budget: &Budget) -> Result<Derivation, Halt> {
        // Room that is never written costs nothing, and growing an array would copy it.
        let moves = text.len().min(MOST_RESERVED) + 1;
        let mut record = Record { trail: Trail::with_capacity(moves), spans: Vec::new() };
        let last = match self.read::<true>(text, &mut record, budget) {
            Ok(last) => last,
            Err(halt) => {
                drop(record);
                return self.second_opinion(halt)?.derivation(text, budget);
            }
        };
        let CachedGlr { automaton, retracer, reader, .. } = self;
        let Record { trail, spans } = record;
        let budget = &budget.holding(size_of_val(&spans[..]));
        match reader {
            Reader::Chars(_) => {
                retracer.derivation(automaton, trail, last, CharSpans { text, offset: 0 }, budget)
            }
            Reader::Dynamic(_) => retracer.derivation(automaton, trail, last, &spans[..], budget),
        }
    }

    /// The memory that the cache takes.
    pub fn bytes(&self) -> usize {
        let exact = self.exact.as_ref().map_or(0, |exact| exact.bytes());
        self.automaton.bytes() + self.retracer.bytes() + exact
    }

    /// The parser that must read a text again after this halt. The error is a halt that stands.
    fn second_opinion(&mut self, halt: Halt) -> Result<&mut CachedGlr, Halt> {
        let (Halt::Rejected(_), Reader::Chars(alphabet)) = (&halt, &self.reader) else {
            return Err(halt);
        };
        if !self.automaton.has_closed_run() {
            return Err(halt);
        }
        Ok(self.exact.get_or_insert_with(|| {
            Box::new(CachedGlr {
                automaton: self.automaton.sibling(Runs::KeepOpen),
                retracer: Retracer::default(),
                reader: Reader::Chars(alphabet.clone()),
                exact: None,
            })
        }))
    }

    /// Reads a text, and returns the head after its end.
    fn read<const RECORD: bool>(
        &mut self,
        text: &str,
        record: &mut Record,
        budget: &Budget,
    ) -> Result<HeadId, Halt> {
        budget.limits().check(Limit::InputSize, text.len())?;
        self.make_room(budget);
        let automaton = &mut self.automaton;
        let mut cursor = automaton.begin(text, budget);
        let outcome = match &mut self.reader {
            Reader::Chars(alphabet) => {
                chars::read::<RECORD>(automaton, &mut cursor, alphabet, text, &mut record.trail)
            }
            Reader::Dynamic(reader) => reader.read::<RECORD>(automaton, &mut cursor, text, record),
        };
        automaton.end(&cursor);
        if matches!(outcome, Err(Halt::GaveUp)) {
            // The engine that takes over may need the memory.
            self.make_room(budget);
        }
        outcome.map(|()| cursor.head)
    }

    /// Empties a cache that is full. That must wait until an input is done, as its moves are
    /// numbers in the cache.
    fn make_room(&mut self, budget: &Budget) {
        if self.automaton.is_full(budget) {
            self.automaton = self.automaton.fresh();
            self.retracer = Retracer::default();
            if let Reader::Dynamic(reader) = &mut self.reader {
                reader.forget_heads();
            }
        }
    }
}
