//! Lower bounds: for each position, edits that the tokens from there on need whatever came before.
//!
//! A stretch of tokens that occurs in no sentence needs an edit within it, and stretches that do
//! not overlap need one each. The shorter they are, the fewer places remain for the edits.
//!
//! In `[1 2, 3,, 4]`, no JSON holds `1 2` or `, ,`. Two edits are needed, and a search that allows
//! two need not look anywhere else.

use std::ops::Range;

use aglr_grammar::LimitError;

use crate::query::{Outcome, Query};
use crate::search::search;
use crate::stacks::{Level, Stacks};
use crate::tokens::Tokens;

/// The tokens on each side of a stretch that are searched with it for further errors.
const MARGIN: usize = 10;
/// How far to look back from the first error. The search finds that one without a bound.
const FIRST_REACH: usize = 1024;

/// How hard to work for a bound.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Each impossible stretch counts as one edit.
    Quick,
    /// A search around each also finds those that need several.
    Thorough,
}

/// What the tokens of a stretch are taken for.
#[derive(Clone, Copy)]
enum Reading {
    AsFirstCut,
    AnyTerminalThatMatches,
}

/// The bound from tokens that are no terminal at all.
pub(crate) fn from_unknown(tokens: &Tokens<'_>) -> Vec<u32> {
    let unknown = |&at: &usize| tokens.kinds.classes(tokens.pieces[at].kind).is_empty();
    totals(tokens, (0..tokens.len()).filter(unknown).map(|at| (at, 1)))
}

/// The bound from impossible stretches, as far as the steps go.
pub(crate) fn from_stretches(
    tokens: &mut Tokens<'_>,
    stacks: &mut Stacks,
    usable: &[bool],
    max_steps: u64,
    effort: Effort,
) -> Result<Vec<u32>, LimitError> {
    let stretches = stretches(tokens, stacks, max_steps)?;
    let mut edits: Vec<_> = stretches.iter().map(|stretch| (stretch.start, 1)).collect();
    let needed = totals(tokens, edits.iter().copied());
    if effort == Effort::Quick {
        return Ok(needed);
    }
    // Stretches whose windows would overlap are searched together, lest one edit count twice.
    let groups = || stretches.chunk_by(|a, b| a.end + 2 * MARGIN > b.start);
    let share = max_steps / groups().count().max(1) as u64;
    for group in groups() {
        let end = (group[group.len() - 1].end + MARGIN).min(tokens.pieces.len());
        let window = group[0].start.saturating_sub(MARGIN)..end;
        if window.len() == tokens.pieces.len() {
            // That would be the search for the repair itself.
            continue;
        }
        let known = group.len() as u32;
        let stop = stacks.work().saturating_add(share);
        let mut query =
            Query { window, needed: &needed, usable, max_edits: known, max_steps: share };
        while let Outcome::NeedsMoreEdits = search(&query, tokens, stacks)? {
            query.max_edits += 1;
            query.max_steps = stop.saturating_sub(stacks.work());
        }
        edits.push((query.window.start, query.max_edits - known));
    }
    Ok(totals(tokens, edits.into_iter()))
}

/// Impossible stretches that do not overlap, from left to right.
fn stretches(
    tokens: &mut Tokens<'_>,
    stacks: &mut Stacks,
    max_steps: u64,
) -> Result<Vec<Range<usize>>, LimitError> {
    let stop = stacks.work().saturating_add(max_steps);
    let mut found = Vec::new();
    let mut level = Level::START;
    // The first token after the last stretch.
    let mut floor = 0;
    for at in 0..tokens.pieces.len() {
        if stacks.work() > stop {
            break;
        }
        if let Some(next) = stacks.step(level, tokens.pieces[at].kind, &tokens.kinds)? {
            level = next;
        } else {
            let reach = if floor == 0 { at.saturating_sub(FIRST_REACH) } else { floor };
            found.extend(narrow(tokens, stacks, reach..at + 1)?);
            level = Level::ANY;
            floor = at + 1;
        }
    }
    Ok(found)
}

/// A short end of a suspect stretch that is impossible, if there is one.
fn narrow(
    tokens: &mut Tokens<'_>,
    stacks: &mut Stacks,
    suspect: Range<usize>,
) -> Result<Option<Range<usize>>, LimitError> {
    let mut len = 0;
    while len < suspect.len() {
        len = (len + 1 + len / 2).min(suspect.len());
        let stretch = suspect.end - len..suspect.end;
        // Reading tokens as what they were first taken for is quick, but proves nothing.
        if is_impossible(tokens, stacks, stretch.clone(), Reading::AsFirstCut)?
            && is_impossible(tokens, stacks, stretch.clone(), Reading::AnyTerminalThatMatches)?
        {
            return Ok(Some(stretch));
        }
    }
    Ok(None)
}

fn is_impossible(
    tokens: &mut Tokens<'_>,
    stacks: &mut Stacks,
    stretch: Range<usize>,
    reading: Reading,
) -> Result<bool, LimitError> {
    let mut level = Level::ANY;
    for at in stretch {
        let kind = match reading {
            Reading::AsFirstCut => tokens.pieces[at].kind,
            Reading::AnyTerminalThatMatches => tokens.kind_in_any_context(at)?,
        };
        match stacks.step(level, kind, &tokens.kinds)? {
            Some(next) => level = next,
            None => return Ok(true),
        }
    }
    Ok(false)
}

/// For each position up to the one after the end, the sum of the edits from there on.
fn totals(tokens: &Tokens<'_>, edits: impl Iterator<Item = (usize, u32)>) -> Vec<u32> {
    let mut needed = vec![0; tokens.pieces.len() + 1];
    edits.for_each(|(at, count)| needed[at] += count);
    let mut sum = 0;
    for count in needed.iter_mut().rev() {
        sum += *count;
        *count = sum;
    }
    needed
}
