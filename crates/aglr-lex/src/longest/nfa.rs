//! The rules' patterns as one nondeterministic automaton with calls.
//!
//! This is Thompson's construction ("Regular Expression Search Algorithm"), built from right to
//! left so that each state is made knowing its successor. A call is not expanded, since rules may
//! be recursive; whoever runs the automaton keeps a stack of states to return to. The two ways out
//! of a [`State::Fork`] are in the order in which a backtracking matcher would try them.

use std::ops::Range;

use aglr_grammar::lexer_rules::{LexerRules, TextExpr};
use aglr_grammar::{Limit, LimitError, Limits};

/// An index into [`Nfa::states`].
pub(super) type StateId = u32;

/// The one [`State::Return`], at which every pattern ends.
const RETURN: StateId = 0;

#[derive(Clone, Debug)]
pub(super) enum State {
    /// Reads one unit, which is a byte or a code point, from some of [`Nfa::ranges`].
    Read {
        ranges: Range<u32>,
        next: StateId,
    },
    /// Goes both ways. `lazy` marks the choice of a non-greedy repetition.
    Fork {
        first: StateId,
        second: StateId,
        lazy: bool,
    },
    Call {
        rule: u32,
        next: StateId,
    },
    EndOfInput {
        next: StateId,
    },
    Return,
}

/// Where the patterns of one rule begin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entries {
    /// The pattern alone.
    pub(super) pattern: StateId,
    /// The trailing context alone.
    pub(super) context: Option<StateId>,
    /// The pattern and then the trailing context.
    pub(super) whole: StateId,
}

#[derive(Debug)]
pub(super) struct Nfa {
    pub(super) states: Vec<State>,
    pub(super) entries: Vec<Entries>,
    ranges: Vec<(u32, u32)>,
    /// The sorted code points beyond ASCII at which some set begins or ends.
    boundaries: Vec<u32>,
}

impl Nfa {
    pub(super) fn new(rules: &LexerRules, limits: &Limits) -> Result<Self, LimitError> {
        let mut nfa = Nfa {
            states: vec![State::Return],
            entries: Vec::with_capacity(rules.rules.len()),
            ranges: Vec::new(),
            boundaries: Vec::new(),
        };
        for rule in &rules.rules {
            let pattern = nfa.compile(&rule.pattern, RETURN, limits)?;
            let mut entries = Entries { pattern, context: None, whole: pattern };
            if let Some(context) = &rule.followed_by {
                let context = nfa.compile(context, RETURN, limits)?;
                entries.context = Some(context);
                entries.whole = nfa.compile(&rule.pattern, context, limits)?;
            }
            nfa.entries.push(entries);
        }
        let edges = nfa.ranges.iter().flat_map(|&(low, high)| [low, high.saturating_add(1)]);
        nfa.boundaries = edges.filter(|&edge| edge > 0x7F).collect();
        nfa.boundaries.sort_unstable();
        nfa.boundaries.dedup();
        Ok(nfa)
    }

    /// Whether the set of a [`State::Read`] has a unit.
    #[inline]
    pub(super) fn contains(&self, ranges: &Range<u32>, unit: u32) -> bool {
        let ranges = &self.ranges[ranges.start as usize..ranges.end as usize];
        let first_not_below = ranges.partition_point(|&(_, high)| high < unit);
        ranges.get(first_not_below).is_some_and(|&(low, _)| low <= unit)
    }

    /// A number that code points beyond ASCII share only if no set tells them apart.
    pub(super) fn class_of(&self, c: char) -> u32 {
        self.boundaries.partition_point(|&boundary| boundary <= u32::from(c)) as u32
    }

    /// The state from which `expr` is matched and `next` is reached.
    fn compile(
        &mut self,
        expr: &TextExpr,
        next: StateId,
        limits: &Limits,
    ) -> Result<StateId, LimitError> {
        let bytes = size_of_val(&self.states[..]) + size_of_val(&self.ranges[..]);
        limits.check(Limit::RegexSize, bytes)?;
        Ok(match expr {
            TextExpr::Set(ranges) => self.read(ranges, next),
            // The fork gives even an empty pattern a size, so that the limit bounds its repetitions.
            TextExpr::Sequence(parts) if parts.is_empty() => self.fork(next, next, false),
            TextExpr::Sequence(parts) => {
                parts.iter().try_rfold(next, |next, part| self.compile(part, next, limits))?
            }
            TextExpr::Choice(parts) => {
                let mut later = None;
                for part in parts.iter().rev() {
                    let first = self.compile(part, next, limits)?;
                    later = Some(later.map_or(first, |second| self.fork(first, second, false)));
                }
                later.unwrap_or_else(|| self.read(&[], next))
            }
            TextExpr::Repeat { part, min, max, lazy } => {
                let mut start = self.fork(next, next, false);
                let mut required = *min;
                match max {
                    Some(max) => {
                        for _ in *min..*max {
                            let round = self.compile(part, start, limits)?;
                            start = self.push(repetition(round, next, *lazy));
                        }
                    }
                    None => {
                        // The loop's fork exists before its body, which leads back to it.
                        let round = self.compile(part, start, limits)?;
                        self.states[start as usize] = repetition(round, next, *lazy);
                        if required > 0 {
                            required -= 1;
                            start = round;
                        }
                    }
                }
                (0..required).try_fold(start, |next, _| self.compile(part, next, limits))?
            }
            TextExpr::Call(rule) => self.push(State::Call { rule: *rule as u32, next }),
            TextExpr::EndOfInput => self.push(State::EndOfInput { next }),
            _ => unreachable!("aglr-grammar has the same version as this crate"),
        })
    }

    fn read(&mut self, ranges: &[(u32, u32)], next: StateId) -> StateId {
        let start = self.ranges.len() as u32;
        self.ranges.extend_from_slice(ranges);
        self.push(State::Read { ranges: start..self.ranges.len() as u32, next })
    }

    fn fork(&mut self, first: StateId, second: StateId, lazy: bool) -> StateId {
        self.push(State::Fork { first, second, lazy })
    }

    fn push(&mut self, state: State) -> StateId {
        self.states.push(state);
        self.states.len() as StateId - 1
    }
}

/// The choice between one more round of a repetition and leaving it.
fn repetition(round: StateId, exit: StateId, lazy: bool) -> State {
    if lazy {
        State::Fork { first: exit, second: round, lazy }
    } else {
        State::Fork { first: round, second: exit, lazy }
    }
}
