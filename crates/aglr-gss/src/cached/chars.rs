//! Reading a text one character at a time.
//!
//! Event 0 is the end of the input, and event `i + 1` offers every terminal that has atom `i`.

use aglr_grammar::backbone::Class;
use aglr_grammar::{Grammar, Terminal};
use aglr_input::Span;
use aglr_lex::{Alphabet, Atom};

use super::automaton::{Automaton, Cursor};
use super::event::{Event, EventId, Events};
use super::retrace::{CHECK_INTERVAL, Spans, Trail};
use crate::hybrid::{Found, Halt};

pub(super) fn events(grammar: &Grammar, alphabet: &Alphabet) -> Events {
    let class_of = |&terminal: &Terminal| grammar.backbone().class_of(terminal);
    let of_atom =
        |atom| Event::single_step(alphabet.terminals(Atom::new(atom)).iter().map(class_of));
    let end = Event::single_step([Class::END]);
    Events::new([end].into_iter().chain((0..alphabet.atom_count()).map(of_atom)).collect())
}

/// Takes the cursor through the whole text and its end. Moves are noted only if `RECORD` is set.
pub(super) fn read<const RECORD: bool>(
    automaton: &mut Automaton,
    cursor: &mut Cursor<'_>,
    alphabet: &Alphabet,
    text: &str,
    trail: &mut Trail,
) -> Result<(), Halt> {
    let mut start = 0;
    while start < text.len() {
        cursor.budget.check(automaton.bytes() + trail.bytes() + size_of_val(&cursor.below[..]))?;
        let end = text.ceil_char_boundary(start + CHECK_INTERVAL);
        for (offset, c) in text[start..end].char_indices() {
            let event = EventId::new(alphabet.atom_of(c).index() + 1);
            match automaton.step(cursor, event)? {
                Some(id) if RECORD => trail.push(id),
                Some(_) => {}
                None => return reject(automaton, cursor, alphabet, text, start + offset),
            }
        }
        start = end;
    }
    match automaton.step(cursor, EventId::new(0))? {
        Some(id) if RECORD => trail.push(id),
        Some(_) => {}
        None => return reject(automaton, cursor, alphabet, text, text.len()),
    }
    Ok(())
}

#[cold]
fn reject(
    automaton: &mut Automaton,
    cursor: &Cursor<'_>,
    alphabet: &Alphabet,
    text: &str,
    at: usize,
) -> Result<(), Halt> {
    let next = text[at..].chars().next();
    let found = next.map_or(Found::End, |c| {
        let terminals = alphabet.terminals(alphabet.atom_of(c));
        terminals.first().map_or(Found::Unknown, |&terminal| Found::Terminal(terminal))
    });
    let span = at..at + next.map_or(0, char::len_utf8);
    Err(automaton.reject(cursor, text[..at].chars().count() as u32, found, span.into()))
}

/// The places of a text's characters.
pub(super) struct CharSpans<'t> {
    pub(super) text: &'t str,
    pub(super) offset: u32,
}

impl Spans for CharSpans<'_> {
    #[inline(always)]
    fn next(&mut self, _: u32, shifted: Option<u32>) -> Option<Span> {
        shifted?;
        let start = self.offset;
        // The first byte of a longer character has a leading one for each of its bytes.
        let byte = self.text.as_bytes()[start as usize];
        self.offset += if byte.is_ascii() { 1 } else { byte.leading_ones() };
        Some(Span { start, end: self.offset })
    }
}
