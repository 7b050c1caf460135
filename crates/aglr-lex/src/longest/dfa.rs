//! A deterministic automaton whose states are built when the text needs them.
//!
//! A state stands for a ranked list of threads. Its row has an entry for each byte: the next state,
//! or "stop, this rule has won" if no thread can read the byte and one has ended, or "ask again" for
//! whatever is rare or not yet known. [`Dfa::quick_match`] reads only the first two kinds, so it
//! need not remember the last place at which a rule could have ended. [`Dfa::careful_match`] does,
//! and fills the rows as it goes.
//!
//! Recursive rules have infinitely many states, so all are forgotten when they take too much room.

use std::sync::Arc;

use aglr_grammar::{Budget, LimitError};
use hashbrown::HashMap;

use super::nfa::{Nfa, StateId};
use super::threads::{Stepper, Thread, Unit};
use crate::memo::{self, Memo, Outlook, SPACING};

/// The states are forgotten between two tokens once they take this many bytes.
const MAX_BYTES: usize = 32 << 20;
/// Steps between two looks at the budget. A step is about as much work as reading a byte.
const CHECK_INTERVAL: usize = 1 << 16;

/// An entry with this bit holds the rule that has won. One below it is a state.
const STOP: u32 = 1 << 31;
/// The entry for a byte that no thread can read, in a state where none has ended.
const DEAD: u32 = u32::MAX - 1;
/// The entry for a byte that was never read in this state, or that begins a longer character.
const UNKNOWN: u32 = u32::MAX;

/// A state of a [`Dfa`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct DfaState(u32);

/// A rule, and the offset at which its match ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub(super) rule: usize,
    pub(super) end: usize,
}

/// What the automaton reads, and under which limits.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub(super) nfa: &'a Nfa,
    pub(super) text: &'a str,
    pub(super) match_bytes: bool,
    pub(super) budget: &'a Budget,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Dfa {
    rows: Vec<[u32; 256]>,
    threads: Vec<Arc<[Thread]>>,
    /// For each state, the first rule that has ended.
    winners: Vec<Option<u32>>,
    known: HashMap<Arc<[Thread]>, DfaState>,
    /// The moves on characters beyond ASCII, by their class.
    wide_moves: HashMap<(DfaState, u32), Option<DfaState>>,
    stepper: Stepper,
    thread_count: usize,
    steps: usize,
}

impl Dfa {
    /// The state in which these rules begin, each at the given state of the NFA.
    pub(super) fn start(
        &mut self,
        run: Run<'_>,
        rules: impl Iterator<Item = (usize, StateId)>,
    ) -> Result<DfaState, LimitError> {
        let seeds = rules.map(|(rule, state)| Thread::new(rule, state));
        let threads = self.stepper.start(run.nfa, seeds, run.budget)?;
        Ok(self.state(run.nfa, threads))
    }

    /// The longest match at `at`, if the rows alone can tell it.
    #[inline(always)]
    pub(super) fn quick_match(&self, start: DfaState, text: &[u8], mut at: usize) -> Option<Match> {
        let mut entry = self.rows[start.0 as usize][usize::from(*text.get(at)?)];
        while entry < STOP {
            let state = entry;
            let row = &self.rows[state as usize];
            // While the state stays the same, no load has to wait for the one before it.
            while entry == state {
                at += 1;
                entry = row[usize::from(*text.get(at)?)];
            }
        }
        (entry < DEAD).then_some(Match { rule: (entry - STOP) as usize, end: at })
    }

    /// The longest match at `at`. The memo spares it text that it has read in vain before.
    pub(super) fn longest_match(
        &mut self,
        run: Run<'_>,
        start: DfaState,
        at: usize,
        memo: &mut Memo,
    ) -> Result<Option<Match>, LimitError> {
        let mark = memo.mark();
        let mut checkpoint = (at + SPACING).next_multiple_of(SPACING);
        let mut outlook = Outlook::Unknown;
        let is_known = |state: DfaState, at: usize| {
            if at >= checkpoint {
                checkpoint += SPACING;
                outlook = memo.visit(run.text, state.0, at);
            }
            !matches!(outlook, Outlook::Unknown)
        };
        let mut longest = None;
        let found = |Match { rule, end }| longest = Some(memo::Match { pattern: rule, end });
        self.read_until(run, start, at, is_known, found)?;
        if let Outlook::LastMatch(last) = outlook {
            longest = Some(last);
        }
        memo.finish(mark, longest);
        Ok(longest.map(|memo::Match { pattern, end }| Match { rule: pattern, end }))
    }

    /// Shows `found` each match at `at`, from the shortest to the longest.
    pub(super) fn careful_match(
        &mut self,
        run: Run<'_>,
        start: DfaState,
        at: usize,
        found: impl FnMut(Match),
    ) -> Result<(), LimitError> {
        self.read_until(run, start, at, |_, _| false, found)
    }

    /// As [`careful_match`](Self::careful_match), but it ends early where `stops` says so.
    fn read_until(
        &mut self,
        run: Run<'_>,
        start: DfaState,
        mut at: usize,
        mut stops: impl FnMut(DfaState, usize) -> bool,
        mut found: impl FnMut(Match),
    ) -> Result<(), LimitError> {
        let mut state = start;
        while !stops(state, at) {
            if let Some(rule) = self.winners[state.0 as usize] {
                found(Match { rule: rule as usize, end: at });
            }
            self.steps += 1;
            if self.steps > CHECK_INTERVAL {
                self.steps = 0;
                run.budget.check(self.bytes())?;
            }
            let next = match run.text.as_bytes().get(at) {
                Some(&byte) if byte.is_ascii() || run.match_bytes => {
                    at += 1;
                    self.after_byte(run, state, byte)?
                }
                Some(_) => {
                    let c = run.text[at..].chars().next().expect("a byte is left");
                    at += c.len_utf8();
                    self.after_char(run, state, c)?
                }
                None => {
                    // A rule that asks for the end has read more than one that does not.
                    let last = self.after(run, state, Unit::EndOfInput)?;
                    if let Some(rule) = last.and_then(|last| self.winners[last.0 as usize]) {
                        found(Match { rule: rule as usize, end: at });
                    }
                    None
                }
            };
            let Some(next) = next else { return Ok(()) };
            state = next;
        }
        Ok(())
    }

    /// Whether it is time to start afresh.
    pub(super) fn is_full(&self) -> bool {
        self.bytes() > MAX_BYTES
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.rows[..])
            + self.thread_count * size_of::<Thread>()
            + self.wide_moves.allocation_size()
            + self.stepper.bytes()
    }

    fn after_byte(
        &mut self,
        run: Run<'_>,
        state: DfaState,
        byte: u8,
    ) -> Result<Option<DfaState>, LimitError> {
        let entry = self.rows[state.0 as usize][usize::from(byte)];
        if entry != UNKNOWN {
            return Ok((entry < STOP).then_some(DfaState(entry)));
        }
        let next = self.after(run, state, Unit::Text(byte.into()))?;
        let stop = self.winners[state.0 as usize].map_or(DEAD, |rule| STOP + rule);
        self.rows[state.0 as usize][usize::from(byte)] = next.map_or(stop, |next| next.0);
        Ok(next)
    }

    fn after_char(
        &mut self,
        run: Run<'_>,
        state: DfaState,
        c: char,
    ) -> Result<Option<DfaState>, LimitError> {
        let key = (state, run.nfa.class_of(c));
        if let Some(&next) = self.wide_moves.get(&key) {
            return Ok(next);
        }
        let next = self.after(run, state, Unit::Text(c.into()))?;
        self.wide_moves.insert(key, next);
        Ok(next)
    }

    fn after(
        &mut self,
        run: Run<'_>,
        state: DfaState,
        unit: Unit,
    ) -> Result<Option<DfaState>, LimitError> {
        let before = &self.threads[state.0 as usize];
        let threads = self.stepper.step(run.nfa, before, unit, run.budget)?;
        self.steps += 16 * (before.len() + threads.len());
        Ok((!threads.is_empty()).then(|| self.state(run.nfa, threads)))
    }

    fn state(&mut self, nfa: &Nfa, threads: Vec<Thread>) -> DfaState {
        if let Some(&state) = self.known.get(&threads[..]) {
            return state;
        }
        let state = DfaState(self.rows.len() as u32);
        let threads: Arc<[Thread]> = threads.into();
        let winner = threads.iter().find(|thread| thread.has_ended(nfa));
        self.winners.push(winner.map(|thread| thread.rule));
        self.rows.push([UNKNOWN; 256]);
        self.thread_count += threads.len();
        self.threads.push(threads.clone());
        self.known.insert(threads, state);
        state
    }
}
