//! The search over LR stacks: read until stuck, then try edits from there backwards.
//!
//! It reads as the parser does, with its precedence and its lexer. Its steps grow exponentially
//! with the edits that the lower bound does not account for.
//!
//! **Invariant:** every place at which a run can still afford an edit is on the agenda, or behind a
//! sweep that is. So an empty agenda proves that no repair is within the allowed edits.
//!
//! On `[1 2]`, the first run reads `[ 1` and sticks. The edits before `2` come first: inserting a
//! comma starts a second run, which reads to the end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use aglr_grammar::LimitError;
use aglr_grammar::backbone::Class;
use aglr_grammar::bits::ones;
use hashbrown::HashMap;

use crate::edit::{Change, EditOp};
use crate::query::{Outcome, Query};
use crate::stacks::{Level, Stacks};
use crate::token_kinds::Kind;
use crate::tokens::Tokens;

/// Edits this close to where reading stopped are tried first.
const NEAR: usize = 12;
/// Once in this many tokens, a run looks whether another has been there with the same stacks.
const CHECKPOINT: usize = 32;
/// What remembering a run or a place costs, in steps.
const RECORD_STEPS: u64 = 4;

struct Search<'a, 't> {
    query: &'a Query<'a>,
    tokens: &'a mut Tokens<'t>,
    stacks: &'a mut Stacks,
    /// Whether the window is the whole input, which must become a sentence and not just part of one.
    is_whole: bool,
    runs: Vec<Run>,
    /// The level before each token at which some run can afford an edit.
    trail: Vec<Level>,
    /// Places to try an edit, the most urgent first.
    agenda: BinaryHeap<EditSite>,
    passed: LeastEdits,
    edited: LeastEdits,
    /// Whether something was left out because it would take too many edits.
    is_capped: bool,
}

/// Tokens that were read without an edit.
#[derive(Clone, Copy)]
struct Run {
    /// The first run has none.
    branch: Option<Branch>,
    edits: u32,
    /// The first position at which an edit is affordable.
    first: u32,
    /// The index in the trail of the level at `first`.
    trail: usize,
}

/// The edit by which a run leaves an earlier one.
#[derive(Clone, Copy)]
struct Branch {
    run: u32,
    change: Change,
}

/// A place in a run. Of equally urgent ones the rightmost comes first, and then the oldest run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct EditSite {
    urgency: Urgency,
    at: u32,
    run: Reverse<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    /// This place and all before it.
    Sweep,
    /// Where a phrase begins that is still open: the place for a missing opening bracket.
    Opening,
    Near,
}

/// The fewest edits with which a level has been reached at a position.
#[derive(Default)]
struct LeastEdits(HashMap<(Level, u32), u32>);

/// Looks for a repair within the query's edits. It need not find the cheapest.
pub(crate) fn search(
    query: &Query<'_>,
    tokens: &mut Tokens<'_>,
    stacks: &mut Stacks,
) -> Result<Outcome, LimitError> {
    let work_before = stacks.work();
    let mut search = Search {
        is_whole: query.window == (0..tokens.pieces.len()),
        query,
        tokens,
        stacks,
        runs: Vec::new(),
        trail: Vec::new(),
        agenda: BinaryHeap::new(),
        passed: LeastEdits::default(),
        edited: LeastEdits::default(),
        is_capped: false,
    };
    let start = if search.is_whole { Level::START } else { Level::ANY };
    if search.run(start, query.window.start, 0, None)? {
        return Ok(Outcome::Found(Vec::new()));
    }
    while let Some(site) = search.agenda.pop() {
        let records = (search.runs.len() + search.edited.0.len()) as u64;
        if search.stacks.work() - work_before + records * RECORD_STEPS > query.max_steps {
            return Ok(Outcome::OutOfSteps);
        }
        search.stacks.other_bytes = search.bytes();
        let Reverse(run) = site.run;
        if site.urgency == Urgency::Sweep && site.at > search.runs[run as usize].first {
            search.agenda.push(EditSite { at: site.at - 1, ..site });
        }
        if let Some(change) = search.edit(run, site.at as usize)? {
            return Ok(Outcome::Found(search.changes_up_to(Branch { run, change })));
        }
    }
    Ok(if search.is_capped { Outcome::NeedsMoreEdits } else { Outcome::Impossible })
}

impl Search<'_, '_> {
    /// Tries every edit at one place of a run. Returns one that completes a repair.
    fn edit(&mut self, run: u32, at: usize) -> Result<Option<Change>, LimitError> {
        let Run { edits, first, trail, .. } = self.runs[run as usize];
        let level = self.trail[trail + at - first as usize];
        if !self.edited.improve(level, at, edits) {
            return Ok(None);
        }
        let expected = self.stacks.expected(level);
        let usable = self.query.usable;
        let classes = || ones(&expected).filter(|&class| usable[class]).map(Class::new);
        let insertions = classes().map(|class| Change::insert(at, class));
        let replacements = classes().map(|class| Change::replace(at, class));
        let removals = [Change::delete(at)].into_iter().chain(replacements);
        let is_token = at < self.tokens.len();
        for change in insertions.chain(removals.filter(|_| is_token)) {
            let next = at + usize::from(change.op != EditOp::Insert);
            if !self.affords(edits + 1, next) {
                self.is_capped = true;
                continue;
            }
            let after = match change.added {
                Some(class) => {
                    self.stacks.step(level, Kind::of_class(class), &self.tokens.kinds)?
                }
                None => Some(level),
            };
            if let Some(after) = after
                && self.run(after, next, edits + 1, Some(Branch { run, change }))?
            {
                return Ok(Some(change));
            }
        }
        Ok(None)
    }

    /// Reads on as far as it can, and plans edits along the way. Returns whether it got through.
    fn run(
        &mut self,
        level: Level,
        start: usize,
        edits: u32,
        branch: Option<Branch>,
    ) -> Result<bool, LimitError> {
        let trail = self.trail.len();
        let mut at = start;
        let mut alive = Some(level);
        while let Some(level) = alive {
            if at == self.query.window.end {
                return Ok(true);
            }
            if at.is_multiple_of(CHECKPOINT) && at > start && !self.passed.improve(level, at, edits)
            {
                break;
            }
            if self.affords(edits + 1, at + 1) {
                self.trail.push(level);
            } else {
                self.is_capped = true;
            }
            // Within a window the parser's state is unknown, and so is what the lexer would say.
            let kind = match self.is_whole {
                true => self.tokens.kind_after(self.stacks, level, at)?,
                false => self.tokens.kind_in_any_context(at)?,
            };
            alive = self.stacks.step(level, kind, &self.tokens.kinds)?;
            at += 1;
        }
        // What is needed only falls from left to right, so the affordable places are the last.
        if self.trail.len() > trail {
            let first = (at - (self.trail.len() - trail)) as u32;
            self.schedule(Run { branch, edits, first, trail });
        }
        Ok(false)
    }

    /// Puts the places of a run that has just stuck on the agenda, from its end backwards.
    fn schedule(&mut self, run: Run) {
        let id = Reverse(self.runs.len() as u32);
        self.runs.push(run);
        let levels = self.trail[run.trail..].iter().enumerate();
        let mut lowest = u32::MAX;
        for (distance, (offset, &level)) in levels.rev().enumerate() {
            let site = |urgency| EditSite { urgency, at: run.first + offset as u32, run: id };
            let depth = self.stacks.depth(level);
            if distance < NEAR {
                self.agenda.push(site(Urgency::Near));
            } else if depth < lowest {
                // The last tokens read may have closed the phrase, so they do not count here.
                lowest = depth;
                self.agenda.push(site(Urgency::Opening));
            }
            if distance == NEAR {
                self.agenda.push(site(Urgency::Sweep));
            }
        }
    }

    /// The changes that lead to a branch, and its own.
    fn changes_up_to(&self, last: Branch) -> Vec<Change> {
        let earlier = |branch: &Branch| self.runs[branch.run as usize].branch;
        let branches = std::iter::successors(Some(last), earlier);
        let mut changes: Vec<_> = branches.map(|branch| branch.change).collect();
        changes.reverse();
        changes
    }

    /// Whether these edits so far leave enough for what the tokens from `at` on need.
    #[inline]
    fn affords(&self, edits: u32, at: usize) -> bool {
        let Query { needed, window, max_edits, .. } = self.query;
        edits + needed[at] - needed[window.end] <= *max_edits
    }

    fn bytes(&self) -> usize {
        self.tokens.bytes()
            + size_of_val(&self.runs[..])
            + size_of_val(&self.trail[..])
            + size_of_val(self.agenda.as_slice())
            + self.passed.0.allocation_size()
            + self.edited.0.allocation_size()
    }
}

impl LeastEdits {
    /// Notes a number of edits, and says whether it is the least so far.
    fn improve(&mut self, level: Level, at: usize, edits: u32) -> bool {
        let least = self.0.entry((level, at as u32)).or_insert(u32::MAX);
        let is_better = edits < *least;
        *least = edits.min(*least);
        is_better
    }
}
