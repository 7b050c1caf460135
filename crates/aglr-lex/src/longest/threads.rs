//! Following all paths through the automaton at once.
//!
//! A *thread* is one path. Lists of threads are ranked: by rule, and within a rule as a
//! backtracking matcher would try them. The rank matters only for non-greedy repetitions, which
//! work as in ANTLR: when a thread reaches the end of its rule, that rule's lower-ranked threads
//! are dropped if they have passed a non-greedy choice.
//!
//! So after `<a>`, the rule `'<' .*? '>'` has a thread at its end, the thread that took `>` for `.`
//! is gone, and the rule cannot match `<a>b>`. Other rules still can.

use aglr_grammar::{Budget, Limit, LimitError};
use hashbrown::{HashMap, HashSet};

use super::nfa::{Nfa, State, StateId};

/// The budget is looked at once for so many threads.
const CHECK_INTERVAL: usize = 4096;

/// One path through the pattern of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Thread {
    /// The rule that wins if the thread ends.
    pub(super) rule: u32,
    state: StateId,
    /// The innermost call that has not returned, as an index into [`Stepper::calls`].
    call: Option<u32>,
    passed_lazy_choice: bool,
}

/// What threads read next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    /// A byte or a code point.
    Text(u32),
    EndOfInput,
}

/// A stack of calls. Equal stacks are stored once, so threads can be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Call {
    return_to: StateId,
    outer: Option<u32>,
}

/// Moves lists of threads on.
#[derive(Clone, Debug, Default)]
pub(super) struct Stepper {
    calls: Vec<Call>,
    known_calls: HashMap<Call, u32>,
    seen: HashSet<Thread>,
    pending: Vec<Thread>,
    /// The rule whose end a thread of the list under construction has reached last.
    ended: Option<u32>,
}

impl Thread {
    pub(super) fn new(rule: usize, state: StateId) -> Self {
        Thread { rule: rule as u32, state, call: None, passed_lazy_choice: false }
    }

    /// Whether the thread has matched all of its rule. Lists hold no other thread at a return.
    pub(super) fn has_ended(self, nfa: &Nfa) -> bool {
        matches!(nfa.states[self.state as usize], State::Return)
    }
}

impl Stepper {
    /// The threads that `starts` reach without reading.
    pub(super) fn start(
        &mut self,
        nfa: &Nfa,
        starts: impl Iterator<Item = Thread>,
        budget: &Budget,
    ) -> Result<Vec<Thread>, LimitError> {
        self.closure(nfa, starts, false, budget)
    }

    /// The threads that `threads` reach by reading a unit.
    pub(super) fn step(
        &mut self,
        nfa: &Nfa,
        threads: &[Thread],
        unit: Unit,
        budget: &Budget,
    ) -> Result<Vec<Thread>, LimitError> {
        let moved = threads.iter().filter_map(|&thread| {
            let state = match (&nfa.states[thread.state as usize], unit) {
                (State::Read { ranges, next }, Unit::Text(unit)) if nfa.contains(ranges, unit) => {
                    next
                }
                (State::EndOfInput { next }, Unit::EndOfInput) => next,
                _ => return None,
            };
            Some(Thread { state: *state, ..thread })
        });
        self.closure(nfa, moved, unit == Unit::EndOfInput, budget)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.calls[..]) + self.known_calls.allocation_size()
    }

    /// Follows every move that reads nothing, depth first, which keeps the threads' rank.
    fn closure(
        &mut self,
        nfa: &Nfa,
        seeds: impl Iterator<Item = Thread>,
        at_end: bool,
        budget: &Budget,
    ) -> Result<Vec<Thread>, LimitError> {
        // Clearing takes time in proportion to the capacity, which a mode's start makes large.
        if self.seen.capacity() > 256 {
            self.seen = HashSet::new();
        }
        self.seen.clear();
        self.pending.clear();
        self.ended = None;
        let mut reached = Vec::new();
        for seed in seeds {
            if self.is_dropped(seed) {
                continue;
            }
            self.pending.push(seed);
            while let Some(thread) = self.pending.pop() {
                if self.seen.insert(thread) && self.follow(nfa, thread, at_end) {
                    reached.push(thread);
                }
                // Rules that each call the next one twice have exponentially many threads.
                budget.limits().check(Limit::RegexSize, self.seen.len() * size_of::<Thread>())?;
                if self.seen.len().is_multiple_of(CHECK_INTERVAL) {
                    // The sets double as they grow, and hold both sizes meanwhile.
                    budget.check(3 * (self.bytes() + self.seen.allocation_size()))?;
                }
            }
        }
        Ok(reached)
    }

    /// Queues what comes after a thread. Returns true if it rests where it is instead.
    fn follow(&mut self, nfa: &Nfa, thread: Thread, at_end: bool) -> bool {
        match nfa.states[thread.state as usize] {
            State::EndOfInput { next } if at_end => {
                self.pending.push(Thread { state: next, ..thread });
            }
            State::Read { .. } | State::EndOfInput { .. } => return !self.is_dropped(thread),
            State::Fork { first, second, lazy } => {
                let passed_lazy_choice = thread.passed_lazy_choice || lazy;
                self.pending.push(Thread { state: second, passed_lazy_choice, ..thread });
                self.pending.push(Thread { state: first, passed_lazy_choice, ..thread });
            }
            State::Call { rule, next } => {
                let call = Call { return_to: next, outer: thread.call };
                let index = *self.known_calls.entry(call).or_insert_with(|| {
                    self.calls.push(call);
                    self.calls.len() as u32 - 1
                });
                let state = nfa.entries[rule as usize].pattern;
                self.pending.push(Thread { state, call: Some(index), ..thread });
            }
            State::Return => {
                let Some(index) = thread.call else {
                    self.ended = Some(thread.rule);
                    return true;
                };
                let Call { return_to, outer } = self.calls[index as usize];
                self.pending.push(Thread { state: return_to, call: outer, ..thread });
            }
        }
        false
    }

    fn is_dropped(&self, thread: Thread) -> bool {
        thread.passed_lazy_choice && self.ended == Some(thread.rule)
    }
}
