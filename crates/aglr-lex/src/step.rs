//! One step of the subset construction.
//!
//! Threads are kept in the order in which a backtracking matcher would try them, and a match ends
//! all later ones, as in Cox, "Regular Expression Matching in the Wild". Departure: empty moves are
//! followed only once the next byte is known, since that byte alone answers most look-arounds.
//!
//! So a match shows one byte late. With `a+`, the state after `a` holds a thread at the end of the
//! loop, and it is the step over the next byte that finds that this thread has matched.

use aglr_grammar::Terminal;
use hashbrown::HashSet;
use regex_automata::nfa::thompson::State;
use regex_automata::util::look::Look;
use regex_automata::util::primitives::StateID;

use crate::automaton::{Automaton, Guard, Test};
use crate::terminals::Terminals;

/// Stands for the end of the text. UTF-8 never has this byte.
pub(crate) const END_OF_TEXT: u8 = 0xFF;

/// What a DFA state stands for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Kernel {
    /// The NFA states, the preferred one first.
    pub(crate) threads: Vec<StateID>,
    /// Threads of literals that cannot win, but rename a host that matches exactly their text.
    pub(crate) keywords: Vec<StateID>,
    /// The patterns that matched just before the last byte: at most one in [`Mode::First`].
    pub(crate) matched: Vec<usize>,
    pub(crate) mode: Mode,
    /// In [`Mode::Each`], where in `threads` those of each pattern end.
    pub(crate) group_ends: Vec<usize>,
}

/// Which matches a run looks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Mode {
    /// The preferred match of the first pattern that has one: a match ends all later threads.
    #[default]
    First,
    /// The preferred match of each pattern: a match ends the later threads of its own pattern.
    Each(Tally),
    /// Every match: none ends a thread.
    All,
}

/// The patterns that have matched so far in a run. With this in the state, the last transition of
/// a run tells by itself whether the match has a rival.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Tally {
    Nothing,
    One(usize),
    Several,
}

impl Tally {
    fn with(self, pattern: usize) -> Tally {
        if self == Tally::Nothing || self == Tally::One(pattern) {
            Tally::One(pattern)
        } else {
            Tally::Several
        }
    }
}

pub(crate) enum Step {
    To(Kernel),
    /// No thread is left, and nothing matches here.
    Dead,
    /// This pattern matches up to the byte, and nothing can beat it.
    FinishBefore(usize),
    /// This pattern matches up to and including the byte, and nothing can beat it.
    FinishAfter(usize),
    /// The step depends on the text around the byte.
    Ask(Test),
}

/// Scratch space for steps.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stepper {
    stack: Vec<StateID>,
    /// For each NFA state, the last round that visited it.
    visited: Vec<u64>,
    round: u64,
}

impl Stepper {
    /// Where a byte leads, given the answers to some tests.
    pub(crate) fn step(
        &mut self,
        terminals: &Terminals,
        from: &Kernel,
        byte: u8,
        known: &[Guard],
    ) -> Step {
        let automaton = &terminals.automaton;
        let mut to = Kernel { mode: from.mode, ..Kernel::default() };
        let advanced = match from.mode {
            Mode::Each(tally) => self.advance_each(automaton, from, tally, byte, known, &mut to),
            Mode::First | Mode::All => self.advance(automaton, &from.threads, byte, known, &mut to),
        };
        if let Err(test) = advanced {
            return Step::Ask(test);
        }
        for pattern in &mut to.matched {
            *pattern = rename(terminals, *pattern, &from.keywords);
        }
        let mut keywords = Kernel { mode: Mode::All, ..Kernel::default() };
        // Literals have no guards, so they ask nothing.
        _ = self.advance(automaton, &from.keywords, byte, &[], &mut keywords);
        to.keywords = keywords.threads;

        let has_rival =
            |pattern| matches!(to.mode, Mode::Each(tally) if tally.with(pattern) == Tally::Several);
        let leader = match (to.mode, &to.threads[..]) {
            (Mode::First, &[thread, ..]) | (Mode::Each(_), &[thread]) => {
                finished(automaton, thread)
            }
            _ => None,
        };
        match (leader, &to.matched[..]) {
            (Some(pattern), _) if !has_rival(pattern) => {
                Step::FinishAfter(rename(terminals, pattern, &to.keywords))
            }
            (_, []) if to.threads.is_empty() => Step::Dead,
            (_, &[pattern]) if to.threads.is_empty() && !has_rival(pattern) => {
                Step::FinishBefore(pattern)
            }
            _ => Step::To(to),
        }
    }

    /// Advances the threads of each pattern by themselves, and counts the patterns that match.
    fn advance_each(
        &mut self,
        automaton: &Automaton,
        from: &Kernel,
        tally: Tally,
        byte: u8,
        known: &[Guard],
        to: &mut Kernel,
    ) -> Result<(), Test> {
        let mut start = 0;
        for &end in &from.group_ends {
            let before = to.threads.len();
            self.advance(automaton, &from.threads[start..end], byte, known, to)?;
            if to.threads.len() > before {
                to.group_ends.push(to.threads.len());
            }
            start = end;
        }
        to.mode = Mode::Each(to.matched.iter().copied().fold(tally, Tally::with));
        Ok(())
    }

    /// Adds to `to` the threads that read the byte and the patterns that match before it. The
    /// error is a test whose answer is needed.
    fn advance(
        &mut self,
        automaton: &Automaton,
        threads: &[StateID],
        byte: u8,
        known: &[Guard],
        to: &mut Kernel,
    ) -> Result<(), Test> {
        self.visited.resize(automaton.nfa.states().len(), 0);
        self.round += 1;
        self.stack.clear();
        self.stack.extend(threads.iter().rev());
        while let Some(id) = self.stack.pop() {
            if std::mem::replace(&mut self.visited[id.as_usize()], self.round) == self.round {
                continue;
            }
            match follow(automaton, id, byte, &mut self.stack) {
                Move::None => {}
                Move::Read(next) => to.threads.push(next),
                Move::Match(pattern) => {
                    to.matched.push(pattern);
                    if to.mode != Mode::All {
                        break;
                    }
                }
                // A test is not worth asking if the thread would die on this byte anyway.
                Move::Guarded(_, next) if !is_viable(automaton, next, byte) => {}
                Move::Guarded(Guard { test, answer: wanted }, next) => {
                    let given =
                        known.iter().find(|known| known.test == test).map(|known| known.answer);
                    if given.or_else(|| answer(automaton, test, byte)).ok_or(test)? == wanted {
                        self.stack.push(next);
                    }
                }
            }
        }
        Ok(())
    }
}

/// What one NFA state does before a byte.
enum Move {
    None,
    Read(StateID),
    Match(usize),
    Guarded(Guard, StateID),
}

/// What an NFA state does before `byte`. Its free moves go on the stack, the preferred one on top.
fn follow(automaton: &Automaton, id: StateID, byte: u8, stack: &mut Vec<StateID>) -> Move {
    let read = |next: Option<StateID>| next.map_or(Move::None, Move::Read);
    match automaton.nfa.state(id) {
        State::ByteRange { trans } => return read(trans.matches_byte(byte).then_some(trans.next)),
        State::Sparse(sparse) => return read(sparse.matches_byte(byte)),
        State::Dense(dense) => return read(dense.matches_byte(byte)),
        State::Match { pattern_id } => return Move::Match(pattern_id.as_usize()),
        State::Look { look, next } => {
            return Move::Guarded(Guard { test: Test::Look(*look), answer: true }, *next);
        }
        State::Capture { next, pattern_id, group_index, .. } => {
            match automaton.guard(*pattern_id, group_index.as_usize()) {
                Some(guard) => return Move::Guarded(guard, *next),
                None => stack.push(*next),
            }
        }
        State::Union { alternates } => stack.extend(alternates.iter().rev()),
        State::BinaryUnion { alt1, alt2 } => stack.extend([alt2, alt1]),
        State::Fail => {}
    }
    Move::None
}

/// The answer to a test, if the next byte gives it.
fn answer(automaton: &Automaton, test: Test, byte: u8) -> Option<bool> {
    let pattern = match test {
        Test::Look(Look::End) => return Some(byte == END_OF_TEXT),
        Test::Look(Look::EndLF) => return Some(byte == END_OF_TEXT || byte == b'\n'),
        Test::Look(_) | Test::Behind { .. } => return None,
        Test::Ahead(pattern) => pattern,
        Test::Backtrack(terminal) => automaton.backtracker(terminal)?.outline,
    };
    (!is_viable(automaton, automaton.start(pattern), byte)).then_some(false)
}

/// Whether a thread might match here or read the byte.
fn is_viable(automaton: &Automaton, thread: StateID, byte: u8) -> bool {
    let mut stack = vec![thread];
    let mut visited = HashSet::new();
    while let Some(id) = stack.pop() {
        if visited.insert(id) {
            match follow(automaton, id, byte, &mut stack) {
                Move::None => {}
                Move::Read(_) | Move::Match(_) => return true,
                Move::Guarded(Guard { test, answer: wanted }, _)
                    if answer(automaton, test, byte) == Some(!wanted) => {}
                Move::Guarded(_, next) => stack.push(next),
            }
        }
    }
    false
}

/// The pattern that a thread has matched, if it can do nothing else.
fn finished(automaton: &Automaton, thread: StateID) -> Option<usize> {
    let State::Capture { next, group_index, .. } = automaton.nfa.state(thread) else { return None };
    match automaton.nfa.state(*next) {
        State::Match { pattern_id } if group_index.as_usize() == 0 => Some(pattern_id.as_usize()),
        _ => None,
    }
}

/// The first keyword that ends here and has `pattern` as a host, or else `pattern`.
fn rename(terminals: &Terminals, pattern: usize, keywords: &[StateID]) -> usize {
    let host = Terminal::new(pattern);
    let mut ended = keywords.iter().filter_map(|&thread| finished(&terminals.automaton, thread));
    let keyword = ended.find(|&keyword| terminals.hosts[keyword].contains(&host));
    keyword.filter(|_| !terminals.info(host).ignored).unwrap_or(pattern)
}
