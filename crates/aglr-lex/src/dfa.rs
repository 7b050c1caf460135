//! The transition table, filled as the text asks for it.

use std::sync::Arc;

use aglr_grammar::{Limit, LimitError, Terminal};
use hashbrown::HashMap;

use crate::automaton::{Guard, Test};
use crate::leaves::back;
use crate::memo::{Memo, SPACING};
use crate::meter::Meter;
use crate::step::{END_OF_TEXT, Kernel, Step, Stepper};
use crate::{Lengths, Lexer, backtrack};

// An entry of the table is the next state, or `STOP` with flags and a payload.
pub(crate) const STOP: u32 = 1 << 31;
/// The match takes in the byte.
pub(crate) const AFTER: u32 = 1 << 30;
/// The match is of an ignored terminal.
pub(crate) const SKIP: u32 = 1 << 29;
/// No match: the payload is a question, unless the entry is `DEAD` or `UNKNOWN`.
pub(crate) const SLOW: u32 = 1 << 28;
pub(crate) const PAYLOAD: u32 = SLOW - 1;
const UNKNOWN: u32 = STOP | SLOW | PAYLOAD;
const DEAD: u32 = UNKNOWN - 1;

/// A state whose row stays unknown. It stands in for start states that are not built.
pub(crate) const UNBUILT: u32 = 0;

/// The table is emptied when it has grown to this many bytes.
const CAPACITY: u64 = 32 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Dfa {
    pub(crate) rows: Vec<[u32; 256]>,
    /// The start state of each context.
    pub(crate) context_starts: Vec<u32>,
    pub(crate) meter: Meter,
    pub(crate) memo: Memo,
    /// The start state for the matches of all literals.
    literals_start: u32,
    /// For each pattern, the start states for its own match and for all matches.
    pattern_starts: Vec<[u32; 2]>,
    kernels: Vec<Arc<Kernel>>,
    states: HashMap<Arc<Kernel>, u32>,
    questions: Vec<Question>,
    stepper: Stepper,
    scratch: backtrack::Scratch,
    bytes: usize,
    capacity: usize,
    /// How many runs wait for this one to answer a look-around. They hold on to states.
    waiting: usize,
    /// Where the last match by backtracking ended.
    backtracked: usize,
}

/// A transition that depends on a test.
#[derive(Clone, Debug)]
struct Question {
    test: Test,
    known: Vec<Guard>,
    entries: [u32; 2],
}

impl Dfa {
    pub(crate) fn new(lexer: &Lexer) -> Self {
        Dfa {
            rows: vec![[UNKNOWN; 256]],
            context_starts: Vec::new(),
            meter: Meter::default(),
            memo: Memo::default(),
            literals_start: UNBUILT,
            pattern_starts: vec![[UNBUILT; 2]; lexer.automaton.nfa.pattern_len()],
            kernels: vec![Arc::default()],
            states: HashMap::new(),
            questions: Vec::new(),
            stepper: Stepper::default(),
            scratch: backtrack::Scratch::default(),
            bytes: 0,
            capacity: CAPACITY.min(lexer.limits.get(Limit::Memory) / 4) as usize,
            waiting: 0,
            backtracked: 0,
        }
    }

    pub(crate) fn memory(&self) -> usize {
        self.bytes + self.memo.memory() + self.scratch.memory()
    }

    /// The terminal that wins from a start state, and its end.
    pub(crate) fn best_match(
        &mut self,
        lexer: &Lexer,
        start: u32,
        text: &str,
        at: usize,
    ) -> Result<Option<(Terminal, usize)>, LimitError> {
        let mut best = None;
        self.run(lexer, start, text, at, |pattern, end| {
            best = Some((Terminal::new(pattern), end));
            true
        })?;
        // To the automaton, a match by backtracking is a test and has no length.
        Ok(best.map(|(terminal, end)| (terminal, if end == at { self.backtracked } else { end })))
    }

    /// The end of a terminal's match, as a backtracking matcher would find it.
    pub(crate) fn own_match(
        &mut self,
        lexer: &Lexer,
        terminal: Terminal,
        text: &str,
        at: usize,
    ) -> Result<Option<usize>, LimitError> {
        let start = self.pattern_start(lexer, terminal.index(), false);
        Ok(self.best_match(lexer, start, text, at)?.map(|(_, end)| end))
    }

    pub(crate) fn pattern_start(&mut self, lexer: &Lexer, pattern: usize, exhaustive: bool) -> u32 {
        if self.pattern_starts[pattern][usize::from(exhaustive)] == UNBUILT {
            let threads = vec![lexer.automaton.start(pattern)];
            self.pattern_starts[pattern][usize::from(exhaustive)] =
                self.state(Kernel { threads, exhaustive, ..Kernel::default() });
        }
        self.pattern_starts[pattern][usize::from(exhaustive)]
    }

    pub(crate) fn literals_start(&mut self, lexer: &Lexer) -> u32 {
        if self.literals_start == UNBUILT {
            let literals = lexer.order.iter().filter(|&&terminal| lexer.text(terminal).is_some());
            let threads = literals.map(|literal| lexer.automaton.start(literal.index())).collect();
            self.literals_start =
                self.state(Kernel { threads, exhaustive: true, ..Kernel::default() });
        }
        self.literals_start
    }

    /// Reports the ends of a terminal's matches, if it is one that backtracks.
    pub(crate) fn backtrack(
        &mut self,
        lexer: &Lexer,
        terminal: Terminal,
        lengths: Lengths,
        place: (&str, usize),
        found: impl FnMut(usize),
    ) -> Result<(), LimitError> {
        let Some(backtracker) = lexer.automaton.backtracker(terminal) else { return Ok(()) };
        backtracker.ends(lengths, place, (&mut self.scratch, &mut self.meter), found)
    }

    /// Reports the pattern and the end of each match, shortest first, until `found` says `false`.
    /// Unless the state is exhaustive, matches that a later one beats may be left out.
    pub(crate) fn run(
        &mut self,
        lexer: &Lexer,
        mut state: u32,
        text: &str,
        from: usize,
        mut found: impl FnMut(usize, usize) -> bool,
    ) -> Result<(), LimitError> {
        let (mut at, mut last, mark) = (from, None, self.memo.mark());
        let mut checkpoint = (from + SPACING).next_multiple_of(SPACING);
        let mut report = |pattern, end| {
            last = Some((pattern, end));
            found(pattern, end)
        };
        loop {
            // Only a caller that sets a budget for each input lets the memo tell inputs apart.
            if at == checkpoint && self.meter.budget.is_some() {
                checkpoint += SPACING;
                match self.memo.visit(text, state, at) {
                    Some(None) => break,
                    Some(Some((pattern, end))) if !self.kernels[state as usize].exhaustive => {
                        report(pattern, end);
                        break;
                    }
                    _ => {}
                }
            }
            let byte = text.as_bytes().get(at).copied().unwrap_or(END_OF_TEXT);
            let mut entry = self.rows[state as usize][usize::from(byte)];
            if entry & SLOW != 0 && entry != DEAD {
                entry = self.settle(lexer, state, byte, text, at)?;
            }
            if entry >= STOP {
                if entry != DEAD {
                    report((entry & PAYLOAD) as usize, at + usize::from(entry & AFTER != 0));
                }
                break;
            }
            if !self.kernels[entry as usize].matched.iter().all(|&pattern| report(pattern, at)) {
                break;
            }
            (state, at) = (entry, at + 1);
        }
        self.memo.finish(mark, last);
        self.meter.spend(at - from + 1, 0)
    }

    pub(crate) fn state(&mut self, kernel: Kernel) -> u32 {
        if let Some(&state) = self.states.get(&kernel) {
            return state;
        }
        let (state, kernel) = (self.rows.len() as u32, Arc::new(kernel));
        self.bytes += size_of::<([u32; 256], Kernel)>();
        self.bytes += size_of_val(&kernel.threads[..]) + size_of_val(&kernel.keywords[..]);
        self.rows.push([UNKNOWN; 256]);
        self.kernels.push(kernel.clone());
        self.states.insert(kernel, state);
        state
    }

    /// The entry that applies at this place in the text, with all questions answered.
    fn settle(
        &mut self,
        lexer: &Lexer,
        mut state: u32,
        byte: u8,
        text: &str,
        at: usize,
    ) -> Result<u32, LimitError> {
        if self.bytes > self.capacity {
            state = self.make_room(lexer, state)?;
        }
        let mut entry = self.rows[state as usize][usize::from(byte)];
        if entry == UNKNOWN {
            entry = self.compute(lexer, state, byte, Vec::new())?;
            self.rows[state as usize][usize::from(byte)] = entry;
        }
        while entry & SLOW != 0 && entry != DEAD {
            let question = (entry & PAYLOAD) as usize;
            let test = self.questions[question].test;
            let holds = self.holds(lexer, test, text, at)?;
            entry = self.questions[question].entries[usize::from(holds)];
            if entry == UNKNOWN {
                let known = [&self.questions[question].known[..], &[(test, holds)]].concat();
                entry = self.compute(lexer, state, byte, known)?;
                self.questions[question].entries[usize::from(holds)] = entry;
            }
        }
        Ok(entry)
    }

    fn compute(
        &mut self,
        lexer: &Lexer,
        state: u32,
        byte: u8,
        known: Vec<Guard>,
    ) -> Result<u32, LimitError> {
        let Kernel { threads, keywords, .. } = &*self.kernels[state as usize];
        self.meter.spend(256 + threads.len() + keywords.len(), 0)?;
        let stop = |pattern: usize| {
            let ignored = pattern < lexer.hosts.len() && lexer.info(Terminal::new(pattern)).ignored;
            STOP | pattern as u32 | if ignored { SKIP } else { 0 }
        };
        Ok(match self.stepper.step(lexer, &self.kernels[state as usize], byte, &known) {
            Step::To(kernel) if kernel.threads.is_empty() && kernel.matched.len() <= 1 => {
                kernel.matched.first().copied().map_or(DEAD, stop)
            }
            Step::To(kernel) => self.state(kernel),
            Step::Finish(pattern) => stop(pattern) | AFTER,
            Step::Ask(test) => {
                self.bytes += size_of::<Question>() + size_of_val(&known[..]);
                self.questions.push(Question { test, known, entries: [UNKNOWN; 2] });
                STOP | SLOW | (self.questions.len() - 1) as u32
            }
        })
    }

    fn holds(
        &mut self,
        lexer: &Lexer,
        test: Test,
        text: &str,
        at: usize,
    ) -> Result<bool, LimitError> {
        let (pattern, from) = match test {
            Test::Look(look) => {
                return Ok(lexer.automaton.nfa.look_matcher().matches(look, text.as_bytes(), at));
            }
            Test::Backtrack(terminal) => {
                let mut end = None;
                self.backtrack(lexer, terminal, Lengths::Preferred, (text, at), |at| {
                    end = Some(at)
                })?;
                return Ok(end.inspect(|&end| self.backtracked = end).is_some());
            }
            Test::Ahead(pattern) => (pattern, at),
            Test::Behind { pattern, chars } => match back(text, at, chars) {
                Some(from) => (pattern, from),
                None => return Ok(false),
            },
        };
        let (start, mut holds) = (self.pattern_start(lexer, pattern, false), false);
        self.waiting += 1;
        let ran = self.run(lexer, start, text, from, |_, _| {
            holds = true;
            false
        });
        self.waiting -= 1;
        ran.map(|()| holds)
    }

    /// Empties the table if no other run needs it, and returns the new number of `state`.
    #[cold]
    fn make_room(&mut self, lexer: &Lexer, state: u32) -> Result<u32, LimitError> {
        if self.waiting > 0 {
            let numbered = self.rows.len().max(self.questions.len());
            let bytes = if numbered < PAYLOAD as usize / 2 { self.bytes } else { usize::MAX };
            return lexer.limits.check(Limit::Memory, bytes).map(|()| state);
        }
        let kernel = Kernel::clone(&self.kernels[state as usize]);
        self.rows.truncate(1);
        self.kernels.truncate(1);
        self.states.clear();
        self.questions.clear();
        self.context_starts.fill(UNBUILT);
        self.pattern_starts.fill([UNBUILT; 2]);
        self.literals_start = UNBUILT;
        self.memo.forget_states();
        self.bytes = 0;
        Ok(self.state(kernel))
    }
}
