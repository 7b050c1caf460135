//! The lazy DFA: a transition table that is filled as the text asks for it.
//!
//! Invariant: an entry depends only on its state and byte. Where a look-around makes it depend on
//! more, the entry is a *question*, whose two answers have an entry each. With `a(?!bc)`, the entry
//! for `x` after `a` is the match, and that for `b` asks whether `bc` matches here.
//!
//! Entries are packed into one `u32` because the loop in [`Dfa::scan`] does nothing but load them.

use std::sync::Arc;

use aglr_grammar::{Limit, LimitError, Terminal};
use hashbrown::HashMap;

use crate::automaton::{Guard, Test};
use crate::backtrack;
use crate::leaves::back;
use crate::memo::{Match, Memo, Outlook, SPACING};
use crate::meter::Meter;
use crate::step::{END_OF_TEXT, Kernel, Mode, Step, Stepper};
use crate::terminals::Terminals;
use crate::token::{Lengths, Lexeme};

// An entry of the table is the next state, or `STOP` with flags and a payload.
const STOP: u32 = 1 << 31;
/// The match takes in the byte.
const AFTER: u32 = 1 << 30;
/// The match is of an ignored terminal.
const SKIP: u32 = 1 << 29;
/// No match: the payload is a question, unless the entry is `DEAD` or `UNKNOWN`.
const SLOW: u32 = 1 << 28;
/// The pattern that matched, or the number of the question.
const PAYLOAD: u32 = SLOW - 1;
/// An entry that is not computed yet.
const UNKNOWN: u32 = STOP | SLOW | PAYLOAD;
/// No thread is left.
const DEAD: u32 = UNKNOWN - 1;

/// A state whose row stays unknown. It stands in for start states that are not built.
pub(crate) const UNBUILT: u32 = 0;

/// The table is emptied when it has grown to this many bytes.
const CAPACITY: u64 = 32 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Dfa {
    rows: Vec<[u32; 256]>,
    pub(crate) context_starts: Vec<ContextStarts>,
    pub(crate) meter: Meter,
    pub(crate) memo: Memo,
    /// The start state for the matches of all literals.
    literals_start: u32,
    /// For each pattern, the start states by [`Lengths`].
    pattern_starts: Vec<[u32; 2]>,
    /// What each state stands for.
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

/// The start states of a context. The default is [`UNBUILT`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ContextStarts {
    /// For the contextual lexer, in [`Mode::First`].
    pub(crate) first: u32,
    /// For the dynamic lexer, in [`Mode::Each`].
    pub(crate) each: u32,
}

/// A transition that depends on a test.
#[derive(Clone, Debug)]
struct Question {
    test: Test,
    /// The answers to the questions that led to this one.
    known: Vec<Guard>,
    /// The entries for no and for yes.
    entries: [u32; 2],
}

impl Dfa {
    pub(crate) fn new(terminals: &Terminals) -> Self {
        Dfa {
            rows: vec![[UNKNOWN; 256]],
            context_starts: Vec::new(),
            meter: Meter::default(),
            memo: Memo::default(),
            literals_start: UNBUILT,
            pattern_starts: vec![[UNBUILT; 2]; terminals.automaton.nfa.pattern_len()],
            kernels: vec![Arc::default()],
            states: HashMap::new(),
            questions: Vec::new(),
            stepper: Stepper::default(),
            scratch: backtrack::Scratch::default(),
            bytes: 0,
            capacity: CAPACITY.min(terminals.limits.get(Limit::Memory) / 4) as usize,
            waiting: 0,
            backtracked: 0,
        }
    }

    pub(crate) fn memory(&self) -> usize {
        self.bytes + self.memo.memory() + self.scratch.memory()
    }

    /// The fast way to the next token that is not ignored. The error is the offset, after any
    /// ignored text that was passed, from which [`run`](Self::run) must take over.
    ///
    /// This handles only tokens whose transitions are all known and which end where the automaton
    /// stops. It therefore has nothing to remember; any other token is read again.
    #[inline(always)]
    pub(crate) fn scan(&self, first: u32, text: &str, mut at: usize) -> Result<Lexeme, usize> {
        // Text that a long run has read before needs the memo.
        if at < self.memo.furthest {
            return Err(at);
        }
        let rows = &self.rows[..];
        let bytes = text.as_bytes();
        let first_row = &rows[first as usize];
        let mut start = at;
        'tokens: while let Some(&byte) = bytes.get(at) {
            let mut entry = first_row[usize::from(byte)];
            while entry < STOP {
                let state = entry;
                let row = &rows[entry as usize];
                // While the state stays the same, no load waits for the one before.
                while entry == state {
                    at += 1;
                    let Some(&byte) = bytes.get(at) else { break 'tokens };
                    entry = row[usize::from(byte)];
                }
            }
            at += usize::from(entry & AFTER != 0);
            if entry & (SKIP | SLOW) == 0 {
                let terminal = Terminal::new((entry & PAYLOAD) as usize);
                return Ok(Lexeme { terminal, span: (start..at).into() });
            }
            if entry & SLOW != 0 {
                break;
            }
            start = at;
        }
        Err(start)
    }

    /// The match that wins from a start state in [`Mode::First`].
    pub(crate) fn best_match(
        &mut self,
        terminals: &Terminals,
        start: u32,
        text: &str,
        at: usize,
    ) -> Result<Option<Lexeme>, LimitError> {
        let mut best = None;
        self.run(terminals, start, text, at, |pattern, end| {
            best = Some(Match { pattern, end });
            true
        })?;
        // To the automaton, a match by backtracking is a test and has no length.
        Ok(best.map(|Match { pattern, end }| {
            let end = if end == at { self.backtracked } else { end };
            Lexeme { terminal: Terminal::new(pattern), span: (at..end).into() }
        }))
    }

    /// The end of a terminal's match, as a backtracking matcher would find it.
    pub(crate) fn own_match(
        &mut self,
        terminals: &Terminals,
        terminal: Terminal,
        text: &str,
        at: usize,
    ) -> Result<Option<usize>, LimitError> {
        let start = self.pattern_start(terminals, terminal.index(), Lengths::Preferred);
        Ok(self.best_match(terminals, start, text, at)?.map(|token| token.span.range().end))
    }

    /// The start state for the matches of one pattern.
    pub(crate) fn pattern_start(
        &mut self,
        terminals: &Terminals,
        pattern: usize,
        lengths: Lengths,
    ) -> u32 {
        if self.pattern_starts[pattern][lengths as usize] == UNBUILT {
            let threads = vec![terminals.automaton.start(pattern)];
            let mode = if lengths == Lengths::All { Mode::All } else { Mode::First };
            self.pattern_starts[pattern][lengths as usize] =
                self.state(Kernel { threads, mode, ..Kernel::default() });
        }
        self.pattern_starts[pattern][lengths as usize]
    }

    pub(crate) fn literals_start(&mut self, terminals: &Terminals) -> u32 {
        if self.literals_start == UNBUILT {
            let literals =
                terminals.order.iter().filter(|&&terminal| terminals.text(terminal).is_some());
            let threads =
                literals.map(|literal| terminals.automaton.start(literal.index())).collect();
            self.literals_start =
                self.state(Kernel { threads, mode: Mode::All, ..Kernel::default() });
        }
        self.literals_start
    }

    /// Reports the ends of a terminal's matches, if it is one that backtracks.
    pub(crate) fn backtrack(
        &mut self,
        terminals: &Terminals,
        terminal: Terminal,
        lengths: Lengths,
        text: &str,
        at: usize,
        found: impl FnMut(usize),
    ) -> Result<(), LimitError> {
        let Some(backtracker) = terminals.automaton.backtracker(terminal) else { return Ok(()) };
        backtracker.ends(lengths, text, at, &mut self.scratch, &mut self.meter, found)
    }

    /// Reports the pattern and the end of each match, shortest first, until `found` says `false`.
    /// Unless the state is in [`Mode::All`], matches that a later one beats may be left out.
    pub(crate) fn run(
        &mut self,
        terminals: &Terminals,
        mut state: u32,
        text: &str,
        from: usize,
        mut found: impl FnMut(usize, usize) -> bool,
    ) -> Result<(), LimitError> {
        let mut at = from;
        let mut last = None;
        let mark = self.memo.mark();
        let mut checkpoint = (from + SPACING).next_multiple_of(SPACING);
        let mut report = |pattern, end| {
            last = Some(Match { pattern, end });
            found(pattern, end)
        };
        loop {
            // Only a caller that sets a budget for each input lets the memo tell inputs apart.
            if at == checkpoint && self.meter.budget.is_some() {
                checkpoint += SPACING;
                match self.memo.visit(text, state, at) {
                    Outlook::NoMatch => break,
                    // In the other modes, the matches before the last one are wanted too.
                    Outlook::LastMatch(Match { pattern, end })
                        if self.kernels[state as usize].mode == Mode::First =>
                    {
                        report(pattern, end);
                        break;
                    }
                    _ => {}
                }
            }
            let byte = text.as_bytes().get(at).copied().unwrap_or(END_OF_TEXT);
            let mut entry = self.rows[state as usize][usize::from(byte)];
            if entry & SLOW != 0 && entry != DEAD {
                entry = self.settle(terminals, state, byte, text, at)?;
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
            state = entry;
            at += 1;
        }
        self.memo.finish(mark, last);
        self.meter.spend(at - from + 1, 0)
    }

    /// The number of the state with this kernel, which is added if it is new.
    pub(crate) fn state(&mut self, kernel: Kernel) -> u32 {
        if let Some(&state) = self.states.get(&kernel) {
            return state;
        }
        let state = self.rows.len() as u32;
        let kernel = Arc::new(kernel);
        self.bytes += size_of::<([u32; 256], Kernel)>();
        self.bytes += size_of_val(&kernel.threads[..]) + size_of_val(&kernel.keywords[..]);
        self.bytes += size_of_val(&kernel.group_ends[..]);
        self.rows.push([UNKNOWN; 256]);
        self.kernels.push(kernel.clone());
        self.states.insert(kernel, state);
        state
    }

    /// The entry that applies at this place in the text, with all questions answered.
    fn settle(
        &mut self,
        terminals: &Terminals,
        mut state: u32,
        byte: u8,
        text: &str,
        at: usize,
    ) -> Result<u32, LimitError> {
        if self.bytes > self.capacity {
            state = self.make_room(terminals, state)?;
        }
        let mut entry = self.rows[state as usize][usize::from(byte)];
        if entry == UNKNOWN {
            entry = self.compute(terminals, state, byte, Vec::new())?;
            self.rows[state as usize][usize::from(byte)] = entry;
        }
        while entry & SLOW != 0 && entry != DEAD {
            let question = (entry & PAYLOAD) as usize;
            let test = self.questions[question].test;
            let holds = self.holds(terminals, test, text, at)?;
            entry = self.questions[question].entries[usize::from(holds)];
            if entry == UNKNOWN {
                let known = [&self.questions[question].known[..], &[Guard { test, answer: holds }]]
                    .concat();
                entry = self.compute(terminals, state, byte, known)?;
                self.questions[question].entries[usize::from(holds)] = entry;
            }
        }
        Ok(entry)
    }

    /// The entry for a state and a byte, given the answers to some tests.
    fn compute(
        &mut self,
        terminals: &Terminals,
        state: u32,
        byte: u8,
        known: Vec<Guard>,
    ) -> Result<u32, LimitError> {
        let Kernel { threads, keywords, .. } = &*self.kernels[state as usize];
        self.meter.spend(256 + threads.len() + keywords.len(), 0)?;
        let stop = |pattern: usize| {
            let ignored =
                pattern < terminals.len() && terminals.info(Terminal::new(pattern)).ignored;
            STOP | pattern as u32 | if ignored { SKIP } else { 0 }
        };
        Ok(match self.stepper.step(terminals, &self.kernels[state as usize], byte, &known) {
            Step::To(kernel) => self.state(kernel),
            Step::Dead => DEAD,
            Step::FinishBefore(pattern) => stop(pattern),
            Step::FinishAfter(pattern) => stop(pattern) | AFTER,
            Step::Ask(test) => {
                self.bytes += size_of::<Question>() + size_of_val(&known[..]);
                self.questions.push(Question { test, known, entries: [UNKNOWN; 2] });
                STOP | SLOW | (self.questions.len() - 1) as u32
            }
        })
    }

    /// The answer to a test at a place in the text.
    fn holds(
        &mut self,
        terminals: &Terminals,
        test: Test,
        text: &str,
        at: usize,
    ) -> Result<bool, LimitError> {
        let (pattern, from) = match test {
            Test::Look(look) => {
                return Ok(terminals.automaton.nfa.look_matcher().matches(
                    look,
                    text.as_bytes(),
                    at,
                ));
            }
            Test::Backtrack(terminal) => {
                let mut end = None;
                self.backtrack(terminals, terminal, Lengths::Preferred, text, at, |at| {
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
        let start = self.pattern_start(terminals, pattern, Lengths::Preferred);
        let mut holds = false;
        self.waiting += 1;
        let ran = self.run(terminals, start, text, from, |_, _| {
            holds = true;
            false
        });
        self.waiting -= 1;
        ran.map(|()| holds)
    }

    /// Empties the table if no other run needs it, and returns the new number of `state`.
    #[cold]
    fn make_room(&mut self, terminals: &Terminals, state: u32) -> Result<u32, LimitError> {
        if self.waiting > 0 {
            let numbered = self.rows.len().max(self.questions.len());
            let bytes = if numbered < PAYLOAD as usize / 2 { self.bytes } else { usize::MAX };
            return terminals.limits.check(Limit::Memory, bytes).map(|()| state);
        }
        let kernel = Kernel::clone(&self.kernels[state as usize]);
        self.rows.truncate(1);
        self.kernels.truncate(1);
        self.states.clear();
        self.questions.clear();
        self.context_starts.fill(ContextStarts::default());
        self.pattern_starts.fill([UNBUILT; 2]);
        self.literals_start = UNBUILT;
        self.memo.forget_states();
        self.bytes = 0;
        Ok(self.state(kernel))
    }
}
