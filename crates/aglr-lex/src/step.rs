//! One step of the subset construction.
//!
//! Threads are kept in the order in which a backtracking matcher would try them, and a match ends
//! all later ones, as in Cox, "Regular Expression Matching in the Wild". Departure: empty moves are
//! followed only once the next byte is known, since that byte alone answers most look-arounds.

use aglr_grammar::Terminal;
use hashbrown::HashSet;
use regex_automata::nfa::thompson::State;
use regex_automata::util::look::Look;
use regex_automata::util::primitives::StateID;

use crate::Lexer;
use crate::automaton::{Automaton, Guard, Test};

/// Stands for the end of the text. UTF-8 never has this byte.
pub(crate) const END_OF_TEXT: u8 = 0xFF;

/// What a DFA state stands for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Kernel {
    pub(crate) threads: Vec<StateID>,
    /// Threads of literals that cannot win, but rename a host that matches exactly their text.
    pub(crate) keywords: Vec<StateID>,
    /// The patterns that matched just before the last byte: at most one, unless `exhaustive`.
    pub(crate) matched: Vec<usize>,
    /// Whether a match leaves later threads alive, so that every length is found.
    pub(crate) exhaustive: bool,
}

pub(crate) enum Step {
    To(Kernel),
    /// This pattern matches up to and including the byte, and nothing can beat it.
    Finish(usize),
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
    pub(crate) fn step(&mut self, lexer: &Lexer, from: &Kernel, byte: u8, known: &[Guard]) -> Step {
        let mut to = Kernel { exhaustive: from.exhaustive, ..Kernel::default() };
        if let Err(test) = self.advance(&lexer.automaton, &from.threads, byte, known, &mut to) {
            return Step::Ask(test);
        }
        to.matched.iter_mut().for_each(|it| *it = rename(lexer, *it, &from.keywords));
        let mut keywords = Kernel { exhaustive: true, ..Kernel::default() };
        // Literals have no guards, so they ask nothing.
        _ = self.advance(&lexer.automaton, &from.keywords, byte, &[], &mut keywords);
        to.keywords = keywords.threads;
        let best = to.threads.first().filter(|_| !to.exhaustive);
        match best.and_then(|&thread| finished(&lexer.automaton, thread)) {
            Some(pattern) => Step::Finish(rename(lexer, pattern, &to.keywords)),
            None => Step::To(to),
        }
    }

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
                    if !to.exhaustive {
                        break;
                    }
                }
                Move::Guarded(_, next) if !is_viable(automaton, next, byte) => {}
                Move::Guarded((test, wanted), next) => {
                    let given = known.iter().find(|known| known.0 == test).map(|known| known.1);
                    if given.or_else(|| answer(automaton, test, byte)).ok_or(test)? == wanted {
                        self.stack.push(next);
                    }
                }
            }
        }
        Ok(())
    }
}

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
        State::Look { look, next } => return Move::Guarded((Test::Look(*look), true), *next),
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
    let (mut stack, mut visited) = (vec![thread], HashSet::new());
    while let Some(id) = stack.pop() {
        if visited.insert(id) {
            match follow(automaton, id, byte, &mut stack) {
                Move::None => {}
                Move::Read(_) | Move::Match(_) => return true,
                Move::Guarded((test, wanted), _)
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
fn rename(lexer: &Lexer, pattern: usize, keywords: &[StateID]) -> usize {
    let host = Terminal::new(pattern);
    let mut ended = keywords.iter().filter_map(|&thread| finished(&lexer.automaton, thread));
    let keyword = ended.find(|&keyword| lexer.hosts[keyword].contains(&host));
    keyword.filter(|_| !lexer.info(host).ignored).unwrap_or(pattern)
}
