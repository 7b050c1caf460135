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
use crate::hybrid::Halt;
use crate::tomita::forest::cyclic_nonterminals;

/// The most moves to make room for in advance.
const MOST_RESERVED: usize = 1 << 24;

/// A GLR parser that remembers its steps, from input to input. It gives a verdict or one tree.
pub struct CachedGlr {
    automaton: Automaton,
    retracer: Retracer,
    reader: Reader,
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
                || !cyclic_nonterminals(table.grammar()).contains(&true))
    }

    /// A parser that reads one token for each character. The table must [suit](Self::suits) it.
    pub fn for_chars(table: &Table, alphabet: Arc<Alphabet>, preference: Preference) -> Self {
        let events = chars::events(table.grammar(), &alphabet);
        CachedGlr {
            automaton: Automaton::new(table, preference, events),
            retracer: Retracer::default(),
            reader: Reader::Chars(alphabet),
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
            automaton: Automaton::new(table, preference, dynamic::events(table.grammar())),
            retracer: Retracer::default(),
            reader: Reader::Dynamic(Box::new(DynamicReader::new(lexer, lengths))),
        }
    }

    /// Succeeds if the text is a sentence. This keeps nothing but the stack.
    ///
    /// # Errors
    ///
    /// If the text is no sentence, a limit is reached, or steps come back too seldom for the cache
    /// to pay, in which case the parser gives up.
    pub fn recognize(&mut self, text: &str, budget: &Budget) -> Result<(), Halt> {
        self.read::<false>(text, &mut Record::default(), budget).map(drop)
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
        let last = self.read::<true>(text, &mut record, budget)?;
        let CachedGlr { automaton, retracer, reader } = self;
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
        self.automaton.bytes() + self.retracer.bytes()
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
