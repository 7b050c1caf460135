//! The depth-first search.
//!
//! Each call has a [`Frame`], and each decision with an untried option a [`Choice`], as in Warren's
//! "An Abstract Prolog Instruction Set". A frame that is older than some choice may be needed again
//! after it has returned, so it is *kept*; any other is popped when it returns. Where look-ahead
//! settles every decision, nothing is kept and this is plain recursive descent.
//!
//! Invariant: going back to a choice ends the search of every kept frame that is newer than it, and
//! those go to the memo. Since there is no left recursion, a second call of a nonterminal at one
//! position comes only after the first has been searched to its end, or has matched nothing. So a
//! memo is whole when it is read, and no call ever waits for another.

use aglr_forest::derivation::Step;
use aglr_grammar::{Budget, Limit, LimitError, RuleId, Terminal};
use aglr_input::Span;
use hashbrown::HashSet;

use super::log::{Log, Stretch};
use super::lookahead::{Lookahead, Prediction};
use super::memo::{EndId, Ends, Memo};
use super::program::{Address, Decision, ENTRY, Op, Program};

/// Steps between two looks at the budget.
const CHECK_INTERVAL: u64 = 1 << 14;
/// A frame is resumed this often before its states are recorded. Few get that far.
const FREE_REVISITS: u32 = 12;
/// Places in the log and in the table of predictions must fit in 32 bits, less a few for tags.
const MAX_BYTES: u64 = 1 << 33;

/// How a search has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Accepted,
    Rejected,
    Stalled,
}

/// The tokens to parse.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    pub(super) terminals: &'a [Terminal],
    pub(super) spans: &'a [Span],
}

/// A call of a nonterminal.
#[derive(Clone, Copy, Debug)]
struct Frame {
    nonterminal: Decision,
    caller: u32,
    return_to: Address,
    position: u32,
    /// The size of the derivation at the call.
    first_step: u32,
    /// The log's clock at the call, which no other call of this nonterminal shares.
    birth: u64,
    /// How often the search has come back into it.
    revisits: u32,
    ends: Ends,
}

/// A place to go back to.
#[derive(Clone, Copy, Debug)]
struct Choice {
    untried: Untried,
    frame: u32,
    position: u32,
    /// The number of frames that there were.
    frames: u32,
    derivation: Stretch,
}

#[derive(Clone, Copy, Debug)]
enum Untried {
    /// An option, by its index among the look-ahead's candidates.
    Candidate(u32),
    /// A further end of a call that the memo answered, and where its caller goes on.
    End { end: EndId, return_to: Address },
}

/// A [`State`], with its frame named for good: the place of a frame is used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Visit {
    birth: u64,
    address: Address,
    position: u32,
}

/// Where the search is.
#[derive(Clone, Copy)]
struct State {
    address: Address,
    frame: u32,
    position: u32,
}

/// A search's working memory, and the predictions that it keeps for the next.
#[derive(Clone, Debug)]
pub(super) struct Search {
    pub(super) log: Log,
    lookahead: Lookahead,
    frames: Vec<Frame>,
    choices: Vec<Choice>,
    memo: Memo,
    /// The states of often resumed frames. The search only comes to
    /// a state again if all that follows it has failed.
    visited: HashSet<Visit>,
    /// The frames below this are kept.
    kept: u32,
    /// The frames below this were there when the search last went back.
    survivors: u32,
    /// The furthest position at which the search has failed.
    furthest: u32,
    /// The log's clock when it first failed there.
    furthest_since: u64,
    next_check: u64,
}

impl Search {
    pub(super) fn new(program: &Program) -> Self {
        Search {
            log: Log::default(),
            lookahead: Lookahead::new(program),
            frames: Vec::new(),
            choices: Vec::new(),
            memo: Memo::default(),
            visited: HashSet::new(),
            kept: 0,
            survivors: 0,
            furthest: 0,
            furthest_since: 0,
            next_check: 0,
        }
    }

    /// Searches until a parse is found, none is left, or `patience` steps have brought it no further.
    pub(super) fn run(
        &mut self,
        program: &Program,
        input: Input<'_>,
        patience: u64,
        budget: &Budget,
    ) -> Result<Verdict, LimitError> {
        self.reset();
        let mut state = State { address: ENTRY, frame: 0, position: 0 };
        self.push_frame(0, state);
        loop {
            let Some(failed_at) = self.advance(program, input, state, budget)? else {
                return Ok(Verdict::Accepted);
            };
            if failed_at > self.furthest {
                self.furthest = failed_at;
                self.furthest_since = self.log.clock();
            } else if self.log.clock() - self.furthest_since > patience {
                return Ok(Verdict::Stalled);
            }
            self.check(budget)?;
            let Some(resumed) = self.go_back(program, input) else { return Ok(Verdict::Rejected) };
            state = resumed;
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.log.bytes()
            + self.lookahead.bytes()
            + self.memo.bytes()
            + self.visited.allocation_size()
            + size_of::<Frame>() * self.frames.capacity()
            + size_of_val(&self.choices[..])
    }

    fn reset(&mut self) {
        self.log.clear();
        self.frames.clear();
        self.choices.clear();
        self.memo.clear();
        self.visited = HashSet::new();
        self.kept = 0;
        self.survivors = 0;
        self.furthest = 0;
        self.furthest_since = 0;
        self.next_check = 0;
    }

    /// Goes forward until the input is accepted, or else gives the position of the failure.
    #[inline(always)]
    fn advance(
        &mut self,
        program: &Program,
        input: Input<'_>,
        mut state: State,
        budget: &Budget,
    ) -> Result<Option<u32>, LimitError> {
        let code = &program.code[..];
        let mut token = input.token(program, state.position);
        let mut row = self.lookahead.row(program, token);
        loop {
            let op = code[state.address as usize];
            state.address += 1;
            match op {
                Op::Token(wanted) if wanted != token => break,
                Op::Token(_) => {
                    self.log.push(Step::token(input.spans[state.position as usize]));
                    state.position += 1;
                    token = input.token(program, state.position);
                    row = self.lookahead.row(program, token);
                }
                Op::Call(decision) => match self.lookahead.predict(row, decision) {
                    Prediction::Empty(rule) => self.log.push(Step::rule(rule, 1)),
                    Prediction::Token(rule) => {
                        self.log.push(Step::token(input.spans[state.position as usize]));
                        self.log.push(Step::rule(rule, 2));
                        state.position += 1;
                        token = input.token(program, state.position);
                        row = self.lookahead.row(program, token);
                    }
                    Prediction::Fail => break,
                    Prediction::Unknown => {
                        self.lookahead.fill(program, decision, token);
                        state.address -= 1;
                    }
                    _ if self.has_failed_before(state) => break,
                    prediction => {
                        if let Some(entry) = self.memo.get(decision, state.position) {
                            let Some(end) = entry.first_end else { break };
                            state = self.replay(end, state);
                            token = input.token(program, state.position);
                            row = self.lookahead.row(program, token);
                            continue;
                        }
                        self.check(budget)?;
                        state.frame = self.push_frame(decision, state);
                        let Some(address) = self.decide(program, input, prediction, state) else {
                            break;
                        };
                        state.address = address;
                    }
                },
                Op::Emit(rule) => self.emit(rule, state),
                Op::Loop(decision) => match self.lookahead.predict(row, decision) {
                    Prediction::Unknown => {
                        self.lookahead.fill(program, decision, token);
                        state.address -= 1;
                    }
                    _ if self.has_failed_before(state) => break,
                    prediction => {
                        let Some(address) = self.decide(program, input, prediction, state) else {
                            break;
                        };
                        state.address = address;
                    }
                },
                Op::Reduce(rule) => {
                    self.emit(rule, state);
                    let Some(caller) = self.leave(state) else { break };
                    state = caller;
                }
                Op::Return => {
                    let Some(caller) = self.leave(state) else { break };
                    state = caller;
                }
                Op::EndOfInput | Op::Accept if token != program.end => break,
                Op::EndOfInput => {
                    let end = input.spans.last().map_or(0, |span| span.end);
                    self.log.push(Step::token(Span { start: end, end }));
                }
                Op::Accept => return Ok(None),
            }
        }
        Ok(Some(state.position))
    }

    /// The first option to try. If another fits too, a choice is left for it.
    #[inline(always)]
    fn decide(
        &mut self,
        program: &Program,
        input: Input<'_>,
        prediction: Prediction,
        state: State,
    ) -> Option<Address> {
        match prediction {
            Prediction::One(address) => Some(address),
            Prediction::Several(first) => {
                let second = input.token(program, state.position + 1);
                let candidate = self.lookahead.fitting(first, second)?;
                Some(self.try_candidate(candidate, second, state))
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn try_candidate(&mut self, candidate: u32, second: u32, state: State) -> Address {
        if let Some(next) = self.lookahead.next_fitting(candidate, second) {
            self.push_choice(Untried::Candidate(next), state);
        }
        self.lookahead.address(candidate)
    }

    /// Takes one end of a call from the memo, and leaves a choice for the next.
    #[inline]
    fn replay(&mut self, end: EndId, caller: State) -> State {
        let end = self.memo.end(end);
        if let Some(next) = end.next {
            self.push_choice(Untried::End { end: next, return_to: caller.address }, caller);
        }
        self.log.splice(end.subtree);
        State { position: end.position, ..caller }
    }

    /// Goes back to the latest choice, and takes its next way.
    #[inline]
    fn go_back(&mut self, program: &Program, input: Input<'_>) -> Option<State> {
        let choice = self.choices.pop()?;
        for frame in &self.frames[choice.frames as usize..self.kept as usize] {
            self.memo.insert(frame.nonterminal, frame.position, frame.ends);
        }
        self.frames.truncate(choice.frames as usize);
        // Even if no choice is left in them, these frames have cost a failure and stay worth a memo.
        self.kept = choice.frames;
        self.survivors = choice.frames;
        self.log.go_back_to(choice.derivation, self.memo.log_needed());
        let state = State { address: ENTRY, frame: choice.frame, position: choice.position };
        Some(match choice.untried {
            Untried::Candidate(candidate) => {
                let second = input.token(program, state.position + 1);
                State { address: self.try_candidate(candidate, second, state), ..state }
            }
            Untried::End { end, return_to } => {
                self.replay(end, State { address: return_to, ..state })
            }
        })
    }

    #[inline(always)]
    fn push_frame(&mut self, nonterminal: Decision, caller: State) -> u32 {
        self.frames.push(Frame {
            nonterminal,
            caller: caller.frame,
            return_to: caller.address,
            position: caller.position,
            first_step: self.log.size(),
            birth: self.log.clock(),
            revisits: 0,
            ends: Ends::default(),
        });
        self.frames.len() as u32 - 1
    }

    #[inline(always)]
    fn push_choice(&mut self, untried: Untried, state: State) {
        self.kept = self.frames.len() as u32;
        let State { frame, position, .. } = state;
        self.choices.push(Choice {
            untried,
            frame,
            position,
            frames: self.kept,
            derivation: self.log.since(0),
        });
    }

    #[inline(always)]
    fn emit(&mut self, rule: RuleId, state: State) {
        let children = self.log.size() - self.frames[state.frame as usize].first_step;
        self.log.push(Step::rule(rule, children as usize + 1));
    }

    /// Returns from a call. Fails if it has returned at this position before.
    #[inline(always)]
    fn leave(&mut self, state: State) -> Option<State> {
        let frame = &self.frames[state.frame as usize];
        let caller = State { address: frame.return_to, frame: frame.caller, ..state };
        if state.frame >= self.kept {
            self.frames.truncate(state.frame as usize);
            return Some(caller);
        }
        if self.has_failed_before(state) {
            return None;
        }
        let frame = &mut self.frames[state.frame as usize];
        let subtree = self.log.since(frame.first_step);
        self.memo.add_end(&mut frame.ends, state.position, subtree).then_some(caller)
    }

    /// Whether the search is known to have been in this state. Two ways through one call can meet,
    /// and without this each meeting would double the work that follows it.
    #[inline(always)]
    fn has_failed_before(&mut self, state: State) -> bool {
        if state.frame >= self.survivors || state.position > self.furthest {
            return false;
        }
        let frame = &mut self.frames[state.frame as usize];
        if frame.revisits < FREE_REVISITS {
            frame.revisits += 1;
            return false;
        }
        !self.visited.insert(Visit {
            birth: frame.birth,
            address: state.address,
            position: state.position,
        })
    }

    #[inline(always)]
    fn check(&mut self, budget: &Budget) -> Result<(), LimitError> {
        if self.log.clock() < self.next_check { Ok(()) } else { self.check_now(budget) }
    }

    #[cold]
    fn check_now(&mut self, budget: &Budget) -> Result<(), LimitError> {
        self.next_check = self.log.clock() + CHECK_INTERVAL;
        if self.bytes() as u64 > MAX_BYTES {
            return Err(budget.limits().exceeded(Limit::Memory));
        }
        budget.check(self.bytes())
    }
}

impl Input<'_> {
    /// The column of the token at a position, or of the end.
    #[inline(always)]
    fn token(self, program: &Program, position: u32) -> u32 {
        self.terminals
            .get(position as usize)
            .map_or(program.end, |terminal| terminal.index() as u32)
    }
}
