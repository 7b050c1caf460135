//! Reading a text with the dynamic or the complete lexer.
//!
//! The tops say which terminals to try. Where one token matches and no top waits further on, the
//! event is just the token's class, and event `i` is that of class `i`. Only where two terminals
//! really match does the input fork, into a rare event with several slots.
//!
//! Invariant: `waiting` has the offset of each slot of the head from 1 on, ascending.

use std::sync::Arc;

use aglr_grammar::Grammar;
use aglr_grammar::backbone::Class;
use aglr_input::Span;
use aglr_lex::{Cache, Candidates, Context, Lengths, Lexer};

use super::automaton::{Automaton, Cursor, HeadId, MoveId};
use super::event::{Event, EventId, Events, Offer};
use super::positions::Positions;
use super::retrace::{CHECK_INTERVAL, Spans, Trail};
use crate::hybrid::{Found, Halt};

/// The offset that the end of the input leads to. It is beyond all others, so that every reading
/// has got there or failed before the input counts as read.
const BEYOND_THE_END: usize = usize::MAX;

/// A lexer with what it has learnt so far.
pub(super) struct DynamicReader {
    lexer: Arc<Lexer>,
    lengths: Lengths,
    cache: Cache,
    /// By head.
    expectations: Vec<Expectation>,
    waiting: Vec<usize>,
    /// The offsets of the slots of the current event.
    ends: Vec<usize>,
    found: Candidates,
    event: Event,
    positions: Positions,
    /// Whether a position has been met after which there is only ignored text.
    has_met_end: bool,
}

/// The classes on which the tops of slot 0 act.
struct Expectation {
    context: Context,
    classes: Box<[u64]>,
}

/// What a tree needs to know about an input.
#[derive(Default)]
pub(super) struct Record {
    pub(super) trail: Trail,
    /// The places of all tokens that were offered.
    pub(super) spans: Vec<Span>,
}

pub(super) fn events(grammar: &Grammar) -> Events {
    let classes = (0..grammar.backbone().class_count()).map(Class::new);
    Events::new(classes.map(|class| Event::single_step([class])).collect())
}

impl DynamicReader {
    pub(super) fn new(lexer: Arc<Lexer>, lengths: Lengths) -> Self {
        DynamicReader {
            cache: lexer.cache(),
            lexer,
            lengths,
            expectations: Vec::new(),
            waiting: Vec::new(),
            ends: Vec::new(),
            found: Candidates::default(),
            event: Event::default(),
            positions: Positions::default(),
            has_met_end: false,
        }
    }

    /// Forgets all that names a head.
    pub(super) fn forget_heads(&mut self) {
        self.expectations.clear();
    }

    pub(super) fn bytes(&self) -> usize {
        self.cache.memory() + self.positions.bytes() + size_of_val(&self.expectations[..])
    }

    /// Takes the cursor through the whole text and its end. The record is filled only if `RECORD`
    /// is set.
    pub(super) fn read<const RECORD: bool>(
        &mut self,
        automaton: &mut Automaton,
        cursor: &mut Cursor<'_>,
        text: &str,
        record: &mut Record,
    ) -> Result<(), Halt> {
        self.cache.set_budget(cursor.budget);
        self.waiting.clear();
        self.positions.clear();
        self.has_met_end = false;
        let mut at = 0;
        let mut next_check = 0;
        while at != BEYOND_THE_END {
            if at >= next_check {
                next_check = at + CHECK_INTERVAL;
                let recorded = record.trail.bytes() + size_of_val(&record.spans[..]);
                let stack = size_of_val(&cursor.below[..]);
                cursor.budget.check(self.bytes() + automaton.bytes() + recorded + stack)?;
            }
            if cursor.head.index() >= self.expectations.len() {
                self.learn_expectations(automaton, cursor.head);
            }
            let context = self.expectations[cursor.head.index()].context;
            let only = match self.lengths == Lengths::Preferred && self.waiting.is_empty() {
                true => self.lexer.only_candidate(&self.cache, context, text, at),
                false => None,
            };
            let taken = if let Some(token) = only {
                // Terminals of text never share a class.
                let taken = automaton.step(cursor, EventId::new(token.terminal.index() + 1))?;
                if RECORD {
                    record.spans.push(token.span);
                }
                if taken.is_some() {
                    self.positions.pass_one();
                    at = token.span.range().end;
                }
                taken
            } else {
                let taken = self.fork(automaton, cursor, text, &mut at)?;
                if RECORD {
                    record.spans.extend(self.found.tokens.iter().map(|token| token.span));
                }
                taken
            };
            match taken {
                Some(id) if RECORD => record.trail.push(id),
                Some(_) => {}
                None => return self.reject(automaton, cursor, text, at),
            }
        }
        Ok(())
    }

    /// Reports the furthest position, at offset `at`, as the lattice of the dynamic lexer would.
    #[cold]
    fn reject(
        &mut self,
        automaton: &mut Automaton,
        cursor: &Cursor<'_>,
        text: &str,
        at: usize,
    ) -> Result<(), Halt> {
        self.lexer.candidates(&mut self.cache, self.lengths, &[], text, at, &mut self.found)?;
        let index = self.positions.count();
        if self.found.at_end {
            return Err(automaton.reject(
                cursor,
                index,
                Found::End,
                (text.len()..text.len()).into(),
            ));
        }
        if self.has_met_end {
            // The error is at that earlier position, whose stacks are gone.
            return Err(Halt::GaveUp);
        }
        Err(automaton.reject(cursor, index, Found::Unknown, self.found.offending_text(text)))
    }

    #[cold]
    fn learn_expectations(&mut self, automaton: &Automaton, last: HeadId) {
        let table = automaton.table();
        for head in (self.expectations.len()..=last.index()).map(HeadId::new) {
            let mut classes = vec![0; table.grammar().backbone().class_count().div_ceil(64)];
            for top in automaton.tops(head).vertices.iter().take_while(|top| top.slot == 0) {
                table.add_actions(top.state, &mut classes);
            }
            let context = self.lexer.context(&mut self.cache, &classes);
            self.expectations.push(Expectation { context, classes: classes.into() });
        }
    }

    /// Takes a step with every token that matches, and moves `at` to the nearest top that is left.
    #[inline(never)]
    fn fork(
        &mut self,
        automaton: &mut Automaton,
        cursor: &mut Cursor<'_>,
        text: &str,
        at: &mut usize,
    ) -> Result<Option<MoveId>, Halt> {
        let DynamicReader { lexer, cache, waiting, ends, found, event, .. } = self;
        let classes = &self.expectations[cursor.head.index()].classes;
        lexer.candidates(cache, self.lengths, classes, text, *at, found)?;
        ends.clone_from(waiting);
        ends.extend(found.tokens.iter().map(|token| token.span.range().end));
        ends.extend(found.at_end.then_some(BEYOND_THE_END));
        ends.sort_unstable();
        ends.dedup();

        let slot_of = |offset: usize| ends.partition_point(|&end| end < offset) as u32;
        event.carried.clear();
        event.carried.extend(waiting.iter().map(|&offset| slot_of(offset)));
        event.offers.clear();
        event.offers.extend(found.tokens.iter().map(|token| Offer {
            class: Class::new(token.terminal.index() + 1),
            slot: slot_of(token.span.range().end),
        }));
        if found.at_end {
            event.offers.push(Offer { class: Class::END, slot: slot_of(BEYOND_THE_END) });
        }
        let id = match event.offers[..] {
            [only] if waiting.is_empty() => EventId::new(only.class.index()),
            _ => automaton.events.intern(event),
        };

        let Some(taken) = automaton.step(cursor, id)? else { return Ok(None) };
        let mut offsets = automaton.slots(taken).iter().map(|&slot| ends[slot as usize]);
        let from = *at;
        *at = offsets.next().expect("a move leaves some top");
        waiting.clear();
        waiting.extend(offsets);
        self.has_met_end |= found.at_end;
        for &slot in automaton.reached_slots(taken) {
            self.positions.add_token(from..ends[slot as usize]);
        }
        if waiting.is_empty() {
            self.positions.converge(*at);
        }
        Ok(Some(taken))
    }
}

impl Spans for &[Span] {
    #[inline(always)]
    fn next(&mut self, offered: u32, shifted: Option<u32>) -> Option<Span> {
        let span = shifted.map(|offer| self[offer as usize]);
        *self = &self[offered as usize..];
        span
    }
}
