//! Running a program on a text.
//!
//! Invariant: the stack holds every choice that is still open, and above each the old values of the
//! slots that were changed since. Going back to a choice therefore restores the slots.

use std::ops::Range;

use aglr_grammar::LimitError;
use hashbrown::HashSet;
use regex_automata::util::look::LookMatcher;
use regex_syntax::hir::ClassUnicode;

use super::program::{Backtracker, Op, Slot};
use crate::leaves::back;
use crate::meter::Meter;
use crate::token::Lengths;

/// The value of a slot that nothing was saved in.
const UNSET: usize = usize::MAX;

/// Choices are remembered after this many failures for each byte reached.
const FAILURES_PER_BYTE: usize = 16;

/// The choices that are remembered at a time, and the steps that remembering one counts for.
const MAX_REMEMBERED: usize = 1 << 19;
const STEPS_TO_REMEMBER: usize = 32;

/// The working memory of matches.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scratch {
    stack: Vec<Frame>,
    slots: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
enum Frame {
    Retry { op: u32, at: usize },
    Restore { slot: u32, value: usize },
}

struct Run<'a> {
    pattern: &'a Backtracker,
    text: &'a str,
    scratch: &'a mut Scratch,
    meter: &'a mut Meter,
}

impl Backtracker {
    /// Reports the ends of the matches that start at `at`, in any order and perhaps repeatedly.
    ///
    /// With a back-reference, none goes beyond the preferred match. A heredoc could otherwise end
    /// at any later line with its mark, and each one would be read to the end of the text.
    pub(crate) fn ends(
        &self,
        lengths: Lengths,
        text: &str,
        at: usize,
        scratch: &mut Scratch,
        meter: &mut Meter,
        mut found: impl FnMut(usize),
    ) -> Result<(), LimitError> {
        let mut furthest_end = text.len();
        let refers_back = || self.program.iter().any(|op| matches!(op, Op::Backreference { .. }));
        if lengths == Lengths::All && refers_back() {
            furthest_end = at;
            let set: &mut dyn FnMut(usize) = &mut |end| furthest_end = end;
            self.ends(Lengths::Preferred, text, at, scratch, meter, set)?;
        }
        scratch.stack.clear();
        scratch.slots.clear();
        scratch.slots.resize(self.slots.len(), UNSET);
        let mut run = Run { pattern: self, text, scratch, meter };
        let mut accept = |end| {
            if end > at {
                found(end);
            }
            lengths == Lengths::Preferred
        };
        run.search(0, at..furthest_end, &mut accept).map(drop)
    }
}

impl Scratch {
    pub(crate) fn memory(&self) -> usize {
        self.stack.capacity() * size_of::<Frame>()
    }
}

impl Run<'_> {
    /// The end of the first accepted match that starts where `within` does and stays in it.
    /// Its other choices are dropped.
    ///
    /// This recurses only as deep as groups nest, which the parser of `fancy-regex` caps.
    fn search(
        &mut self,
        mut op: u32,
        within: Range<usize>,
        accept: &mut dyn FnMut(usize) -> bool,
    ) -> Result<Option<usize>, LimitError> {
        let from = within.start;
        let base = self.scratch.stack.len();
        let mut met = HashSet::new();
        let mut at = from;
        let mut furthest = from;
        let mut failures = 0;
        loop {
            self.meter.spend(1, self.scratch.memory())?;
            let next = match self.pattern.program[op as usize] {
                Op::Match if accept(at) => {
                    self.drop_choices(base);
                    return Ok(Some(at));
                }
                Op::Fork(..)
                    if failures > FAILURES_PER_BYTE * (furthest - from + 1)
                        && !self.is_new(op, at, &mut met)? =>
                {
                    None
                }
                _ => self.execute(op, at)?,
            };
            (op, at) = match next.filter(|&(_, at)| at <= within.end) {
                Some((jump, at)) => (op.wrapping_add_signed(jump), at),
                None => {
                    furthest = furthest.max(at);
                    failures += 1;
                    let Some(choice) = self.go_back(base) else { return Ok(None) };
                    choice
                }
            };
        }
    }

    /// How far to jump and the new offset, unless the instruction fails.
    #[inline]
    fn execute(&mut self, op: u32, at: usize) -> Result<Option<(i32, usize)>, LimitError> {
        let Scratch { stack, slots } = &mut *self.scratch;
        let next_char = || self.text[at..].chars().next();
        let after = |c: char| (1, at + c.len_utf8());
        let jump_if = |taken, jump| Some((if taken { jump } else { 1 }, at));
        Ok(match self.pattern.program[op as usize] {
            Op::Char(wanted) => next_char().filter(|&c| c == wanted).map(after),
            Op::Class(class) => {
                next_char().filter(|&c| has(&self.pattern.classes[class as usize], c)).map(after)
            }
            Op::Look(look) => {
                LookMatcher::new().matches(look, self.text.as_bytes(), at).then_some((1, at))
            }
            Op::Jump(jump) => Some((jump, at)),
            Op::Fork(first, second) => {
                stack.push(Frame::Retry { op: op.wrapping_add_signed(second), at });
                Some((first, at))
            }
            Op::Save(slot) => {
                let value = std::mem::replace(&mut slots[slot as usize], at);
                stack.push(Frame::Restore { slot, value });
                Some((1, at))
            }
            Op::IfHere(slot, jump) => jump_if(slots[slot as usize] == at, jump),
            Op::IfUnset(slot, jump) => jump_if(slots[slot as usize] == UNSET, jump),
            Op::Backreference { slot, ignore_case } => {
                let group = self.text.get(slots[slot as usize]..slots[slot as usize + 1]);
                let Some(group) = group else { return Ok(None) };
                self.meter.spend(group.len(), 0)?;
                repeats(group, &self.text[at..], ignore_case).map(|length| (1, at + length))
            }
            Op::Atomic(skip) => {
                self.search(op + 1, at..self.text.len(), &mut |_| true)?.map(|end| (skip, end))
            }
            Op::Around { chars, wanted, skip } => {
                self.meter.spend(chars as usize, 0)?;
                let holds = match back(self.text, at, chars as usize) {
                    Some(from) => {
                        self.search(op + 1, from..self.text.len(), &mut |_| true)?.is_some()
                    }
                    None => false,
                };
                (holds == wanted).then_some((skip, at))
            }
            Op::Match => None,
        })
    }

    /// The latest open choice above `base`, with the slots as they were then.
    fn go_back(&mut self, base: usize) -> Option<(u32, usize)> {
        while self.scratch.stack.len() > base {
            match self.scratch.stack.pop()? {
                Frame::Retry { op, at } => return Some((op, at)),
                Frame::Restore { slot, value } => self.scratch.slots[slot as usize] = value,
            }
        }
        None
    }

    fn drop_choices(&mut self, base: usize) {
        let is_choice = |frame: &mut Frame| matches!(frame, Frame::Retry { .. });
        self.scratch.stack.extract_if(base.., is_choice).for_each(drop);
    }

    /// Whether a choice is met for the first time with all that its outcome depends on.
    #[cold]
    fn is_new(
        &mut self,
        op: u32,
        at: usize,
        met: &mut HashSet<Box<[usize]>>,
    ) -> Result<bool, LimitError> {
        let slots = self.scratch.slots.iter().zip(&self.pattern.slots);
        if met.len() * (slots.len() / 4 + 1) >= MAX_REMEMBERED {
            met.clear();
        }
        self.meter.spend(STEPS_TO_REMEMBER + slots.len(), 0)?;
        let slots = slots.map(|(&value, kind)| match kind {
            Slot::Group => value,
            // All that a loop asks about its start is whether the turn has read anything.
            Slot::Turn => usize::from(value == at),
        });
        Ok(met.insert([op as usize, at].into_iter().chain(slots).collect()))
    }
}

fn has(class: &ClassUnicode, c: char) -> bool {
    let ranges = class.ranges();
    ranges.get(ranges.partition_point(|range| range.end() < c)).is_some_and(|r| r.start() <= c)
}

/// The length of `group` at the start of `text`, if it stands there.
fn repeats(group: &str, text: &str, ignore_case: bool) -> Option<usize> {
    if !ignore_case {
        return text.starts_with(group).then_some(group.len());
    }
    let mut rest = text.chars();
    let same = |old: char| rest.next().is_some_and(|new| new.to_lowercase().eq(old.to_lowercase()));
    group.chars().all(same).then(|| text.len() - rest.as_str().len())
}
