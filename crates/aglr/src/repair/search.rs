//! The search over LR stacks: read until stuck, then try edits from there backwards.
//!
//! It reads as the parser does, with its precedence and its lexer. Its steps grow exponentially
//! with the edits that the lower bound does not account for.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use aglr_grammar::LimitError;
use aglr_grammar::backbone::Class;
use aglr_grammar::bits::ones;
use hashbrown::HashMap;

use super::stacks::{ANY, DEAD, Level, START, Stacks};
use super::tokens::{Kind, Tokens};
use super::{Change, EditOp, Outcome};

/// Edits this close to where reading stopped are tried first.
const NEAR: usize = 12;
/// Once in this many tokens, a run looks whether another has been there with the same stacks.
const CHECKPOINT: usize = 32;
/// What remembering a run or a place costs, in steps.
const RECORD_STEPS: u64 = 4;

/// What to search for.
pub(super) struct Quest<'a> {
    /// The tokens to read. Unless they are all, the end included, they may be any part of a sentence.
    pub(super) window: Range<usize>,
    /// For each position, edits that the tokens from there on are known to need.
    pub(super) needed: &'a [u32],
    /// The classes that may be put in.
    pub(super) usable: &'a [bool],
    pub(super) cost: u32,
    pub(super) allowance: u64,
}

struct Search<'a, 't> {
    quest: &'a Quest<'a>,
    tokens: &'a mut Tokens<'t>,
    stacks: &'a mut Stacks,
    whole: bool,
    runs: Vec<Run>,
    /// The level before each token at which some run can afford an edit.
    trail: Vec<Level>,
    agenda: BinaryHeap<(Urgency, u32, Reverse<u32>)>,
    /// The least cost at which a level has been at a position, to read on and to be edited.
    passed: HashMap<(Level, u32), u32>,
    edited: HashMap<(Level, u32), u32>,
    /// Whether something was left out for its cost.
    capped: bool,
}

/// Tokens that were read without an edit.
#[derive(Clone, Copy)]
struct Run {
    /// The run that it branches from, and how.
    source: Option<(u32, Change)>,
    cost: u32,
    /// The first position at which an edit is affordable, and the index of its level in the trail.
    first: u32,
    trail: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    /// This place and all before it.
    Sweep,
    /// Where a phrase begins that is still open: the place for a missing opening bracket.
    Opening,
    Near,
}

/// Looks for a repair of at most the quest's cost. It need not find the cheapest.
pub(super) fn search(
    quest: &Quest<'_>,
    tokens: &mut Tokens<'_>,
    stacks: &mut Stacks,
) -> Result<Outcome, LimitError> {
    let start = stacks.work();
    let mut search = Search {
        whole: quest.window == (0..tokens.pieces.len()),
        quest,
        tokens,
        stacks,
        runs: Vec::new(),
        trail: Vec::new(),
        agenda: BinaryHeap::new(),
        passed: HashMap::new(),
        edited: HashMap::new(),
        capped: false,
    };
    if search.run(if search.whole { START } else { ANY }, quest.window.start, 0, None)? {
        return Ok(Outcome::Found(Vec::new()));
    }
    while let Some((urgency, at, Reverse(run))) = search.agenda.pop() {
        let records = (search.runs.len() + search.edited.len()) as u64;
        if search.stacks.work() - start + records * RECORD_STEPS > quest.allowance {
            return Ok(Outcome::Spent);
        }
        search.stacks.other_bytes = search.bytes();
        if urgency == Urgency::Sweep && at > search.runs[run as usize].first {
            search.agenda.push((urgency, at - 1, Reverse(run)));
        }
        if let Some(last) = search.edit(run, at as usize)? {
            let back = |&(run, _): &(u32, Change)| search.runs[run as usize].source;
            let mut changes: Vec<_> =
                std::iter::successors(Some((run, last)), back).map(|step| step.1).collect();
            changes.reverse();
            return Ok(Outcome::Found(changes));
        }
    }
    Ok(if search.capped { Outcome::Dearer } else { Outcome::Impossible })
}

impl Search<'_, '_> {
    /// Tries every edit at one place of a run. Returns one that completes a repair.
    fn edit(&mut self, run: u32, at: usize) -> Result<Option<Change>, LimitError> {
        let Run { cost, first, trail, .. } = self.runs[run as usize];
        let level = self.trail[trail + at - first as usize];
        if !improves(&mut self.edited, level, at, cost) {
            return Ok(None);
        }
        let (expected, usable) = (self.stacks.expected(level), self.quest.usable);
        let classes = || ones(&expected).filter(|&class| usable[class]).map(Class::new);
        let insertions = classes().map(|class| Change::insert(at, class));
        let others =
            [Change::delete(at)].into_iter().chain(classes().map(|c| Change::replace(at, c)));
        let is_token = at < self.tokens.len();
        for change in insertions.chain(others.filter(|_| is_token)) {
            let next = at + usize::from(change.op != EditOp::Insert);
            if !self.affords(cost + 1, next) {
                self.capped = true;
                continue;
            }
            let level = match change.op {
                EditOp::Delete => level,
                _ => self.stacks.step(level, change.class.index() as Kind, &self.tokens.kinds)?,
            };
            if level != DEAD && self.run(level, next, cost + 1, Some((run, change)))? {
                return Ok(Some(change));
            }
        }
        Ok(None)
    }

    /// Reads on as far as it can, and plans edits along the way. Returns whether it got through.
    fn run(
        &mut self,
        mut level: Level,
        start: usize,
        cost: u32,
        source: Option<(u32, Change)>,
    ) -> Result<bool, LimitError> {
        let (trail, mut at) = (self.trail.len(), start);
        while level != DEAD {
            if at == self.quest.window.end {
                return Ok(true);
            }
            if at % CHECKPOINT == 0 && at > start && !improves(&mut self.passed, level, at, cost) {
                break;
            }
            if self.affords(cost + 1, at + 1) {
                self.trail.push(level);
            } else {
                self.capped = true;
            }
            let kind = match self.whole {
                true => self.tokens.strict(self.stacks, level, at)?,
                false => self.tokens.loose(at)?,
            };
            level = self.stacks.step(level, kind, &self.tokens.kinds)?;
            at += 1;
        }
        // What is needed only falls from left to right, so the affordable places are the last.
        if self.trail.len() > trail {
            let first = (at - (self.trail.len() - trail)) as u32;
            self.plan(Run { source, cost, first, trail });
        }
        Ok(false)
    }

    fn plan(&mut self, run: Run) {
        let (id, levels) = (Reverse(self.runs.len() as u32), &self.trail[run.trail..]);
        self.runs.push(run);
        let mut lowest = u32::MAX;
        for (back, (offset, &level)) in levels.iter().enumerate().rev().enumerate() {
            let (at, depth) = (run.first + offset as u32, self.stacks.depth(level));
            if back < NEAR {
                self.agenda.push((Urgency::Near, at, id));
            } else if depth < lowest {
                // The last tokens read may have closed the phrase, so they do not count here.
                lowest = depth;
                self.agenda.push((Urgency::Opening, at, id));
            }
            if back == NEAR {
                self.agenda.push((Urgency::Sweep, at, id));
            }
        }
    }

    #[inline]
    fn affords(&self, cost: u32, at: usize) -> bool {
        let Quest { needed, window, .. } = self.quest;
        cost + needed[at] - needed[window.end] <= self.quest.cost
    }

    fn bytes(&self) -> usize {
        self.tokens.bytes()
            + size_of_val(&self.runs[..])
            + size_of_val(&self.trail[..])
            + size_of_val(self.agenda.as_slice())
            + self.passed.allocation_size()
            + self.edited.allocation_size()
    }
}

/// Notes a cost, and says whether it is the least so far.
fn improves(costs: &mut HashMap<(Level, u32), u32>, level: Level, at: usize, cost: u32) -> bool {
    let least = costs.entry((level, at as u32)).or_insert(u32::MAX);
    let better = cost < *least;
    *least = cost.min(*least);
    better
}
